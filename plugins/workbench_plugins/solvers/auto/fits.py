"""A fit goes to a method for sums of squares. The general search backs it up, for models that are flat or rough."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from workbench import Method, Run, SearchError, Step, delegate, name_of, refusal
from workbench_plugins.solvers.auto.constrained import Constrained
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.summary import Summary

# Under a budget, the backup gets this share of the calls beyond so many for each variable.
_SHARE, _HEAD_START = 0.15, 300
# The same where there are integers, or constraints that bind. Then it always runs.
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
_REPORTED = ("found_by", "local_searches", "times_reached")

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

    def __init__(self, run: Run, method: Method, searches: tuple[Method, ...], patience: float, general: Method | None):
        self._run, self._searches, self._patience, self._general = run, searches, patience, general
        self._method = _more_patient(method, patience)
        self._has_budget = bool(run.max_evals or run.max_seconds)
        self._minima: list[float] = []
        self._is_binding = False

    def steps(self) -> Steps:
        run = self._run
        run.stats["found_by"] = name_of(self._method)
        try:
            ending = yield from self._sharing(self._backup() if self._has_budget else iter(()))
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
        return (yield from delegate(self._method, run)) if self._has_gained(before) else ending

    def _minima_within(self, share: float) -> int:
        best = self._run.best_value
        return sum(value <= best + share * abs(best) for value in self._minima)

    def _has_gained(self, before: float) -> bool:
        return self._run.best_value + _GAIN * abs(self._run.best_value) < before

    def _is_hard(self) -> bool:
        run = self._run
        return self._is_binding or bool(run.integers.any()) or (run.has_constraints and run.best_x is None)

    def _sharing(self, backup: Iterator[Step]) -> Steps:
        run, leader, spent = self._run, delegate(self._method, self._run), 0
        while True:
            try:
                led = next(leader)
            except StopIteration as end:
                return end.value
            self._minima += [led.value] * led.minimum
            self._is_binding = led.facts.get("binding", False)
            yield led
            share, head_start = (_HARD_SHARE, _HARD_HEAD_START) if self._is_hard() else (_SHARE, _HEAD_START)
            while spent < share * ((before := run.nfev) - head_start * run.n) and (step := next(backup, None)):
                spent += max(run.nfev - before, 1)
                yield step

    def _backup(self) -> Iterator[Step]:
        run, patience = self._run, math.inf if self._has_budget else self._patience
        if self._general is None:
            yield from Scales(run, self._searches, patience, Summary(run, is_silent=True)).steps()
            return
        steps = Constrained(run, self._general, self._searches, patience).steps()
        while True:
            # The counts stay those of the fit's method, which takes up whatever is found here.
            before, report = run.best_value, {key: run.stats[key] for key in _REPORTED if key in run.stats}
            try:
                step = next(steps, None)
            finally:
                run.stats.update(report | ({"found_by": name_of(self._general)} if self._has_gained(before) else {}))
                run.note("auto", f"Besides, {name_of(self._general)} has searched")
            if step is None:
                return
            yield step


def _more_patient(method: Any, patience: float) -> Method:
    has_patience = "patience" in getattr(method, "__dataclass_fields__", ())
    return replace(method, patience=method.patience * patience) if has_patience else method
