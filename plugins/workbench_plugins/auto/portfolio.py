"""Searches that take turns, and share a budget by what pays."""

import math
import re
from collections.abc import Generator, Iterator, Sequence

from workbench import Method, Run, Step
from workbench_plugins.auto.landscape import Landscape, Search

# A record multiplies its finder's share by 1 + _BONUS, which fades over the work of about _FADE gradients.
_BONUS, _FADE = 4.0, 100
# With no budget: the gradients' worth of work to wait if all descents agree, and at the greatest doubt.
_LEAST_WAIT, _LONGEST_WAIT = 100, 1500


def name_of(method: Method) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(method).__name__).lower()


class _Player:
    """The one that has been charged least goes next. Its work is charged in inverse proportion to its share."""

    def __init__(self, method: Method, landscape: Landscape):
        self.name, self._method, self._landscape = name_of(method), method, landscape
        self.turns = method.turns(landscape) if isinstance(method, Search) else method.steps(landscape.run)
        self.charged = self._credit = 0.0

    def charge(self, work: int, set_record: bool) -> None:
        gradients = work / self._landscape.space.gradient_price
        self._credit = 1.0 if set_record else self._credit * math.exp(-gradients / _FADE)
        share = self._method.share(self._landscape) if isinstance(self._method, Search) else 1.0
        self.charged += work / (share * (1 + _BONUS * self._credit))


class Portfolio:
    def __init__(self, run: Run, searches: Sequence[Method]):
        self._run, self._landscape = run, Landscape(run)
        self._players = [_Player(search, self._landscape) for search in searches]
        # The work so far, in gradients. No turn counts for more than a few, lest one long turn end the run.
        self._age = self._age_at_record = 0.0

    def steps(self, patience: float) -> Generator[Step, None, str]:
        space = self._landscape.space
        yield self._turn("first_descent", self._landscape.opening())[0]
        # A turn's worth in advance, so that the larger shares go first.
        for player in self._players:
            player.charge(20 * space.gradient_price, False)
        while self._players:
            ending = patience < math.inf and self._has_waited(patience)
            if ending or self._age > self._age_at_record + 50:
                yield from self._landscape.polish()
            if ending:
                return "Further search found nothing better"
            player, before = min(self._players, key=lambda each: each.charged), space.work
            try:
                step, set_record = self._turn(player.name, player.turns)
            except StopIteration:
                self._players.remove(player)
                continue
            player.charge(max(space.work - before, space.gradient_price), set_record)
            yield step
        return "Every search came to its end"

    def _turn(self, name: str, turns: Iterator[Step]) -> tuple[Step, bool]:
        """A step, and whether it set a record. The account is kept even if the gate ends the run midway."""
        run, landscape = self._run, self._landscape
        space, best = landscape.space, run.best_value
        bar, before = best - landscape.resolution, space.work
        try:
            return next(turns), run.best_value < bar
        finally:
            price = min(space.dimension, 20) if run.has_gradient else space.gradient_price
            self._age += min(max((space.work - before) / price, 0.5), 20)
            if run.best_value < best - landscape.resolution:
                self._age_at_record, run.stats["found_by"] = self._age, name
            self._report()

    def _report(self) -> None:
        run, searches, reached = self._run, self._landscape.descents, self._landscape.times_reached()
        run.stats["local_searches"], run.stats["times_reached"] = searches, reached
        finder = str(run.stats.get("found_by")).replace("first_descent", "the first descent")
        count = f"{reached} of {searches} local searches led to it" if reached else "no local search has confirmed it"
        run.note(
            "auto", f"The best value was found by {finder}, and {count}. It is not proved to be the global optimum"
        )

    def _has_waited(self, patience: float) -> bool:
        wait = _LEAST_WAIT + (_LONGEST_WAIT - _LEAST_WAIT) * self._landscape.doubt()
        return self._age - self._age_at_record > patience * (wait + self._age_at_record)
