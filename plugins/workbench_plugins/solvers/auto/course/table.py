"""Searches that take turns, and share a budget by what pays."""

import math
from collections.abc import Iterator
from typing import cast

from workbench import Method, Step, name_of
from workbench_plugins.solvers.auto.course.progress import LONGEST_TURN, Progress
from workbench_plugins.solvers.auto.course.shares import share
from workbench_plugins.solvers.auto.knowledge.explorer import Explorer
from workbench_plugins.solvers.auto.search import Search

# A better value multiplies its finder's share by 1 + _BONUS, which fades over about _FADE gradients' worth of calls.
_BONUS, _FADE = 4.0, 100
_FIRST_STEP = 0.3


class Table:
    """Hands out the turns. With a batch to fill, several are under way at once."""

    def __init__(self, explorer: Explorer, searches: list[Method], progress: Progress):
        self._explorer, self._progress = explorer, progress
        self._players = [_Player(search, explorer) for search in searches]
        self._is_open = False

    @property
    def is_empty(self) -> bool:
        return not self._players

    def open(self) -> None:
        """Each is charged a turn's worth in advance, so that the larger shares go first."""
        self._is_open = True
        for player in self._players:
            player.charge(LONGEST_TURN * self._explorer.space.gradient_price, improved=False)

    def turn(self) -> Iterator[Step]:
        free = [player for player in self._players if player.can_play]
        if not (free and self._is_open):
            yield from self.fresh_descent()
            return
        player = min(free, key=lambda each: each.expected_charge)
        turns = player.take_turns()
        try:
            step, improved, work = self._progress.turn(player.name, turns)
        except StopIteration:
            self._players = [each for each in self._players if each is not player]
            return
        player.give_back(turns)
        player.charge(max(work, self._explorer.space.gradient_price), improved)
        yield step

    def endless_turns(self) -> Iterator[Step]:
        while True:
            yield from self.turn()

    def fresh_descent(self) -> Iterator[Step]:
        def descent() -> Iterator[Step]:
            [start] = space.sample(1)
            yield self._explorer.descend(start, space.value(start), _FIRST_STEP).step

        space = self._explorer.space
        return self._progress.turns("a descent from a random start", descent())


class _Player:
    """The one that has been charged least goes next. Its work is charged in inverse proportion to its share."""

    def __init__(self, method: Method, explorer: Explorer):
        self.name, self._method, self._explorer = name_of(method), method, explorer
        self._idle = [method.turns(explorer) if isinstance(method, Search) else method.steps(explorer.run)]
        self._charged = self._last_charge = self._credit = 0.0
        self._playing = 0

    @property
    def can_play(self) -> bool:
        return bool(self._idle) or (isinstance(self._method, Search) and self._method.is_random)

    @property
    def expected_charge(self) -> float:
        return self._charged + self._playing * self._last_charge

    def take_turns(self) -> Iterator[Step]:
        self._playing += 1
        return self._idle.pop(0) if self._idle else cast(Search, self._method).turns(self._explorer)

    def give_back(self, turns: Iterator[Step]) -> None:
        self._playing -= 1
        self._idle.insert(0, turns)

    def charge(self, calls: float, improved: bool) -> None:
        work = calls / self._explorer.space.gradient_price
        self._credit = 1.0 if improved else self._credit * math.exp(-work / _FADE)
        self._last_charge = calls / (share(self._method, self._explorer.landscape) * (1 + _BONUS * self._credit))
        self._charged += self._last_charge
