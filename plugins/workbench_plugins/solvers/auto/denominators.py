"""Starts for sums of ratios."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, InputError, LocalSearcher, Run, Step, SumOfRatios
from workbench_plugins.solvers.auto.search import BUILT_IN_DESCENT, Search, descent_slot
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape


@dataclass(frozen=True)
class DenominatorStarts(Search):
    """For a sum of ratios, descend from each vertex at which a denominator is least.

    A ratio is at its most extreme there, often in a basin too narrow for a random start to find. Then
    it goes on from the vertices that the gradient at a low minimum prefers when the ratios are reweighted.
    """

    local_search: LocalSearcher = descent_slot("descends from the vertices")

    formerly: ClassVar = {"local_search": BUILT_IN_DESCENT}
    takes: ClassVar = ("ratios",)
    runs_in_copies: ClassVar = False

    def check(self, run: Run) -> None:
        if not isinstance(run.ratios, SumOfRatios):
            raise InputError("it needs a sum of linear ratios, as a formula or SumOfRatios; use auto here")

    def claim(self, landscape: Landscape) -> float:
        return 4.0

    def search(self, explorer: Explorer) -> Iterator[Step]:
        run = explorer.run
        assert isinstance(run.ratios, SumOfRatios)
        ratios = run.ratios
        # A box's vertices cost next to nothing, so many are ranked before the first descent.
        count, size = len(ratios.den0), 100 if run.polytope.is_box else 5
        for first in range(0, count, size):
            yield from _from_vertices(explorer, np.eye(min(size, count - first), count, first) @ ratios.den, size)
            yield from _from_vertices(explorer, _reweighted(explorer, ratios, min(size, 20)), 3)
        while True:
            yield from _from_vertices(explorer, _reweighted(explorer, ratios, min(size, 20)), 3)


def _reweighted(explorer: Explorer, ratios: SumOfRatios, size: int) -> Array:
    """Gradients at a low minimum, each with the weights of all numerators and denominators disturbed."""
    run, lowest = explorer.run, explorer.minima.lowest(3)
    lowest = lowest if len(lowest) else explorer.space.center[None]
    numerators, denominators = run.terms(explorer.space.point(lowest[run.rng.integers(len(lowest))]))
    top, bottom = np.exp(run.rng.standard_normal((2, size, len(numerators))) * 10 ** run.rng.uniform(-1.5, 0.3))
    return (top / denominators) @ ratios.num - (top * bottom * numerators / denominators**2) @ ratios.den


def _from_vertices(explorer: Explorer, costs: Array, most: int) -> Iterator[Step]:
    """Descend from the lowest few of the distinct vertices that minimise the costs."""
    space, run = explorer.space, explorer.run
    points = np.array([space.locate(run.best_vertex(cost)) for cost in costs])
    values = space.values(points)
    for i in np.unique(values, return_index=True)[1][:most]:
        yield explorer.descend(points[i], float(values[i]), 1.0).step
