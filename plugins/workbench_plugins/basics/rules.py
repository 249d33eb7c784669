"""Stopping rules that fit every method."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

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
