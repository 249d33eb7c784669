"""Starts for sums of ratios."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from workbench import InputError, Run, Step, SumOfRatios
from workbench_plugins.auto.landscape import Landscape, Search


@dataclass(frozen=True)
class DenominatorStarts(Search):
    """For a sum of ratios, descend from each vertex at which a denominator is least.

    A ratio is at its most extreme there, often in a basin too narrow for a random start to find.
    """

    def check(self, run: Run) -> None:
        if not isinstance(run.ratios, SumOfRatios):
            raise InputError("it needs a sum of linear ratios, as a formula or SumOfRatios; use auto here")

    def share(self, landscape: Landscape) -> float:
        return 4.0

    def turns(self, landscape: Landscape) -> Iterator[Step]:
        run, space = landscape.run, landscape.space
        assert isinstance(run.ratios, SumOfRatios)
        # A box's vertices cost next to nothing, so all are ranked before the first descent.
        denominators, size = run.ratios.den, 1000 if run.polytope.is_box else 10
        for first in range(0, denominators.shape[0], size):
            rows = sparse.csr_array(denominators[first : first + size]).toarray()
            points = np.array([space.coordinates(run.best_vertex(row)) for row in rows])
            values = space.values(points)
            for i in np.unique(values, return_index=True)[1]:
                yield landscape.descend(points[i], float(values[i]), 1.0).step
