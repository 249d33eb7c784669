"""A short search of our own, which tries to beat another solver's bound, or to meet constraints that it gave up on."""

import math
from contextlib import suppress

import numpy as np

from workbench import Array, LocalSearcher, Run, SearchError

# Points of each kind, and local searches from the best of them and from others.
_POINTS, _BEST_STARTS, _OTHER_STARTS = 12, 3, 3
# Tolerances hide what lies close to a bound, so some points are up to this many powers of ten closer than the range.
_DECADES = 10
_MOST_MOVED_VARIABLES = 16
# SCIP stops 1e-9 short of a pole, where a move of this share of the range still gains.
_NUDGE = 1e-11
# Once it is telling, no search begins after this many evaluations times variables.
_ENOUGH_WORK = 10_000


def spread_points(low: Array, high: Array, rng: np.random.Generator, count: int) -> Array:
    """`count` points of each of three kinds in a box: anywhere, at corners, and very near them."""
    anywhere, corners, depths = rng.random((3, count, len(low)))
    is_high = np.vstack([corners < 0.5, corners < 0.5, corners < 0.25])
    shares = np.vstack([anywhere, 0 * depths, 10 ** (-_DECADES * depths)])
    return np.where(is_high, high - shares * (high - low), low + shares * (high - low))


def descend(searcher: LocalSearcher, run: Run, start: Array) -> None:
    """A searcher that does not take integers sees them fixed."""
    if run.integers.any() and "integers" not in getattr(searcher, "takes", ()):
        run = run.view(bounds=(np.where(run.integers, start, -np.inf), np.where(run.integers, start, np.inf)))
        if not run.polytope.dimension:
            return
    searcher.minimize(run, start)


class CrossCheck:
    """Its starts do not depend on the best point, so it also tests a solver that was started from that.

    The findings are the run's best point. `searches` counts the local searches, which a budget may cut short.
    `typical_size` is that of the values across the set.
    """

    def __init__(self, run: Run, searcher: LocalSearcher | None):
        self._run, self._searcher = run, searcher
        self._box = run.polytope.ranges.low, run.polytope.ranges.high
        self.typical_size = math.inf
        self.searches, self._is_finished = 0, False

    @property
    def is_telling(self) -> bool:
        """Whether it got as far as a search from a start of its own."""
        return self._is_finished or self.searches > 1

    def search(self) -> None:
        run, before = self._run, self._run.nfev
        self._descend(run.best_x)
        points = [self._admitted(x) for x in spread_points(*self._box, run.rng, _POINTS)]
        values = np.array([run.value(x) for x in points])
        sizes = np.abs(values[:_POINTS][np.isfinite(values[:_POINTS])])
        self.typical_size = float(np.median(sizes)) if len(sizes) and np.median(sizes) else math.inf
        order = np.argsort(values, kind="stable")
        others = run.rng.permutation(order[_BEST_STARTS:])[:_OTHER_STARTS]
        for i in (*order[:_BEST_STARTS], *others):
            if self.is_telling and (run.nfev - before) * run.n > _ENOUGH_WORK:
                break
            self._descend(points[i])
        best = run.best_value
        self._move_each_variable()
        if run.best_value < best:
            self._descend(run.best_x)
        self._is_finished = True

    def _descend(self, start: Array | None) -> None:
        if self._searcher and start is not None:
            with suppress(SearchError):
                descend(self._searcher, self._run, start)
                self.searches += 1

    def _move_each_variable(self) -> None:
        """From the best point to each end of its range, and a very short way to each side."""
        run, (low, high) = self._run, self._box
        for j in run.rng.permutation(run.n)[:_MOST_MOVED_VARIABLES]:
            if (x := run.best_x) is None:
                return
            step = 1.0 if run.integers[j] else _NUDGE * (high[j] - low[j])
            for place in (low[j], high[j], x[j] - step, x[j] + step):
                run.value(self._admitted(np.where(np.arange(run.n) == j, place, x)))

    def _admitted(self, x: Array) -> Array:
        """Rounding may break a row again. Such a point is passed over at no cost."""
        run = self._run
        run.tick()
        x = run.polytope.project(x, run.polytope.scale)
        return np.where(run.integers, np.round(x), x)
