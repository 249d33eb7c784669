"""The stopping rule of controlled random search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from workbench import Run, Step, option


@dataclass(frozen=True)
class Spread:
    """Stop when the worst and the best value in the population nearly agree.

    The default is the Price paper's 1e-6, narrowed for objectives whose values are all tiny and
    widened for those so large that rounding alone parts them by more.
    """

    tolerance: float | None = option(None, "the largest spread at which to stop; none is about 1e-6", at_least=0)
    needs: ClassVar = ("spread",)

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        tolerance = self.tolerance

        def judge(step: Step) -> str | None:
            nonlocal tolerance
            spread = step.facts["spread"]
            if tolerance is None:
                tolerance = min(1e-6, 1e-5 * spread)
            if spread <= tolerance or (self.tolerance is None and spread <= 1e-13 * abs(run.best_value)):
                return f"The population's values agree to {spread:.2g}"
            return None

        return judge
