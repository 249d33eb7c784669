"""What makes a search by populations memetic: local searches from its best point, which it then takes up."""

import math
from dataclasses import dataclass
from typing import ClassVar

from workbench import Array, LocalSearcher, Sampler, slot
from workbench_plugins.solvers.auto.search import Search, sampler_slot
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.minima import End


@dataclass(frozen=True)
class PopulationSearch(Search):
    sampler: Sampler | None = sampler_slot("draws the starts")
    local_search: LocalSearcher | None = slot(
        LocalSearcher, None, "makes it memetic, with up to half of the calls; with none, only a run's end is polished"
    )

    formerly: ClassVar = {"sampler": None, "local_search": None}


class Refiner:
    """For one population. A local search is due once that has a new best point, and has spent as much as they have."""

    def __init__(self, explorer: Explorer):
        self._explorer, self._due, self._refined = explorer, 0, math.inf

    def refine(self, u: Array, value: float, width: float) -> End | None:
        space = self._explorer.space
        if space.work < self._due or not value < self._refined:
            return None
        before = space.work
        end = self._explorer.descend(u, value, width)
        self._due, self._refined = 2 * space.work - before, min(end.value, value)
        return end
