"""The quadratic trend of scattered values, which shows a funnel beneath the ripples."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from workbench import Array

FULL_QUADRATIC = 12
_pairs_of = cache(np.triu_indices)


class Trend:
    """A least-squares quadratic: full, diagonal or round, as far as the number of points allows."""

    def __init__(self, points: Array, values: Array):
        size, d = points.shape
        self._middle = points.mean(axis=0)
        self._spread = np.abs(points - self._middle).max() or 1.0
        self._pairs: tuple[NDArray[np.integer], ...] | None = None
        if d <= FULL_QUADRATIC and size >= 0.75 * (d + 1) * (d + 2):
            self._pairs = _pairs_of(d)
        elif size >= 4 * d + 2:
            self._pairs = np.diag_indices(d)
        self.unit = float(np.abs(values).max()) or 1.0
        self._level = values.min() / self.unit
        terms = self._terms(points)
        gram = terms.T @ terms
        gram.flat[:: len(gram) + 1] += 1e-12 * size
        self._weights = lapack.dposv(gram, (values / self.unit - self._level) @ terms)[1]

    def residuals(self, points: Array, values: Array) -> Array:
        """How far the values lie above the trend, in a unit of its own."""
        with np.errstate(over="ignore"):
            return values / self.unit - self._level - self._terms(points) @ self._weights

    def bottom(self) -> Array | None:
        """Where the trend is least, if it is convex and that is not far off."""
        d = len(self._middle)
        half = np.zeros((d, d))
        half[self._pairs or np.diag_indices(d)] = self._weights[d + 1 :]
        _, move, failed = lapack.dposv(half + half.T, -self._weights[1 : d + 1])
        return None if failed or not np.abs(move).max() < 1e3 else self._middle + self._spread * move

    def _terms(self, points: Array) -> Array:
        z = (points - self._middle) / self._spread
        squares = z[:, self._pairs[0]] * z[:, self._pairs[1]] if self._pairs else (z * z).sum(axis=1, keepdims=True)
        return np.concatenate([np.ones((len(z), 1)), z, squares], axis=1)
