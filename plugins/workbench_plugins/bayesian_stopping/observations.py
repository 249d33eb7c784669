"""Which restarts count as observations."""

import math
from collections.abc import Callable

from workbench import Step

# With no finite value from so many searches, the objective is taken to have none.
_HOPELESS = 2000


def observing(judge: Callable[[int, Step], str | None]) -> Callable[[Step], str | None]:
    """Pass on the steps with a finite value, each with its number among those."""
    observed = asked = 0

    def filtered(step: Step) -> str | None:
        nonlocal observed, asked
        asked += 1
        if math.isfinite(step.value):
            observed += 1
            return judge(observed, step)
        return f"None of {asked} searches ended at a finite value" if not observed and asked >= _HOPELESS else None

    return filtered
