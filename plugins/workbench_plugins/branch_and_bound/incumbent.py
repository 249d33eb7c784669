"""The best point, and how close to its value a bound has to come."""

import math

import numpy as np

from workbench import Array, LocalSearcher, Run, SearchError, SumOfRatios
from workbench_plugins.branch_and_bound.enclosure import ROW_TOLERANCE
from workbench_plugins.branch_and_bound.form import relative_rounding
from workbench_plugins.branch_and_bound.work import SECOND, Work

# The default absolute gap, as a share of the size of the ratios' terms.
_NEAR_ZERO = 1e-8
# In that size a variable counts with at least this share of its range.
_LEAST_LENGTH = 1e-4
# No bound comes closer to the value than this many times the effect of rounding on it.
_ROUNDINGS = 30
_ROW_TOLERANCES = 2
# Aiming slightly inside the gap lets rounding not reopen it.
_AIM = 0.999
# Local searches and projections may take this much work, and this share of all beyond it.
_FREE_WORK = 0.05 * SECOND
_LOCAL_SHARE = 0.15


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
        rows = len(run.polytope.b_ub) + len(run.polytope.b_eq)
        self._projection_work = 300 + 0.002 * rows * run.n * min(rows, run.n) if rows else 0.0
        self._evaluation_work = 100 + 0.002 * self._ratios.num.size + self._projection_work

    @property
    def x(self) -> Array:
        if self._run.best_x is None:
            raise SearchError("the sum of the ratios is not finite at the start")
        return self._run.best_x

    @property
    def value(self) -> float:
        return self._run.best_value

    def offer(self, x: Array) -> None:
        """Evaluate a point that promises to be better. It may lie a little outside."""
        point = self._run.polytope.snap(x)
        if point is None:
            if not self._has_local_work_left():
                return
            self._spend(self._projection_work)
            point = self._run.polytope.project(x)
        self._work.spend(self._evaluation_work - self._projection_work)
        self._run.value(point)
        if self.value < self._polished_value - self.tolerance and self._has_local_work_left():
            self.polish()
        self.update_cutoff()

    def polish(self) -> None:
        """Search locally from the best point, unless that has been done or cannot be afforded."""
        if self.value < self._polished_value and self._work.affords(self._evaluation_work * (20 + self._run.n / 10)):
            before = self._run.nfev
            self._searcher.minimize(self._run, self.x)
            self._polished_value = self.value
            self._spend(self._evaluation_work * (self._run.nfev - before + 5))

    def update_cutoff(self) -> None:
        x, ratios, polytope = self.x, self._ratios, self._run.polytope
        numerators, denominators = ratios.terms(x)
        values = numerators / denominators
        num_slopes = (1 / denominators) @ abs(ratios.num)
        slopes = num_slopes + np.abs(values / denominators) @ abs(ratios.den)
        widths = polytope.scale * (polytope.lower < polytope.upper)

        lengths = np.clip(1.0, _LEAST_LENGTH * widths, widths) + np.minimum(np.abs(x), widths)
        near_zero = _NEAR_ZERO * (num_slopes @ lengths + np.abs(values).sum())
        absolute_gap = near_zero if self._absolute_gap is None else self._absolute_gap
        self.tolerance = max(self._gap * abs(self.value), absolute_gap)

        rounding = relative_rounding(*ratios.num.shape) * (slopes @ (np.abs(x) + lengths) + np.abs(values).sum())
        outside = ROW_TOLERANCE * (2 * np.abs(x) + np.minimum(widths, 1.0)) * polytope.in_rows
        resolution = _ROUNDINGS * rounding + _ROW_TOLERANCES * np.abs(ratios.gradient(x)) @ outside
        self.cutoff = min(self.cutoff, self.value - max(_AIM * self.tolerance, resolution))

    def _has_local_work_left(self) -> bool:
        return self._local_work <= _FREE_WORK + _LOCAL_SHARE * self._work.spent

    def _spend(self, amount: float) -> None:
        self._local_work += amount
        self._work.spend(amount)
