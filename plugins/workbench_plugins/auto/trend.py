"""The quadratic trend of scattered values, which shows a funnel beneath the ripples."""

import numpy as np
from scipy.linalg import lapack

from workbench import Array


class Trend:
    """A least-squares quadratic: full, diagonal or round, as far as the number of points allows."""

    def __init__(self, points: Array, values: Array):
        size, d = points.shape
        self._middle, self._spread = points.mean(axis=0), points.std(axis=0).mean() or 1.0
        if d <= 12 and size >= 0.75 * (d + 1) * (d + 2):
            self._pairs: tuple[Array, ...] | None = np.triu_indices(d)
        else:
            self._pairs = (np.arange(d), np.arange(d)) if size >= 4 * d + 2 else None
        terms = self._terms(points)
        gram = terms.T @ terms
        gram.flat[:: len(gram) + 1] += 1e-10 * size
        self._least = values.min()
        self._weights = lapack.dposv(gram, (values - self._least) @ terms)[1]

    def __call__(self, points: Array) -> Array:
        return self._terms(points) @ self._weights + self._least

    def bottom(self) -> Array | None:
        """Where the trend is least, if it is convex."""
        d = len(self._middle)
        half = np.zeros((d, d))
        half[self._pairs or np.diag_indices(d)] = self._weights[d + 1 :]
        _, move, failed = lapack.dposv(half + half.T, -self._weights[1 : d + 1])
        return None if failed or not np.isfinite(move).all() else self._middle + self._spread * move

    def _terms(self, points: Array) -> Array:
        z = (points - self._middle) / self._spread
        squares = z[:, self._pairs[0]] * z[:, self._pairs[1]] if self._pairs else (z * z).sum(axis=1, keepdims=True)
        return np.hstack([np.ones((len(z), 1)), z, squares])
