"""Well-spread points in the unit cube."""

import numpy as np

from workbench import Array

# In more dimensions the sequence's first points are spread no better than independent ones.
_MOST_DIMENSIONS = 6


class UnitCube:
    """Roberts's low-discrepancy sequence in few dimensions, and else independent points."""

    def __init__(self, rng: np.random.Generator, dimension: int):
        self._rng, self._last = rng, rng.random(dimension)
        # The generalised golden ratio: the root of x^(d + 1) = x + 1.
        root = 2.0
        for _ in range(30):
            root = (1 + root) ** (1 / (dimension + 1))
        self._stride = root ** -np.arange(1.0, dimension + 1)

    def draw(self, size: int) -> Array:
        if len(self._last) > _MOST_DIMENSIONS:
            return self._rng.random((size, len(self._last)))
        points = (self._last + np.arange(1, size + 1)[:, None] * self._stride) % 1.0
        self._last = points[-1]
        return points
