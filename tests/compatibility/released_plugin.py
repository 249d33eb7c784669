"""A plugin written against the first release, with a part of each kind. It is never edited."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import (
    InputError,
    LocalSearcher,
    Method,
    Problem,
    Sampler,
    Step,
    StoppingRule,
    hookimpl,
    option,
    slot,
)


@dataclass(frozen=True)
class Compass:
    """Its steps are in the user's units, as a released plugin's may be."""

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "iterations", "iterations": 60})

    def sweeps(self, run, start):
        here, length = Step(start, run.value(start)), 0.5
        while length > 1e-6:
            moves = length * np.vstack([run.polytope.null_space.T, -run.polytope.null_space.T])
            points = np.array([run.polytope.project(here.x + move) for move in moves])
            values = run.values(points)
            if values.min() < here.value:
                here = Step(points[values.argmin()], float(values.min()))
            else:
                length /= 4
            yield here

    def minimize(self, run, start):
        *_, end = run.follow(self.sweeps(run, start), self.stopping)
        return Step(end.x, end.value, minimum=True)


@dataclass(frozen=True)
class Restarts:
    restarts: int = option(8, "how many searches", at_least=1)
    sampler: Sampler = slot(Sampler, "released_chords")
    local_search: LocalSearcher = slot(LocalSearcher, "released_compass")
    reports: ClassVar = ("restart",)

    def check(self, run):
        if run.n > 100:
            raise InputError("it takes up to 100 variables")

    def steps(self, run):
        for restart, start in zip(range(self.restarts), self.sampler.points(run), strict=False):
            end = self.local_search.minimize(run, start)
            run.stats = {**run.stats, "restarts": restart + 1}
            run.note("released", "The released plugin ran")
            yield Step(end.x, end.value, end.minimum, {"restart": restart + 1})
        return "Every restart is done"


@dataclass(frozen=True)
class Either:
    """A wrapper as the release allowed one: it checks and steps its method itself."""

    method: Method = slot(Method, "released_restarts")
    needs_bounded: ClassVar = False
    checks_its_parts: ClassVar = True

    def steps(self, run):
        if run.polytope.dimension and run.polytope.is_bounded:
            self.method.check(run)
            yield from run.follow(self.method.steps(run), None)
        else:
            yield Step(run.polytope.center, run.value(run.polytope.center))


@dataclass(frozen=True)
class Chords:
    def points(self, run):
        x = run.polytope.center
        while True:
            direction = run.polytope.tangent(run.polytope.rounding[1] @ run.rng.standard_normal(run.polytope.dimension))
            run.tick()
            x = run.polytope.project(x + run.rng.uniform(*run.polytope.chord(x, direction)) * direction)
            yield x


@dataclass(frozen=True)
class Halving:
    def scales(self, run, draws):
        level = run.polytope.scale
        while True:
            yield level
            level = level / 2


@dataclass(frozen=True)
class ThreeRestarts:
    needs: ClassVar = ("restart",)

    def watch(self, run):
        return lambda step: "Three restarts" if step.facts["restart"] >= 3 and run.best_value < math.inf else None


def bowl(n: int = 2):
    """A bowl."""
    return Problem("sum((x - 0.5)^2)", [(0, 1)] * n, optimum=0)


@hookimpl
def workbench_methods():
    return {"released_restarts": Restarts, "released_either": Either}


@hookimpl
def workbench_samplers():
    return {"released_chords": Chords}


@hookimpl
def workbench_local_searchers():
    return {"released_compass": Compass}


@hookimpl
def workbench_schedules():
    return {"released_halving": Halving}


@hookimpl
def workbench_stopping_rules():
    return {"released_three": ThreeRestarts}


@hookimpl
def workbench_problems():
    return {"released_bowl": bowl}
