"""What the searches of the portfolio have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from workbench import Run, Step, StoppingRule, slot
from workbench_plugins.solvers.auto.geometry.space import space_of
from workbench_plugins.solvers.auto.state.explorer import Explorer


@dataclass(frozen=True)
class Search:
    """A method that can share an Explorer with others. Alone, it has one of its own."""

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 100}, "when to stop, if alone")

    # Whether two copies of it would try different points.
    is_random: ClassVar = True
    # Alone, it otherwise only evaluates its start before its slices.
    opens_with_a_descent: ClassVar = True

    def slices(self, explorer: Explorer) -> Iterator[Step]:
        raise NotImplementedError

    def steps(self, run: Run) -> Iterator[Step]:
        explorer = Explorer(space_of(run))
        start = explorer.start()
        if self.opens_with_a_descent:
            yield from explorer.first_descent(start)
        else:
            yield explorer.step_at(*start)
        yield from self.slices(explorer)
