"""The augmented Lagrangian of Powell, Hestenes and Rockafellar, around any method.

It follows Birgin and Martínez, Practical Augmented Lagrangian Methods (2014), Algorithm 4.1. Our departures: the
values and the constraints are measured by their spread over a few points, a round has a limit on its evaluations, and
each round's point is moved onto the constraints, since random searches never meet an equality by themselves.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import (
    Array,
    Evaluation,
    InputError,
    LocalSearcher,
    Method,
    Run,
    Step,
    delegate,
    name_of,
    option,
    refusal,
    slot,
)
from workbench_plugins.solvers.constraints.restoration import made_feasible
from workbench_plugins.solvers.constraints.searchers import check_searcher, descended
from workbench_plugins.solvers.constraints.spreads import Spreads
from workbench_plugins.solvers.constraints.starts import Starts

# The penalty grows by this factor unless a round has cut the violation to this share.
_FIRST_PENALTY, _GROWTH, _ENOUGH_PROGRESS = 10.0, 10.0, 0.5
_LARGEST_MULTIPLIER = 1e10
# The multipliers have settled when the violation is this share of each constraint's spread.
_SETTLED = 1e-6
# With a feasible point in hand, it ends after this many rounds that gain less than this share of the spread.
_IDLE_ROUNDS, _LEAST_GAIN = 2, 1e-7
# A round has this share of the evaluations that are left; under a limit on time alone, this many for each variable.
_ROUND_SHARE, _CALLS_ON_THE_CLOCK = 0.4, 1000


class _RoundOver(BaseException):
    """Like the gate's own signal, it passes through any solver."""


@dataclass(frozen=True)
class AugmentedLagrangian:
    """Run any method under nonlinear constraints, on a series of penalised problems.

    The method sees only bounds and rows, and runs once in each round under its own stopping rule.
    """

    method: Method = slot(Method, "multistart", "what minimises each round's Lagrangian")
    polish: LocalSearcher | None = slot(LocalSearcher, "sqp", "descends from each round's point; none only mends it")
    rounds: int = option(15, "at most this many", at_least=1)

    takes: ClassVar = ("constraints", "integers", "unbounded")
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if reason := refusal(self.method, run.view(merit=lambda x, value: value) if run.has_constraints else run):
            raise InputError(reason)
        if run.has_constraints:
            check_searcher(self.polish, run)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        if not run.has_constraints:
            if self.polish and name_of(self.polish) != "sqp":
                run.note("polish", "The polish is not used, since there are no nonlinear constraints")
            return (yield from delegate(self.method, run))
        starts, start, idle_rounds = Starts(run), run.x0, 0
        lagrangian = _Lagrangian(run, Spreads(run, starts.first_sample()))
        for _ in range(self.rounds):
            best = run.best_value
            view = run.view(merit=lagrangian.value, merit_gradient=lagrangian.gradient, x0=start)
            try:
                lagrangian.last_call = run.nfev + _allowance(run)
                yield from delegate(self.method, view)
            except _RoundOver:
                pass
            start = starts.anywhere() if view.best_x is None else view.best_x
            point = run.evaluate(start)
            if point is None:
                continue
            yield descended(self.polish, run, start) if self.polish else made_feasible(run, point)
            has_settled = lagrangian.update(point)
            is_idle = best - run.best_value <= _LEAST_GAIN * lagrangian.spreads.value
            idle_rounds = idle_rounds + 1 if is_idle else 0
            if run.best_x is not None and (has_settled or idle_rounds >= _IDLE_ROUNDS):
                return "The multipliers have settled" if has_settled else "Further rounds found nothing better"
        return f"All {self.rounds} rounds are done"


def _allowance(run: Run) -> float:
    """Some methods stop only when the budget does."""
    if run.max_evals:
        return max(_ROUND_SHARE * (run.max_evals - run.nfev), 1)
    return max(_CALLS_ON_THE_CLOCK * run.n, run.nfev) if run.max_seconds else math.inf


class _Lagrangian:
    """It is in the objective's own units, so that the method's options keep their meaning."""

    def __init__(self, run: Run, spreads: Spreads):
        self._run, self.spreads = run, spreads
        self._multipliers: Array | float = 0.0
        self._penalty, self._violation, self.last_call = _FIRST_PENALTY, math.inf, math.inf

    def value(self, x: Array, value: float) -> float:
        if self._run.nfev > self.last_call:
            raise _RoundOver
        point = self._run.evaluate(x)
        if point is None or value == math.inf or not np.isfinite(point.excess).all():
            return math.inf
        with np.errstate(over="ignore"):
            growth = np.sum(self._estimates(point) ** 2 - np.square(self._multipliers))
        return value + self.spreads.value * growth / (2 * self._penalty)

    def gradient(self, x: Array) -> Array:
        gradient, jacobian = self._run.linearize(x)
        point = self._run.evaluate(x)
        assert point is not None
        with np.errstate(all="ignore"):
            return gradient + self.spreads.value * (self._estimates(point) / self.spreads.excess) @ jacobian

    def update(self, point: Evaluation) -> bool:
        """After a round that ended at this point. Whether the multipliers have settled."""
        if not np.isfinite(point.excess).all():
            return False
        estimates = self._estimates(point)
        violation = float(np.abs(estimates - self._multipliers).max(initial=0.0)) / self._penalty
        self._multipliers = np.clip(estimates, -_LARGEST_MULTIPLIER, _LARGEST_MULTIPLIER)
        if violation > _ENOUGH_PROGRESS * self._violation:
            self._penalty *= _GROWTH
        self._violation = violation
        return violation <= _SETTLED

    def _estimates(self, point: Evaluation) -> Array:
        estimates = self._multipliers + self._penalty * point.excess / self.spreads.excess
        return np.where(point.is_equality, estimates, np.maximum(estimates, 0.0))
