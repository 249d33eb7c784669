"""The default method: the rule for which members suit which problem."""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

from workbench import InputError, Method, NonlinearRatios, Run, SearchError, Step, delegate, name_of, refusal
from workbench_plugins.solvers.auto.constrained import Constrained
from workbench_plugins.solvers.auto.fits import Fitting, suits
from workbench_plugins.solvers.auto.noisy.rounds import search_in_noise
from workbench_plugins.solvers.auto.regions.region import bounded_part
from workbench_plugins.solvers.auto.scheduling.account import IN_NOISE, Account
from workbench_plugins.solvers.auto.scheduling.members import (
    check_parts,
    has_slot,
    named_parts,
    warn_of_unused,
    with_parts,
)
from workbench_plugins.solvers.auto.scheduling.plan import Searches
from workbench_plugins.solvers.auto.scheduling.policy import FORMERLY, Policy
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.summary import Summary
from workbench_plugins.solvers.auto.state.noise import Noisy

# A bound this near the best value, relatively, proves it, whether or not its method says so.
_CLOSED = 1e-6
_LEADERS = {
    "ratio_method": "ratios, with no nonlinear constraints or integers",
    "proof_method": "ratios, with no nonlinear constraints or integers",
    "fit_method": "a fit to data",
    "constrained_method": "nonlinear constraints, with no integers",
    "integer_method": "integers",
}

Steps = Generator[Step, None, str]


