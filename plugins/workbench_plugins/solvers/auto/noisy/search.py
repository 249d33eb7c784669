"""The search for the point that is best in expectation, where the values are noisy.

Runs of CMA-ES, and one of differential evolution, go on until the noise hides their progress. The best then goes on
with ever larger populations, as in Hellwig and Beyer, Evolution Under Strong Noise (2016). The answer is the bottom of
a quadratic through its values, or else the average of its means. Its value is estimated from new calls.
"""

import math
from collections.abc import Callable, Generator, Iterator
from itertools import cycle

import numpy as np

from workbench import Array, Step
from workbench_plugins.solvers.auto.covariance import WIDE, screened
from workbench_plugins.solvers.auto.geometry.space import Space
from workbench_plugins.solvers.auto.lshade import Population
from workbench_plugins.solvers.auto.models.distribution import FULL_MATRIX, Distribution, usual_size
from workbench_plugins.solvers.auto.models.evolution import Evolution
from workbench_plugins.solvers.auto.noisy.recommendation import Candidate, Recommendation
from workbench_plugins.solvers.auto.noisy.response_surface import fitted_bottom

# Shares of the calls: for all fresh starts, for differential evolution among them, and for a run's end and the last.
_EXPLORING, _DIFFERENTIAL, _COMPARING, _ESTIMATING = 0.6, 0.3, 0.008, 0.06
_FEWEST_DRAWS, _MOST_DRAWS = 3, 1000
# With fewer calls than this for each variable, there is one run, with a surrogate.
_FEW_CALLS = 150
# Values are lost in the noise if they spread over fewer standard deviations than this.
_LOST = 4.0
# The noise is measured again if the values spread over fewer than this, and their spread has shrunk by this factor.
_NEARLY_LOST, _SHRUNK = 10.0, 3.0
_NOISE_DRAWS = 3
# The recommendation is renewed whenever the calls have grown by this factor.
_RENEWAL = 1.5
# The largest population leaves room for this many generations.
_LAST_GENERATIONS = 15
# A run that is lost in the noise widens by this factor a generation.
_WIDENING = 1.1
_NEARBY = 0.02
# The populations of runs from fresh starts, in turn, relative to the usual one.
_SIZES = (3, 6, 12)


