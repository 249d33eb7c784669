"""The default method: structure first, and otherwise a portfolio of searches."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

from workbench import (
    InputError,
    Method,
    NonlinearRatios,
    Run,
    SearchError,
    Step,
    delegate,
    name_of,
    option,
    refusal,
    slot,
)
from workbench_plugins.solvers.auto.constrained import Constrained
from workbench_plugins.solvers.auto.fits import Fitting, suits
from workbench_plugins.solvers.auto.noisy.rounds import search_in_noise
from workbench_plugins.solvers.auto.regions.region import bounded_part
from workbench_plugins.solvers.auto.scheduling.portfolio import Portfolio
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.summary import Summary
from workbench_plugins.solvers.auto.state.noise import Noisy

_SEARCHES = [
    "denominator_starts",
    "basin_search",
    "coordinate_scan",
    "covariance_adaptation",
    "hopping",
    "surrogate_cma",
    "trust_region",
]
_CONSTRAINED = {"name": "constrained_search", "stopping": None}
_INTEGER = {"name": "integer_search", "stopping": None}
_PROVER = {"name": "branch_and_bound", "patience": 1}
# The search before a proof leaves this share of a budget of evaluations.
_LEFT_FOR_THE_PROOF = 0.5
# A bound this near the best value, relatively, proves it, whether or not its method says so.
_CLOSED = 1e-6

Steps = Generator[Step, None, str]


@dataclass(frozen=True)
class Auto:
    """The default: use the problem's structure if it has one, and else a portfolio of searches.

    One ratio, or the largest of several, goes to `ratio_method`, which proves a bound where it can.
    A fit to data goes to `fit_method`, with a small share for the `searches`.
    Nonlinear constraints go to `constrained_method` and integers to `integer_method`, likewise.
    Any other problem gets a descent, and then the `searches` that accept it share the budget, with more
    for those that find better values. The answer for a sum of ratios then goes to `proof_method`.
    Open or generous bounds are searched where the function has its structure.

    A budget is used in full unless the optimum is proved. With none it stops by itself: soon if all
    descents agree, and later while they keep finding new minima.
    """

    searches: tuple[Method, ...] = slot(Method, _SEARCHES, "the methods that share the budget")
    ratio_method: Method | None = slot(Method, "dinkelbach", "takes the ratio problems that it accepts")
    patience: float = option(1.0, "with no budget, scales how long it waits for a better value", above=0)
    proof_method: Method | None = slot(Method, _PROVER, "tries to prove the searches' answer, where it can")
    fit_method: Method | None = slot(Method, "global_fit", "leads on sums of squares over data")
    constrained_method: Method | None = slot(Method, _CONSTRAINED, "leads under nonlinear constraints")
    integer_method: Method | None = slot(Method, _INTEGER, "leads where there are integers")

    formerly: ClassVar = dict.fromkeys(("proof_method", "fit_method", "constrained_method", "integer_method"))
    takes: ClassVar = ("unbounded", "any units", "ratios", "squares", "constraints", "integers")
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if run.has_constraints or run.integers.any():
            if reason := refusal(self._under_constraints(run), run):
                raise InputError(reason)
            return
        if _accepting(self.ratio_method, run):
            return
        refusals = [reason for search in self.searches if (reason := refusal(search, bounded_part(run)))]
        if len(refusals) == len(self.searches):
            raise InputError(". ".join(["none of its searches takes this problem", *refusals]))

    def steps(self, run: Run) -> Steps:
        has_budget = bool(run.max_evals or run.max_seconds)
        if run.has_constraints or run.integers.any():
            if self.fit_method and suits(self.fit_method, run):
                general = self._under_constraints(run)
                return (yield from Fitting(run, self.fit_method, self.searches, self.patience, general).steps())
            patience = math.inf if has_budget else self.patience
            return (yield from Constrained(run, self._under_constraints(run), self.searches, patience).steps())
        if (exact := _accepting(self.ratio_method, run)) and (ending := (yield from _solve_ratios(exact, run))):
            return ending
        if run.polytope.dimension == 0:
            return (yield from delegate(Portfolio(self.searches, self.patience, Summary(run)), run))
        if self.fit_method and suits(self.fit_method, run):
            return (yield from Fitting(run, self.fit_method, self.searches, self.patience, None).steps())
        summary = Summary(run, finder=name_of(exact) if exact else None)
        if prover := _accepting(self.proof_method, run):
            ending = yield from _leaving_room(Scales(run, self.searches, self.patience, summary).steps(), run)
            verdict = yield from self._prove(prover, run, summary)
            if _is_proved(run):
                return verdict
            run.note("proof", verdict)
            if not has_budget:
                return ending
        try:
            return (yield from Scales(run, self.searches, math.inf if has_budget else self.patience, summary).steps())
        except Noisy as found:
            noise = found
        return (yield from search_in_noise(run, noise, self.patience))

    def _under_constraints(self, run: Run) -> Method:
        name = "integer_method" if run.integers.any() else "constrained_method"
        if (method := getattr(self, name)) is None:
            raise InputError(f"this problem needs its {name}, which is none")
        return method

    def _prove(self, prover: Method, run: Run, summary: Summary) -> Steps:
        try:
            return (yield from delegate(prover, run))
        except SearchError as failure:
            return f"The proof failed, because {failure}"
        finally:
            summary.report(name_of(prover), _CLOSED * abs(run.best_value), is_proved=_is_proved(run))


def _accepting(method: Method | None, run: Run) -> Method | None:
    return method if method and run.ratios is not None and not refusal(method, run) else None


def _is_proved(run: Run) -> bool:
    is_met = run.gap_closed or run.best_value - run.bound <= _CLOSED * abs(run.best_value)
    return bool(run.bound > -math.inf and is_met)


def _solve_ratios(method: Method, run: Run) -> Generator[Step, None, str | None]:
    """Why the run is over, or None if nothing is proved and the search must go on."""
    run.stats["found_by"], is_linear = name_of(method), not isinstance(run.ratios, NonlinearRatios)
    try:
        reason = yield from delegate(method, run)
    except SearchError as failure:
        # That linear ratios have no optimum is a finding of linear programs. Anything else is for the searches.
        if is_linear and failure.status != "failed":
            raise
        return None
    except InputError:
        # A formula such as sin(x) / x is a fair objective, though its denominator changes sign.
        if is_linear or run.convex_concave:
            raise
        return None
    if _is_proved(run):
        return f"Solved by {name_of(method)}: {reason[0].lower()}{reason[1:]}"
    if run.convex_concave:
        run.note("proof", reason)
    # The searches may beat it, and it would then mislead.
    run.stats.pop("estimated_bound", None)
    return None


def _leaving_room(steps: Steps, run: Run) -> Steps:
    while not run.max_evals or run.nfev < (1 - _LEFT_FOR_THE_PROOF) * run.max_evals:
        try:
            yield next(steps)
        except StopIteration as end:
            return end.value
    return ""
