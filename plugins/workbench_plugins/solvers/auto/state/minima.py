"""Where a run's descents have ended."""

import math
from dataclasses import dataclass

import numpy as np

from workbench import Array, Step
from workbench_plugins.solvers.auto.geometry.distances import SAME_POINT, squared_norms

# A forecast that misses a known minimum by less than this share of its own size means that minimum.
_FORECAST_ERROR = 0.4
_FEWEST_KEPT, _MOST_KEPT, _MOST_ENTRIES = 20, 500, 100_000


@dataclass(slots=True)
class End:
    """Where a descent ended or was heading. `step` is what a method yields for it."""

    u: Array
    value: float
    step: Step


class Minima:
    """The lowest ends of all `descents`, finished or dropped, as `points` with `values` and `hits`.

    `arrivals` counts only the descents that moved: one that ends where it began confirms nothing.
    It also counts their telling `steps`, the `concave_steps` among those, and the runs of CMA-ES over the whole set.
    """

    def __init__(self, width: int):
        capacity = max(_FEWEST_KEPT, min(_MOST_KEPT, _MOST_ENTRIES // width))
        self._columns = np.empty((capacity, width)), *np.zeros((3, capacity))
        self.points, self.values, self.hits, self.arrivals = (column[:0] for column in self._columns)
        self.descents = self.wide_evolutions = 0
        self.steps = self.concave_steps = 0
        self._steps: dict[int, Step] = {}

    def __len__(self) -> int:
        return len(self.values)

    def lowest(self, count: int) -> Array:
        return self.points[self.values.argsort(kind="stable")[:count]]

    def arrivals_below(self, level: float) -> int:
        return int(self.arrivals.dot(self.values <= level))

    def novelty(self) -> float:
        """Near 1 while most descents find a new minimum, and near 0 once they all return to known ones."""
        return min(1.0, 1.5 * len(self) / (1 + float(self.hits.sum())))

    def enter(self, u: Array, step: Step, hits: int, moved: bool) -> bool:
        """Whether the end is new."""
        near = (squared_norms(self.points - u) < SAME_POINT**2).nonzero()[0]
        i = int(near[0]) if len(near) else self._new_row()
        self.descents += hits
        self.hits[i] += hits
        self.arrivals[i] += hits * moved
        if step.value < self.values[i]:
            self.points[i], self.values[i], self._steps[i] = u, step.value, step
        return not len(near)

    def revisit(self, i: int) -> End:
        """Count a descent that is heading for a known minimum."""
        self.descents += 1
        self.hits[i] += 1
        self.arrivals[i] += 1
        return End(self.points[i].copy(), float(self.values[i]), self._steps[i])

    def destination(self, u: Array, value: float, target: Array, predicted_decrease: float) -> int | None:
        """The known minimum whose place and value a descent's model forecasts, if there is one."""
        low = value - (1 + _FORECAST_ERROR) * predicted_decrease
        high = value - (1 - _FORECAST_ERROR) * predicted_decrease
        fitting = ((low < self.values) & (self.values < high)).nonzero()[0]
        if not len(fitting):
            return None
        misses, step = squared_norms(self.points[fitting] - target), target - u
        nearest = misses.argmin()
        return int(fitting[nearest]) if misses[nearest] < _FORECAST_ERROR**2 * step.dot(step) else None

    def _new_row(self) -> int:
        """Once the columns are full, it replaces the highest end."""
        size = len(self)
        self.points, self.values, self.hits, self.arrivals = (column[: size + 1] for column in self._columns)
        i = size if len(self) > size else int(self.values.argmax())
        self.hits[i], self.arrivals[i], self.values[i] = 0, 0, math.inf
        return i
