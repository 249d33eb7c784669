"""Which variables are integers, in the ways that users say it, and the bounds that this leaves them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench.errors import InputError, brief, located, unknown
from workbench.model.arrays import Array
from workbench.model.geometry.polytope import Polytope

# A number this near a whole one is off it by rounding.
ROUNDING = 1e-9


def read_integrality(integrality: Any, n: int, variables: Sequence[str] | None) -> NDArray[np.bool_]:
    """From SciPy's flags, one for all the variables or one for each; or from their names."""
    if integrality is None:
        return np.zeros(n, dtype=bool)
    if isinstance(integrality, Mapping) or hasattr(integrality, "iloc"):
        given = dict(integrality.items())
        for name, flag in given.items():
            if flag is np.ma.masked or type(flag).__name__ == "NAType":
                raise InputError(f"integrality needs True or False for {brief(name)}, not a missing value")
        return _marked([name for name, flag in given.items() if flag], n, variables)
    listed = [integrality] if isinstance(integrality, str) else integrality
    if isinstance(listed, list | tuple | set) and all(isinstance(each, str) for each in listed):
        return _marked(list(listed), n, variables)
    flags = np.asarray(np.nan if np.ma.is_masked(integrality) else integrality)
    if flags.dtype.kind not in "biuf" or flags.size not in (1, n) or not np.isin(flags, (0, 1)).all():
        raise InputError(f"integrality needs True or False for each of the {n} variables, not {brief(integrality)}")
    return np.broadcast_to(flags.ravel(), n).astype(bool)


@located("integer")
def _marked(chosen: Sequence[Any], n: int, variables: Sequence[str] | None) -> NDArray[np.bool_]:
    """From names, and indices that count from 0."""
    flags, places = np.zeros(n, dtype=bool), {name: j for j, name in enumerate(variables or ())}
    for each in chosen:
        if isinstance(each, str) and each.startswith("x[") and each[2:-1].isdecimal() and each.endswith("]"):
            each = int(each[2:-1])
        if isinstance(each, str):
            if each not in places:
                raise unknown("variable", each, places)
            each = places[each]
        if isinstance(each, bool) or not isinstance(each, int | float) or each % 1 or not 0 <= each < n:
            raise InputError(f"expected a variable's name, or its index from 0 to {n - 1}, not {brief(each)}")
        flags[int(each)] = True
    return flags


def whole_bounds(polytope: Polytope, integers: NDArray[np.bool_]) -> tuple[Array, Array]:
    lower = np.where(integers, np.ceil(polytope.lower - ROUNDING) + 0.0, polytope.lower)
    upper = np.where(integers, np.floor(polytope.upper + ROUNDING) + 0.0, polytope.upper)
    if (lower > upper).any():
        raise InputError(
            f"the feasible set is empty: no integer meets {polytope.labels.bounds(int((lower > upper).argmax()))}"
        )
    return lower, upper
