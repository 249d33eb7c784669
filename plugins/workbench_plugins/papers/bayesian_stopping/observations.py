"""What the rules share: which restarts count as observations, and the caveat with which a run ends."""

import math
from collections.abc import Callable

from workbench import Step

# With no finite value from so many searches, the objective is taken to have none.
_HOPELESS = 2000
# A trial is an independent restart, or a sampled point that a clustering method has linked to a minimum.
TRIALS = (("restart", "cluster"),)
_CAVEAT = "The model's probabilities are nominal, and no certificate"
_FOR_RESTARTS = "; stopping=better_share states one that holds"


def observing(judge: Callable[[int, Step], str | None]) -> Callable[[Step], str | None]:
    """Pass on the steps with a finite value, each with its number among those."""
    observed = asked = 0

    def filtered(step: Step) -> str | None:
        nonlocal observed, asked
        asked += 1
        if math.isfinite(step.value):
            observed += 1
            reason = judge(observed, step)
            return reason and f"{reason}. {_CAVEAT}{'' if 'cluster' in step.facts else _FOR_RESTARTS}"
        return f"None of {asked} searches ended at a finite value" if not observed and asked >= _HOPELESS else None

    return filtered
