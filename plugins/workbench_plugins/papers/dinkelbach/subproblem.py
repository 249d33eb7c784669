"""What the two solvers of the paper's subproblem share.

P(level, w): minimise t subject to f(x) - level * g(x) <= t * w, with x feasible.
"""

from dataclasses import dataclass
from functools import cached_property

from workbench import Array, InputError, Run, SearchError

GENERAL_METHODS = "auto, multistart, dmihrls, spfw or palo"


@dataclass(frozen=True)
class Point:
    """A feasible x with its numerators f and its positive denominators g."""

    x: Array
    f: Array
    g: Array

    @cached_property
    def ratios(self) -> Array:
        return self.f / self.g

    @cached_property
    def value(self) -> float:
        return float(self.ratios.max())


@dataclass(frozen=True)
class Solution:
    """The outcome of P(level, w).

    y: the ratios' multipliers, up to a factor; all zero if t falls without end.
    bound: a proved lower bound on the optimum of the fractional program, or -inf.
    size: the size of the terms in the deciding rows of f - level * g, in the ratios' unit. Rounding is relative to it.
    numerator_size: that of f's terms alone, over denominators of their usual size, so that no pole inflates it.
    exact: False if some variables that could lower t were held fixed.
    is_held: whether the best point is far out only because the set's finite limits are, and so is not receding.
    """

    level: float
    point: Point
    t: float
    y: Array
    bound: float
    size: float
    numerator_size: float = 0.0
    exact: bool = True
    is_held: bool = False

    @property
    def is_ray(self) -> bool:
        return not self.y.any()

    @property
    def newton(self) -> float:
        """Where the tangent to t, as a function of the level, crosses zero."""
        return self.point.value if self.is_ray else float(self.y @ self.point.f / (self.y @ self.point.g))


def wrong_extreme() -> InputError:
    return InputError(
        "it minimises the largest of several ratios or maximises the smallest, not the other way round; "
        f"solve for each ratio alone, or use {GENERAL_METHODS}"
    )


def inside(run: Run, x: Array) -> Array:
    """A solver's point, moved from within the solver's tolerance to within the gate's."""
    polytope = run.polytope
    x = x.clip(polytope.lower, polytope.upper)
    snapped = polytope.snap(x)
    if snapped is None and not abs(x).max() < float("inf"):
        raise SearchError("a subproblem gave a point that is not finite")
    return polytope.project(x) if snapped is None else snapped
