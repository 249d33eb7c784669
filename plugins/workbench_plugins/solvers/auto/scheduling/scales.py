"""Sharing a run between the region of interest, on a linear scale, and the whole set, in logarithms."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Coordinates, Run, Step, delegate
from workbench_plugins.solvers.auto.regions.nearby import closer_looks, from_the_start, has_gained, in_own_units
from workbench_plugins.solvers.auto.regions.region import Region
from workbench_plugins.solvers.auto.scheduling.plan import Searches
from workbench_plugins.solvers.auto.scheduling.policy import Policy
from workbench_plugins.solvers.auto.scheduling.scheduler import Member, Meter, Scheduler
from workbench_plugins.solvers.auto.scheduling.summary import Summary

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
# A new best point is checked before the search ends, and after this much work, and whenever that has grown this much.
_WORK_BEFORE_A_CHECK, _CHECK_SPACING = 150.0, 4
# A check that gains this share of the value may have stopped short too, and is repeated.
_STILL_FALLING = 1e-3
# A logarithmic range spans at most this factor, or it would overflow.
_MOST_DECADES = 1e150


def decades_of(run: Run) -> tuple[Array, NDArray[np.bool_]]:
    """The end of each range that is nearer zero, if it has one sign, and the variables that could be logarithmic."""
    low, high = run.polytope.fitted_box
    small_end = np.where(low > 0, low, np.where(high < 0, high, 0.0))
    spans_decades = (small_end != 0) & (np.maximum(np.abs(low), np.abs(high)) >= _DECADES * np.abs(small_end))
    return small_end, spans_decades & ~run.polytope.simplified.in_rows


class Scales:
    """Each member searches one view. Work is in gradients' worth of calls."""

    def __init__(self, run: Run, policy: Policy, summary: Summary, as_if_open: bool = False):
        self._run, self._policy, self._as_if_open = run, policy, as_if_open
        self._summary, self._region = summary, Region(run, summary.is_silent or as_if_open, as_if_open)
        self._scheduler = Scheduler(Meter(run))
        self._price = self._scheduler.meter.gradient_price()
        self._open_search: tuple[Region, Member] | None = None
        self._has_tried_the_start = as_if_open or (run.x0 is None and not run.polytope.is_vast)
        self._checked_value, self._work, self._next_check = np.inf, 0.0, _WORK_BEFORE_A_CHECK
        self._large_end = np.abs(run.polytope.fitted_box).max(axis=0)
        self._small_end, self._in_decades = decades_of(run)

    def steps(self) -> Generator[Step, None, str]:
        while True:
            ending = yield from self._until_the_region_changes()
            if ending:
                return ending

    def _until_the_region_changes(self) -> Generator[Step, None, str | None]:
        run, region = self._run, self._region
        view = region.view()
        leads = not (self._summary.is_silent or self._as_if_open)
        linear = Member(lambda: self._searched(view, leads=leads), lambda: _LEAD if leader is linear else 1.0)
        others = Member(self._on_other_scales, lambda: _LEAD if leader is others else 1.0)
        leader: Member = linear
        members = [linear, others] if self._in_decades.any() or not region.is_whole else [linear]
        least_work = self._price * (_LEAST_WORK_IN_DECADES if self._in_decades.any() else _LEAST_WORK)
        best, has_alternatives = np.inf, False
        while True:
            if not has_alternatives and self._summary.is_multimodal:
                members += self._alternatives(linear.charged)
                has_alternatives = True
            member = self._scheduler.next_member(
                each for each in members if not leader.ending or each.work < least_work
            )
            if self._work > self._next_check or (not member and self._is_unchecked):
                if (yield from self._check(is_last=not member)):
                    return None
            elif member:
                before = member.work
                if step := self._scheduler.run_slice(member):
                    yield step
                self._work += (member.work - before) / self._price
            else:
                region.unboundedness.check_the_end()
                return leader.ending
            x = run.best_x
            if x is None or run.best_value == best:
                continue
            best = run.best_value
            if region.follow(x) or region.zoom(x, ~self._in_decades):
                return None
            if view.best_value > run.best_value:
                view.value(x)
            leader = others if self._is_at_a_low_end(x) else linear

    def _check(self, is_last: bool) -> Generator[Step, None, bool]:
        """Try to beat the best point in ways that the region's size does not affect. Whether the region changed."""
        run, region, summary = self._run, self._region, self._summary
        before, has_changed = run.best_value, False
        if not self._has_tried_the_start:
            self._has_tried_the_start = True
            yield from self._nearby(from_the_start(run, region.start, region.widths))
        if region.rests_on_far_bounds:
            has_changed = yield from self._search_as_if_open(np.inf if is_last else self._work / _LEAD)
        self._next_check = max(_CHECK_SPACING * self._work, _WORK_BEFORE_A_CHECK)
        if run.best_value < self._checked_value:
            yield from self._nearby(self._look_closer())
        if has_gained(run, before - summary.resolution) and (x := run.best_x) is not None:
            region.doubt()
            summary.report()
            yield Step(x, run.best_value, minimum=run.best_value == self._checked_value)
        return has_changed

    def _nearby(self, steps: Iterator[Step]) -> Iterator[Step]:
        return self._summary.booked("nearby_descent", steps, lambda: self._summary.resolution)

    def _look_closer(self) -> Iterator[Step]:
        run, region, before = self._run, self._region, self._run.best_value
        if run.polytope.is_vast and (x := run.best_x) is not None:
            yield from in_own_units(run, x, region.widths)
        is_differenced = not (run.has_gradient or run.noise(before) or self._summary.is_rough)
        if run.polytope.is_vast or (run.polytope.is_box and is_differenced):
            yield from closer_looks(run, region.widths)
        has_leapt = has_gained(run, before - _STILL_FALLING * abs(before))
        if not (region.unboundedness.is_creeping(has_gained(run, before) and not has_leapt) or has_leapt):
            self._checked_value = run.best_value
        if run.polytope.is_vast:
            region.unboundedness.follow_the_ray()
            region.unboundedness.check_the_valley()

    @property
    def _is_unchecked(self) -> bool:
        is_open_search_due = not (self._open_search and self._open_search[1].ending)
        return self._run.best_value < self._checked_value or (is_open_search_due and self._region.rests_on_far_bounds)

    def _search_as_if_open(self, work: float) -> Generator[Step, None, bool]:
        """Search as with no bounds, up to this much work in all. If that does better, take over its region."""
        run = self._run
        if not self._open_search:
            # This view has a best point of its own, so nothing that was found far out leads it astray.
            apart = run.view(bounds=(run.polytope.lower, run.polytope.upper), x0=self._region.start)
            scales = Scales(apart, self._policy, self._summary, as_if_open=True)
            self._open_search = scales._region, Member(scales.steps)
        (region, member), before = self._open_search, run.best_value
        while not member.ending and member.work < work * self._price:
            if step := self._scheduler.run_slice(member):
                yield step
            if has_gained(run, before - self._summary.resolution):
                self._region.become(region)
                return True
        return False

    def _alternatives(self, charged: float) -> Iterator[Member]:
        run = self._run
        for bounds in self._region.alternatives():
            start = partial(self._searched, run.view(bounds=bounds, x0=run.best_x))
            yield Member(start, lambda: min(_MOST_FOR_A_DOUBT, _FEW / run.n), head_start=charged)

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
            # A scheduler of its own, as this is a slice of the other.
            scheduler, member = (
                Scheduler(Meter(run)),
                Member(partial(self._in_logarithms, is_narrowed & ~in_rows, distances)),
            )
            while member.work < _WORK_AT_EACH_DISTANCE * self._price and (step := scheduler.run_slice(member)):
                yield step
        raise AssertionError

    def _in_logarithms(self, around_center: NDArray[np.bool_], distances: Array) -> Generator[Step, None, str]:
        """Out to the bounds or, where they are open, to these many radii."""
        run, region = self._run, self._region
        logarithmic = around_center | self._in_decades
        is_capped = np.isinf(self._large_end) | ~logarithmic | self._as_if_open
        reach = np.where(is_capped, distances * region.radii, np.inf)
        outer = run.view(bounds=(region.center - reach, region.center + reach)) if np.isfinite(reach).any() else run
        usual = Coordinates(outer.polytope)
        origin = np.where(self._in_decades, self._small_end, np.where(around_center, region.center, usual.origin))
        units = np.where(self._in_decades, np.abs(self._small_end), np.where(around_center, region.radii, usual.units))
        units = np.maximum(units, outer.polytope.scale / _MOST_DECADES)
        coordinates = Coordinates(outer.polytope, origin, units, logarithmic, eliminate=False)
        return (yield from self._searched(outer.view(coordinates), starts_afresh=True))

    def _searched(self, view: Run, starts_afresh: bool = False, leads: bool = False) -> Generator[Step, None, str]:
        return delegate(Searches(self._policy, self._summary, starts_afresh, leads), view)
