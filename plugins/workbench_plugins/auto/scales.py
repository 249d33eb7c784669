"""Sharing a run between the region of interest, on a linear scale, and the whole set, in logarithms."""

from collections.abc import Generator, Iterator
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Coordinates, Method, Run, Step, delegate
from workbench_plugins.auto.portfolio import Portfolio
from workbench_plugins.auto.region import Region
from workbench_plugins.auto.tally import Tally

# A range of one sign spans many decades if its ends differ by this factor.
_DECADES = 1e3
# A point below this share of such a range is one that a linear scale hardly sees.
_LOW_END = 1e-2
# The scale that suits the best point gets this many times the other's work.
_LEAD = 5.0
# With no budget, the other scale gets at least this many gradients' worth of work.
_LEAST_WORK = 60
# How many radii out the far search goes, in turn. Variables in rows cannot be logarithmic, so they need several.
_FAR_IN_LOGARITHMS, _FAR_IN_ROWS = 1e6, (10.0, 1e3, 1e2, 1e6)
_WORK_AT_EACH_DISTANCE = 40
# A descent ends on a side that holds it back, to this share of the radius.
_EDGE = 1e-3


class _Arena:
    """A portfolio on one view, and the calls that it has had."""

    def __init__(self, run: Run, steps: Iterator[Step]):
        self._run, self._steps = run, steps
        self.work, self.charged, self.ending = 0, 0.0, ""

    def turn(self, share: float) -> Iterator[Step]:
        before = self._run.nfev + self._run.njev
        try:
            step = next(self._steps)
        except StopIteration as end:
            self.ending = end.value
            return
        work = max(self._run.nfev + self._run.njev - before, 1)
        self.work += work
        self.charged += work / share
        yield step


class Scales:
    def __init__(self, run: Run, searches: tuple[Method, ...], patience: float):
        self._run, self._searches, self._patience = run, searches, patience
        self._tally, self._region = Tally(run), Region(run)
        low, high = run.polytope.fitted_box
        # The end of each range that is nearer zero, if it has one sign.
        self._small_end = np.where(low > 0, low, np.where(high < 0, high, 0.0))
        self._large_end = np.maximum(np.abs(low), np.abs(high))
        spans_decades = (self._small_end != 0) & (self._large_end >= _DECADES * np.abs(self._small_end))
        self._in_decades = spans_decades & ~run.polytope.simplified.in_rows

    def steps(self) -> Generator[Step, None, str]:
        while True:
            ending = yield from self._until_the_region_changes()
            if ending:
                return ending

    def _until_the_region_changes(self) -> Generator[Step, None, str | None]:
        run, region = self._run, self._region
        view = region.view()
        linear = _Arena(run, delegate(self._portfolio(), view))
        has_other = self._in_decades.any() or not region.is_whole
        other = _Arena(run, self._on_other_scales()) if has_other else None
        least_work = _LEAST_WORK * (1 if run.has_gradient else run.polytope.dimension)
        best, leader = np.inf, linear
        while True:
            arena = linear
            if other and not other.ending:
                arena = other if linear.ending or other.charged < linear.charged else linear
            if leader.ending and (arena is leader or arena.ending or arena.work >= least_work):
                return leader.ending
            yield from arena.turn(_LEAD if arena is leader else 1.0)
            x = run.best_x
            if x is None or run.best_value == best:
                continue
            best = run.best_value
            if region.follow(x, _EDGE) or region.zoom(x, ~self._in_decades):
                return None
            if view.best_value > run.best_value:
                view.value(x)
            leader = other if other and self._is_at_a_low_end(x) else linear

    def _is_at_a_low_end(self, x: Array) -> bool:
        large_end = np.minimum(self._large_end, np.abs(self._region.center) + self._region.radii)
        return bool((self._in_decades & (np.abs(x) < _LOW_END * large_end) & (x != self._small_end)).any())

    def _on_other_scales(self) -> Generator[Step, None, str]:
        run, region = self._run, self._region
        is_narrowed = np.isfinite(region.radii)
        in_rows = is_narrowed & run.polytope.simplified.in_rows
        if not in_rows.any():
            return (yield from self._in_logarithms(is_narrowed, np.full(run.n, _FAR_IN_LOGARITHMS)))
        for distance in cycle(_FAR_IN_ROWS):
            distances = np.where(in_rows, distance, _FAR_IN_LOGARITHMS)
            arena = _Arena(run, self._in_logarithms(is_narrowed & ~in_rows, distances))
            while not arena.ending and arena.work < _WORK_AT_EACH_DISTANCE * (1 if run.has_gradient else run.n):
                yield from arena.turn(1.0)
        raise AssertionError

    def _in_logarithms(self, around_center: NDArray[np.bool_], distances: Array) -> Generator[Step, None, str]:
        """Out to the bounds or, where they are open, to these many radii."""
        run, region = self._run, self._region
        logarithmic = around_center | self._in_decades
        is_capped = np.isinf(self._large_end) | ~logarithmic
        reach = np.where(is_capped, distances * region.radii, np.inf)
        outer = run.view(bounds=(region.center - reach, region.center + reach)) if np.isfinite(reach).any() else run
        usual = Coordinates(outer.polytope)
        origin = np.where(self._in_decades, self._small_end, np.where(around_center, region.center, usual.origin))
        units = np.where(self._in_decades, np.abs(self._small_end), np.where(around_center, region.radii, usual.units))
        coordinates = Coordinates(outer.polytope, origin, units, logarithmic, eliminate=False)
        return (yield from delegate(self._portfolio(starts_afresh=True), outer.view(coordinates)))

    def _portfolio(self, starts_afresh: bool = False) -> Portfolio:
        return Portfolio(self._searches, self._patience, self._tally, starts_afresh)
