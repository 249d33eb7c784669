"""The values of formulas: arrays of numbers, or of expressions in the variables."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import casadi
import numpy as np


class Symbolic:
    """An array that depends on the variables: its entries in row order, and its shape.

    `row` is its folded form, if it comes from columns of data or from a sum of more terms than there are variables.
    `may_fail` if an entry may be NaN or infinite.
    """

    row: Any = None
    may_fail = False

    def __init__(self, flat: Any, shape: tuple[int, ...] = (), may_fail: bool = False):
        self.flat, self.shape, self.may_fail = flat, shape, may_fail
        self.size = math.prod(shape)

    @cached_property
    def entries(self) -> list[Any]:
        return casadi.vertsplit(self.flat) if self.size else []

    def picked(self, pick: Callable[[Any], Any]) -> "Symbolic":
        """The rearrangement that `pick` makes of an array of this shape."""
        places = np.asarray(pick(np.arange(self.size).reshape(self.shape)))
        entries = self.flat[places.ravel().tolist(), 0] if places.size else casadi.SX(0, 1)
        return Symbolic(entries, places.shape, self.may_fail)


class Deferred(Symbolic):
    """One that comes from long columns. `build` spells it out from its `operands`, when that is asked for."""

    def __init__(self, row: Any, shape: tuple[int, ...], operands: Sequence[Any], build: Callable[[], Symbolic]):
        self.row, self.shape, self.size = row, shape, math.prod(shape)
        self.operands, self.build = operands, build

    @cached_property
    def flat(self) -> Any:
        # The deepest first, as a long chain would overflow the stack.
        pending = [self]
        while pending:
            last = pending[-1]
            waiting = [each for each in last.operands if type(each) is Deferred and "flat" not in vars(each)]
            if not waiting and "flat" not in vars(pending.pop()):
                vars(last)["flat"] = last.build().flat
            pending += waiting
        return vars(self)["flat"]


Value: TypeAlias = Any


def flat(value: Value) -> Any:
    return value.flat if isinstance(value, Symbolic) else casadi.SX(casadi.DM(np.ravel(value)))
