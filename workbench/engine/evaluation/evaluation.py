"""The objective and the nonlinear constraints at one point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array


@dataclass(frozen=True, slots=True)
class Evaluation:
    """`value` is minimised. It is inf if it was not finite, or not called for because a kept constraint failed.

    excess: an entry for each constraint, which must be at most 0, or 0 where `is_equality`. NaN has become inf.
    is_kept: which of them must hold for the objective to be called.
    is_feasible: whether they all hold to their tolerance. Integrality is not judged.
    """

    x: Array
    value: float
    excess: Array
    is_equality: NDArray[np.bool_]
    is_kept: NDArray[np.bool_]
    is_feasible: bool

    @classmethod
    def unconstrained(cls, x: Array, value: float) -> "Evaluation":
        return cls(x, value, np.zeros(0), np.zeros(0, dtype=bool), np.zeros(0, dtype=bool), True)

    @property
    def violations(self) -> Array:
        return np.where(self.is_equality, np.abs(self.excess), np.maximum(self.excess, 0.0))
