"""The plain stopping rules: two that fit every method, and one with a guarantee for independent restarts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from workbench import Run, Step, option


@dataclass(frozen=True)
class Iterations:
    """Stop after a number of steps."""

    iterations: int = option(100, "how many steps", at_least=1)

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        taken = count(1)
        return lambda _: f"Took the {self.iterations} iterations allowed" if next(taken) >= self.iterations else None


@dataclass(frozen=True)
class Stall:
    """Stop when the steps' best value has stopped improving."""

    patience: int = option(50, "steps without improvement", at_least=1)
    tolerance: float = option(1e-9, "gains below this share of the value, or of its fall, do not count", at_least=0)

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        first = best = math.inf
        waited = 0

        def judge(step: Step) -> str | None:
            nonlocal first, best, waited
            first = step.value if first == math.inf else first
            least_gain = self.tolerance * max(first - best, abs(best)) if best < math.inf else 0.0
            if step.value < best - least_gain:
                best, waited = step.value, 0
            else:
                waited += 1
            return f"No improvement in {self.patience} steps" if waited >= self.patience else None

        return judge


@dataclass(frozen=True)
class BetterShare:
    """Stop when, with probability 1 - alpha, less than a share epsilon of all starts lead to a better value.

    This is Wilks's tolerance limit (1941), and needs no model of the problem. The best share epsilon of
    starts is missed n times in a row with probability (1 - epsilon)^n at most, so the rule waits until that
    is alpha. No rule can promise the same sooner, as until then such a share may have gone unseen.
    The starts must be independent, as those of the uniform sampler are. The search from x0 does not count.
    """

    alpha: float = option(0.05, "the chance that the statement is false", above=0, below=1)
    epsilon: float = option(0.01, "the share of all starts that may lead to a better value", above=0, below=1)
    needs: ClassVar = ("restart",)

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        drawn = 0

        def judge(step: Step) -> str | None:
            nonlocal drawn
            is_from_x0 = run.x0 is not None and step.facts["restart"] == 1
            drawn += not is_from_x0
            if drawn * math.log1p(-self.epsilon) > math.log(self.alpha):
                return None
            # Nothing is stated earlier: a budget or another rule stops at a moment that depends on the values.
            run.stats |= {"confidence": 1 - self.alpha, "better_share": self.epsilon}
            # Another rule's distance is not what this confidence speaks of.
            run.stats.pop("within", None)
            return (
                f"With probability {1 - self.alpha:.12g} or more, less than {100 * self.epsilon:g}% of all starts "
                f"lead to a better value. This assumes only that the {drawn} starts were independent"
            )

        return judge
