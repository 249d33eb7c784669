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
# The scale that suits the best point gets this many times the work of the far search.
_LEAD = 5.0
# With no budget, each other scale gets at least this many gradients' worth of work.
_LEAST_WORK, _LEAST_WORK_IN_DECADES = 10, 50
# In few variables, calls are plentiful enough to give the region's alternatives a large share.
_FEW, _MOST_FOR_A_DOUBT = 4.0, 2.0
# How many radii out the far search goes, in turn. Variables in rows cannot be logarithmic, so they need several.
_FAR_IN_LOGARITHMS, _FAR_IN_ROWS = 1e6, (10.0, 1e3, 1e2, 1e6)
_WORK_AT_EACH_DISTANCE = 40


class _Arena:
    """A portfolio on one view, and the work that it has had."""

    def __init__(self, run: Run, steps: Iterator[Step], share: float = 1.0, charged: float = 0.0):
        self._run, self._steps, self.share = run, steps, share
        self.gradients, self.charged, self.ending = 0.0, charged, ""

    def turn(self, share: float) -> Iterator[Step]:
        run = self._run
        before = run.nfev + run.njev
        try:
            step = next(self._steps)
        except StopIteration as end:
            self.ending = end.value
            return
        work = max(run.nfev + run.njev - before, 1)
        self.gradients += work / (2 if run.has_gradient else run.n + 1)
        self.charged += work / share
        yield step


class Scales:
    def __init__(self, run: Run, searches: tuple[Method, ...], patience: float, tally: Tally):
        self._run, self._searches, self._patience = run, searches, patience
        self._tally, self._region = tally, Region(run, tally.is_silent)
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
        leader = linear = _Arena(run, delegate(self._portfolio(), view))
        arenas = [linear]
        if self._in_decades.any() or not region.is_whole:
            arenas.append(_Arena(run, self._on_other_scales()))
        least_work = _LEAST_WORK_IN_DECADES if self._in_decades.any() else _LEAST_WORK
        best, has_alternatives = np.inf, False
        while True:
            if self._tally.is_multimodal and not has_alternatives:
                arenas += self._alternatives(linear.charged)
                has_alternatives = True
            waiting = [each for each in arenas if not each.ending]
            if leader.ending and not (waiting := [each for each in waiting if each.gradients < least_work]):
                return leader.ending
            arena = min(waiting, key=lambda each: each.charged)
            yield from arena.turn(_LEAD if arena is leader else arena.share)
            x = run.best_x
            if x is None or run.best_value == best:
                continue
            best = run.best_value
            if region.follow(x) or region.zoom(x, ~self._in_decades):
                return None
            if view.best_value > run.best_value:
                view.value(x)
            leader = arenas[1] if self._is_at_a_low_end(x) else linear

    def _alternatives(self, charged: float) -> Iterator[_Arena]:
        run = self._run
        for bounds in self._region.alternatives():
            steps = delegate(self._portfolio(), run.view(bounds=bounds, x0=run.best_x))
            yield _Arena(run, steps, min(_MOST_FOR_A_DOUBT, _FEW / run.n), charged)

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
            while not arena.ending and arena.gradients < _WORK_AT_EACH_DISTANCE:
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
