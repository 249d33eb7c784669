"""When a Dinkelbach-type method stops. On an unbounded set, both rules wait until a minimum is known to exist."""

from collections.abc import Callable
from dataclasses import dataclass

from workbench import Run, Step, option
from workbench_plugins.papers.dinkelbach.bracket import ACCURACY


@dataclass(frozen=True)
class BracketWidth:
    """Stop when the proved bound is close to the best value.

    The distance is relative to the larger of that value and the ratios' typical size at the best
    point, so it does not depend on their unit.
    """

    tolerance: float = option(ACCURACY, "the relative width of the bracket", at_least=0)
    needs = ("gap", "attained")

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        reason = f"The proved bound is within {self.tolerance:g} of the best value, relatively"
        return lambda step: reason if step.facts["attained"] and step.facts["gap"] <= self.tolerance else None


@dataclass(frozen=True)
class SmallT:
    """Stop when the subproblem's optimal value t is near zero.

    Crouzeix, Ferland and Nguyen, Section 4, with |t| for the printed t, and the largest weight scaled
    to 1. It depends on the numerators' unit, and says little about the distance from the optimum.
    """

    epsilon: float = option(5e-6, "stop when |t| is below this", above=0)
    needs = ("t", "attained")

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        reason = f"The subproblem's |t| is below {self.epsilon:g}"
        return lambda step: reason if step.facts["attained"] and abs(step.facts["t"]) < self.epsilon else None
