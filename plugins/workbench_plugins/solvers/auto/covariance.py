"""CMA-ES with restarts.

Our departures from Hansen's restarts: small populations start from what descents have found, a population is no larger
than the budget can bring to an end, and a run ends, with a descent, as soon as it cannot win.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from workbench import Array, InputError, Run, Step
from workbench_plugins.solvers.auto.geometry.space import Box, LargePolytope, Space
from workbench_plugins.solvers.auto.memetic import PopulationSearch, Refiner
from workbench_plugins.solvers.auto.models.distribution import FULL_MATRIX, Distribution, usual_size
from workbench_plugins.solvers.auto.models.evolution import Evolution
from workbench_plugins.solvers.auto.search import IDLE
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape

WIDE = 0.2
# Relative to the usual population: the first wide one, the same on a rugged function, and one with a surrogate.
_FIRST, _FIRST_IF_RUGGED, _SCREENED = 2, 4, 2
# Each wide population is twice the last, this many times over.
_DOUBLINGS = 6
# A run takes about this many generations for each variable, and this many more.
_GENERATIONS_A_VARIABLE, _GENERATIONS_BESIDES = 14, 50
_MOST_NUMBERS = 1_000_000
_FEWEST_MINIMA = 4
_GENERATIONS_A_SLICE = 3
_RUNS_AMONG_MINIMA = 2
# Among ripples no descent can finish the best run, so it goes on to this share of the resolution.
_FINER = 1e-6
# A finish starts this wide, unless it resumes a run, and goes on to this share of the value.
_FINISHING_SIGMA, _ROUNDING = 1e-3, 1e-13
# Its share in auto gains this at a kink, and that on a rugged function, which fades by this factor with each run.
_IF_ROUGH, _IF_RUGGED, _FADING = 2.0, 12.0, 0.6


@dataclass(frozen=True)
class _Cma(PopulationSearch):
    def evolve(self, explorer: Explorer, evolution: Evolution) -> Iterator[Step]:
        distribution, run, landscape = evolution.distribution, explorer.run, explorer.landscape
        fineness, refiner = 1.0, Refiner(explorer)
        while not evolution.is_over(run.best_value, fineness * landscape.resolution):
            evolution.advance()
            if self.local_search and (end := refiner.refine(evolution.u, evolution.value, distribution.width)):
                evolution.inject(end.u, end.value)
                yield end.step
            if leads := evolution.value <= run.best_value:
                explorer.progress.evolution = evolution
            fineness = _FINER if leads and landscape.rugged else 1.0
            if distribution.generation % _GENERATIONS_A_SLICE == 0:
                yield explorer.step_at(evolution.u, evolution.value)
        yield explorer.descend(evolution.u, evolution.value, distribution.width).step


@dataclass(frozen=True)
class CovarianceAdaptation(_Cma):
    """CMA-ES with restarts, for funnels under ripples, and for kinks and noise.

    Hansen, The CMA Evolution Strategy: A Tutorial. Small populations that start among the lowest known
    minima alternate with growing ones that start anywhere. Beyond 100 variables the covariance is diagonal.
    """

    def claim(self, landscape: Landscape) -> float:
        return IDLE if _are_calls_dear(landscape.space) else _claim(landscape)

    def search(self, explorer: Explorer) -> Iterator[Step]:
        space, landscape, rng = explorer.space, explorer.landscape, explorer.run.rng
        small = usual_size(space.dimension)
        for restart in count():
            if restart or not landscape.rugged:
                if landscape.rough:
                    near = Distribution(space, explorer.best()[0], 10 ** rng.uniform(-3, -1), small)
                    yield from self.evolve(explorer, Evolution(near))
                for _ in range(_RUNS_AMONG_MINIMA if len(explorer.minima) >= _FEWEST_MINIMA else 0):
                    yield from self.evolve(explorer, Evolution(_among_minima(explorer, small)))
            is_fresh = restart or landscape.rugged
            start = explorer.central_start() if is_fresh else (explorer.best()[0] + space.center) / 2
            size = small * (_FIRST_IF_RUGGED if landscape.rugged else _FIRST) * 2 ** (restart % _DOUBLINGS)
            size = max(small, min(size, _affordable_size(space)))
            yield from self.evolve(explorer, Evolution(Distribution(space, start, WIDE, size)))
            explorer.minima.wide_evolutions += 1


@dataclass(frozen=True)
class SurrogateCma(_Cma):
    """CMA-ES that evaluates only the quarter of each generation that a surrogate prefers, for dear functions.

    The surrogate is a Gaussian process on the nearest points that have been paid for. Up to 100 variables.
    """

    opens_with_a_descent: ClassVar = False

    def check(self, run: Run) -> None:
        if run.polytope.dimension > FULL_MATRIX:
            raise InputError(f"its surrogate suits at most {FULL_MATRIX} variables; use covariance_adaptation here")

    def claim(self, landscape: Landscape) -> float:
        return _claim(landscape) if _are_calls_dear(landscape.space) else IDLE

    def opening(self, run: Run) -> Iterator[Step]:
        explorer = self.explorer(run)
        return self.evolve(explorer, screened(explorer.space, explorer.first_point()))

    def finishing(self, run: Run) -> Iterator[Step]:
        """From the best point, with the shape that an evolution has learnt there, if one has."""
        explorer = self.explorer(run)
        u, leader = explorer.best()[0], explorer.progress.evolution
        evolution = screened(explorer.space, u, _FINISHING_SIGMA)
        if leader and leader.distribution.is_near(u):
            evolution.distribution.take_the_shape_of(leader.distribution)
        while not evolution.is_over(math.inf, _ROUNDING * abs(run.best_value)):
            evolution.advance()
            yield explorer.step_at(evolution.u, evolution.value)

    def search(self, explorer: Explorer) -> Iterator[Step]:
        space, start = explorer.space, explorer.best()[0]
        while True:
            yield from self.evolve(explorer, screened(space, start))
            start = explorer.central_start()


def _are_calls_dear(space: Space) -> bool:
    return space.has_few_calls and not space.run.has_gradient and space.dimension <= FULL_MATRIX


def _claim(landscape: Landscape) -> float:
    space = landscape.space
    if isinstance(space, LargePolytope):
        return 0.01
    # It cannot use gradients, so it is worth less the cheaper they are.
    worth = math.sqrt(space.gradient_price / space.dimension) * (1.0 if isinstance(space, Box) else 0.5)
    for_ripples = _IF_RUGGED * _FADING**landscape.minima.wide_evolutions * (landscape.rugged and not landscape.additive)
    return worth * (0.5 + 4 * landscape.funnel**2) + _IF_ROUGH * landscape.rough + for_ripples


def screened(space: Space, start: Array, sigma: float = WIDE) -> Evolution:
    size = max(_SCREENED * usual_size(space.dimension), 2 * space.run.batch)
    return Evolution(Distribution(space, start, sigma, size), has_surrogate=True)


def _among_minima(explorer: Explorer, size: int) -> Distribution:
    lowest = explorer.minima.lowest(int(explorer.run.rng.integers(3, 8)))
    mean, sigma = (lowest.mean(axis=0) + lowest[0]) / 2, 0.7 * float(lowest.std(axis=0).mean())
    return Distribution(explorer.space, mean, sigma, size)


def _affordable_size(space: Space) -> int:
    generations = _GENERATIONS_A_VARIABLE * space.dimension + _GENERATIONS_BESIDES
    return int(min(space.calls_left / generations, _MOST_NUMBERS / len(space.center)))
