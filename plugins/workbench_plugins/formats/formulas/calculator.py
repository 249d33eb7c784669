"""Formulas of named numbers, with no variables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench import Array, InputError
from workbench.ext import limits
from workbench_plugins.formats.formulas.scope import Scope

_RELATIONS = {"<=": np.less_equal, ">=": np.greater_equal, "<": np.less, ">": np.greater}
_RELATIONS |= {"==": np.equal, "!=": np.not_equal}  # type: ignore[dict-item, unused-ignore]


class Calculator:
    """One limit serves all its formulas, or many small ones could each fill the memory."""

    def __init__(self) -> None:
        self._operations = self._entries = 0

    def value(self, text: str, numbers: Mapping[str, Any]) -> Array:
        scope = Scope(parameters=numbers)
        scope.algebra.spend(self._operations)
        value = scope.expression(text)
        self._operations, self._entries = scope.algebra.operations, self._entries + value.size
        if self._entries > limits.ARRAY_ENTRIES:
            raise InputError(f"the file's formulas make more than the limit of {limits.ARRAY_ENTRIES:,} numbers")
        return value


def evaluate(text: str, numbers: Mapping[str, Any]) -> Array:
    """A comparison, which may be chained, is 1 where it holds and 0 elsewhere."""
    sides, relations = Scope(parameters=numbers).chain(text)
    holds = [_RELATIONS[sign.kind](a, b) for a, sign, b in zip(sides, relations, sides[1:], strict=False)]
    return np.all(np.broadcast_arrays(*holds), axis=0).astype(float) if relations else sides[0]
