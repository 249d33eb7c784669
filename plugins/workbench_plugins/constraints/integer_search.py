"""A global search with integer variables: descents over neighbours, from fresh starts and from kicks."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count, product
from typing import ClassVar

import numpy as np

from workbench import Array, LocalSearcher, Run, SearchError, Step, StoppingRule, slot
from workbench_plugins.constraints.assignments import Assignments
from workbench_plugins.constraints.diving import dive
from workbench_plugins.constraints.lattice import Lattice
from workbench_plugins.constraints.moves import units_at
from workbench_plugins.constraints.neighbours import Neighbours
from workbench_plugins.constraints.spreads import Spreads
from workbench_plugins.constraints.starts import Starts

_KICKS = 0.6
# A descent from a fresh start first strides this share of each unit.
_FIRST_STRIDE = 0.2
# With integers alone, all are tried once this share has been, or once this many starts in a row met nothing new.
_WORTH_FINISHING, _IDLE_STARTS = 0.25, 30
_MOST_ENUMERATED = 200_000
# Beyond this, doubles no longer tell integers apart.
_ENDLESS = 2.0**53


@dataclass(frozen=True)
class IntegerSearch:
    """Search over neighbouring integers, with a descent in the continuous variables for each assignment.

    Rounding respects the rows. Formulas are also relaxed, and their slopes guide moves of many integers at once.
    A small set of integers alone is tried in full, which proves the optimum.
    """

    local_search: LocalSearcher = slot(
        LocalSearcher, {"name": "sqp", "impatient": True}, "for the continuous variables"
    )
    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 30}, "when to stop")

    takes: ClassVar = ("integers", "constraints", "unbounded")
    reports: ClassVar = ("forecast",)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        starts, lattice = Starts(run), Lattice(run)
        spreads = Spreads(run, starts.first_sample() if run.has_constraints else np.zeros((0, run.n)))
        assignments = Assignments(run, lattice, self.local_search, spreads)
        neighbours, best, idle_starts = Neighbours(run, lattice, assignments), None, 0
        for number in count():
            known, strides = len(assignments), np.ones(run.n)
            if (
                run.best_x is not None
                and (best is None or (best.violation, best.value) > (0, run.best_value + 1e-6 * abs(run.best_value)))
                and number
            ):
                # Another search has found it.
                start = run.best_x
            elif best and best.violation < math.inf and run.rng.random() < _KICKS:
                start = lattice.rounded(starts.near(best.x))
            else:
                start = starts.anywhere() if number else starts.first()
                if run.is_relaxable and number % 3 != 2:
                    start = dive(run, self.local_search, start)
                else:
                    strides = _FIRST_STRIDE * units_at(run.polytope, start)
                start = lattice.rounded(start)
            end = neighbours.descend(assignments.outcome(start, again=True), strides[run.integers])
            best = end if best is None or end.beats(best) else best
            _check_for_an_end(run)
            yield Step(
                end.x,
                end.step.value,
                end.step.minimum or (not assignments.has_continuous and not end.violation),
                end.step.facts,
            )
            idle_starts = idle_starts + 1 if len(assignments) == known else 0
            size = math.inf if assignments.has_continuous else _size(run)
            if size <= _MOST_ENUMERATED and (
                len(assignments) >= _WORTH_FINISHING * size or idle_starts >= _IDLE_STARTS
            ):
                return _try_all(run, lattice, assignments)
            if idle_starts >= 10 * _IDLE_STARTS and not assignments.has_continuous:
                return "The search meets no new points"
        raise AssertionError


def _ranges(run: Run) -> tuple[Array, Array]:
    low, high = (side[run.integers] for side in run.polytope.outer_box)
    return np.maximum(np.floor(low), run.polytope.lower[run.integers]), np.minimum(
        np.ceil(high), run.polytope.upper[run.integers]
    )


def _size(run: Run) -> float:
    low, high = _ranges(run)
    return math.prod((high - low + 1).tolist())


def _try_all(run: Run, lattice: Lattice, assignments: Assignments) -> str:
    every = np.array(list(product(*(np.arange(low, high + 1) for low, high in zip(*_ranges(run), strict=True)))))
    for assignment in every[lattice.may_hold(every)]:
        x = run.polytope.lower.copy()
        x[run.integers] = assignment
        assignments.outcome(x)
    if run.best_x is not None:
        run.prove(run.best_value)
    return "Every point has been tried"


def _check_for_an_end(run: Run) -> None:
    x, polytope = run.best_x, run.polytope
    if x is not None and (np.abs(x) >= _ENDLESS)[run.integers & np.isinf(polytope.upper - polytope.lower)].any():
        moves = "falls" if run.sign > 0 else "rises"
        raise SearchError(f"the objective {moves} without end, as far as was searched; add bounds", "unbounded")
