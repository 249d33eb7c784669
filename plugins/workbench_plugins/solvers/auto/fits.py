"""A fit goes to a method for sums of squares. The general search backs it up, for models that are flat or rough."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from workbench import Method, Run, SearchError, Step, delegate, name_of, refusal
from workbench_plugins.solvers.auto.constrained import Constrained
from workbench_plugins.solvers.auto.scheduling.account import Account
from workbench_plugins.solvers.auto.scheduling.policy import Policy
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.scheduler import Member, Meter, Scheduler
from workbench_plugins.solvers.auto.scheduling.summary import Summary

# Under a budget, the backup joins after so many calls for each variable.
_HEAD_START = 300
# Its share, and the same, where there are integers or constraints that bind. Then it always runs.
_HARD_SHARE, _HARD_HEAD_START = 0.5, 40
# Otherwise, with no budget, it runs only if fewer descents than this have led to the best fit.
_CONFIRMED = 3
# Minima within this share of one another are one fit.
_SAME_FIT = 1e-4
# Rounding may lower a sum of squares by this share.
_ROUNDING = 1e-2
# The fit's method goes on from a value that the backup has lowered by this share.
_GAIN = 1e-6
# More integers than this, or integers alone, make a combinatorial problem, which the general search is made for.
_MOST_INTEGERS = 8
# A height may grow to this against a far column. The backup can lay no box around such a point.
_OVERFLOWING = 1e100

Steps = Generator[Step, None, str]


def suits(method: Method, run: Run) -> bool:
    has_continuous = ((run.polytope.lower < run.polytope.upper) & ~run.integers).any()
    if not (run.is_fit and has_continuous) or run.integers.sum() > _MOST_INTEGERS or refusal(method, run):
        return False
    return not (run.has_constraints and _keeps_constraints(run))


def _keeps_constraints(run: Run) -> bool:
    """A least-squares descent nears a constraint from outside, so it merely stalls at one that must be kept."""
    polytope = run.polytope
    x = polytope.project(polytope.ranges.near_zero + np.minimum(polytope.scale / 2, 1.0)) if run.x0 is None else run.x0
    found = run.evaluate(np.where(run.integers, np.round(x), x))
    return bool(found and found.is_kept.any())


class Fitting:
    """`general` is the search under nonlinear constraints or integers, if there are such."""

    def __init__(self, run: Run, method: Method, general: Method | None, policy: Policy, account: Account):
        self._run, self._general, self._policy, self._account = run, general, policy, account
        self._method = _more_patient(method, policy.patience)
        self._has_budget = bool(run.max_evals or run.max_seconds)
        self._minima: list[float] = []
        self._is_binding = False

    def steps(self) -> Steps:
        run = self._run
        try:
            ending = yield from self._sharing()
        except SearchError as failure:
            if failure.status != "failed":
                raise
            ending = f"The search for a fit failed, because {failure}"
        is_confirmed = self._minima_within(_SAME_FIT) >= _CONFIRMED and not self._is_hard()
        if run.is_optimal or (is_confirmed and not self._has_budget):
            return ending
        before = run.best_value
        try:
            yield from self._backup()
        except SearchError:
            # Where large terms cancel, a search takes gains of rounding beside a minimum for a fall without end.
            if not self._minima_within(_ROUNDING):
                raise
            return ending
        return (yield from self._fit()) if self._has_gained(before) else ending

    def _minima_within(self, share: float) -> int:
        best = self._run.best_value
        return sum(value <= best + share * abs(best) for value in self._minima)

    def _has_gained(self, before: float) -> bool:
        return self._run.best_value + _GAIN * abs(self._run.best_value) < before

    def _is_hard(self) -> bool:
        run = self._run
        return self._is_binding or bool(run.integers.any()) or (run.has_constraints and run.best_x is None)

    def _fit(self) -> Steps:
        return self._account.booked(name_of(self._method), delegate(self._method, self._run))

    def _sharing(self) -> Steps:
        def backups_share() -> float:
            share = _HARD_SHARE if is_hard else self._policy.fit_backup
            return share / (1 - share)

        leader, backup, is_hard = Member(self._fit), Member(self._backup, backups_share), False
        scheduler = Scheduler(Meter(self._run), [leader, backup] if self._has_budget else [leader])
        while not leader.ending and (member := scheduler.next_member()):
            if not (step := scheduler.run_slice(member)):
                continue
            if member is leader:
                self._minima += [step.value] * step.minimum
                self._is_binding = step.facts.get("binding", False)
                is_hard = self._is_hard()
                backup.head_start = self._run.n * (_HARD_HEAD_START if is_hard else _HEAD_START)
            yield step
        return str(leader.ending)

    def _backup(self) -> Iterator[Step]:
        run, account = self._run, self._account
        policy = replace(self._policy, patience=math.inf) if self._has_budget else self._policy
        if run.best_x is not None and np.abs(run.best_x).max() > _OVERFLOWING:
            return iter(())
        if self._general is None:
            return Scales(run, policy, Summary(run, account, is_silent=True)).steps()
        run.note("auto", f"Besides, {name_of(self._general)} has searched")
        return Constrained(run, self._general, policy, account, is_silent=True).steps()


def _more_patient(method: Any, patience: float) -> Method:
    has_patience = "patience" in getattr(method, "__dataclass_fields__", ())
    return replace(method, patience=method.patience * patience) if has_patience else method
