"""What the searches of one run know together: the minima met so far. It cuts descents short."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, Run, SearchError, Step, StoppingRule, slot
from workbench_plugins.auto.descent import Descent, tidied
from workbench_plugins.auto.space import space_of

HOPE = 20
SAME = 0.3
COARSE = 1e-6


@dataclass(slots=True)
class End:
    """Where a descent ended or was heading. `step` is what the method yields for it."""

    u: Array
    value: float
    step: Step
    known: bool = False


class Landscape:
    def __init__(self, run: Run):
        self.run, self.space = run, space_of(run)
        self.size = self.descents = self.failures = 0
        capacity = max(20, min(500, 200_000 // len(self.space.center)))
        self._points, self._values = np.empty((capacity, len(self.space.center))), np.empty(capacity)
        self._hits, self._steps = np.zeros(capacity, dtype=int), dict[int, Step]()
        self.rough = False
        # Values closer than this count as equal.
        self.resolution = 0.0

    @property
    def points(self) -> Array:
        return self._points[: self.size]

    @property
    def values(self) -> Array:
        return self._values[: self.size]

    @property
    def hits(self) -> Array:
        return self._hits[: self.size]

    def times_reached(self) -> int:
        return int(self.hits.dot(self.values <= self.run.best_value + self.resolution))

    def doubt(self) -> float:
        """0 if all descents agree; else about Good and Turing's chance that the next finds a new minimum."""
        others = self.hits[self.values > self.run.best_value + self.resolution]
        return min(1.0, 0.15 + 2 * np.count_nonzero(others == 1) / self.descents) if len(others) else 0.0

    def best(self) -> tuple[Array, float]:
        x = self.run.best_x
        return self.space.center if x is None else self.space.coordinates(x), self.run.best_value

    def opening(self) -> Iterator[Step]:
        """One descent: from the best point so far, or else from x0 or the centre."""
        known = [x for x in (self.run.best_x, self.run.x0) if x is not None]
        start = self.space.coordinates(known[0]) if known else self.space.center
        yield self.descend(start, self.space.value(start), 0.2).step

    def here(self, u: Array, value: float) -> Step:
        return Step(self.space.point(u), value)

    def descend(self, u: Array, value: float, reach: float = 0.1, bar: float | None = None) -> End:
        """Descend until that ends, heads for a known minimum, or cannot get below `bar`, by default the best."""
        if value == math.inf or self.failures > 20 + self.descents:
            return End(u, value, self.here(u, value))
        bar = self.run.best_value if bar is None else bar
        descent, last = Descent(self.space, u, value, reach), value
        try:
            for target, fall in descent.forecasts():
                u, value, gain, last = descent.u, descent.value, last - descent.value, descent.value
                if (i := self._destination(u, value, target, fall)) is not None:
                    self.descents += 1
                    self._hits[i] += 1
                    return End(self._points[i].copy(), float(self._values[i]), self._steps[i], known=True)
                if self.size > 1 and fall >= 0 and HOPE * max(fall, gain * GAIN) < value - bar:
                    return self._enter(u, value, self.here(u, value))
        except SearchError as failure:
            self.failures += 1
            self.run.note("failed searches", f"{self.failures} local searches failed, the last because {failure}")
            return End(descent.u, descent.value, self.here(descent.u, descent.value))
        step = tidied(self.space, descent.u, descent.value)
        if descent.value <= bar:
            self.rough = descent.rough
        return self._enter(descent.u, step.value, step)

    def _destination(self, u: Array, value: float, target: Array, fall: float) -> int | None:
        """The known minimum whose place and value the model forecasts, if there is one."""
        fitting = (np.abs(self.values - (value - fall)) < SAME * fall).nonzero()[0]
        if not len(fitting):
            return None
        misses, step = self._points[fitting] - target, target - u
        distances = np.einsum("ij,ij->i", misses, misses)
        nearest = distances.argmin()
        return int(fitting[nearest]) if distances[nearest] < SAME**2 * step.dot(step) else None

    def _enter(self, u: Array, value: float, step: Step) -> End:
        self.descents += 1
        near = (np.abs(self.points - u).max(axis=1) < 1e-3).nonzero()[0]
        if len(near):
            i = int(near[0])
            self._hits[i] += 1
            if value >= self._values[i]:
                return End(u, value, step, known=True)
        elif self.size < len(self._values):
            i, self.size = self.size, self.size + 1
            self._hits[i] = 1
        else:
            i = int(self._values.argmax())
            self._hits[i] = 1
        self._points[i], self._values[i], self._steps[i] = u, value, step
        best, typical = self.run.best_value, float(np.partition(self.values, self.size // 2)[self.size // 2])
        self.resolution = max(1e-9 * abs(best), 1e-7 * (typical - best))
        return End(u, value, step, known=bool(len(near)))


GAIN = 0.3


@dataclass(frozen=True)
class Search:
    """A method that can share a Landscape with others. Alone, it has one of its own."""

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 100})

    def share(self, landscape: Landscape) -> float:
        """Its claim on a portfolio's budget, before anything has paid."""
        return 1.0

    def turns(self, landscape: Landscape) -> Iterator[Step]:
        raise NotImplementedError

    def steps(self, run: Run) -> Iterator[Step]:
        landscape = Landscape(run)
        yield from landscape.opening()
        yield from self.turns(landscape)
