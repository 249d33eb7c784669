"""What the result says of auto's searches."""

from collections.abc import Callable, Iterator

import numpy as np

from workbench import Run, Step
from workbench_plugins.solvers.auto.scheduling.account import Account
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.noise import could_be_noisy

_UNPROVED = "It is not proved to be the global optimum"
_FINDERS = {
    "first_descent": "the first descent",
    "fresh_descent": "a descent from a random start",
    "nearby_descent": "a descent in a smaller box",
    "corners": "a search of the corners",
    "polish": "the polish of a minimum",
    "probes": "a probe of the function",
}


class Summary:
    """Over all the portfolios of one run: how many descents agree, and what kind of function they show.

    It `is_silent` where the portfolios only back up another method, which gives the account of the run.
    Values closer than `resolution` count as the same.
    """

    def __init__(self, run: Run, account: Account, is_silent: bool = False):
        self._run, self._explorers, self.is_silent = run, list[Explorer](), is_silent
        self.account, self.resolution = account, 0.0
        self.may_be_noisy = not is_silent and could_be_noisy(run)

    def include(self, explorer: Explorer) -> None:
        self._explorers.append(explorer)

    @property
    def is_multimodal(self) -> bool:
        return any(each.landscape.multimodal for each in self._explorers)

    @property
    def is_rough(self) -> bool:
        return any(each.landscape.rough or each.landscape.rugged for each in self._explorers)

    def booked(self, name: str, steps: Iterator[Step], resolution: Callable[[], float]) -> Iterator[Step]:
        """A backup may search a merit, whose resolution says nothing of the user's values."""
        return self.account.booked(name, steps, None if self.is_silent else resolution)

    def report(self, is_proved: bool = False) -> None:
        if self.is_silent:
            return
        run, stats = self._run, self._run.stats
        searches = stats["local_searches"] = sum(each.minima.descents for each in self._explorers)
        level = run.best_value + self.resolution
        reached = stats["times_reached"] = sum(each.minima.arrivals_below(level) for each in self._explorers)
        run.note("auto", summary_note(self.account.finder, reached, searches, is_proved, self._looks_flat))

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
