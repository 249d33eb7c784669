"""Basin hopping (Wales and Doye, 1997). At temperature 0 it is monotonic, as in Leary, Global Optimization on
Funneling Landscapes (2000), and with no local searcher it is simulated annealing.

Our additions: a hop takes the best of several kicks, and a chain that is stuck restarts.
"""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from workbench import Array, LocalSearcher, Sampler, Schedule, Step, option, slot
from workbench_plugins.solvers.auto.kicks import AdaptiveKicks, Hop, ScheduledKicks
from workbench_plugins.solvers.auto.search import BUILT_IN_DESCENT, Search, descent_slot, sampler_slot
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape
from workbench_plugins.solvers.auto.state.minima import End

# A descent's first step: this share of a random kick, and this length after an aimed one.
_FIRST_STEP, _FIRST_STEP_IF_AIMED = 0.3, 0.02
# By default a chain is stuck after this many hops and one more for each variable, up to the last.
_STUCK, _MOST_VARIABLES = 12, 50
# With no sampler, it restarts from one of the lowest minima once it knows a few.
_FEW_MINIMA, _LOWEST = 4, 10
# A relative temperature is measured by a chain's first rises.
_MEASURED_RISES = 20
# A move that changes the value by less than this share does not keep a chain going.
_ROUNDING = 1e-12
# Its share in auto, and what that gains.
_SHARE, _IN_A_FUNNEL, _IF_RUGGED = 0.65, 10.0, 4.0


@dataclass(frozen=True)
class Hopping(Search):
    """Basin hopping: kick a point, descend, and move if the end is lower or, by Metropolis's rule, not much higher.

    With no schedule a kick is random, in all variables or in a few; or it is the difference between two low minima;
    or it leads to the bottom of the minima's trend. A chain that is stuck restarts from the sampler's next point or,
    with none, from another low minimum.
    """

    sampler: Sampler | None = sampler_slot("draws the starts")
    schedule: Schedule | None = slot(Schedule, None, "sizes the kicks; with none they learn from the minima")
    local_search: LocalSearcher | None = descent_slot("descends after each kick")
    temperature: float = option(0.0, "a rise of this much is taken with probability 1/e", at_least=0, below=math.inf)
    relative: bool = option(False, "the temperature is in units of a chain's typical first rises")
    cooling: float = option(1.0, "multiplies the temperature at each hop of a chain", above=0, at_most=1)
    draws: int | None = option(None, "kicks tried for a hop; by default up to 30", at_least=1)
    restart: int | None = option(None, "hops with no move that end a chain; by default 13 + n, up to 63", at_least=1)

    formerly: ClassVar = {
        **dict.fromkeys(("sampler", "schedule", "draws", "restart")),
        "local_search": BUILT_IN_DESCENT,
        "temperature": 0.0,
        "relative": False,
        "cooling": 1.0,
    }

    @property
    def opens_with_a_descent(self) -> bool:  # type: ignore[override]
        return self.local_search is not None

    def claim(self, landscape: Landscape) -> float:
        return _SHARE + _IN_A_FUNNEL * landscape.funnel**2 + _IF_RUGGED * landscape.rugged

    def search(self, explorer: Explorer) -> Iterator[Step]:
        run, landscape, descends = explorer.run, explorer.landscape, self.local_search is not None
        kicks = (
            ScheduledKicks(explorer, self.schedule, self.draws, descends)
            if self.schedule
            else AdaptiveKicks(explorer, self.draws, descends)
        )
        restart = self.restart or _STUCK + 1 + min(explorer.space.dimension, _MOST_VARIABLES)
        (u, value), record, waited = explorer.best(), run.best_value, 0
        metropolis = _Metropolis(self, run.rng)
        while True:
            if run.best_value < record - landscape.resolution:
                (u, value), record, waited = explorer.best(), run.best_value, 0
            elif waited >= restart:
                (u, value), metropolis, waited = self._another_start(explorer), _Metropolis(self, run.rng), 0
            to_beat = value + metropolis.allowed_rise()
            end = self._hop(explorer, kicks, u, value, to_beat)
            metropolis.see(end.value - value)
            waited += 1
            if end.value < to_beat and abs(change := end.value - value) > landscape.resolution:
                waited *= abs(change) <= _ROUNDING * abs(end.value)
                u, value = end.u, end.value
            yield end.step

    def _hop(
        self, explorer: Explorer, kicks: ScheduledKicks | AdaptiveKicks, u: Array, value: float, to_beat: float
    ) -> End:
        points = kicks.around(u)
        values = explorer.space.values(points)
        start, height = points[values.argmin()], float(values.min())
        length = math.dist(start, u)
        if self.local_search:
            first_step = _FIRST_STEP * length if length and not kicks.is_aimed else _FIRST_STEP_IF_AIMED
            end = explorer.descend(start, height, first_step, to_beat)
        else:
            end = End(start, height, explorer.step_at(start, height))
        kicks.learn(Hop(value, values, length, math.dist(end.u, u), end.value))
        return end

    def _another_start(self, explorer: Explorer) -> tuple[Array, float]:
        """A sampled start has no value, so the first hop from it is taken."""
        minima = explorer.minima
        if self.sampler or len(minima) < _FEW_MINIMA:
            return explorer.sample(1)[0], math.inf
        i = explorer.run.rng.choice(minima.values.argsort(kind="stable")[:_LOWEST])
        return minima.points[i].copy(), float(minima.values[i])


class _Metropolis:
    """The rule of one chain. The rise that it allows is drawn before the hop, so that a descent can give up early."""

    def __init__(self, options: Hopping, rng: np.random.Generator):
        self._options, self._rng, self._temperature = options, rng, options.temperature
        self._rises: list[float] = []
        self._unit = 0.0 if options.relative else 1.0

    def allowed_rise(self) -> float:
        temperature = self._temperature * self._unit
        self._temperature *= self._options.cooling
        return temperature * self._rng.standard_exponential() if temperature else 0.0

    def see(self, rise: float) -> None:
        if self._options.relative and len(self._rises) < _MEASURED_RISES and 0 < rise < math.inf:
            self._rises.append(rise)
            self._unit = statistics.median_low(self._rises)


PRESETS: dict[str, Any] = {
    "monotonic_hopping": {
        "name": "hopping",
        "help": "Monotonic basin hopping: only moves that gain, and fresh starts.",
        "sampler": "uniform",
        "restart": 30,
    },
    "iterated_local_search": {
        "name": "hopping",
        "help": "Iterated local search: one chain of random kicks and descents, which takes slightly worse minima too.",
        "schedule": "multiscale",
        "temperature": 0.1,
        "relative": True,
        "restart": 1_000_000,
        "stopping": {"name": "stall", "patience": 50},
    },
    "annealing": {
        "name": "hopping",
        "help": "Simulated annealing: random moves, no descents, and a falling temperature. Frozen, it restarts.",
        "local_search": None,
        "draws": 1,
        "temperature": 1.0,
        "relative": True,
        "cooling": 0.98,
        "restart": 60,
        "stopping": {"name": "stall", "patience": 600, "tolerance": 1e-6},
    },
}
