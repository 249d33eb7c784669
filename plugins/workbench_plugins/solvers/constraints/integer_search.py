"""A global search with integer variables: descents over neighbours, from fresh starts and from kicks."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, LocalSearcher, Run, Step, StoppingRule, slot
from workbench.ext import no_optimum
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
_MOST_IDLE_STARTS = 200
# Up to this many assignments cost less to try than a few dives through the relaxation can.
_FEW_ASSIGNMENTS = 2000
# Before a proof, this many points are called again. Values that differ by more than that share are noisy.
_CALLED_AGAIN, _SAME_VALUE = 4, 1e-12


@dataclass(frozen=True)
class IntegerSearch:
    """Search over neighbouring integers, with a descent in the continuous variables for each assignment.

    Rounding respects the rows. Formulas are also relaxed, and their slopes guide moves of many integers at once.
    A small set of integers alone is tried in full, which proves the optimum unless a call fails or values are noisy.
    """

    local_search: LocalSearcher = slot(
        LocalSearcher, {"name": "sqp", "impatient": True}, "for the continuous variables"
    )
    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 30}, "when to stop")

    takes: ClassVar = ("integers", "constraints", "unbounded")
    reports: ClassVar = ("forecast",)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        search, idle_starts = _Search(run, self.local_search), 0
        while idle_starts < _MOST_IDLE_STARTS:
            calls = run.nfev
            yield search.descend_once()
            _check_for_an_end(run)
            idle_starts = idle_starts + 1 if run.nfev == calls else 0
            is_nearly_done = len(search.assignments) >= _WORTH_FINISHING * search.lattice.size
            if search.can_try_all and (is_nearly_done or idle_starts >= _IDLE_STARTS):
                return _try_all(run, search.lattice, search.assignments)
        return "The search meets no new points"


class _Search:
    def __init__(self, run: Run, local_search: LocalSearcher):
        self._run, self._local_search, self._starts, self.lattice = run, local_search, Starts(run), Lattice(run)
        spreads = Spreads(run, self._starts.first_sample() if run.has_constraints else np.zeros((0, run.n)))
        self.assignments = Assignments(run, self.lattice, local_search, spreads)
        self._neighbours = Neighbours(run, self.lattice, self.assignments)
        self.can_try_all = self.lattice.can_be_listed and not self.assignments.has_continuous
        has_few = self.can_try_all and self.lattice.size <= _FEW_ASSIGNMENTS
        self._dives = run.is_relaxable and not has_few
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
        if self._dives and self._fresh_starts % _UNRELAXED_PERIOD:
            return dive(run, self._local_search, start), 1.0
        return start, _FIRST_STRIDE * run.polytope.ranges.units_at(start)


def _try_all(run: Run, lattice: Lattice, assignments: Assignments) -> str:
    outcomes = [assignments.outcome(x) for x in lattice.listed(run.polytope.lower)]
    if assignments.failures:
        return f"Every point has been tried, but {assignments.failures} had no finite value, so nothing is proved"
    if not (run.is_relaxable or _repeats(run, [each for each in outcomes if each.value < math.inf])):
        run.note("noise", "The values are noisy, and the one given is the lowest that was seen")
        return "Every point has been tried, but a second call gave another value, so nothing is proved"
    if run.best_x is not None:
        # A new call shows only the objective.
        caveat = "for constraints that have no noise" if run.has_constraints and not run.is_relaxable else ""
        run.prove(run.best_value, caveat, closed=True)
    return "Every point has been tried"


def _repeats(run: Run, outcomes: list[Outcome]) -> bool:
    """Whether new calls give the same values, from the best to the worst: noise may vanish at the optimum."""
    ranked = sorted(outcomes, key=lambda each: each.value)
    for place in np.unique(np.linspace(0, len(ranked) - 1, _CALLED_AGAIN).astype(int)) if ranked else ():
        [again] = run.draws(ranked[place].x, 1)
        if not math.isclose(again, ranked[place].value, rel_tol=_SAME_VALUE):
            return False
    return True


def _check_for_an_end(run: Run) -> None:
    x, polytope = run.best_x, run.polytope
    if x is not None and (np.abs(x) >= ENDLESS)[run.integers & np.isinf(polytope.upper - polytope.lower)].any():
        raise no_optimum(run.sign)
