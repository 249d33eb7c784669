"""The method's options, its steps and its verdict."""

import math
from collections.abc import Generator
from dataclasses import dataclass

from workbench import InputError, LocalSearcher, Run, Step, SumOfRatios, option, slot
from workbench_plugins.solvers.branch_and_bound.incumbent import Incumbent
from workbench_plugins.solvers.branch_and_bound.search import search
from workbench_plugins.solvers.branch_and_bound.work import SECOND, OutOfReachError, Work

_WORK_FOR_PATIENCE = 4 * SECOND
_WORK_WITHOUT_BUDGET = 120 * SECOND
# What the last local search may take, unless it is all that the run has to offer.
_LAST_SEARCH_WORK = 0.1 * SECOND
_LAST_SEARCH_SHARE = 0.2
# The host ends a method that goes on for long without an evaluation.
_STEPS_BETWEEN_EVALUATIONS = 10_000


@dataclass(frozen=True)
class BranchAndBound:
    """Find the optimum of a sum of linear ratios, and prove it.

    Spatial branch and bound, with two relaxations of our own. For many ratios it branches on the variables,
    and makes one quadratic underestimator convex by a diagonal shift, as in the alpha-BB method. For many
    variables it branches on one linear form a ratio, under secants. If one stalls, the other takes over.
    Each ratio's range comes from Dinkelbach's method. We depart from the usual scheme in solving the
    relaxations in batches and only roughly: bounds come from multipliers, and hold whenever it is stopped.

    Without `patience` it gives up when its nodes fill 256 MB or, unless max_seconds is set, after about
    two minutes of counted work.
    """

    takes = ("ratios",)

    gap: float = option(1e-4, "stop when the bound is this close to the best value, relatively", at_least=0, below=1)
    absolute_gap: float | None = option(
        None, "or this close absolutely; by default only a value near 0 gets one, 1e-8 of its terms", at_least=0
    )
    patience: float | None = option(
        None, "give up once the proof seems to need more work than this; 1 is about 4 seconds", above=0
    )
    local_search: LocalSearcher = slot(LocalSearcher, "projected_bfgs", "improves the best points")

    def check(self, run: Run) -> None:
        if run.ratios is None:
            raise InputError(
                "it needs a sum of linear ratios, as a formula or SumOfRatios; for other objectives use auto"
            )
        if not isinstance(run.ratios, SumOfRatios):
            raise InputError(
                "it needs a sum of linear ratios; for the largest or smallest of several, or a nonlinear one, "
                "use dinkelbach or auto"
            )

    def steps(self, run: Run) -> Generator[Step, None, str]:
        work = Work(run, self._work_limit(run))
        run.stats["nodes"] = 0
        incumbent = Incumbent(run, self.local_search, self.gap, self.absolute_gap, work)
        yield Step(incumbent.x, incumbent.value)
        bound, obstacle = -math.inf, "rounding allows no closer bound"
        try:
            for step, (latest, nodes) in enumerate(search(run, incumbent, work, self.patience is not None), 1):
                bound = max(bound, latest)
                run.prove(bound, closed=incumbent.is_close_to(bound))
                run.stats["nodes"] += nodes
                if step % _STEPS_BETWEEN_EVALUATIONS == 0:
                    run.value(incumbent.x)
                yield Step(incumbent.x, incumbent.value)
        except OutOfReachError as error:
            obstacle = str(error)
        in_a_hurry = self.patience is not None or incumbent.is_close_to(bound)
        incumbent.polish(_LAST_SEARCH_SHARE * work.spent + _LAST_SEARCH_WORK if in_a_hurry else math.inf)
        incumbent.update_cutoff()
        run.prove(bound, closed=incumbent.is_close_to(bound))
        yield Step(incumbent.x, incumbent.value)
        if incumbent.is_close_to(bound):
            return f"The gap is closed: the optimum is proved to within {_gap_text(incumbent.value, bound)}"
        if bound == -math.inf:
            return f"Nothing is proved, because {obstacle}"
        return f"A better point may exist: a gap of {_gap_text(incumbent.value, bound)} is left, because {obstacle}"

    def _work_limit(self, run: Run) -> float:
        if self.patience is not None:
            return self.patience * _WORK_FOR_PATIENCE
        return math.inf if run.max_seconds else _WORK_WITHOUT_BUDGET


def _gap_text(value: float, bound: float) -> str:
    gap = value - bound
    return f"{gap:.2g} ({100 * gap / abs(value):.3g}%)" if gap < 10 * abs(value) else f"{gap:.2g}"
