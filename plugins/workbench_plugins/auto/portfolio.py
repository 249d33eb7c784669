"""Searches that take turns, and share a budget by what pays."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar, cast

from workbench import Method, Run, Step, name_of, refusal
from workbench_plugins.auto.explorer import Explorer
from workbench_plugins.auto.search import Search
from workbench_plugins.auto.space import space_of
from workbench_plugins.auto.tally import Tally

# Work is counted in gradients' worth of calls.
# A better value multiplies its finder's share by 1 + _BONUS, which fades over about _FADE of work.
_BONUS, _FADE = 4.0, 100
# With no budget: the work to wait for a better value if all descents agree, and at the greatest uncertainty.
_LEAST_WAIT, _LONGEST_WAIT = 100, 1500
# The best minimum is polished once it has stood for this long.
_WAIT_TO_POLISH = 50
# No turn counts for less, or for more, lest one long turn end the run.
_SHORTEST_TURN, _LONGEST_TURN = 0.5, 20
# With exact gradients, the wait stops growing with the dimension here.
_DEAREST_EXACT_GRADIENT = 20
_FIRST_STEP = 0.3


@dataclass(frozen=True)
class Portfolio:
    """A first descent, and then turns for those of the `searches` that accept the problem.

    With infinite `patience` it never ends by itself.
    """

    searches: tuple[Method, ...]
    patience: float
    tally: Tally
    starts_afresh: bool = False
    checks_its_parts: ClassVar = True

    def steps(self, run: Run) -> Generator[Step, None, str]:
        explorer = Explorer(space_of(run))
        self.tally.include(explorer)
        players = [_Player(search, explorer) for search in self.searches if not refusal(search, run)]
        table = _Table(explorer, players, _Progress(explorer, self.tally))
        followers = (table.follow() for _ in range(run.batch - 1))
        return (yield from run.side_by_side(chain([table.lead(self.patience, self.starts_afresh)], followers)))


class _Table:
    """Hands out the turns. With a batch to fill, several are under way at once."""

    def __init__(self, explorer: Explorer, players: list["_Player"], progress: "_Progress"):
        self._explorer, self._players, self._progress = explorer, players, progress
        self._has_opened = False

    def lead(self, patience: float, starts_afresh: bool) -> Generator[Step, None, str]:
        explorer, progress = self._explorer, self._progress
        yield progress.turn("first_descent", explorer.opening(starts_afresh))[0]
        self._has_opened = True
        # A turn's worth in advance, so that the larger shares go first.
        for player in self._players:
            player.charge(_LONGEST_TURN * explorer.space.gradient_price, improved=False)
        while self._players:
            is_over = patience < math.inf and progress.has_waited(patience)
            if is_over or progress.wait > _WAIT_TO_POLISH:
                yield from explorer.polish()
            if is_over:
                return "Further search found nothing better"
            yield from self._turn()
        return "Every search came to its end"

    def follow(self) -> Iterator[Step]:
        while True:
            yield from self._turn() if self._has_opened else self._fresh_descent()

    def _turn(self) -> Iterator[Step]:
        free = [player for player in self._players if player.can_play]
        if not free:
            yield from self._fresh_descent()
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

    def _fresh_descent(self) -> Iterator[Step]:
        def descent() -> Iterator[Step]:
            [start] = space.sample(1)
            yield self._explorer.descend(start, space.value(start), _FIRST_STEP).step

        space = self._explorer.space
        yield self._progress.turn("a descent from a random start", descent())[0]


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
        share = self._method.share(self._explorer.landscape) if isinstance(self._method, Search) else 1.0
        self._last_charge = calls / (share * (1 + _BONUS * self._credit))
        self._charged += self._last_charge


class _Progress:
    """How much work has been done, and how much of it since the last better value."""

    def __init__(self, explorer: Explorer, tally: Tally):
        self._explorer, self._tally = explorer, tally
        self._work = self._work_at_best = 0.0
        # Turns that run side by side share the work of their time.
        self._under_way = 0

    @property
    def wait(self) -> float:
        return self._work - self._work_at_best

    def has_waited(self, patience: float) -> bool:
        least = _LEAST_WAIT + (_LONGEST_WAIT - _LEAST_WAIT) * self._explorer.landscape.uncertainty()
        return self.wait > patience * (least + self._work_at_best)

    def turn(self, name: str, turns: Iterator[Step]) -> tuple[Step, bool, float]:
        """A step, whether it improved the best value, and its work. The account is kept even if the run ends midway."""
        run, space, landscape = self._explorer.run, self._explorer.space, self._explorer.landscape
        best_before, work_before = run.best_value, space.work
        to_beat = best_before - landscape.resolution
        self._under_way += 1
        try:
            step = next(turns)
            improved = run.best_value < to_beat and (self._under_way == 1 or step.value < to_beat)
            return step, improved, (space.work - work_before) / self._under_way
        finally:
            work = (space.work - work_before) / self._under_way
            self._under_way -= 1
            price = min(space.dimension, _DEAREST_EXACT_GRADIENT) if run.has_gradient else space.gradient_price
            self._work += min(max(work / price, _SHORTEST_TURN), _LONGEST_TURN)
            if run.best_value < best_before - landscape.resolution:
                self._work_at_best = self._work
            self._tally.report(name, landscape.resolution)
