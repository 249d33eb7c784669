"""Keeps starts from aliases: on evenly spaced data, a wave far too fast fits exactly as well as the true one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from workbench import Array
from workbench_plugins.least_squares.projection import Model, Point

# Data are evenly spaced if each gap is this near a multiple of the least.
_EVEN = 1e-4
# Residuals repeat if a period changes them by this share of what a part of it does.
_REPEATS, _PART = 1e-3, 0.37
# A change below this share of the residuals is too faint to judge.
_FAINT = 1e-3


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
        self._untested = [_Period(j, 1.0, math.tau, None) for j in parameters]
        for spacing, lag in sorted({grid for column in model.squares.columns if (grid := _grid(column))}):
            # A frequency in cycles or in radians, or the reciprocal of one.
            forms = [(power, turn / spacing) for turn in (1.0, math.tau) for power in (1.0, -1.0)]
            self._untested += [_Period(j, power, length, lag) for power, length in forms for j in parameters]

    def probe(self, model: Model, base: Point) -> bool:
        """Test the periods of the parameters that have an effect here. Whether one was found."""
        count = len(self._found)
        untested, self._untested = self._untested, []
        for period in untested:
            if model.searched[period.parameter] and period.parameter not in self._found:
                repeats = self._repeats(model, base, period)
                if repeats is None:
                    self._untested.append(period)
                elif repeats:
                    self._found[period.parameter] = period
        return len(self._found) > count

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
        """None if the parameter has no effect here."""
        assert base.residuals is not None
        (j, power, length, lag), faint = period, _FAINT * np.abs(base.residuals).max()
        value = base.x[j] ** power
        for shift in (math.copysign(length, value), -math.copysign(length, value)):
            places = (value + np.array([[shift], [_PART * shift]])) ** power
            if all(self._is_inside(j, place) for place in places.flat):
                whole, part = np.where(np.arange(len(base.x)) == j, places, base.x)
                if (after_period := min(_change(model, base, x) for x in self._lagged(whole, lag))) > faint:
                    return False
                after_part = _change(model, base, part)
                return after_period <= _REPEATS * after_part if faint < after_part < math.inf else None
        return False

    def _lagged(self, x: Array, lag: float | None) -> Iterator[Array]:
        """x, and x with each known phase turned either way."""
        yield x
        for j in [j for j, period in self._found.items() if period.lag is None] if lag else ():
            for turned in (math.remainder(x[j] + side * (lag or 0.0), math.tau) for side in (1, -1)):
                if self._is_inside(j, turned):
                    yield np.where(np.arange(len(x)) == j, turned, x)

    def _is_inside(self, j: int, value: float) -> bool:
        return bool(math.isfinite(value) and self._polytope.lower[j] <= value <= self._polytope.upper[j])


def _change(model: Model, base: Point, x: Array) -> float:
    residuals = model.point(model.trial(x)).residuals
    if residuals is None or base.residuals is None:
        return math.inf
    return float(np.abs(residuals - base.residuals).max())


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
