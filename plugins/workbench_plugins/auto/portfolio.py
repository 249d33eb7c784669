"""Searches that take turns, and share a budget by what pays."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import ClassVar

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
        players = [_Player(search, explorer) for search in self.searches if not refusal(search, run)]
        self.tally.include(explorer)
        progress = _Progress(explorer, self.tally)
        yield progress.turn("first_descent", explorer.opening(self.starts_afresh))[0]
        # A turn's worth in advance, so that the larger shares go first.
        for player in players:
            player.charge(_LONGEST_TURN * explorer.space.gradient_price, improved=False)
        while players:
            is_over = self.patience < math.inf and progress.has_waited(self.patience)
            if is_over or progress.wait > _WAIT_TO_POLISH:
                yield from explorer.polish()
            if is_over:
                return "Further search found nothing better"
            player, work_before = min(players, key=lambda each: each.charged), explorer.space.work
            try:
                step, improved = progress.turn(player.name, player.turns)
            except StopIteration:
                players.remove(player)
                continue
            player.charge(max(explorer.space.work - work_before, explorer.space.gradient_price), improved)
            yield step
        return "Every search came to its end"


class _Player:
    """The one that has been charged least goes next. Its work is charged in inverse proportion to its share."""

    def __init__(self, method: Method, explorer: Explorer):
        self.name, self._method, self._explorer = name_of(method), method, explorer
        self.turns = method.turns(explorer) if isinstance(method, Search) else method.steps(explorer.run)
        self.charged = self._credit = 0.0

    def charge(self, calls: int, improved: bool) -> None:
        work = calls / self._explorer.space.gradient_price
        self._credit = 1.0 if improved else self._credit * math.exp(-work / _FADE)
        share = self._method.share(self._explorer.landscape) if isinstance(self._method, Search) else 1.0
        self.charged += calls / (share * (1 + _BONUS * self._credit))


class _Progress:
    """How much work has been done, and how much of it since the last better value."""

    def __init__(self, explorer: Explorer, tally: Tally):
        self._explorer, self._tally = explorer, tally
        self._work = self._work_at_best = 0.0

    @property
    def wait(self) -> float:
        return self._work - self._work_at_best

    def has_waited(self, patience: float) -> bool:
        least = _LEAST_WAIT + (_LONGEST_WAIT - _LEAST_WAIT) * self._explorer.landscape.uncertainty()
        return self.wait > patience * (least + self._work_at_best)

    def turn(self, name: str, turns: Iterator[Step]) -> tuple[Step, bool]:
        """A step, and whether it improved the best value. The account is kept even if the gate ends the run midway."""
        run, space, landscape = self._explorer.run, self._explorer.space, self._explorer.landscape
        best_before, work_before = run.best_value, space.work
        to_beat = best_before - landscape.resolution
        try:
            return next(turns), run.best_value < to_beat
        finally:
            price = min(space.dimension, _DEAREST_EXACT_GRADIENT) if run.has_gradient else space.gradient_price
            self._work += min(max((space.work - work_before) / price, _SHORTEST_TURN), _LONGEST_TURN)
            if run.best_value < best_before - landscape.resolution:
                self._work_at_best = self._work
            self._tally.report(name, landscape.resolution)
