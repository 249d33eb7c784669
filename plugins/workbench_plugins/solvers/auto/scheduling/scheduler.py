"""The scheduler: it gives its member searches slices of a budget, by what pays."""

import math
from collections.abc import Iterator

from workbench import Method, Step, name_of
from workbench_plugins.solvers.auto.scheduling.progress import LONGEST_SLICE, Progress
from workbench_plugins.solvers.auto.scheduling.shares import share
from workbench_plugins.solvers.auto.state.explorer import Explorer

# A better value multiplies its finder's share by 1 + _BONUS, which fades over about _FADE gradients' worth of calls.
_BONUS, _FADE = 4.0, 100
_FIRST_STEP = 0.3


class Scheduler:
    """Hands out the slices. With a batch to fill, several are under way at once."""

    def __init__(self, explorer: Explorer, searches: list[Method], progress: Progress):
        self._explorer, self._progress = explorer, progress
        self._members = [_Member(search, explorer) for search in searches]
        self._is_open = False

    @property
    def is_empty(self) -> bool:
        return not self._members

    def open(self) -> None:
        """Each is charged a slice's worth in advance, so that the larger shares go first."""
        self._is_open = True
        for member in self._members:
            member.charge(LONGEST_SLICE * self._explorer.space.gradient_price, improved=False)

    def run_slice(self) -> Iterator[Step]:
        free = [member for member in self._members if member.can_run]
        if not (free and self._is_open):
            yield from self.fresh_descent()
            return
        member = min(free, key=lambda each: each.expected_charge)
        slices = member.start_slice()
        try:
            step, improved, work = self._progress.run_slice(member.name, slices)
        except StopIteration:
            self._members = [each for each in self._members if each is not member]
            return
        member.end_slice(slices)
        member.charge(max(work, self._explorer.space.gradient_price), improved)
        yield step

    def endless_slices(self) -> Iterator[Step]:
        while True:
            yield from self.run_slice()

    def fresh_descent(self) -> Iterator[Step]:
        def descent() -> Iterator[Step]:
            [start] = space.sample(1)
            yield self._explorer.descend(start, space.value(start), _FIRST_STEP).step

        space = self._explorer.space
        return self._progress.slices("a descent from a random start", descent())


class _Member:
    """The one that has been charged least goes next. Its work is charged in inverse proportion to its share."""

    def __init__(self, method: Method, explorer: Explorer):
        self.name, self._method, self._explorer = name_of(method), method, explorer
        self._idle = [method.steps(explorer.run)]
        self._charged = self._last_charge = self._credit = 0.0
        self._running = 0

    @property
    def can_run(self) -> bool:
        return bool(self._idle) or getattr(self._method, "runs_in_copies", False)

    @property
    def expected_charge(self) -> float:
        return self._charged + self._running * self._last_charge

    def start_slice(self) -> Iterator[Step]:
        self._running += 1
        return self._idle.pop(0) if self._idle else self._method.steps(self._explorer.run)

    def end_slice(self, slices: Iterator[Step]) -> None:
        self._running -= 1
        self._idle.insert(0, slices)

    def charge(self, calls: float, improved: bool) -> None:
        work = calls / self._explorer.space.gradient_price
        self._credit = 1.0 if improved else self._credit * math.exp(-work / _FADE)
        self._last_charge = calls / (share(self._method, self._explorer.landscape) * (1 + _BONUS * self._credit))
        self._charged += self._last_charge
