"""CMA-ES with restarts. Hansen, The CMA Evolution Strategy: A Tutorial (2016), with its default constants.

Our departures: a point outside is replaced by its projection, most runs start from what descents have
found, and a run ends, with a descent, as soon as it cannot win.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from workbench import Array, Step
from workbench_plugins.auto.explorer import Explorer
from workbench_plugins.auto.landscape import Landscape
from workbench_plugins.auto.search import Search
from workbench_plugins.auto.space import Box, LargePolytope, Space

_FULL_MATRIX = 100
_NARROWEST = 1e-12


@dataclass(frozen=True)
class CovarianceAdaptation(Search):
    """CMA-ES with restarts, for funnels under ripples, and for kinks and noise.

    Hansen, The CMA Evolution Strategy: A Tutorial. Small populations that start among the lowest known
    minima alternate with growing ones that start anywhere. Beyond 100 variables the covariance is diagonal.
    """

    def share(self, landscape: Landscape) -> float:
        space = landscape.space
        # It cannot use gradients, so it is worth less the cheaper they are.
        worth = math.sqrt(space.gradient_price / space.dimension) * (1.0 if isinstance(space, Box) else 0.5)
        worth *= 0.5 + 4 * landscape.funnel**2
        return 0.01 if isinstance(space, LargePolytope) else worth + 2 * landscape.rough

    def turns(self, explorer: Explorer) -> Iterator[Step]:
        space, rng = explorer.space, explorer.run.rng
        small = 4 + int(3 * math.log(space.dimension))
        for restart in count():
            if explorer.landscape.rough:
                yield from _evolve(explorer, _Strategy(space, explorer.best()[0], 10 ** rng.uniform(-3, -1), small))
            for _ in range(2 if len(explorer.record) >= 4 else 0):
                lowest = explorer.record.lowest(int(rng.integers(3, 8)))
                mean, sigma = (lowest.mean(axis=0) + lowest[0]) / 2, 0.7 * float(lowest.std(axis=0).mean())
                yield from _evolve(explorer, _Strategy(space, mean, sigma, small))
            start = space.sample(1)[0] if restart else explorer.best()[0]
            size = min(2 * small * 2 ** (restart % 6), max(small, 1_000_000 // len(start)))
            yield from _evolve(explorer, _Strategy(space, (start + space.center) / 2, 0.15, size))


def _evolve(explorer: Explorer, strategy: "_Strategy") -> Iterator[Step]:
    space = explorer.space
    u, value = strategy.mean, math.inf
    recent: deque[float] = deque(maxlen=3 + 10 * space.dimension // strategy.size)
    for generation in range(100 + 150 * (space.dimension + 3) ** 2 // strategy.size):
        points = strategy.ask()
        values = space.values(points)
        order = values.argsort(kind="stable")
        lowest, middle = float(values[order[0]]), float(values[order[len(order) // 2]])
        if lowest < value:
            u, value = points[order[0]], lowest
        strategy.tell(points[order])
        recent.append(lowest)
        if generation % 3 == 2:
            yield explorer.step_at(u, value)
        spread = max(middle, *recent) - min(recent) if value < math.inf else 0.0
        hopeless = 3 * spread < value - explorer.run.best_value
        flat = not spread > explorer.landscape.resolution
        if strategy.width < _NARROWEST or (len(recent) == recent.maxlen and (hopeless or flat)):
            break
    yield explorer.descend(u, value, strategy.width).step


class _Strategy:
    def __init__(self, space: Space, mean: Array, sigma: float, size: int):
        self._space, self.mean, self._sigma, self.size = space, mean, sigma, size
        n = len(mean)
        weights = math.log((size + 1) / 2) - np.log(np.arange(1, size // 2 + 1))
        self._weights = weights / weights.sum()
        self._mass = mass = 1 / float(self._weights @ self._weights)
        is_full = n <= _FULL_MATRIX
        # A diagonal has fewer entries to learn, so it learns faster (Ros and Hansen, 2008).
        speed = 1.0 if is_full else (n + 2) / 3
        self._c_sigma, self._c_path = (mass + 2) / (n + mass + 5), (4 + mass / n) / (n + 4 + 2 * mass / n)
        self._damping = 1 + 2 * max(0.0, math.sqrt((mass - 1) / (n + 1)) - 1) + self._c_sigma
        self._c_one = speed * 2 / ((n + 1.3) ** 2 + mass)
        self._c_mu = min(1 - self._c_one, speed * 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        self._normal_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
        self._sigma_path, self._path, self._lengths = np.zeros(n), np.zeros(n), np.ones(n)
        self._covariance: Array = np.eye(n) if is_full else np.ones(n)
        self._axes: Array | None = np.eye(n) if is_full else None
        self._generation = 0

    @property
    def width(self) -> float:
        return self._sigma * float(self._lengths.max())

    def ask(self) -> Array:
        steps = self._space.run.rng.standard_normal((self.size, len(self.mean))) * (self._sigma * self._lengths)
        return self._space.project(self.mean + (steps if self._axes is None else steps @ self._axes.T))

    def tell(self, ranked: Array) -> None:
        n, c_sigma, c_path = len(self.mean), self._c_sigma, self._c_path
        self._generation += 1
        steps = (ranked[: len(self._weights)] - self.mean) / self._sigma
        step = self._weights @ steps
        self.mean = self.mean + self._sigma * step
        white = step / self._lengths if self._axes is None else self._axes @ (step @ self._axes / self._lengths)
        # A projected step can be far longer, in the distribution's metric, than any drawn one.
        white *= min(1.0, 2 * self._normal_length / max(math.sqrt(self._mass * white.dot(white)), 1e-300))
        self._sigma_path = (1 - c_sigma) * self._sigma_path + math.sqrt(c_sigma * (2 - c_sigma) * self._mass) * white
        length = math.sqrt(self._sigma_path.dot(self._sigma_path)) / self._normal_length
        self._path *= 1 - c_path
        if length < (1.4 + 2 / (n + 1)) * math.sqrt(1 - (1 - c_sigma) ** (2 * self._generation)):
            self._path += math.sqrt(c_path * (2 - c_path) * self._mass) * step
        self._sigma *= math.exp(min(1.0, c_sigma / self._damping * (length - 1)))
        self._covariance *= 1 - self._c_one - self._c_mu
        if self._axes is None:
            self._covariance += self._c_one * self._path**2 + self._c_mu * self._weights @ steps**2
            self._lengths = np.sqrt(np.maximum(self._covariance, 1e-14 * self._covariance.max() + 1e-300))
        else:
            self._covariance += self._c_one * self._path[:, None] * self._path
            self._covariance += (self._c_mu * self._weights * steps.T) @ steps
            if self._generation % (1 + n // 10) == 0:
                variances, self._axes = np.linalg.eigh(self._covariance)
                self._lengths = np.sqrt(np.maximum(variances, 1e-14 * variances[-1] + 1e-300))
        self._sigma /= max(1.0, self.width)
