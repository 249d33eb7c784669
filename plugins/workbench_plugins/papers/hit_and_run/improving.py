"""Improving hit-and-run (IHR), and the same with a line search (IHRLS).

Hu, Watanabe, Ji and Shi, An Improvement of the Stochastic Algorithm for Solving the Sum-of-Ratios
Problem, Sections 2.1 and 3.

Our readings. IHR samples the whole chord, both ways. IHRLS flips a direction that climbs; if that
points out of the set, the iteration is spent with no evaluation. Its first trial is the chord's end.
Where the value is not finite there is no slope, so IHRLS takes an IHR step.

Our departure. The paper draws directions in the user's units, where a variable with a small range takes
up the whole chord. Ours are drawn in the variables' ranges, unless `scaled` is false.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from workbench import Array, InputError, Run, Sampler, Step, StoppingRule, option, slot
from workbench_plugins.papers.hit_and_run.wolfe import WolfeSearch

_AS_METHOD = [{"name": "stall", "patience": 1000}, {"name": "iterations", "iterations": 20_000}]
_AS_SEARCHER = [{"name": "stall", "patience": 100}, {"name": "iterations", "iterations": 1000}]


def _directions(run: Run, scaled: bool) -> Iterator[Array]:
    """Uniform on the unit sphere of the feasible directions, in the variables' ranges if `scaled`."""
    units = run.polytope.scale if scaled else None
    while True:
        batch = run.polytope.tangent(run.rng.standard_normal((max(1, min(64, 8192 // run.n)), run.n)), units)
        batch /= np.linalg.norm(batch, axis=1, keepdims=True)
        yield from batch if units is None else batch * units


@dataclass(frozen=True)
class Ihr:
    """Improving hit-and-run: try a uniform point on a random chord, and move there if it is better.

    Zabinsky et al. (1993), as given by Hu, Watanabe, Ji and Shi.
    """

    stopping: StoppingRule | None = slot(StoppingRule, _AS_SEARCHER)
    scaled: bool = option(True, "draw directions with each variable in units of its range; false is the paper's")
    formerly: ClassVar = {"scaled": False}
    reports: ClassVar = ("improvements",)
    needs_bounded: ClassVar = True

    def candidate(self, run: Run, x: Array, value: float, direction: Array) -> tuple[Array, float]:
        back, ahead = run.polytope.chord(x, direction)
        trial = x + (back + run.rng.random() * (ahead - back)) * direction
        return trial, run.value(trial)

    def walk(self, run: Run, x: Array) -> Iterator[Step]:
        run.stats.setdefault("improvements", 0)
        step, improvements = Step(x, run.value(x), facts={"improvements": 0}), 0
        for direction in _directions(run, self.scaled):
            trial, value = self.candidate(run, step.x, step.value, direction)
            if value < step.value:
                improvements += 1
                run.stats["improvements"] += 1
                step = Step(trial, value, facts={"improvements": improvements})
            yield step

    def minimize(self, run: Run, start: Array) -> Step:
        for step in run.follow(self.walk(run, start), self.stopping):
            end = step
        count = end.facts["improvements"]
        run.stats["fewest_improvements"] = min(count, run.stats.get("fewest_improvements", count))
        run.stats["most_improvements"] = max(count, run.stats.get("most_improvements", count))
        return Step(end.x, end.value, minimum=True, facts=end.facts)


@dataclass(frozen=True)
class Ihrls(Ihr):
    """Improving hit-and-run with a Wolfe line search along each random descent direction.

    Hu, Watanabe, Ji and Shi, An Improvement of the Stochastic Algorithm for Solving the Sum-of-Ratios
    Problem.
    """

    c1: float = option(1e-4, "sufficient decrease, condition (9)", above=0, below=1)
    c2: float = option(0.9, "curvature, condition (11)", above=0, below=1)
    first_step: Literal["end", "halve"] = option("end", "try the chord's end, or halve the gap to it")
    halvings: int = option(30, "most bisections in a search; the paper's is log2(DK/eps)", at_least=1)

    def __post_init__(self) -> None:
        if self.c1 >= self.c2:
            raise InputError(f"c1 must be below c2, but they are {self.c1:g} and {self.c2:g}")

    def candidate(self, run: Run, x: Array, value: float, direction: Array) -> tuple[Array, float]:
        descent = float(run.gradient(x) @ direction) if value < math.inf else 0.0
        if descent == 0:
            return super().candidate(run, x, value, direction)
        if descent > 0:
            direction, descent = -direction, -descent
        longest = run.polytope.chord(x, direction)[1]
        if longest * np.abs(direction / run.polytope.scale).max() <= 1e-12:
            return x, value
        line = WolfeSearch(
            lambda t: run.value(x + t * direction),
            lambda t: float(run.gradient(x + t * direction) @ direction),
            *(value, descent, self.c1, self.c2, self.halvings),
        )
        length, found = line.search(longest if self.first_step == "end" else longest / 2, longest)
        return x + length * direction, found


@dataclass(frozen=True)
class IhrMethod(Ihr):
    __doc__ = Ihr.__doc__

    stopping: StoppingRule | None = slot(StoppingRule, _AS_METHOD)
    sampler: Sampler = slot(Sampler, "uniform", "draws the start, unless the problem has x0")

    def steps(self, run: Run) -> Iterator[Step]:
        return self.walk(run, next(self.sampler.points(run)) if run.x0 is None else run.x0)


@dataclass(frozen=True)
class IhrlsMethod(IhrMethod, Ihrls):
    __doc__ = Ihrls.__doc__
