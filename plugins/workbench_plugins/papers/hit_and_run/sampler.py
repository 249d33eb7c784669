"""The hit-and-run walk of Smith (1984), whose points tend to the uniform distribution."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench import Array, Run, option

# A chain forgets its position in about d^2 steps. The default stops growing here, to stay affordable.
_LONGEST_THINNING = 600
_MIXED_DIMENSIONS = 50


@dataclass(frozen=True)
class HitAndRun:
    """Nearly uniform points from many hit-and-run chains that walk at once."""

    directions: Literal["coordinate", "sphere"] = option("coordinate", "how a chain picks its line")
    chains: int = option(32, "chains that walk together", at_least=1)
    rounding: bool = option(True, "walk where the set is about round, so that thin sets mix too")
    burn_in: int | None = option(None, "steps before the first point; none is 100 + 5 thinnings", at_least=0)
    thinning: int | None = option(None, "steps between a chain's points; none is (d + 2)^2, up to 600", at_least=1)

    def points(self, run: Run) -> Iterator[Array]:
        polytope = run.polytope
        center, axes = polytope.rounding if self.rounding else (polytope.center, polytope.null_space)
        matrix, sides = polytope.inequalities()
        rows, room = np.ascontiguousarray((matrix @ axes).T), sides - matrix @ center
        if not self.rounding or polytope.dimension > _MIXED_DIMENSIONS:
            run.note("mixing", "The hit-and-run chains may not have mixed, so their points need not be uniform")
        thinning = self.thinning or min((polytope.dimension + 2) ** 2, _LONGEST_THINNING)
        positions = np.zeros((self.chains, polytope.dimension))
        steps = 100 + 5 * thinning if self.burn_in is None else self.burn_in
        while True:
            self._walk(run, rows, room, positions, steps)
            yield from np.clip(center + positions @ axes.T, polytope.lower, polytope.upper)
            steps = thinning

    def _walk(self, run: Run, rows: Array, room: Array, positions: Array, steps: int) -> None:
        """Move each chain's position, which keeps position @ rows <= room."""
        slack, chains = room - positions @ rows, np.arange(self.chains)
        for _ in range(steps):
            run.tick()
            if self.directions == "sphere":
                directions = run.rng.standard_normal(positions.shape)
                rates = directions @ rows
            else:
                picked = run.rng.integers(len(rows), size=self.chains)
                rates = rows[picked]
            closing = rates / np.maximum(slack, 1e-200)
            back, ahead = 1 / closing.min(axis=1), 1 / closing.max(axis=1)
            lengths = back + run.rng.random(self.chains) * (ahead - back)
            slack -= lengths[:, None] * rates
            if self.directions == "sphere":
                positions += lengths[:, None] * directions
            else:
                positions[chains, picked] += lengths
