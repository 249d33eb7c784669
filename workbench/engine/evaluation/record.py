"""All that one evaluation gives."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench.engine.evaluation.evaluation import Evaluation
from workbench.model.arrays import Array

# A field that a record must have, though it could be left out: a formula has a quicker way to its value alone.
Needs = Literal["", "gradient", "residuals"]


@dataclass(slots=True)
class Record:
    """A field is None if the problem has no such thing, or if the call gave nothing. Kinds of problem add fields.

    The caller gives `value` and `gradient` in the user's sense. The gate turns them to the minimised one, with
    +inf for a value that is not finite.

    levels: the values of the nonlinear constraints; an empty list if there are only integers.
    is_barred: whether the objective was not called, because a constraint that is kept feasible failed.
    is_feasible, evaluation: whether the levels are known to meet their tolerance, and the gate's whole verdict on them.
    """

    value: float
    gradient: Array | None = None
    residuals: Array | None = None
    terms: tuple[Array, Array] | None = None
    levels: list[Array] | None = None
    is_barred: bool = False
    is_feasible: bool = False
    evaluation: Evaluation | None = None

    def lacks(self, needs: Needs) -> bool:
        """Whether another call could give that field."""
        return bool(needs) and getattr(self, needs) is None and abs(self.value) < math.inf

    def row(self, name: Literal["residuals", "value_and_levels"]) -> Array | None:
        """A field as one vector, or None if the evaluation failed."""
        if name == "residuals":
            return self.residuals if self.value < math.inf else None
        return self.value_and_levels() if self.evaluation else None

    def value_and_levels(self) -> Array:
        return np.concatenate([[self.value], *(self.levels or ())])
