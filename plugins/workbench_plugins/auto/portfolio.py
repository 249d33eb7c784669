"""Searches that take turns, and share a budget by what pays."""

import math
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

from workbench import Method, Run, Step
from workbench_plugins.auto.landscape import Landscape, Search

BOOST = 3.0
FADE = 100


def name_of(method: Method) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(method).__name__).lower()


@dataclass
class _Player:
    """The one that has been charged least goes next. `credit` is 1 just after a record, and fades."""

    name: str
    turns: Iterator[Step]
    method: Method
    charged: float = 0.0
    credit: float = 0.0


class Portfolio:
    def __init__(self, run: Run, searches: Sequence[Method]):
        self._run, self._landscape = run, Landscape(run)
        self._players = [
            _Player(name_of(each), each.turns(self._landscape) if isinstance(each, Search) else each.steps(run), each)
            for each in searches
        ]
        self._work_at_record = 0

    def steps(self, patience: float) -> Generator[Step, None, str]:
        landscape, space = self._landscape, self._landscape.space
        yield self._turn("first_descent", landscape.opening())[0]
        while self._players:
            if patience < math.inf and self._has_waited(patience):
                return "Further search found nothing better"
            player, before = min(self._players, key=lambda each: each.charged), space.work
            try:
                step, paid = self._turn(player.name, player.turns)
            except StopIteration:
                self._players.remove(player)
                continue
            cost = max(space.work - before, 1)
            share = player.method.share(landscape) if isinstance(player.method, Search) else 1.0
            player.credit = 1.0 if paid else player.credit * math.exp(-cost / (FADE * space.dimension))
            player.charged += cost / (share * (1 + BOOST * player.credit))
            yield step
        return "Every search came to its end"

    def _turn(self, name: str, turns: Iterator[Step]) -> tuple[Step, bool]:
        """A step, and whether it set a record. The account is kept even if the gate ends the run midway."""
        run = self._run
        bar = run.best_value - self._landscape.resolution
        try:
            return next(turns), run.best_value < bar
        finally:
            if run.best_value < bar:
                self._work_at_record = self._landscape.space.work
                run.stats["found_by"], run.stats["found_at"] = name, run.nfev
            self._report()

    def _report(self) -> None:
        run, landscape = self._run, self._landscape
        reached, finder = landscape.times_reached(), run.stats.get("found_by")
        run.stats["local_searches"], run.stats["times_reached"] = landscape.descents, reached
        finder = "the first descent" if finder == "first_descent" else finder
        run.note(
            "auto",
            f"The best value was found by {finder}, and {reached} of {landscape.descents} local searches led to it. "
            "It is not proved to be the global optimum",
        )

    def _has_waited(self, patience: float) -> bool:
        space = self._landscape.space
        wait = space.gradient_price * (80 + 1500 * self._landscape.doubt())
        return space.work > (1 + patience) * self._work_at_record + patience * wait
