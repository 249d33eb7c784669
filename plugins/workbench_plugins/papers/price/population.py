"""The population of the Price method, and the two kinds of trial point that it proposes."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Run, SearchError

# With no finite value in so many points, the objective is taken to have none.
_HOPELESS = 2000


class Population:
    """m feasible points with finite values: the paper's set S."""

    def __init__(self, run: Run, source: Iterator[Array], size: int, omega: float):
        self.points, self.values = np.empty((size, run.n)), np.empty(size)
        filled = drawn = 0
        while filled < size:
            if not filled and drawn >= _HOPELESS:
                raise SearchError(f"the objective is not finite at any of {drawn} sampled points")
            batch = np.array(list(islice(source, min(size - filled, 64))))
            drawn += len(batch)
            for x, value in zip(batch, run.values(batch), strict=True):
                if value < math.inf:
                    self.points[filled], self.values[filled] = x, value
                    filled += 1
        self._omega, self._first_spread, self.changes = omega, 0.0, 0
        self._choices = Choices(run.rng, size, run.polytope.dimension + 1)
        self._in_centroid = np.append(0.0, np.ones(run.polytope.dimension))
        self._rank()

    def replace(self, member: int, x: Array, value: float) -> None:
        self.points[member], self.values[member] = x, value
        self.changes += 1
        self._rank()

    def _rank(self) -> None:
        """Step 1."""
        values = self.values
        self.worst = int(values.argmax())
        self.low, self.high = values.item(values.argmin()), values.item(self.worst)
        self.spread = spread = self.high - self.low
        self._first_spread = self._first_spread or spread
        # The limits keep the weights finite when values are equal, or as far apart as floats allow.
        phi = spread * min(max(self._omega * (spread / self._first_spread), 1e-12), 1e6) if spread else 1.0
        self._phi = min(max(phi, 1e-300), 1e300)
        self._eta = np.reciprocal(values - self.low + self._phi)

    def reflection(self) -> Array:
        """Steps 2 and 3: reflect one random member and the weighted centroid of n others, worse through better."""
        chosen = self._choices.draw(1)[0]
        weights = self._eta.take(chosen)
        total = float(weights.dot(self._in_centroid))
        # f - f_min + phi is 1 / eta, so its weighted mean is n / total. This is f(x_0) - f_w.
        lead = 1 / weights.item(0) - (len(chosen) - 1) / total
        alpha = 1 - abs(lead) / (self.spread + self._phi)
        # Either case is an affine combination of the chosen points, so one product forms it.
        on_centroid = 1 + alpha if lead >= 0 else -alpha
        weights *= on_centroid / total
        weights[0] = 1 - on_centroid
        return weights.dot(self.points.take(chosen, axis=0))

    def reflections(self, count: int) -> Array:
        """Up to `count` calls of `reflection` at once, a row each. It pays from a few rows on."""
        chosen = self._choices.draw(count)
        weights = self._eta.take(chosen)
        total = weights.dot(self._in_centroid)
        lead = 1 / weights[:, 0] - (chosen.shape[1] - 1) / total
        on_centroid = np.copysign(1.5, lead) + 0.5 - lead / (self.spread + self._phi)
        weights *= (on_centroid / total)[:, None]
        weights[:, 0] = 1 - on_centroid
        return np.matmul(weights[:, None], self.points.take(chosen, axis=0))[:, 0]

    def model_minimum(self, free: NDArray[np.bool_]) -> tuple[Array, int] | None:
        """The minimum of the separable quadratic through the 2n + 1 best members, and the worst of those.

        None if they do not determine a strictly convex one.
        """
        count = int(np.count_nonzero(free))
        best, *others = np.argsort(self.values, kind="stable")[: 2 * count + 1].tolist()
        offsets = (self.points[others] - self.points[best])[:, free]
        try:
            fit = np.linalg.solve(np.hstack([offsets, offsets**2 / 2]), self.values[others] - self.low)
        except np.linalg.LinAlgError:
            return None
        slopes, curvatures = fit[:count], fit[count:]
        if not (np.isfinite(fit).all() and (curvatures > 0).all()):
            return None
        x = self.points[best].copy()
        x[free] -= slopes / curvatures
        return x, others[-1]


class Choices:
    """Uniform draws of `width` distinct members, cut from many shuffles at once.

    Draws from one shuffle are disjoint, so consecutive ones come from different shuffles.
    """

    def __init__(self, rng: np.random.Generator, size: int, width: int):
        self._rng, self._width = rng, width
        self._shuffles = np.tile(np.arange(size), (max(8, min(256, 65_536 // size)), 1))
        self._left = np.empty((0, width), np.intp)

    def draw(self, count: int) -> NDArray[np.intp]:
        """From 1 to `count` draws, a row each."""
        if not len(self._left):
            shuffles, width = self._rng.permuted(self._shuffles, axis=1), self._width
            cut = shuffles[:, : shuffles.shape[1] // width * width].reshape(len(shuffles), -1, width)
            self._left = cut.swapaxes(0, 1).reshape(-1, width)
        drawn, self._left = self._left[:count], self._left[count:]
        return drawn
