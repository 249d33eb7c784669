"""Keeps starts from aliases: on evenly spaced data, a wave far too fast fits exactly as well as the true one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.least_squares.projection import Model, Point

# Data are evenly spaced if each gap is this near a multiple of the least.
_EVEN = 1e-4
# Residuals repeat if a period changes them by this share of what a part of it does.
_REPEATS, _PART = 1e-4, 0.37
# A change below this share of the residuals is too faint to judge.
_FAINT = 1e-4


class _Period(NamedTuple):
    """The residuals may repeat when the parameter to this `power`, 1 or -1, grows by `length`."""

    parameter: int
    power: float
    length: float
    is_phase: bool = False


class Aliases:
    def __init__(self, model: Model):
        self._model, polytope = model, model.polytope
        spacings = {spacing for column in model.squares.columns if (spacing := _spacing(column))}
        lengths = sorted(turn / spacing for spacing in spacings for turn in (1.0, 2 * math.pi))
        self._found: dict[int, _Period] = {}
        self._untested: list[_Period] = []
        for j in np.flatnonzero(model.searched & ~polytope.in_rows).tolist():
            self._untested += [_Period(j, power, length) for length in lengths for power in (1.0, -1.0)]
            self._untested.append(_Period(j, 1.0, 2 * math.pi, is_phase=True))

    def probe(self, base: Point, among: NDArray[np.bool_]) -> bool:
        """Test the periods of the parameters that have an effect here. Whether one was found."""
        count = len(self._found)
        untested, self._untested = self._untested, []
        for period in untested:
            if among[period.parameter] and period.parameter not in self._found:
                repeats = self._repeats(base, period)
                if repeats is None:
                    self._untested.append(period)
                elif repeats:
                    self._found[period.parameter] = period
        return len(self._found) > count

    def folded(self, x: Array) -> Array:
        """With each phase within half a turn of zero, and each frequency between 0 and Nyquist's, if bounds allow."""
        x, polytope = x.copy(), self._model.polytope
        for j, power, length, is_phase in self._found.values():
            value = x[j] ** power
            if math.isfinite(value) and (abs(value) > length / 2 or (value < 0 and not is_phase)):
                least = np.float64(math.remainder(value, length)) ** power
                options = [least] if is_phase else [abs(least), -abs(least)]
                x[j] = next((each for each in options if polytope.lower[j] <= each <= polytope.upper[j]), x[j])
        return x

    def _repeats(self, base: Point, period: _Period) -> bool | None:
        """None if the parameter has no effect here."""
        assert base.residuals is not None
        (j, power, length, _), polytope = period, self._model.polytope
        value = base.x[j] ** power
        for shift in (math.copysign(length, value), -math.copysign(length, value)):
            places = (value + np.array([shift, _PART * shift])) ** power
            if ((polytope.lower[j] <= places) & (places <= polytope.upper[j]) & np.isfinite(places)).all():
                faint = _FAINT * np.abs(base.residuals).max()
                if (after_period := self._change(base, j, places[0])) > faint:
                    return False
                after_part = self._change(base, j, places[1])
                return after_period <= _REPEATS * after_part if faint < after_part < math.inf else None
        return False

    def _change(self, base: Point, j: int, place: float) -> float:
        residuals = self._model.evaluate(np.where(np.arange(len(base.x)) == j, place, base.x)).residuals
        if residuals is None or base.residuals is None:
            return math.inf
        return float(np.abs(residuals - base.residuals).max())


def _spacing(column: Array) -> float | None:
    gaps = np.diff(np.unique(column))
    if len(gaps) < 2 or not np.isfinite(gaps).all():
        return None
    multiples = gaps / gaps.min()
    whole = multiples.round()
    return float(gaps.sum() / whole.sum()) if np.abs(multiples - whole).max() < _EVEN else None