@dataclass(frozen=True)
class Auto(Policy):
    """The default: use the problem's structure if it has one, and else a portfolio of searches.

    One ratio, or the largest of several, goes to `ratio_method`, which proves a bound where it can.
    A fit to data goes to `fit_method`, with a small share for the `searches`.
    Nonlinear constraints go to `constrained_method` and integers to `integer_method`, likewise.
    Any other problem gets a descent, and then the `searches` that accept it share the budget, with more
    for those that find better values. The answer for a sum of ratios then goes to `proof_method`.
    Open or generous bounds are searched where the function has its structure.

    A budget is used in full unless the optimum is proved. With none it stops by itself: soon if all
    descents agree, and later while they keep finding new minima.

    The result's stats list the `members` that ran, with what each spent, and which the answer was `found_by`.
    """

    formerly: ClassVar = FORMERLY
    takes: ClassVar = ("unbounded", "any units", "ratios", "squares", "constraints", "integers")
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if key := _general_slot(run):
            if (method := self._leader(key)) is None:
                raise InputError(f"this problem needs its {key}, which is none")
            if reason := refusal(method, run):
                raise InputError(reason)
            return
        if not self._for_ratios("ratio_method", run):
            refusals = [reason for search in self.searches if (reason := refusal(search, bounded_part(run)))]
            if len(refusals) == len(self.searches):
                raise InputError(". ".join(["none of its searches takes this problem", *refusals]))
        if parts := named_parts(self):
            check_parts(self.searches, parts, bounded_part(run))

    def steps(self, run: Run) -> Steps:
        account = Account(run)
        try:
            ending = yield from self._steps(run, account)
        except Noisy as found:
            noise = found
        except BaseException as error:
            # Once the run has been left, its result may have been given out.
            if not isinstance(error, GeneratorExit):
                account.close()
            raise
        else:
            account.close()
            return ending
        account.hand_over(IN_NOISE)
        return (yield from account.booked(IN_NOISE, search_in_noise(run, noise, self.patience)))

    def _steps(self, run: Run, account: Account) -> Steps:
        leaders = self._leaders(run)
        self._warn_of_unused(run, leaders)
        has_budget = bool(run.max_evals or run.max_seconds)
        in_budget = replace(self, patience=math.inf) if has_budget else self
        general, fit = leaders.get(_general_slot(run)), leaders.get("fit_method")
        if general and not fit:
            return (yield from Constrained(run, general, in_budget, account).steps())
        if (exact := leaders.get("ratio_method")) and (ending := (yield from _solve_ratios(exact, run, account))):
            for key in named_parts(self):
                if not has_slot(exact, key):
                    warn_of_unused(run, key, f"{name_of(exact)} has solved the problem, and has no such slot")
            if self.searches != _usual().searches:
                warn_of_unused(run, "searches", f"{name_of(exact)} has solved the problem")
            return ending
        summary = Summary(run, account)
        if not general and run.polytope.dimension == 0:
            return (yield from delegate(Searches(self, summary), run))
        if fit:
            return (yield from Fitting(run, fit, general, self, account).steps())
        if prover := leaders.get("proof_method"):
            ending = yield from _leaving_room(Scales(run, self, summary).steps(), run, self.proof_share)
            verdict = yield from _prove(prover, run, summary)
            if _is_proved(run):
                return verdict
            run.note("proof", verdict)
            if not has_budget:
                return ending
        return (yield from Scales(run, in_budget, summary).steps())

    def _leaders(self, run: Run) -> dict[str, Method]:
        """The methods for this problem's structure, by their slots."""
        keys = [key] if (key := _general_slot(run)) else []
        keys += [each for each in ("ratio_method", "proof_method") if not key and self._for_ratios(each, run)]
        if (fit := self._leader("fit_method")) and suits(fit, run):
            keys.append("fit_method")
        return {key: method for key in keys if (method := self._leader(key))}

    def _leader(self, key: str) -> Method | None:
        return with_parts(getattr(self, key), named_parts(self))

    def _for_ratios(self, key: str, run: Run) -> bool:
        return run.ratios is not None and bool((method := self._leader(key)) and not refusal(method, run))

    def _warn_of_unused(self, run: Run, leaders: dict[str, Method]) -> None:
        """Of the parts that the user has named: those that differ from the defaults."""
        usual = _usual()
        for key, purpose in _LEADERS.items():
            if key not in leaders and (method := getattr(self, key)) and method != getattr(usual, key):
                warn_of_unused(run, key, f"it is for {purpose}. {refusal(method, run) or ''}".rstrip(". "))
        if lead := leaders.get("fit_method") or leaders.get(_general_slot(run)):
            for key in named_parts(self):
                if not has_slot(lead, key):
                    warn_of_unused(run, key, "only the searches that back it up have that slot", by=name_of(lead))
        elif "ratio_method" not in leaders:
            for search in self.searches:
                if search not in usual.searches and (reason := refusal(search, bounded_part(run))):
                    warn_of_unused(run, name_of(search), reason)


@cache
def _usual() -> Policy:
    return Policy()


def _general_slot(run: Run) -> str:
    return "integer_method" if run.integers.any() else "constrained_method" if run.has_constraints else ""


def _is_proved(run: Run) -> bool:
    is_met = run.gap_closed or run.best_value - run.bound <= _CLOSED * abs(run.best_value)
    return bool(run.bound > -math.inf and is_met)


def _prove(prover: Method, run: Run, summary: Summary) -> Steps:
    try:
        return (yield from summary.account.booked(name_of(prover), delegate(prover, run)))
    except SearchError as failure:
        return f"The proof failed, because {failure}"
    finally:
        summary.resolution = _CLOSED * abs(run.best_value)
        summary.report(is_proved=_is_proved(run))


def _solve_ratios(method: Method, run: Run, account: Account) -> Generator[Step, None, str | None]:
    """Why the run is over, or None if nothing is proved and the search must go on."""
    is_linear = not isinstance(run.ratios, NonlinearRatios)
    try:
        reason = yield from account.booked(name_of(method), delegate(method, run))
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


def _leaving_room(steps: Steps, run: Run, share: float) -> Steps:
    while not run.max_evals or run.nfev < (1 - share) * run.max_evals:
        try:
            yield next(steps)
        except StopIteration as end:
            return end.value
    return ""
