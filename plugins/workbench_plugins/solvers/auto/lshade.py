"""Adaptive differential evolution with a shrinking population.

Tanabe and Fukunaga, Improving the Search Performance of SHADE Using Linear Population Size Reduction (2014).
Our departures: the population is sized for the budget, a trial outside a polytope is projected, and
a population that has converged gets a descent and is replaced.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, Step
from workbench_plugins.solvers.auto.geometry.space import Box, Space
from workbench_plugins.solvers.auto.memetic import PopulationSearch, Refiner
from workbench_plugins.solvers.auto.state.explorer import Explorer

_SMALLEST = 5
# The first population is this many times the root of the calls that it can expect.
_SIZE = 0.6
# With no budget, it plans for this many calls a variable.
_USUAL_CALLS = 1000
_MOST_NUMBERS = 1_000_000
_MEMORY, _SCATTER, _LEAST_FACTOR = 5, 0.1, 0.1
# A trial heads for a member among this share of the best.
_ELITE = 0.15
_ARCHIVE = 2
_NARROWEST = 1e-12
# The rest of the calls are for the descent at the end.
_EVOLVING = 0.9


@dataclass(frozen=True)
class Lshade(PopulationSearch):
    """Differential evolution that learns its own settings, and whose population shrinks as the budget is spent.

    Tanabe and Fukunaga's L-SHADE. It suits rugged functions whose variables mean something one by one.
    """

    opens_with_a_descent: ClassVar = False

    def search(self, explorer: Explorer) -> Iterator[Step]:
        space = explorer.space
        # The user's start joins the first population. The centre, which is only a default, does not.
        known = None if explorer.run.x0 is None else explorer.best()
        while True:
            calls = space.calls_left if explorer.run.max_evals else _USUAL_CALLS * space.dimension
            population, refiner = Population(space, _EVOLVING * calls, explorer.sample), Refiner(explorer)
            if known:
                population.admit(*known)
                known = None
            while not population.is_over(explorer.landscape.resolution):
                population.advance()
                if self.local_search and (end := refiner.refine(*population.best, population.width)):
                    population.improve_best(end.u, end.value)
                    yield end.step
                yield explorer.step_at(*population.best)
            yield explorer.descend(*population.best, population.width).step


class Population:
    """It shrinks to its smallest over so many `calls`. Its members are sorted, best first."""

    def __init__(self, space: Space, calls: float, sample: Callable[[int], Array]):
        self._space, self._rng = space, space.run.rng
        self._first_call, self._calls = space.run.nfev, max(calls, 1.0)
        size = min(_SIZE * math.sqrt(self._calls), _MOST_NUMBERS / len(space.center))
        self._first_size = max(int(size), _SMALLEST)
        self.points = sample(self._first_size)
        self.values = space.values(self.points)
        self._keep(self._first_size)
        self._archive = self.points[:0]
        # Means of the scale factors and crossover rates that have paid.
        self._memory, self._updates = np.full((_MEMORY, 2), 0.5), 0

    @property
    def best(self) -> tuple[Array, float]:
        return self.points[0].copy(), float(self.values[0])

    @property
    def width(self) -> float:
        return max(float(self.points.std(axis=0).mean()), _NARROWEST)

    def is_over(self, resolution: float) -> bool:
        """Whether its calls are spent, or it has converged."""
        spread = float(self.values[len(self.values) // 2]) - float(self.values[0])
        return self._spent >= 1 or not spread > resolution or self.width == _NARROWEST

    @property
    def _spent(self) -> float:
        return min((self._space.run.nfev - self._first_call) / self._calls, 1.0)

    def admit(self, u: Array, value: float) -> None:
        """In place of the worst member."""
        self.points[-1], self.values[-1] = u, value
        self._keep(len(self.values))

    def improve_best(self, u: Array, value: float) -> None:
        if value < self.values[0]:
            self.points[0], self.values[0] = u, value

    def advance(self) -> None:
        size, rng = len(self.points), self._rng
        means = self._memory[rng.integers(_MEMORY, size=size)]
        factors = np.minimum(np.maximum(means[:, 0] + _SCATTER * rng.standard_cauchy(size), _LEAST_FACTOR), 1.0)
        rates = np.minimum(np.maximum(means[:, 1] + _SCATTER * rng.standard_normal(size), 0.0), 1.0)
        trials = self._trials(factors, rates)
        values = self._space.values(trials)
        if len(better := (values < self.values).nonzero()[0]):
            self._learn(factors[better], rates[better], self.values[better] / 2 - values[better] / 2)
            self._archive = np.concatenate([self.points[better], self._archive])[: _ARCHIVE * size]
        is_taken = values <= self.values
        self.points[is_taken], self.values[is_taken] = trials[is_taken], values[is_taken]
        self._keep(round(self._first_size + self._spent * (_SMALLEST - self._first_size)))

    def _trials(self, factors: Array, rates: Array) -> Array:
        """Current-to-pbest/1, with binomial crossover."""
        space, rng, points, (size, n) = self._space, self._rng, self.points, self.points.shape
        pool = np.concatenate([points, self._archive])
        ranges = [[max(2, _ELITE * size)], [size], [len(pool)], [n]]
        elite, first, second, axis = (rng.random((4, size)) * ranges).astype(int)
        mutants = points + factors[:, None] * (points[elite] - points + points[first] - pool[second])
        is_crossed = rng.random((size, n)) < rates[:, None]
        is_crossed[np.arange(size), axis] = True
        trials = np.where(is_crossed, mutants, points)
        inside = space.project(trials)
        # Clipping would pile the population up on the bounds.
        return np.where(inside == trials, trials, (inside + points) / 2) if isinstance(space, Box) else inside

    def _learn(self, factors: Array, rates: Array, gains: Array) -> None:
        weights = gains / gains.max() if 0 < gains.max() < math.inf else np.ones(len(gains))
        lehmer_mean = weights @ factors**2 / (weights @ factors)
        self._memory[self._updates % _MEMORY] = lehmer_mean, weights @ rates / weights.sum()
        self._updates += 1

    def _keep(self, size: int) -> None:
        best = self.values.argsort(kind="stable")[:size]
        self.points, self.values = self.points[best], self.values[best]
