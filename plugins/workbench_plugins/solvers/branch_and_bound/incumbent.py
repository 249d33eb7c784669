"""The best point, and how close to its value a bound has to come."""

import math

import numpy as np

from workbench import Array, LocalSearcher, Polytope, Run, SearchError, SumOfRatios
from workbench_plugins.solvers.branch_and_bound.enclosure import ROW_TOLERANCE
from workbench_plugins.solvers.branch_and_bound.form import relative_rounding
from workbench_plugins.solvers.branch_and_bound.work import SECOND, Work

# As shares of the size of the ratios' terms: a value that passes for 0, and the default absolute gap there.
_NEAR_ZERO = 1e-6
_GAP_AT_ZERO = 1e-8
# In the effect of rounding, a variable counts with at least this share of its range.
_LEAST_LENGTH = 1e-5
# No bound comes closer to the value than this many times the effect of rounding, and of the rows' tolerance.
_ROUNDINGS = 30
_ROW_TOLERANCES = 2
# Aiming slightly inside the gap lets rounding not reopen it.
_AIM = 0.999
# Local searches may take this much work, and this share of all beyond it.
_FREE_WORK = 0.1 * SECOND
_LOCAL_SHARE = 0.15
_TYPICAL_STEPS = 20
# Beyond this, projections are iterative, and far dearer.
_FEW_VARIABLES = 150


class Incumbent:
    """Evaluates and improves the points that the relaxations suggest.

    Attributes:
        tolerance: the gap that was asked for, as an absolute one.
        cutoff: no part of the set whose bound reaches this needs to be searched. It never rises.
    """

    def __init__(self, run: Run, searcher: LocalSearcher, gap: float, absolute_gap: float | None, work: Work):
        assert isinstance(run.ratios, SumOfRatios)
        self._run, self._ratios, self._searcher, self._work = run, run.ratios, searcher, work
        self._gap, self._absolute_gap = gap, absolute_gap
        self.tolerance, self.cutoff = 0.0, math.inf
        self._local_work = 0.0
        # A point that was found before this method began has had its local search.
        self._polished_value = run.best_value
        if run.x0 is not None:
            run.value(run.x0)
        if run.best_x is None:
            run.value(run.polytope.center)
        size_near_origin = self._size_at(np.clip(0.0, *run.polytope.outer_box))
        if size_near_origin == math.inf:
            size_near_origin = self._size_at(run.polytope.project(np.zeros(run.n), run.polytope.scale))
        # The origin may lie next to a pole, so the middle of those ranges that cannot be generous counts too.
        ranges = run.polytope.ranges
        middle = np.where(ranges.is_vast, ranges.near_zero, run.polytope.center)
        self._usual_size = min(size_near_origin, self._size_at(middle))
        self._evaluation_work = 100 + 0.002 * (self._ratios.num.size + run.polytope.A_ub.size)
        self._step_work = self._evaluation_work + _projection_work(run.polytope)

    @property
    def x(self) -> Array:
        if self._run.best_x is None:
            raise SearchError("the sum of the ratios is not finite at the start")
        return self._run.best_x

    @property
    def value(self) -> float:
        return self._run.best_value

    def is_close_to(self, bound: float) -> bool:
        return 0 <= self.value - bound <= self.tolerance

    def offer(self, x: Array) -> None:
        """Evaluate a point that promises to be better. It may lie a little outside."""
        self._run.value(self._moved_inside(x))
        self._work.spend(self._evaluation_work)
        if self.value < self._polished_value - self.tolerance:
            self.polish_if_cheap()
        self.update_cutoff()

    def polish_if_cheap(self) -> None:
        self.polish(_FREE_WORK + _LOCAL_SHARE * self._work.spent - self._local_work)

    def polish(self, allowance: float) -> None:
        """Search locally from the best point, unless that has been done or would take more than the allowance."""
        if self.value < self._polished_value and _TYPICAL_STEPS * self._step_work <= allowance:
            before = self._run.nfev
            self._searcher.minimize(self._run, self.x)
            self._polished_value = self.value
            work = self._step_work * (self._run.nfev - before)
            self._local_work += work
            # Not `spend`, which may give up: the last search comes after that.
            self._work.spent += work

    def update_cutoff(self) -> None:
        absolute_gap = self._gap_at_zero() if self._absolute_gap is None else self._absolute_gap
        self.tolerance = max(self._gap * abs(self.value), absolute_gap)
        self.cutoff = min(self.cutoff, self.value - max(_AIM * self.tolerance, self._resolution()))

    def _gap_at_zero(self) -> float:
        """No relative gap closes at a value of 0, so one that is tiny beside its terms gets an absolute gap."""
        # Far out in generous bounds all terms are huge, so those at the corner nearest zero count if they are smaller.
        size = np.fmin(self._size_at(self.x), self._usual_size)
        return float(_GAP_AT_ZERO * size) if abs(self.value) <= _NEAR_ZERO * size else 0.0

    def _size_at(self, x: Array) -> float:
        """The ratios' sizes and, since all may be 0, the least effect that a variable has on them nearby."""
        ratios, widths = self._ratios, self._widths()
        numerators, denominators = np.abs(ratios.terms(x))
        if not denominators.all():
            return math.inf
        # Nearby is as far as the denominators keep their size. Unlike a range, that length cannot be merely generous.
        rates = (1 / denominators) @ abs(ratios.den) / len(denominators)
        lengths = np.minimum(widths, 1 / np.where(rates > 0, rates, 1.0))
        effects = (1 / denominators) @ abs(ratios.num) * lengths
        return float((numerators / denominators).sum() + (effects[effects > 0].min() if effects.any() else 0.0))

    def _resolution(self) -> float:
        """How close a bound can come to the value, given rounding and the points that barely miss a row."""
        x, ratios, polytope = self.x, self._ratios, self._run.polytope
        numerators, denominators = ratios.terms(x)
        sizes = np.abs(numerators / denominators)
        slopes = (1 / denominators) @ abs(ratios.num) + (sizes / denominators) @ abs(ratios.den)
        rounding = relative_rounding(*ratios.num.shape) * (slopes @ (np.abs(x) + self._lengths()) + sizes.sum())
        outside = ROW_TOLERANCE * (2 * np.abs(x) + np.minimum(self._widths(), 1.0)) * polytope.in_rows
        return _ROUNDINGS * rounding + _ROW_TOLERANCES * np.abs(ratios.gradient(x)) @ outside

    def _widths(self) -> Array:
        polytope = self._run.polytope
        return polytope.scale * (polytope.lower < polytope.upper)

    def _lengths(self) -> Array:
        """Each variable's size near the best point, which a far origin does not inflate."""
        widths = self._widths()
        return np.clip(1.0, _LEAST_LENGTH * widths, widths) + np.minimum(np.abs(self.x), widths)

    def _moved_inside(self, x: Array) -> Array:
        """Towards the centre, since a projection can cost as much as a thousand nodes."""
        polytope = self._run.polytope
        if polytope.contains(x):
            return x
        way = polytope.scale * polytope.tangent((x - polytope.center) / polytope.scale, polytope.scale)
        return polytope.center + min(1.0, polytope.chord(polytope.center, way)[1]) * way


def _projection_work(polytope: Polytope) -> float:
    """About what a local search spends on staying feasible, at each step."""
    if polytope.is_box:
        return 0.0
    entries = polytope.A_ub.size + polytope.A_eq.size
    return 200 + 0.15 * entries if polytope.n <= _FEW_VARIABLES else 10.0 * (entries + polytope.n)
