"""One run of CMA-ES, with or without a surrogate."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.models.distribution import Distribution
from workbench_plugins.solvers.auto.models.surrogate import predicted

_NARROWEST = 1e-13
# With a surrogate, this share of a generation is evaluated.
_EVALUATED = 0.25
# The surrogate is built from the nearest points: this many for each variable and this many more, up to the last.
_KNOWN_A_VARIABLE, _KNOWN_BESIDES, _MOST_KNOWN = 8, 20, 150
# A run cannot win if the value to beat lies this many times its recent spread below its own.
_HOPELESS = 2


class Evolution:
    """Its best point is `u`, with `value`. The surrogate allows for the `noise`, if that is set."""

    def __init__(self, distribution: Distribution, has_surrogate: bool = False):
        self.distribution, self._space = distribution, distribution.space
        self.has_surrogate, self.noise = has_surrogate, 0.0
        self.u, self.value = distribution.mean, math.inf
        n, size = self._space.dimension, distribution.size
        self._recent: deque[float] = deque(maxlen=3 + 10 * n // size)
        self._middle = math.inf
        self._injected: Array | None = None
        # Hansen's limit.
        self._generations_left = 100 + 150 * (n + 3) ** 2 // size

    @property
    def calls_a_generation(self) -> int:
        size, batch = self.distribution.size, self._space.run.batch
        return min(batch * math.ceil(_EVALUATED * size / batch), size) if self.has_surrogate else size

    @property
    def spread(self) -> float:
        """Of the middle and the lowest values of the last few generations."""
        return max(self._middle, *self._recent) - min(self._recent) if self.value < math.inf else 0.0

    def advance(self) -> None:
        """By one generation."""
        self._generations_left -= 1
        points = self.distribution.draw()
        if self._injected is not None:
            points[0], self._injected = self._injected, None
        expected = self._expected(points) if self.has_surrogate else None
        if expected is None:
            order = self._evaluate(points)
        else:
            order, count = expected.argsort(kind="stable"), self.calls_a_generation
            order[:count] = order[self._evaluate(points[order[:count]])]
        self.distribution.learn(points[order])

    def inject(self, u: Array, value: float) -> None:
        """Take up a better point. The next generation steps towards it, no further than a draw may (Hansen, 2011)."""
        if value < self.value:
            self.u, self.value = u, value
            mean, length = self.distribution.mean, float(np.linalg.norm(self.distribution.whitened(u)))
            self._injected = mean + (u - mean) / max(length / (math.sqrt(len(u)) + 1), 1.0)

    def is_over(self, to_beat: float, resolution: float) -> bool:
        """Whether it has converged to this resolution, or cannot win."""
        if self.distribution.width < _NARROWEST or self._generations_left <= 0:
            return True
        if len(self._recent) != self._recent.maxlen:
            return False
        spread = self.spread
        return not spread > resolution or _HOPELESS * spread < self.value - to_beat

    def _evaluate(self, points: Array) -> NDArray[np.intp]:
        """Their order by value."""
        values = self._space.values(points)
        order = values.argsort(kind="stable")
        lowest, self._middle = float(values[order[0]]), float(values[order[len(order) // 2]])
        if lowest < self.value:
            self.u, self.value = points[order[0]], lowest
        self._recent.append(lowest)
        return order

    def _expected(self, points: Array) -> Array | None:
        """None where the surrogate would know too little."""
        size = min(_KNOWN_A_VARIABLE * self._space.dimension + _KNOWN_BESIDES, _MOST_KNOWN)
        known, values = self._space.history.latest(2 * size)
        if not self.distribution.generation or len(values) < min(len(points), size):
            return None
        known = self.distribution.whitened(known)
        nearest = squared_norms(known).argsort(kind="stable")[:size]
        return predicted(known[nearest], values[nearest], self.distribution.whitened(points), self.noise)
