"""A variable's unit: its range, unless that is so wide that it may be merely generous."""

import math
from collections.abc import Callable

import numpy as np

from workbench.model.arrays import Array
from workbench.model.geometry.generous import VAST
from workbench.model.geometry.polytope import Polytope

# A unit is long enough if a step of this share of it changes the value by more than that share of itself.
_PROBE, _VISIBLE = 1e-5, 1e-9
_GROWTH = 100.0
# A measurement holds while the values stay within this factor.
_SAME_SIZE = 1e6


class Units:
    def __init__(self, polytope: Polytope, value: Callable[[Array], float]):
        self._polytope, self._value, self._scale = polytope, value, polytope.scale
        self._is_open = np.isinf(np.subtract(*polytope.fitted_box))
        # A vast range is either generous or in a large unit. Near zero, only the values can tell.
        self._doubt_below = np.where(self._scale > VAST, self._scale / VAST, 0.0)
        self._doubt_below[polytope.lower == polytope.upper] = 0.0
        self.are_fixed = not (self._is_open.any() or self._doubt_below.any())
        # Each variable's measured unit, and the size of the value at which it was measured.
        self._measured, self._sizes = np.ones(polytope.n), np.full(polytope.n, np.nan)
        self._last_point = b""

    def at(self, x: Array, value: Callable[[], float]) -> Array:
        """`value` gives the value at x, which is needed only where a unit is in doubt."""
        if self.are_fixed:
            return self._scale
        units = np.where(self._is_open, np.maximum(self._scale, np.abs(x)), self._scale)
        doubtful = np.abs(x) < self._doubt_below
        if not doubtful.any():
            return units
        if x.tobytes() != self._last_point and math.isfinite(here := value()):
            self._last_point = x.tobytes()
            size = max(abs(here), 1e-300)
            holds = (size / _SAME_SIZE < self._sizes) & (self._sizes / _SAME_SIZE < size)
            for j in np.flatnonzero(doubtful & ~holds).tolist():
                self._measured[j], self._sizes[j] = self._measure(x, here, j), size
        return np.where(doubtful, np.maximum(np.abs(x), self._measured), units)

    def _measure(self, x: Array, here: float, j: int) -> float:
        polytope, unit = self._polytope, 1.0
        while _GROWTH * unit < self._scale[j]:
            move = _PROBE * max(unit, abs(x[j])) * (np.arange(len(x)) == j)
            probes = (polytope.project(x + side * move, self._scale) for side in (1, -1))
            probe = max(probes, key=lambda point: abs(point[j] - x[j]))
            if not abs(self._value(probe) - here) <= _VISIBLE * abs(here):
                return unit
            unit = _GROWTH * max(unit, abs(x[j]))
        return float(self._scale[j])
