"""Keeps starts from aliases: on evenly spaced data, a wave far too fast fits exactly as well as the true one."""

import math
from collections.abc import Iterator
from itertools import product
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_plugins.solvers.least_squares.projection import Model, Point

# Data are evenly spaced if each gap is this near a multiple of the least.
_EVEN = 1e-4
# Residuals repeat if a period changes them by this share of what a part of it does.
_REPEATS, _PART = 1e-3, 0.37
# A change below this share of the residuals is too faint to judge.
_FAINT = 1e-3
# Up to this many parameters are probed in pairs.
_MOST_PAIRED = 6
# A place that moves by this share of its column's span hardly changes a slow wave.
_NUDGE = 1e-6


class _Period(NamedTuple):
    """The residuals may repeat when the parameter to this `power`, 1 or -1, grows by `length`.

    On a grid that misses zero, a wave's phase must then turn by `lag`. A phase's own period has none.
    """

    parameter: int
    power: float
    length: float
    lag: float | None


class Aliases:
    def __init__(self, model: Model):
        parameters = np.flatnonzero(model.searched & ~model.polytope.in_rows).tolist()
        self._polytope = model.polytope
        self._found: dict[int, _Period] = {}
        for each in model.fit.intercepts:
            # Rounding would hide these periods from a probe.
            if each.is_phase and (grid := _grid(each.column.values)):
                self._found[each.slope] = _Period(each.slope, each.power, math.tau / abs(each.factor * grid[0]), 0.0)
        # With no data to show a spacing, a phase alone is not worth the calls.
        self._untested = [_Period(j, 1.0, math.tau, None) for j in parameters if model.fit.squares.columns]
        for spacing, lag in sorted({grid for column in model.fit.squares.columns if (grid := _grid(column))}):
            # A frequency in cycles or in radians, or the reciprocal of one.
            forms = [(power, turn / spacing) for turn in (1.0, math.tau) for power in (1.0, -1.0)]
            self._untested += [_Period(j, power, length, lag) for power, length in forms for j in parameters]

    def probe(self, model: Model, base: Point) -> bool:
        """Test the periods of the parameters that have an effect here. Whether one was found."""
        before = dict(self._found)
        untested, self._untested = self._untested, []
        for period in untested:
            known = self._found.get(period.parameter)
            # What has been found may be a multiple of the period.
            is_open = known is None or (known.power == period.power and period.length < known.length)
            if is_open and model.searched[period.parameter]:
                repeats = self._repeats(model, base, period)
                if repeats is None:
                    self._untested.append(period)
                elif repeats:
                    self._found[period.parameter] = period
        return self._found != before

    def probe_at_offsets(self, model: Model, x: Array) -> None:
        """In sin(w*(t - t0)), w repeats only while t0 is on the grid. Elsewhere Unix time's rounding hides it, too."""
        places = np.flatnonzero(model.searched & ~self._polytope.in_rows).tolist()
        columns = model.fit.columns.with_offset if len(places) <= _MOST_PAIRED else []
        # The shorter periods come first, as the longer may be multiples.
        for period, column, place in product(sorted(self._untested, key=attrgetter("length")), columns, places):
            j, slow = period.parameter, (_PART**2 * period.length) ** period.power
            if period.lag is None or j in self._found or j == place or j not in places:
                continue
            # The others may be lengths or rates, as of a damping, and switch the wave off if mistaken.
            for others in (column.span / math.e, math.e / column.span)[: 1 + (len(places) > 2)]:
                moved = x.copy()
                moved[places] = others
                moved[j], moved[place] = slow, column.low
                base = _solved(model, np.clip(moved, self._polytope.lower, self._polytope.upper))
                if base.residuals is None or not self._repeats(model, base, period):
                    continue
                # With their roles swapped the two may repeat as well, but only a true place bears a nudge.
                nudged, faster = base.x.copy(), base.x.copy()
                nudged[place], faster[j] = column.low + _NUDGE * column.span, slow * (1 + _PART)
                if _distance(base, _solved(model, nudged)) < _PART**2 * _distance(base, _solved(model, faster)):
                    self._found[j] = period

    def folded(self, x: Array) -> Array:
        """With each phase within half a turn of zero, and each frequency between 0 and Nyquist's, if bounds allow."""
        x = x.copy()
        for j, power, length, lag in self._found.values():
            value, is_phase = x[j] ** power, lag is None
            if math.isfinite(value) and (abs(value) > length / 2 or (value < 0 and not is_phase)):
                least = np.float64(math.remainder(value, length)) ** power
                options = [least] if is_phase else [abs(least), -abs(least)]
                x[j] = next((each for each in options if self._is_inside(j, each)), x[j])
        return x

    def _repeats(self, model: Model, base: Point, period: _Period) -> bool | None:
        """None if the parameter has no effect here, or no room."""
        assert base.residuals is not None
        (j, power, length, lag), faint = period, _FAINT * np.abs(base.residuals).max()
        value = base.x[j] ** power
        for shift in (math.copysign(length, value), -math.copysign(length, value)):
            places = (value + shift * np.array([[1], [_PART], [1 + _PART]])) ** power
            if all(self._is_inside(j, place) for place in places.flat):
                once, between, beyond = np.where(np.arange(len(base.x)) == j, places, base.x)
                if self._least_change(model, base, once, lag) > faint:
                    return False
                # A part of the model that is switched off repeats at any period, so it must do so where it differs.
                other = _solved(model, between)
                if not faint < (effect := _distance(base, other)) < math.inf:
                    return None
                return self._least_change(model, other, beyond, lag) <= _REPEATS * effect
        return None

    def _least_change(self, model: Model, base: Point, x: Array, lag: float | None) -> float:
        return min(_distance(base, _solved(model, each)) for each in self._lagged(x, lag))

    def _lagged(self, x: Array, lag: float | None) -> Iterator[Array]:
        """x, and x with each known phase turned either way."""
        yield x
        for j in [j for j, period in self._found.items() if period.lag is None] if lag else ():
            for turned in (math.remainder(x[j] + side * (lag or 0.0), math.tau) for side in (1, -1)):
                if self._is_inside(j, turned):
                    yield np.where(np.arange(len(x)) == j, turned, x)

    def _is_inside(self, j: int, value: float) -> bool:
        return bool(math.isfinite(value) and self._polytope.lower[j] <= value <= self._polytope.upper[j])


def _solved(model: Model, x: Array) -> Point:
    return model.point(model.trial(x))


def _distance(first: Point, second: Point) -> float:
    if first.residuals is None or second.residuals is None:
        return math.inf
    return float(np.abs(first.residuals - second.residuals).max())


def _grid(column: Array) -> tuple[float, float] | None:
    """The spacing of evenly spaced data, and the angle by which their grid misses zero, if a spacing is a turn."""
    places = np.unique(column)
    gaps = np.diff(places)
    if len(gaps) < 2 or not np.isfinite(gaps).all():
        return None
    multiples = gaps / gaps.min()
    if not np.abs(multiples - multiples.round()).max() < _EVEN:
        return None
    spacing = float(gaps.sum() / multiples.round().sum())
    return spacing, math.tau * round(math.remainder(places[0] / spacing, 1.0), 9)
