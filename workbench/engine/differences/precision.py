"""How many digits an objective's values have: measured, not assumed.

Values that were printed or passed through float32 show it in their digits. Other noise is estimated from a few
values along a line, as in Moré and Wild, Estimating Computational Noise (2011). They difference evenly spaced values.
We fit a cubic to unevenly spaced ones, since rounded values can lie exactly on a line at even spacing.
A kink or a pole fits no cubic either. But noise zigzags, and it is also found a little way off.
"""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal

import numpy as np

from workbench.model.arrays import Array

EPSILON = float(np.finfo(float).eps)
# Noise below this share of the value is the ordinary rounding of a double.
_ROUNDING = 1000 * EPSILON
# Values follow a line if they bend by less than this share of their rise.
_STRAIGHT = 1e-3
# Spacings along the line, in the variables' units: the first is about that of exact differences.
_SPACINGS = (1e-8, 1e-6, 1e-4, 2e-3)
_PLACES = np.sqrt([0.0, 1, 5, 11, 19, 29, 43, 59])
LINE_LENGTH = _SPACINGS[-1] * _PLACES[-1]
# Orthonormal rows that are 0 on every cubic.
_RESIDUALS = np.linalg.svd(np.vander(_PLACES, 4))[0][:, 4:].T
# One change this many times the median is a jump, not noise.
_JUMP = 30
# Noise turns the sign of the curvature this often, as a rule. A curvature below this share of the largest has no sign.
_ZIGZAGS, _SIGNLESS = 3, 1e-2
# Noise that was estimated is examined again after this many gradients, and then after this many times more.
_FIRST_REVIEW, _REVIEW_GROWTH = 30, 4
# An estimate holds for values within this factor of that at which it was made.
_SAME_SIZE = 100.0
# Fewer printed digits are more likely a count, and more are as good as a double.
_DIGITS = range(3, 14)
_FLOAT32 = float(np.finfo(np.float32).eps)
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)
# Rounding to a grid has this standard deviation, relative to the grid's spacing.
_UNIFORM = 1 / math.sqrt(12)

Line = Callable[[float], float]


class Digits:
    """The digits that all the values shown so far fit in."""

    def __init__(self, values: Iterable[float]):
        self._significant, self._last_place, self._fit_float32 = 0, math.inf, True
        self.see(values)

    def see(self, values: Iterable[float]) -> None:
        for value in values:
            if value and math.isfinite(value):
                _, digits, exponent = Decimal(repr(float(value))).normalize().as_tuple()
                self._significant = max(self._significant, len(digits))
                self._last_place = min(self._last_place, int(exponent))
                self._fit_float32 &= abs(value) < _LARGEST_FLOAT32 and float(np.float32(value)) == value

    @property
    def are_few(self) -> bool:
        return self._significant >= _DIGITS.start and self.could_be_few

    @property
    def could_be_few(self) -> bool:
        return self._significant < _DIGITS.stop or self._fit_float32

    def noise(self, value: float) -> float:
        if self._significant not in _DIGITS:
            # The arithmetic before the last rounding adds a few more.
            return _FLOAT32 * abs(value)
        leading = math.floor(math.log10(abs(value))) if value else -math.inf
        return _UNIFORM * 10.0 ** max(leading + 1 - self._significant, self._last_place)


