"""A global search with integer variables: descents over neighbours, from fresh starts and from kicks."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from workbench import Array, LocalSearcher, Run, Step, StoppingRule, slot
from workbench.engine.descents import no_optimum
from workbench_plugins.solvers.constraints.assignments import Assignments, Outcome
from workbench_plugins.solvers.constraints.diving import dive
from workbench_plugins.solvers.constraints.lattice import Lattice
from workbench_plugins.solvers.constraints.neighbours import ENDLESS, Neighbours
from workbench_plugins.solvers.constraints.spreads import Spreads
from workbench_plugins.solvers.constraints.starts import Starts

# This share of the starts are kicks. Of the fresh ones for a formula, all but one in this many are relaxed.
_KICKS, _UNRELAXED_PERIOD = 0.6, 3
# A descent from a fresh start first strides this share of each unit.
_FIRST_STRIDE = 0.2
# With integers alone, all are tried once this share has been, or once this many starts in a row met nothing new.
_WORTH_FINISHING, _IDLE_STARTS = 0.25, 30
_MOST_ENUMERATED, _MOST_IDLE_STARTS = 100_000, 200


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
        search, idle_starts = _Search(run, self.local_search), 0
        size = math.inf if search.assignments.has_continuous else _size(run)
        while idle_starts < _MOST_IDLE_STARTS:
            calls = run.nfev
            yield search.descend_once()
            _check_for_an_end(run)
            idle_starts = idle_starts + 1 if run.nfev == calls else 0
            is_nearly_done = len(search.assignments) >= _WORTH_FINISHING * size or idle_starts >= _IDLE_STARTS
            if size <= _MOST_ENUMERATED and is_nearly_done:
                return _try_all(run, search.lattice, search.assignments)
        return "The search meets no new points"


class _Search:
    def __init__(self, run: Run, local_search: LocalSearcher):
        self._run, self._local_search, self._starts, self.lattice = run, local_search, Starts(run), Lattice(run)
        spreads = Spreads(run, self._starts.first_sample() if run.has_constraints else np.zeros((0, run.n)))
        self.assignments = Assignments(run, self.lattice, local_search, spreads)
        self._neighbours = Neighbours(run, self.lattice, self.assignments)
        self._best: Outcome | None = None
        self._settled, self._fresh_starts = math.inf, 0

    def descend_once(self) -> Step:
        start, strides = self._start()
        first = self.assignments.outcome(self.lattice.rounded(start), again=True)
        end = self._neighbours.descend(first, np.broadcast_to(strides, len(start))[self._run.integers])
        self._best = end if self._best is None or end.beats(self._best) else self._best
        self._settled = self._run.best_value
        is_minimum = end.step.minimum if self.assignments.has_continuous else not end.violation
        return Step(end.x, end.step.value, is_minimum, {"forecast": end.value})

    def _start(self) -> tuple[Array, Array | float]:
        """A point, and the first strides from it."""
        run, best = self._run, self._best
        if best and run.best_x is not None and run.best_value < self._settled:
            # Another search has found it.
            return run.best_x, 1.0
        if best and best.violation < math.inf and run.rng.random() < _KICKS:
            return self._starts.near(best.x), 1.0
        start = self._starts.anywhere() if self._fresh_starts else self._starts.first()
        self._fresh_starts += 1
        if run.is_relaxable and self._fresh_starts % _UNRELAXED_PERIOD:
            return dive(run, self._local_search, start), 1.0
        return start, _FIRST_STRIDE * run.polytope.ranges.units_at(start)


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
    if x is not None and (np.abs(x) >= ENDLESS)[run.integers & np.isinf(polytope.upper - polytope.lower)].any():
        raise no_optimum(run.sign)
