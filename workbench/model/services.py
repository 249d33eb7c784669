"""How a problem reaches the services "formulas" and "tables". One that is made of plain numbers needs neither."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.registry import service

_NUMBERS = (int, float, np.number)


def is_plain(value: Any) -> bool:
    """Whether a value is sure to have no labels."""
    if type(value) in (list, tuple):
        return not value or isinstance(value[0], _NUMBERS) or is_plain(value[0])
    return not value.dtype.names if isinstance(value, np.ndarray) else isinstance(value, _NUMBERS)


def per_variable(value: Any, variables: Sequence[str] | None, name: str) -> Any:
    """A vector with labels as an array in the variables' order. Anything else stays as it is."""
    return value if is_plain(value) else service("tables").per_variable(value, variables, name)


def linear_terms(given: Mapping[str, Any], variables: Sequence[str] | None) -> list[Any]:
    """Matrices of coefficients in turn with their constants, with any labels matched."""
    values = list(given.values())
    return values if all(map(is_plain, values)) else service("tables").linear_terms(given, variables)