class _Descent:
    """A run of CMA-ES that watches the noise around it."""

    def __init__(self, evolution: Evolution, noise: float):
        self.evolution, self.noise = evolution, noise
        self._spread_when_measured = math.inf
        self._means: list[Array] = []
        self._lost_generations = 0

    @property
    def is_lost(self) -> bool:
        return self._lost_generations >= 2

    @property
    def is_averaging(self) -> bool:
        return bool(self._means)

    @property
    def proposal(self) -> Array:
        """The lowest point while values tell points apart, and after that the average of the later means."""
        return np.mean(self._means[len(self._means) // 2 :], axis=0) if self._means else self.evolution.u

    def advance(self) -> None:
        evolution, space = self.evolution, self.evolution.distribution.space
        evolution.noise = self.noise
        evolution.advance()
        spread = evolution.spread
        if spread < min(_NEARLY_LOST * self.noise, self._spread_when_measured / _SHRUNK):
            self.noise = Candidate(evolution.u).add(space.draws(evolution.u, _NOISE_DRAWS)).deviation(self.noise)
            self._spread_when_measured = spread
        self._lost_generations = self._lost_generations + 1 if spread < _LOST * self.noise else 0
        if self.is_lost or (self._means and spread < _NEARLY_LOST * self.noise):
            self._means.append(evolution.distribution.mean)
        else:
            self._means.clear()

    def double(self) -> None:
        old = self.evolution.distribution
        larger = Distribution(old.space, old.mean, 1.0, 2 * old.size)
        larger.take_the_shape_of(old)
        self.evolution, self._lost_generations = Evolution(larger, self.evolution.has_surrogate), 0


class NoisySearch:
    """It spends about so many `calls` on a space. `to_run` maps the space's points to the recommendation's."""

    def __init__(self, space: Space, calls: float, recommendation: Recommendation, to_run: Callable[[Array], Array]):
        self._space, self._run, self._calls = space, space.run, calls
        self._recommendation, self._to_run, self._noise = recommendation, to_run, recommendation.noise
        self._first_call, self._next_renewal = space.run.nfev, _RENEWAL * space.run.nfev
        self._is_frugal = calls < _FEW_CALLS * space.dimension and space.dimension <= FULL_MATRIX
        self._last_draws = int(min(max(_ESTIMATING * calls, _FEWEST_DRAWS), _MOST_DRAWS))

    def steps(self, start: Array, is_near: bool) -> Iterator[Step]:
        """From a `start` that may be known to lie near the answer."""
        leader = self._descent(start, _NEARBY, 1) if is_near else self._descent(start, WIDE, _SIZES[0])
        if not self._is_frugal:
            leader = yield from self._explore(leader)
        yield from self._refine(leader)
        bottom = fitted_bottom(leader.evolution.distribution, leader.noise) if leader.is_averaging else None
        self._recommendation.noise = leader.noise
        self._conclude(leader.proposal if bottom is None else bottom)

    def _descent(self, start: Array, sigma: float, multiple: int) -> _Descent:
        if self._is_frugal:
            return _Descent(screened(self._space, start, sigma), self._noise)
        size = multiple * usual_size(self._space.dimension)
        return _Descent(Evolution(Distribution(self._space, start, sigma, size)), self._noise)

    def _explore(self, descent: _Descent) -> Generator[Step, None, _Descent]:
        """The best of this descent and those from fresh starts."""
        space, recommendation = self._space, self._recommendation
        leader, to_beat, has_restarted, sizes = descent, math.inf, False, cycle(_SIZES)
        while True:
            yield self._advance(descent)
            is_last = self._run.nfev - self._first_call >= _EXPLORING * self._calls
            if not (is_last or descent.is_lost or descent.evolution.is_over(to_beat, 0.0)):
                continue
            end = self._measured(descent.proposal, max(_FEWEST_DRAWS, int(_COMPARING * self._calls)))
            if end.estimate < to_beat:
                leader, to_beat = descent, end.estimate
            recommendation.offer(end)
            if is_last:
                return leader
            if has_restarted:
                descent = self._descent((space.sample(1)[0] + space.center) / 2, WIDE, next(sizes))
            else:
                descent = yield from self._after_differential_evolution()
            has_restarted = True

    def _after_differential_evolution(self) -> Generator[Step, None, _Descent]:
        population = Population(self._space, _DIFFERENTIAL * self._calls, self._space.sample)
        while not population.is_over(0.0):
            population.advance()
            yield Step(*population.best)
        return self._descent(population.best[0], population.width, 1)

    def _refine(self, descent: _Descent) -> Iterator[Step]:
        while (left := self._left - self._last_draws) >= descent.evolution.calls_a_generation:
            if descent.is_lost and 2 * _LAST_GENERATIONS * descent.evolution.calls_a_generation < left:
                descent.double()
            elif descent.evolution.is_over(math.inf, 0.0):
                return
            yield self._advance(descent)
            if descent.is_lost:
                descent.evolution.distribution.widen(_WIDENING)

    def _conclude(self, refined: Array) -> None:
        """The refined point, unless it proves clearly worse than the recommended one, with a fresh estimate."""
        recommendation = self._recommendation
        draws = int(max(min(self._left, 2 * self._last_draws), 1))
        chosen = self._measured(refined, (draws + 1) // 2)
        if recommendation.lead_over(chosen) > 0:
            chosen = Candidate(recommendation.candidate.x)
        recommendation.take(chosen, is_refined=True)
        if draws > 1:
            recommendation.take(chosen.add(recommendation.draws(chosen.x, draws // 2)), is_refined=True)

    def _advance(self, descent: _Descent) -> Step:
        descent.advance()
        if self._run.nfev >= self._next_renewal:
            self._next_renewal = _RENEWAL * self._run.nfev
            latest, recommendation = self._measured(descent.proposal, 1), self._recommendation
            if recommendation.lead_over(latest) < recommendation.is_tentative:
                recommendation.noise = descent.noise
                recommendation.take(latest, is_tentative=True)
        return Step(descent.evolution.u, descent.evolution.value)

    def _measured(self, u: Array, draws: int) -> Candidate:
        return Candidate(self._to_run(u)).add(self._space.draws(u, draws))

    @property
    def _left(self) -> float:
        return min(self._first_call + self._calls - self._run.nfev, self._space.calls_left)
