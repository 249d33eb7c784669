"""A global search under nonlinear constraints: descents from fresh starts, and from kicks to the best point."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

from workbench import LocalSearcher, Run, Step, StoppingRule, name_of, slot
from workbench_plugins.solvers.constraints.ipopt import is_all_formulas
from workbench_plugins.solvers.constraints.searchers import check_searcher, descended
from workbench_plugins.solvers.constraints.starts import Starts

# This many fresh starts come first. Then this share of the starts are kicks.
_FIRST_FRESH, _KICKS = 3, 0.4
# The searcher for formulas makes one descent in this many, and all beyond this many variables.
_FORMULA_PERIOD, _DENSE = 4, 100


@dataclass(frozen=True)
class ConstrainedSearch:
    """Descents under nonlinear constraints, from spread starts and from kicks to the best point.

    Bounds may be open or generous.
    """

    local_search: LocalSearcher = slot(LocalSearcher, {"name": "sqp", "impatient": True}, "makes the descents")
    formula_search: LocalSearcher | None = slot(
        LocalSearcher, "ipopt", "shares them if all is formulas; makes all large ones"
    )
    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 50}, "when to stop")

    takes: ClassVar = ("constraints", "unbounded")
    reports: ClassVar = ("forecast",)
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        # Rows cost lbfgsb only its steps outside them, and programs have relied on that here.
        if name_of(self.local_search) != "lbfgsb":
            check_searcher(self.local_search, run)
        if is_all_formulas(run):
            check_searcher(self.formula_search, run)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        if self.formula_search and name_of(self.formula_search) != "ipopt" and not is_all_formulas(run):
            run.note("formula_search", "The formula_search is not used: it is for formulas under nonlinear constraints")
        return (yield from run.side_by_side(self._descents(run, is_first=index == 0) for index in range(run.batch)))

    def _descents(self, run: Run, is_first: bool) -> Generator[Step, None, str]:
        starts, settled, are_formulas = Starts(run), math.inf, is_all_formulas(run)
        for number in count():
            best = run.best_x
            if is_first and best is not None and run.best_value < settled:
                # Another search has found it.
                start = best
            elif is_first and number == 0:
                start = starts.first()
            elif best is not None and number >= _FIRST_FRESH and run.rng.random() < _KICKS:
                start = starts.near(best)
            else:
                start = starts.anywhere()
            is_for_formulas = run.n > _DENSE or (number >= _FIRST_FRESH and number % _FORMULA_PERIOD == 0)
            searcher = (
                self.formula_search if self.formula_search and are_formulas and is_for_formulas else self.local_search
            )
            step = descended(searcher, run, start)
            settled = run.best_value
            yield step
            if not run.polytope.dimension:
                return "The rows leave a single point"
        raise AssertionError
