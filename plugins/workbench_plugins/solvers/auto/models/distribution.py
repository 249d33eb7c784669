"""The normal distribution of CMA-ES, and how it learns from ranked points.

Hansen, The CMA Evolution Strategy: A Tutorial (2016), with its negative weights and its constants. Our departures:
points come in mirrored pairs, one outside is replaced by its projection, and beyond 100 variables the covariance is
diagonal.
"""

import math

import numpy as np
from scipy.linalg import lapack

from workbench import Array
from workbench_plugins.solvers.auto.geometry.distances import SAME_POINT, squared_norms
from workbench_plugins.solvers.auto.geometry.space import Space

FULL_MATRIX = 100
# The least variance, relative to the largest.
_LEAST_VARIANCE = 1e-14
_TINY = 1e-300
# In standard deviations.
_NEAR = 3
_WIDEST = 0.2


def usual_size(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


class Distribution:
    """It draws `size` points a generation around `mean`."""

    def __init__(self, space: Space, mean: Array, sigma: float, size: int):
        self.space, self.mean, self._sigma, self.size = space, mean, sigma, size
        n, self._parents = len(mean), size // 2
        ranks = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        good, bad = ranks[: self._parents], ranks[self._parents :]
        self._weights = good / good.sum()
        self._mass = mass = 1 / float(self._weights @ self._weights)
        is_full = n <= FULL_MATRIX
        # A diagonal has fewer entries to learn, so it learns faster (Ros and Hansen, 2008).
        speed = 1.0 if is_full else (n + 2) / 3
        self._c_sigma = (mass + 2) / (n + mass + 5)
        self._c_path = (4 + mass / n) / (n + 4 + 2 * mass / n)
        self._damping = 1 + 2 * max(0.0, math.sqrt((mass - 1) / (n + 1)) - 1) + self._c_sigma
        self._c_one = min(0.5, speed * 2 / ((n + 1.3) ** 2 + mass))
        self._c_mu = min(1 - self._c_one, speed * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        penalty = min(1 + self._c_one / self._c_mu, (1 - self._c_one - self._c_mu) / (n * self._c_mu))
        self._penalties = -penalty * bad / bad.sum()
        self._decay = 1 - self._c_one - self._c_mu * (1 - penalty)
        self._normal_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self._sigma_path, self._path, self._lengths = np.zeros(n), np.zeros(n), np.ones(n)
        self._covariance: Array = np.eye(n) if is_full else np.ones(n)
        self._axes: Array | None = np.eye(n) if is_full else None
        self.generation = 0

    @property
    def width(self) -> float:
        return self._sigma * float(self._lengths[-1] if self._axes is not None else self._lengths.max())

    def whitened(self, points: Array) -> Array:
        """The points in coordinates in which the distribution is standard normal."""
        offsets = points - self.mean
        return (offsets if self._axes is None else offsets @ self._axes) / (self._sigma * self._lengths)

    def coloured(self, white: Array) -> Array:
        """The inverse of `whitened`."""
        steps = white * (self._sigma * self._lengths)
        return self.mean + (steps if self._axes is None else steps @ self._axes.T)

    def widen(self, factor: float) -> None:
        self._sigma *= min(factor, max(_WIDEST / self.width, 1.0))

    def is_near(self, u: Array) -> bool:
        return math.dist(u, self.mean) < max(_NEAR * self.width * math.sqrt(len(u)), SAME_POINT)

    def take_the_shape_of(self, other: "Distribution") -> None:
        self._sigma, self._covariance, self._axes, self._lengths = other.shape

    @property
    def shape(self) -> tuple[float, Array, Array | None, Array]:
        return self._sigma, self._covariance.copy(), self._axes, self._lengths

    def draw(self) -> Array:
        steps = self.space.run.rng.standard_normal((self.size, len(self.mean))) * (self._sigma * self._lengths)
        steps[-self._parents :] = -steps[: self._parents]
        return self.space.project(self.mean + (steps if self._axes is None else steps @ self._axes.T))

    def learn(self, ranked: Array) -> None:
        """From a generation, best first."""
        n, c_sigma, c_path, parents = len(self.mean), self._c_sigma, self._c_path, self._parents
        self.generation += 1
        steps, white = (ranked - self.mean) / self._sigma, self.whitened(ranked)
        step, white_step = self._weights @ steps[:parents], self._weights @ white[:parents]
        self.mean = self.mean + self._sigma * step
        # A projected step can be far longer, in the distribution's metric, than any drawn one.
        white_length = math.sqrt(self._mass * white_step.dot(white_step))
        white_step *= min(1.0, 2 * self._normal_length / max(white_length, _TINY))
        white_step = white_step if self._axes is None else self._axes @ white_step
        self._sigma_path *= 1 - c_sigma
        self._sigma_path += math.sqrt(c_sigma * (2 - c_sigma) * self._mass) * white_step
        length = math.sqrt(self._sigma_path.dot(self._sigma_path)) / self._normal_length
        self._path *= 1 - c_path
        if length < (1.4 + 2 / (n + 1)) * math.sqrt(1 - (1 - c_sigma) ** (2 * self.generation)):
            self._path += math.sqrt(c_path * (2 - c_path) * self._mass) * step
        self._sigma *= math.exp(min(1.0, c_sigma / self._damping * (length - 1)))
        penalties = self._penalties * n / (squared_norms(white[parents:]) + _LEAST_VARIANCE)
        self._learn_the_shape(steps, self._c_mu * np.concatenate([self._weights, penalties]))
        self._sigma /= max(1.0, self.width)

    def _learn_the_shape(self, steps: Array, weights: Array) -> None:
        self._covariance *= self._decay
        if self._axes is None:
            self._covariance += self._c_one * self._path**2 + weights @ steps**2
            variances = self._covariance
        else:
            self._covariance += self._c_one * self._path[:, None] * self._path + (weights * steps.T) @ steps
            if self.generation % (1 + len(self.mean) // 10):
                return
            variances, self._axes, _ = lapack.dsyev(self._covariance)
        self._lengths = np.sqrt(np.maximum(variances, _LEAST_VARIANCE * variances.max() + _TINY))
