"""The point that a search on noisy values stands by, and the estimate of its value."""

import math
from dataclasses import dataclass, field

from workbench import Array, Run

# In standard errors.
_SIGNIFICANT = 2.5
# An earlier measure of the noise counts as this many draws, unless it is off by this factor.
_TRUST, _UNLIKE = 3, 6.0
# With no budget of evaluations: the calls for each variable, and those besides.
_CALLS_A_VARIABLE, _CALLS_BESIDES = 200, 400
_STALE_STATS = ("found_by", "local_searches", "times_reached")


def usual_calls(run: Run, patience: float) -> float:
    return patience * (_CALLS_A_VARIABLE * run.polytope.dimension + _CALLS_BESIDES)


@dataclass
class Candidate:
    """A point of the run, with values that were drawn after it was proposed. One that failed tells nothing."""

    x: Array
    draws: list[float] = field(default_factory=list)

    def add(self, draws: list[float]) -> "Candidate":
        self.draws += [each for each in draws if each < math.inf]
        return self

    @property
    def estimate(self) -> float:
        return math.fsum(each / len(self.draws) for each in self.draws) if self.draws else math.inf

    def deviation(self, expected: float) -> float:
        """Few draws tell little, so what was `expected` counts as a few more, unless they belie it."""
        if len(self.draws) < 2:
            return expected
        estimate, freedom = self.estimate, len(self.draws) - 1
        own = math.hypot(*(each - estimate for each in self.draws)) / math.sqrt(freedom)
        if not own / _UNLIKE < expected < own * _UNLIKE:
            return own
        return math.hypot(own * math.sqrt(freedom), expected * math.sqrt(_TRUST)) / math.sqrt(freedom + _TRUST)


class Recommendation:
    """A run can end at any moment, so there is always one. It is tentative while it rests on a single draw.

    One that `is_refined` came of a whole search, and a lucky mean does not unseat it.
    """

    def __init__(self, run: Run, first: Candidate):
        self._run, self.noise = run, first.deviation(0.0)
        for name in _STALE_STATS:
            run.stats.pop(name, None)
        run.note("auto", "The point is the best found in expectation. It is not proved to be the global optimum")
        self.take(first, is_tentative=True)

    def take(self, candidate: Candidate, is_tentative: bool = False, is_refined: bool = False) -> None:
        if not candidate.draws:
            return
        self.candidate, self.is_tentative, self.is_refined = candidate, is_tentative, is_refined
        self.noise, draws = candidate.deviation(self.noise), len(candidate.draws)
        error = self.noise / math.sqrt(draws)
        self._run.stats.update(noise=self.noise, fun_stderr=error, fun_draws=draws)
        source = f"the mean of {draws:,} calls" if draws > 1 else "that of one new call"
        self._run.note(
            "noise",
            f"The values are noisy, by about {self.noise:.2g}. "
            f"The value given is {source} at this point, with a standard error of {error:.2g}",
        )
        self._run.recommend(candidate.x, candidate.estimate)

    def offer(self, candidate: Candidate) -> None:
        is_better = self.lead_over(candidate) < 0 if self.is_refined else candidate.estimate < self.candidate.estimate
        if self.is_tentative or is_better:
            self.take(candidate)

    def draws(self, x: Array, count: int) -> list[float]:
        return self._run.draws(x, count).tolist()

    def lead_over(self, other: Candidate) -> int:
        """1 if the recommended point is clearly the better, -1 if the other is, and else 0."""
        own = self.candidate
        if not other.draws:
            return 1
        errors = (each.deviation(self.noise) / math.sqrt(len(each.draws)) for each in (own, other))
        difference = other.estimate - own.estimate
        return int(math.copysign(1, difference)) if abs(difference) > _SIGNIFICANT * math.hypot(*errors) else 0
