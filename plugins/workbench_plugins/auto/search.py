"""What the searches of the portfolio have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from workbench import Run, Step, StoppingRule, slot
from workbench_plugins.auto.explorer import Explorer
from workbench_plugins.auto.landscape import Landscape
from workbench_plugins.auto.space import space_of


@dataclass(frozen=True)
class Search:
    """A method that can share an Explorer with others. Alone, it has one of its own."""

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 100}, "when to stop, if alone")

    # Whether two copies of it would try different points.
    is_random: ClassVar = True

    def share(self, landscape: Landscape) -> float:
        """Its claim on a portfolio's budget, given what is known. Any other method's is 1."""
        raise NotImplementedError

    def turns(self, explorer: Explorer) -> Iterator[Step]:
        raise NotImplementedError

    def steps(self, run: Run) -> Iterator[Step]:
        explorer = Explorer(space_of(run))
        yield from explorer.opening()
        yield from self.turns(explorer)
