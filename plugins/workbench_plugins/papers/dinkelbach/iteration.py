"""The one iteration behind all the methods."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench import (
    InputError,
    MaxOfRatios,
    NonlinearRatios,
    Run,
    SearchError,
    Step,
    StoppingRule,
    SumOfRatios,
    option,
    slot,
)
from workbench_plugins.papers.dinkelbach.bracket import Bracket
from workbench_plugins.papers.dinkelbach.levels import RULES
from workbench_plugins.papers.dinkelbach.linear import LinearSubproblem
from workbench_plugins.papers.dinkelbach.smooth import SmoothSubproblem
from workbench_plugins.papers.dinkelbach.subproblem import GENERAL_METHODS, wrong_extreme


@dataclass(frozen=True)
class Dinkelbach:
    """Minimise the largest of several ratios, or maximise the smallest, with a proved bound.

    Crouzeix, Ferland and Nguyen, Revisiting Dinkelbach-Type Algorithms for Generalized Fractional
    Programs. Each iteration minimises t subject to f(x) - lambda g(x) <= t w, and then picks the next
    lambda and w. The defaults are the fastest reliable variant; with one ratio it is Dinkelbach's own
    algorithm. Nonlinear ratios are solved locally, and get a bound only under `convex_concave`,
    with exact derivatives.

    We depart from the paper in the lower bound, which needs no signs of the data, and in safeguards
    against rounding and against an infimum that is not attained.
    """

    weights: Literal["one", "denominators"] = option("denominators", "w: all 1, or g at the last solution")
    parameter: Literal["largest", "memory", "newton"] = option("newton", "the rule for the next lambda")
    accelerated: bool = option(True, "guess the first basis, skip unpromising variables, and bisect when slow")
    stopping: StoppingRule | None = slot(StoppingRule, "bracket", "when to stop")

    takes = ("unbounded", "ratios")
    reports = ("t", "gap", "attained")

    def check(self, run: Run) -> None:
        ratios = run.ratios
        if ratios is None:
            raise InputError(
                "it needs one ratio, or the largest or smallest of several, as a formula, MaxOfRatios, MinOfRatios "
                f"or NonlinearRatios. For other objectives use {GENERAL_METHODS}"
            )
        if isinstance(ratios, NonlinearRatios):
            if ratios.combine == "min" and (ratios.count or 1) > 1:
                raise wrong_extreme()
        elif len(ratios.num0) > 1 and isinstance(ratios, SumOfRatios):
            raise InputError(
                f"it does not solve a sum of {len(ratios.num0)} ratios; use {GENERAL_METHODS}, "
                "or branch_and_bound for a proof"
            )
        elif len(ratios.num0) > 1 and not isinstance(ratios, MaxOfRatios):
            raise wrong_extreme()

    def steps(self, run: Run) -> Generator[Step, None, str]:
        subproblem: LinearSubproblem | SmoothSubproblem
        if isinstance(run.ratios, NonlinearRatios):
            subproblem = SmoothSubproblem(run)
            bracket = Bracket(run, subproblem.start, bisects=False, may_recede=False)
        else:
            subproblem = LinearSubproblem(run, partial=self.accelerated)
            bracket = Bracket(
                run,
                subproblem.start,
                bisects=self.accelerated,
                may_recede=subproblem.may_recede,
                scale_free=subproblem.is_scale_free,
            )
        try:
            return (yield from self._iterations(run, subproblem, bracket))
        except SearchError:
            run.prove(-math.inf, closed=False)
            raise

    def _iterations(
        self, run: Run, subproblem: LinearSubproblem | SmoothSubproblem, bracket: Bracket
    ) -> Generator[Step, None, str]:
        rule = RULES[self.parameter](bracket)
        level: float | None = bracket.upper
        denominators = bracket.best.g
        if self.accelerated and isinstance(subproblem, LinearSubproblem) and (guess := subproblem.head_start()):
            level, denominators = min(guess.level, bracket.upper), guess.weights
        while level is not None:
            weights = (
                denominators / denominators.max() if self.weights == "denominators" else np.ones_like(denominators)
            )
            try:
                solution = subproblem.solve(level, weights)
            except SearchError:
                bracket.refuse_receding()
                raise
            bracket.update(solution)
            facts = {"t": solution.t if solution.exact else math.inf, "gap": bracket.gap, "attained": bracket.attained}
            yield Step(bracket.best.x, bracket.upper, facts=facts)
            level, point = rule(solution)
            # A point on a ray is arbitrarily far out, and so are its denominators.
            denominators = denominators if solution.is_ray else point.g
            if isinstance(subproblem, SmoothSubproblem):
                if bracket.idle:
                    return subproblem.verdict(bracket)
                continue
            if bracket.idle and not bracket.is_closed and subproblem.follow_best():
                level, denominators = bracket.upper, bracket.best.g
                continue
            level = bracket.next_level(level, solution)
            if level is None and not bracket.is_closed and (better := subproblem.solve_on_other_scales(bracket.lower)):
                bracket.update(better)
                level, denominators = bracket.upper, bracket.best.g
        assert isinstance(subproblem, LinearSubproblem)
        return bracket.verdict(subproblem.has_generous_limits)
