"""The stopping rules of Boender and Rinnooy Kan (1991), Section 4, which read the searches' values.

Our readings. Values are divided by a unit but not rounded. A search that ends with no finite value
is no observation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from workbench import Run, Step, option
from workbench_plugins.papers.bayesian_stopping.observations import TRIALS, observing
from workbench_plugins.papers.bayesian_stopping.posterior import expected_shortfall, probability_beyond

_UNIT = "the difference in value that the model counts as 1"
# The rules stop at equality, which the rounding of a ratio such as 1/42 must not spoil.
_AT_LEAST = 1 - 1e-12


class _ValueRule:
    """A rule on the number of searches and the spread of their values, in units."""

    needs: ClassVar = TRIALS
    unit: float = 1.0

    def reason(self, n: int, spread: float) -> str | None:
        raise NotImplementedError

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        best, worst = math.inf, -math.inf

        def judge(n: int, step: Step) -> str | None:
            nonlocal best, worst
            best, worst = min(best, step.value), max(worst, step.value)
            spread = (worst - best) / self.unit
            if n >= 3:
                better = probability_beyond(n, spread)
                run.stats |= {"probability_of_better": better, "confidence": 1 - better, "within": self.unit}
            if n >= 4:
                run.stats["expected_optimum"] = run.sign * (best - self.unit * expected_shortfall(n, spread))
            return self.reason(n, spread)

        return observing(judge)


@dataclass(frozen=True)
class BayesAbsolute(_ValueRule):
    """Stop when one more search is expected to gain less than it costs.

    Rule (15) of Boender and Rinnooy Kan, On When to Stop Sampling for the Maximum (1991). It takes
    about sqrt(range / (unit * cost_ratio)) searches, where range is that of the local optima met.
    """

    cost_ratio: float = option(0.1, "the cost of a search over the loss from missing the optimum by a unit", above=0)
    unit: float = option(1.0, _UNIT, above=0)

    def reason(self, n: int, spread: float) -> str | None:
        if n > 3 and self.cost_ratio * n * (n - 3) >= _AT_LEAST * (spread + 1):
            return f"After {n} searches, the Bayesian model expects another to gain less than it costs"
        return None


@dataclass(frozen=True)
class BayesRelative(_ValueRule):
    """Stop at the number of searches that is best when a miss counts as a share of the values' range.

    Rule (18) of Boender and Rinnooy Kan, On When to Stop Sampling for the Maximum (1991). That number,
    about 1 / sqrt(cost_ratio), does not depend on the values.
    """

    cost_ratio: float = option(0.001, "the cost of a search over the loss from missing by the whole range", above=0)

    def reason(self, n: int, spread: float) -> str | None:
        if self.cost_ratio * n * (n + 1) >= _AT_LEAST:
            return f"At a cost ratio of {self.cost_ratio:g}, the Bayesian model's best number of searches is {n}"
        return None


@dataclass(frozen=True)
class BayesProbability(_ValueRule):
    """Stop when a value better by a unit or more is unlikely to exist.

    The first zero-step rule of Boender and Rinnooy Kan, On When to Stop Sampling for the Maximum
    (1991). It takes about (range / unit + 1) / alpha searches.
    """

    alpha: float = option(0.05, "stop when the posterior probability is below this", above=0, below=1)
    unit: float = option(1.0, _UNIT, above=0)

    def reason(self, n: int, spread: float) -> str | None:
        if n >= 3 and (chance := probability_beyond(n, spread)) < self.alpha:
            return f"The Bayesian model gives a value better by {self.unit:g} or more the probability {chance:.3g}"
        return None


@dataclass(frozen=True)
class BayesExpectation(_ValueRule):
    """Stop when the expected optimum rounds to the best value found.

    The second zero-step rule of Boender and Rinnooy Kan, On When to Stop Sampling for the Maximum
    (1991). It takes about 2 range / unit + 6 searches.
    """

    unit: float = option(1.0, _UNIT, above=0)

    def reason(self, n: int, spread: float) -> str | None:
        if expected_shortfall(n, spread) < 0.5:
            return f"The Bayesian model expects the optimum within {self.unit / 2:g} of the best value"
        return None
