"""The distinct points at which local searches ended, with how often each was reached."""

import math

import numpy as np

from workbench.engine.step import Step
from workbench.model.arrays import Array
from workbench.model.geometry.polytope import Polytope

_KEPT = 1000
# Ends closer than this, relative to each variable's scale, are one minimum.
_SAME_POINT = 1e-3


class Minima:
    def __init__(self, polytope: Polytope):
        self._polytope = polytope
        self._points: list[Array] = []
        self._values: list[float] = []
        self._counts: list[int] = []
        # A few coordinates of each point, which rule out nearly all of them at little cost.
        self._keys = np.empty((_KEPT, min(polytope.n, 4)))

    def add(self, end: Step) -> None:
        x = self._polytope.snap(np.asarray(end.x, dtype=float))
        if x is not None and math.isfinite(end.value):
            self._add(x, end.value)

    def _add(self, x: Array, value: float) -> None:
        width, radius = self._keys.shape[1], _SAME_POINT * self._polytope.scale
        near = (np.abs(self._keys[: len(self._points)] - x[:width]) <= radius[:width]).all(axis=1)
        for i in np.flatnonzero(near).tolist():
            if (np.abs(self._points[i] - x) <= radius).all():
                self._counts[i] += 1
                if value < self._values[i]:
                    self._points[i], self._values[i], self._keys[i] = x, value, x[:width]
                return
        if len(self._points) < _KEPT:
            self._keys[len(self._points)] = x[:width]
            self._points.append(x)
            self._values.append(value)
            self._counts.append(1)
        elif value < max(self._values):
            i = int(np.argmax(self._values))
            self._points[i], self._values[i], self._counts[i], self._keys[i] = x, value, 1, x[:width]

    def best_first(self) -> list[tuple[Array, float, int]]:
        return sorted(zip(self._points, self._values, self._counts, strict=True), key=lambda entry: entry[1])
