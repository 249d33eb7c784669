"""The hit-and-run walk of Smith (1984), whose points tend to the uniform distribution."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench import Array, Run, option

# Beyond this many dimensions the default walks stop growing, to stay affordable.
_FULL_WALK_DIMENSIONS = 100


@dataclass(frozen=True)
class HitAndRun:
    """Nearly uniform points from many hit-and-run chains that walk at once."""

    directions: Literal["coordinate", "sphere"] = option("coordinate", "how a chain picks its line")
    chains: int = option(32, "chains that walk together", at_least=1)
    rounding: bool = option(True, "walk where the set is about round, so that thin sets mix too")
    burn_in: int | None = option(None, "steps before the first point; none is 100 + 40 a dimension", at_least=0)
    thinning: int | None = option(None, "steps between a chain's points; none is 4 + 4 a dimension", at_least=1)

    def points(self, run: Run) -> Iterator[Array]:
        polytope = run.polytope
        center, axes = polytope.rounding if self.rounding else (polytope.center, polytope.null_space)
        matrix, sides = polytope.inequalities()
        rows, room = np.ascontiguousarray((matrix @ axes).T), sides - matrix @ center
        if not self.rounding or polytope.dimension > _FULL_WALK_DIMENSIONS:
            run.note("mixing", "The hit-and-run chains may not have mixed, so their points need not be uniform")
        d = min(polytope.dimension, _FULL_WALK_DIMENSIONS)
        positions = np.zeros((self.chains, polytope.dimension))
        steps = 100 + 40 * d if self.burn_in is None else self.burn_in
        while True:
            self._walk(run, rows, room, positions, steps)
            yield from np.clip(center + positions @ axes.T, polytope.lower, polytope.upper)
            steps = self.thinning or 4 + 4 * d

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
