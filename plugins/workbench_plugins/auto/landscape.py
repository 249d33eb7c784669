"""What the searches of one run know together: the minima met so far, and what they say of the landscape."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench import Array, Run, SearchError, Step, StoppingRule, slot
from workbench_plugins.auto.descent import Descent, tidied
from workbench_plugins.auto.space import Box, space_of

# A descent is dropped when this many times its forecast fall would not reach the bar.
_HOPE = 15
# A forecast within this share of its own size from a known minimum means that minimum.
_FORECAST_ERROR = 0.4
_SAME_POINT = 1e-3


@dataclass(slots=True)
class End:
    """Where a descent ended or was heading. `step` is what a method yields for it."""

    u: Array
    value: float
    step: Step


class Landscape:
    """The ends of all descents, finished or dropped, as `points` with `values` and `hits`.

    Attributes:
        resolution: values closer than this count as equal.
        multimodal: whether two minima are known to lie in different basins.
        funnel: from 0 to 1, how far there are many minima that fall towards the best one.
        rough: whether the best descent ended at a kink or in noise.
        separable: whether the axes are independent, or None before that is tested.
        plain_axes: whether the last scan found at most one dip on each axis.
    """

    def __init__(self, run: Run):
        self.run, self.space = run, space_of(run)
        self.descents = self._failures = 0
        self.resolution = self._spread = 0.0
        self.funnel, self.multimodal, self.rough, self.plain_axes = 0.3, False, False, False
        # The least height above the best value from which a descent set out afresh.
        self._relief = math.inf
        self.separable: bool | None = None
        width = len(self.space.center)
        capacity = max(20, min(500, 100_000 // width))
        self._tables = np.empty((capacity, width)), np.empty(capacity), np.zeros(capacity)
        self.points, self.values, self.hits = (table[:0] for table in self._tables)
        self._steps: dict[int, Step] = {}
        self._leader: Descent | None = None

    def times_reached(self) -> int:
        return int(self.hits.dot(self.values <= self.run.best_value + self.resolution))

    def doubt(self) -> float:
        """0 if all descents agree. Else it grows with Good and Turing's chance that the next finds a new minimum."""
        if not self.descents:
            return 1.0
        others = self.hits[self.values > self.run.best_value + self.resolution]
        return min(1.0, 0.2 + 2 * np.count_nonzero(others == 1) / self.descents) if self.multimodal else 0.0

    def best(self) -> tuple[Array, float]:
        x = self.run.best_x
        return self.space.center if x is None else self.space.coordinates(x), self.run.best_value

    def lowest(self, count: int) -> Array:
        return self.points[self.values.argsort(kind="stable")[:count]]

    def step_at(self, u: Array, value: float) -> Step:
        return Step(self.space.point(u), value)

    def opening(self) -> Iterator[Step]:
        """One descent: from the best point so far, or else from x0 or the centre."""
        known = [x for x in (self.run.best_x, self.run.x0) if x is not None]
        start = self.space.coordinates(known[0]) if known else self.space.center
        yield self.descend(start, self.space.value(start), 0.2).step

    def descend(self, u: Array, value: float, reach: float, bar: float | None = None) -> End:
        """Descend until that ends, heads for a known minimum, or cannot get below `bar`.

        The bar is the best value unless one is given. One is given for a start near a good minimum, so
        the descent then borrows the best one's curvature.
        """
        if value == math.inf or self._failures > 20 + self.descents:
            return End(u, value, self.step_at(u, value))
        descent, last = Descent(self.space, u, value, reach, None if bar is None else self._leader), value
        bar = self.run.best_value if bar is None else bar
        if reach > 0.05 and value > self.run.best_value:
            self._relief = min(self._relief, value - self.run.best_value)
        try:
            for target, fall in descent.forecasts():
                u, value, gain, last = descent.u, descent.value, last - descent.value, descent.value
                if (i := self._destination(u, value, target, fall)) is not None:
                    self.descents += 1
                    self.hits[i] += 1
                    return End(self.points[i].copy(), float(self.values[i]), self._steps[i])
                # Until a second basin is certain, a slow valley must not pass for one.
                if self.multimodal and value - bar > max(_HOPE * max(abs(fall), 0.4 * gain), 0.05 * self._spread):
                    return self._enter(u, self.step_at(u, value))
        except SearchError as failure:
            self._failures += 1
            self.run.note("failed searches", f"{self._failures} local searches failed, the last because {failure}")
            # Where gradients fail, only the other searches can go on, and they need time.
            self.rough = self.rough or descent.value <= bar
            return End(descent.u, descent.value, self.step_at(descent.u, descent.value))
        if not self.multimodal and self._is_apart(descent.u, descent.value):
            self.multimodal = True
            self.space.test_for_quadratic()
        if descent.rough and descent.value > self.run.best_value + self.resolution:
            return self._enter(descent.u, self.step_at(descent.u, descent.value))
        if descent.value <= min(bar, self.values.min(initial=math.inf)):
            self.rough, self._leader = descent.rough, descent
        return self._enter(descent.u, tidied(self.space, descent.u, descent.value))

    def polish(self) -> Iterator[Step]:
        """Take the best minimum past the accuracy of forward differences, if that is still to do."""
        leader = self._leader
        if leader and not leader.central and isinstance(self.space, Box) and not self.run.has_gradient:
            self._leader = descent = Descent(self.space, leader.u, leader.value, 1e-6, leader, central=True)
            for _ in descent.forecasts():
                pass
            end = self._enter(descent.u, tidied(self.space, descent.u, descent.value), hits=0)
            yield self.step_at(end.u, end.value)

    def _is_apart(self, u: Array, value: float) -> bool:
        """Whether a hill, or else a plain, lies between a minimum and the lowest known one."""
        if not len(self.values):
            return False
        other, other_value = self.lowest(1)[0], float(self.values.min())
        if math.dist(u, other) < _SAME_POINT:
            return False
        high, low, top = (u, other, value) if value > other_value else (other, u, other_value)
        between = self.space.values(high + np.array([[0.03], [0.2], [0.6]]) * (low - high))
        return bool(between.max() >= top)

    def _destination(self, u: Array, value: float, target: Array, fall: float) -> int | None:
        """The known minimum whose place and value a descent's model forecasts, if there is one."""
        low, high = value - (1 + _FORECAST_ERROR) * fall, value - (1 - _FORECAST_ERROR) * fall
        fitting = ((low < self.values) & (self.values < high)).nonzero()[0]
        if not len(fitting):
            return None
        distances, step = squared_norms(self.points[fitting] - target), target - u
        nearest = distances.argmin()
        return int(fitting[nearest]) if distances[nearest] < _FORECAST_ERROR**2 * step.dot(step) else None

    def _enter(self, u: Array, step: Step, hits: int = 1) -> End:
        self.descents += hits
        size, near = len(self.values), (squared_norms(self.points - u) < _SAME_POINT**2).nonzero()[0]
        if len(near):
            i = int(near[0])
        else:
            self.points, self.values, self.hits = (table[: size + 1] for table in self._tables)
            i = size if len(self.values) > size else int(self.values.argmax())
            self.hits[i], self.values[i] = 0, math.inf
        self.hits[i] += hits
        if step.value < self.values[i]:
            self.points[i], self.values[i], self._steps[i] = u, step.value, step
        if size < 20 or self.descents % 8 == 0 or step.value <= self.run.best_value:
            self._survey()
        return End(u, step.value, step)

    def _survey(self) -> None:
        order, best = self.values.argsort(kind="stable"), self.run.best_value
        self._spread = float(self.values[order[(len(order) - 1) // 2]]) - best
        relief = self._spread if self.multimodal or self._relief == math.inf else 1e-3 * self._relief
        self.resolution = max(1e-11 * abs(best), 1e-7 * relief)
        if self.space.is_quadratic:
            self.funnel = 0.0
        elif (k := len(order) - 1) >= 4:
            # Spearman's correlation of the other minima's values with their distances from the best.
            gaps = squared_norms(self.points[order[1:]] - self.points[order[0]]).argsort(kind="stable") - np.arange(k)
            self.funnel = max(0.0, 1 - 6 * float(gaps.dot(gaps)) / (k**3 - k)) * self.novelty()

    def novelty(self) -> float:
        """Near 1 while most descents find a new minimum, and near 0 once they all return to known ones."""
        return min(1.0, 1.5 * len(self.hits) / (1 + float(self.hits.sum())))


def squared_norms(rows: Array) -> Array:
    return np.vecdot(rows, rows)


@dataclass(frozen=True)
class Search:
    """A method that can share a Landscape with others. Alone, it has one of its own."""

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 100}, "when to stop, if alone")

    def share(self, landscape: Landscape) -> float:
        """Its claim on a portfolio's budget, given what is known. Any other method's is 1."""
        raise NotImplementedError

    def turns(self, landscape: Landscape) -> Iterator[Step]:
        raise NotImplementedError

    def steps(self, run: Run) -> Iterator[Step]:
        landscape = Landscape(run)
        yield from landscape.opening()
        yield from self.turns(landscape)
