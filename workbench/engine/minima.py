"""The distinct points at which local searches ended, with how often each was reached."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from workbench.engine.step import UNITS, Step
from workbench.model.arrays import Array
from workbench.model.geometry.generous import VAST
from workbench.model.geometry.polytope import Polytope

_KEPT = 1000
# Ends closer than this, relative to each variable's unit, are one minimum.
_SAME_POINT = 1e-3
# In noise, searches stop this many standard deviations above a minimum, and so up to this far from it.
_NOISE_LEVELS, _SAME_POINT_IN_NOISE = 300, 0.1
# On a range that may be merely generous, ends are also apart if both their places and their values are.
_SAME_VALUE = 1e-6


@dataclass
class Minimum:
    x: Array
    value: float
    units: Array
    count: int = 1

    def is_within(self, other: "Minimum", share: float) -> bool:
        distances, units = np.abs(self.x - other.x), np.minimum(self.units, other.units)
        if (distances > share * units).any():
            return False
        sizes = np.maximum(np.maximum(np.abs(self.x), np.abs(other.x)), 1.0)
        is_far = ((units > VAST) & (distances > share * sizes)).any()
        return not is_far or math.isclose(self.value, other.value, rel_tol=_SAME_VALUE, abs_tol=_SAME_VALUE)

    def absorb(self, other: "Minimum") -> None:
        self.count += other.count
        if other.value < self.value:
            self.x, self.value, self.units = other.x, other.value, other.units


class Minima:
    def __init__(self, polytope: Polytope):
        self._polytope = polytope
        self._kept: list[Minimum] = []
        # A few coordinates of each point, which rule out nearly all of them at little cost.
        self._keys = np.empty((_KEPT, min(polytope.n, 4)))

    def add(self, end: Step) -> None:
        x = self._polytope.snap(np.asarray(end.x, dtype=float))
        if x is None or not math.isfinite(end.value):
            return
        new = Minimum(x, end.value, end.facts.get(UNITS, self._polytope.scale))
        kept, width = self._kept, self._keys.shape[1]
        near = (np.abs(self._keys[: len(kept)] - x[:width]) <= _SAME_POINT * new.units[:width]).all(axis=1)
        i = next((i for i in np.flatnonzero(near).tolist() if kept[i].is_within(new, _SAME_POINT)), None)
        if i is not None:
            kept[i].absorb(new)
        elif len(kept) < _KEPT:
            i = len(kept)
            kept.append(new)
        else:
            i = max(range(_KEPT), key=lambda i: kept[i].value)
            kept[i] = min(kept[i], new, key=lambda each: each.value)
        self._keys[i] = kept[i].x[:width]

    def has(self, value: float) -> bool:
        return any(math.isclose(each.value, value, rel_tol=_SAME_VALUE, abs_tol=_SAME_VALUE) for each in self._kept)

    def best_first(self, noise: Callable[[float], float]) -> list[Minimum]:
        """`noise` is known only once the run is over, so the ends that it has scattered are gathered here."""
        distinct: list[Minimum] = []
        for end in sorted(self._kept, key=lambda each: each.value):
            lowest = end.value - _NOISE_LEVELS * noise(end.value)
            alike = distinct[bisect_left(distinct, lowest, key=lambda each: each.value) :] if lowest < end.value else []
            if same := next((each for each in alike if each.is_within(end, _SAME_POINT_IN_NOISE)), None):
                same.absorb(end)
            else:
                distinct.append(end)
        return distinct