class Precision:
    """The noise in the values, as a standard deviation. An exact objective pays two calls to be known as one."""

    def __init__(self) -> None:
        self.is_noisy = self.is_settled = self._has_all_digits = False
        self._digits: Digits | None = None
        # Estimates of the noise, by the size of the value at which each was made.
        self._estimates: dict[float, float] = {}
        # A bend that was too small to matter where it was seen.
        self._slight_bend = 0.0
        self._flat_lines = self._skips = self._noisy_gradients = 0
        self._next_review = _FIRST_REVIEW

    def noise(self, value: float) -> float:
        """0 for values that are exact, or not known to be otherwise."""
        if not self.is_noisy or not math.isfinite(value):
            return 0.0
        if self._digits:
            return self._digits.noise(value)
        size = self._nearest_size(value)
        return self._estimates[size] * min(max(abs(value) / size, 1.0), _SAME_SIZE)

    def noise_given(self, values: list[float]) -> Callable[[float], float]:
        """`noise`, or if no differences were taken, what the digits of these values show."""
        digits = Digits(values[-len(_PLACES) :] if len(values) >= len(_PLACES) and not self.is_settled else [])
        return digits.noise if digits.are_few else self.noise

    def wants_examining(self, value: float) -> bool:
        if self._skips:
            self._skips -= 1
            return False
        if self.is_noisy and not self._digits:
            self._noisy_gradients += 1
            if self._noisy_gradients >= self._next_review:
                self._next_review *= _REVIEW_GROWTH
                return True
            return not _are_alike(_size(value), self._nearest_size(value))
        return not self.is_settled

    def see_changes(self, largest: float) -> None:
        """Differences whose largest change has come down to a bend seen before are not to be trusted."""
        if largest < self._slight_bend / _STRAIGHT / 10:
            self.is_settled, self._slight_bend = False, 0.0

    def see_values(self, values: Iterable[float]) -> None:
        if self._digits:
            self._digits.see(values)
            if not self._digits.are_few:
                self._digits, self.is_noisy, self.is_settled = None, False, False
                self._has_all_digits = True

    def examine(self, line: Line, value: float) -> None:
        """`line(t)` is the value t units from the point, up to LINE_LENGTH. `value` is that at the point."""
        if not self._has_all_digits and Digits([value]).could_be_few:
            far = line(LINE_LENGTH)
            if math.isfinite(far) and far != value and (digits := Digits([value, far])).are_few:
                self._digits, self.is_noisy, self.is_settled = digits, True, True
                return
        was_flat = False
        for spacing in _SPACINGS:
            table = [value, line(spacing * _PLACES[1])]
            if table[1] != value:
                table.append(line(spacing * _PLACES[2]))
                if not np.isfinite(table).all():
                    break
                if not (was_flat or self.is_noisy) and self._is_straight(table):
                    self.is_settled = True
                    return
                table += [line(spacing * place) for place in _PLACES[3:].tolist()]
                if self._estimate(np.array(table), line, spacing):
                    return
            was_flat = True
        # A plateau tells nothing. Each further one is examined after a longer wait.
        self._flat_lines += 1
        self._skips = 2**self._flat_lines - 2

    def _is_straight(self, table: list[float]) -> bool:
        rise = table[2] - table[0]
        bend = abs(table[1] - table[0] - rise * _PLACES[1] / _PLACES[2])
        is_straight = bend <= _STRAIGHT * abs(rise)
        self._slight_bend = bend if is_straight and bend > _ROUNDING * abs(table[0]) else 0.0
        return is_straight

    def _estimate(self, table: Array, line: Line, spacing: float) -> bool:
        """Whether the table tells the noise."""
        if (noise := _noise_in(table)) is None:
            return False
        if noise and not _zigzags(table):
            if spacing == _SPACINGS[-1]:
                # This table fills the line, so there is no room for another.
                return False
            elsewhere = _noise_in(np.array([line(LINE_LENGTH - spacing * place) for place in _PLACES.tolist()]))
            if elsewhere is None:
                return False
            noise = min(noise, elsewhere)
        size = _size(table[0])
        self._estimates = {other: each for other, each in self._estimates.items() if not _are_alike(size, other)}
        self._estimates[size] = max(noise, EPSILON * size)
        self.is_noisy, self.is_settled = noise > 0, True
        return True

    def _nearest_size(self, value: float) -> float:
        return min(self._estimates, key=lambda size: abs(math.log(size) - math.log(_size(value))))


def _noise_in(table: Array) -> float | None:
    """What no cubic explains, or 0 if that is rounding. None if the values seldom change, or jump once."""
    changes = np.abs(np.diff(table)) if np.isfinite(table).all() else np.zeros(1)
    if not 0 < changes.max() <= _JUMP * np.median(changes):
        return None
    residuals = _RESIDUALS @ (table - table[0])
    noise = math.hypot(*residuals) / math.sqrt(len(residuals))
    return noise if noise > _ROUNDING * np.abs(table).max() else 0.0


def _zigzags(table: Array) -> bool:
    curvatures = np.diff(np.diff(table) / np.diff(_PLACES))
    signs = np.sign(curvatures[np.abs(curvatures) > _SIGNLESS * np.abs(curvatures).max()])
    return bool(np.count_nonzero(np.diff(signs)) >= _ZIGZAGS)


def _are_alike(size: float, other: float) -> bool:
    return size / _SAME_SIZE < other and other / _SAME_SIZE < size


def _size(value: float) -> float:
    return max(abs(value), 1e-300)
