"""Frank-Wolfe with stochastic perturbation (SPFW).

El Mouatasim and Ettahiri, Stochastic Perturbation of Frank-Wolfe Method for Nonconvex Programming
Problems (2020), Sections 4 and 5.

Our readings. Equation (8) selects nothing, but the proof needs values that never rise, so a step keeps
the best of the old point, the new one and the draws. Noise lies in the null space of the equalities.
Equation (11) rejects infeasible draws, which near a vertex are nearly all, so the default projects them.

Our departures. Draws are projected in the variables' ranges, unless `scaled` is false. At a local minimum the
paper's step goes nowhere, and only a draw that is lower at once can free it. With `explore` that idle
step starts from a losing draw instead, as in equation (8).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from workbench import (
    Array,
    InputError,
    LocalSearcher,
    Run,
    Sampler,
    Schedule,
    SearchError,
    Step,
    StoppingRule,
    option,
    slot,
)
from workbench_plugins.papers.frank_wolfe.descent import finite_start
from workbench_plugins.papers.frank_wolfe.line_search import Line

_ONE_STEP = {"name": "frank_wolfe", "stopping": {"name": "iterations", "iterations": 1}}
# A step's draws are one batch up to this size, and several beyond it, which bounds the memory.
_BATCH_ENTRIES, _BATCH_ROWS = 2**21, 10_000
_MOST_ENTRIES = 10**8
_RAY_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Spfw:
    """Frank-Wolfe with stochastic perturbation: take a step, scatter Gaussian draws around it, keep the best.

    El Mouatasim and Ettahiri, Stochastic Perturbation of Frank-Wolfe Method for Nonconvex Programming
    Problems (2020). The paper's schedule has a constant to tune for each problem; schedule=multiscale
    has none. stats["accepted"] counts the steps that a draw won.
    """

    k_sto: int = option(30, "draws in each step; 0 leaves the steps unperturbed", at_least=0)
    infeasible: Literal["project", "reject", "ray"] = option(
        "project", "what becomes of a draw outside; ray searches the segment towards it"
    )
    explore: bool = option(True, "at a local minimum, take the step from a losing draw; false is the paper's")
    scaled: bool = option(True, "project draws with each variable in units of its range; false is the paper's")
    schedule: Schedule = slot(Schedule, "logarithmic", "the noise level of each step")
    local_search: LocalSearcher = slot(LocalSearcher, _ONE_STEP, "the step that is perturbed")
    sampler: Sampler = slot(Sampler, "uniform", "draws the start, unless the problem has x0")
    stopping: StoppingRule | None = slot(
        StoppingRule, [{"name": "stall", "patience": 500}, {"name": "iterations", "iterations": 2000}]
    )

    formerly: ClassVar = {"scaled": False}

    def check(self, run: Run) -> None:
        if self.k_sto * run.n > _MOST_ENTRIES:
            raise InputError(f"k_sto may be at most {_MOST_ENTRIES // run.n:,} with {run.n:,} variables")

    def steps(self, run: Run) -> Iterator[Step]:
        run.stats["accepted"] = 0
        here, stray = finite_start(run, self.sampler), None
        schedule = self.schedule.scales(run, self.k_sto)
        scales = next(schedule)
        while True:
            before = here
            # A search from a minimum would only end there again.
            if not here.minimum:
                here = self._search(run, here.x, here)
            elif self.explore and stray is not None:
                here = self._explore(run, stray, here)
            best, gains, stray = self._perturb(run, here, scales)
            run.stats["accepted"] += best is not here
            here = best
            # So that nit leaves out the step that meets a target, whichever half of it does.
            run.tick()
            yield Step(here.x, here.value, minimum=here.minimum and here is not before)
            scales = schedule.send(gains)

    def _search(self, run: Run, start: Array, here: Step) -> Step:
        """The end of a search from `start`, or `here` if that end is worse or outside."""
        end = self.local_search.minimize(run, start)
        x = run.polytope.snap(end.x)
        return here if x is None or end.value > here.value else Step(x, end.value, end.minimum)

    def _explore(self, run: Run, stray: Array, here: Step) -> Step:
        try:
            end = self._search(run, stray, here)
        except SearchError as failure:
            # The stray may lie where there is no gradient, which is no reason to give up.
            run.note("explore", f"A search from a losing draw failed, because {failure}")
            return here
        return end if end.value < here.value else here

    def _perturb(self, run: Run, here: Step, scales: Array) -> tuple[Step, Array, Array | None]:
        """The best of `here` and the draws around it, each draw's gain, and a stray: a draw picked by distance."""
        scales = np.broadcast_to(scales, (self.k_sto, run.n))
        best, gains, stray = here, np.zeros(self.k_sto), None
        rows = min(_BATCH_ENTRIES // run.n + 1, _BATCH_ROWS)
        for first in range(0, self.k_sto, rows):
            batch = scales[first : first + rows]
            points = here.x + self._along_equalities(run, batch * run.rng.standard_normal(batch.shape))
            values = self._evaluate(run, here, points)
            gains[first : first + rows] = np.maximum(here.value - values, 0.0)
            if values[winner := values.argmin()] < best.value:
                best = Step(points[winner].copy(), float(values[winner]))
            distances = (np.abs(points - here.x) / run.polytope.scale).max(axis=1) * (values < math.inf)
            if distances.any():
                stray = points[run.rng.choice(len(points), p=distances / distances.sum())].copy()
        return best, gains, stray

    def _along_equalities(self, run: Run, moves: Array) -> Array:
        units = run.polytope.scale
        return units * run.polytope.tangent(moves / units, units) if self.scaled else run.polytope.tangent(moves)

    def _evaluate(self, run: Run, here: Step, points: Array) -> Array:
        """The draws' values. Those outside are moved, in place, to the points that stand for them."""
        polytope, values = run.polytope, np.full(len(points), math.inf)
        if self.infeasible == "project":
            if polytope.is_box:
                np.clip(points, polytope.lower, polytope.upper, out=points)
            else:
                for point in points:
                    run.tick()
                    point[:] = polytope.project(point, polytope.scale if self.scaled else None)
            # At a vertex many draws fall back on it.
            wanted = (points != here.x).any(axis=1)
        else:
            wanted = np.array([polytope.contains(point) for point in points])
        values[wanted] = run.values(points[wanted])
        if self.infeasible == "ray":
            for i in np.flatnonzero(~wanted):
                points[i], values[i] = _search_ray(run, here, points[i] - here.x)
        return values


def _search_ray(run: Run, here: Step, direction: Array) -> tuple[Array, float]:
    """The best point found between `here` and the boundary; behind it, if a face blocks the way ahead."""
    back, ahead = run.polytope.chord(here.x, direction)
    for reach in (ahead, back):
        if 1e-9 < abs(reach) * np.abs(direction / run.polytope.scale).max() < math.inf:
            line = Line(run, here.x, here.value, reach * direction)
            line(1.0)
            line.refine(0.0, 1.0, _RAY_TOLERANCE)
            return line.point(line.step), line.value
    return here.x, here.value
