"""What the result says of auto's searches."""

import math

import numpy as np

from workbench import Run
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.noise import could_be_noisy

_UNPROVED = "It is not proved to be the global optimum"
_FINDERS = {"first_descent": "the first descent", "nearby_descent": "a descent in a smaller box"}


class Summary:
    """Over all the portfolios of one run: who found the best value, and how many descents agree.

    It `is_silent` where the portfolios only back up another method, which gives the account of the run.
    `finder` has found the best value so far. Values closer than `resolution` count as the same.
    """

    def __init__(self, run: Run, is_silent: bool = False, finder: str | None = None):
        self._run, self._explorers, self.is_silent = run, list[Explorer](), is_silent
        self._finder, self._best = finder, run.best_value if finder else math.inf
        self.resolution = 0.0
        self.may_be_noisy = not is_silent and could_be_noisy(run)

    def include(self, explorer: Explorer) -> None:
        self._explorers.append(explorer)

    @property
    def is_multimodal(self) -> bool:
        return any(each.landscape.multimodal for each in self._explorers)

    @property
    def is_rough(self) -> bool:
        return any(each.landscape.rough or each.landscape.rugged for each in self._explorers)

    def report(self, finder: str, resolution: float, is_proved: bool = False) -> None:
        """After a slice of `finder`."""
        self.resolution = resolution
        if self.is_silent:
            return
        run, stats = self._run, self._run.stats
        if run.best_value < self._best - resolution:
            self._best, self._finder = run.best_value, finder
            stats["found_by"] = finder
        searches = stats["local_searches"] = sum(each.minima.descents for each in self._explorers)
        level = run.best_value + resolution
        reached = stats["times_reached"] = sum(each.minima.arrivals_below(level) for each in self._explorers)
        run.note("auto", summary_note(str(self._finder), reached, searches, is_proved, self._looks_flat))

    @property
    def _looks_flat(self) -> bool:
        """Whether no descent has moved, and two points apart had one value. One that stays may be at the minimum."""
        ends = [each.minima for each in self._explorers]
        if any(each.arrivals.any() for each in ends):
            return False
        return any(len(np.unique(each.values)) < len(each) for each in ends)


def summary_note(finder: str, reached: int, searches: int, is_proved: bool, looks_flat: bool = False) -> str:
    count = f"{reached} of {searches} local searches led to it" if reached else "no local search has confirmed it"
    if looks_flat:
        count = "no local search could move: the function is flat, or too fine for its bounds"
    finder = _FINDERS.get(finder, finder)
    return f"The best value was found by {finder}, and {count}. {_UNPROVED * (not is_proved)}".strip()
