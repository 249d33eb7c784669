"""A fit goes to a method for sums of squares. The portfolio backs it up, for models that are flat, stepped or rough."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from workbench import Method, Run, SearchError, Step, delegate, name_of
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.summary import Summary

# Under a budget, the portfolio gets this share of the calls beyond so many for each variable.
_SHARE, _HEAD_START = 0.15, 300
# With none, it runs only if fewer descents than this have led to the best fit.
_CONFIRMED = 3
# Minima within this share of one another are one fit.
_SAME_FIT = 1e-4
# Rounding may lower a sum of squares by this share.
_ROUNDING = 1e-2
# The fit's method goes on from a value that the portfolio has lowered by this share.
_GAIN = 1e-6


def solve_fit(method: Method, run: Run, searches: tuple[Method, ...], patience: float) -> Generator[Step, None, str]:
    def backup(patience: float) -> Generator[Step, None, str]:
        return (yield from Scales(run, searches, patience, Summary(run, is_silent=True)).steps())

    run.stats["found_by"], has_budget = name_of(method), bool(run.max_evals or run.max_seconds)
    method = _more_patient(method, patience)
    minima: list[float] = []
    try:
        ending = yield from _sharing(delegate(method, run), backup(math.inf) if has_budget else iter(()), run, minima)
    except SearchError as failure:
        if failure.status != "failed":
            raise
        ending = f"The search for a fit failed, because {failure}"
    times_reached = sum(value <= run.best_value + _SAME_FIT * abs(run.best_value) for value in minima)
    if run.is_optimal or (not has_budget and times_reached >= _CONFIRMED):
        return ending
    before = run.best_value
    try:
        yield from backup(math.inf if has_budget else patience)
    except SearchError:
        # Where large terms cancel, the portfolio takes gains of rounding beside a minimum for a fall without end.
        if min(minima, default=math.inf) > run.best_value + _ROUNDING * abs(run.best_value):
            raise
        return ending
    if run.best_value + _GAIN * abs(run.best_value) < before:
        return (yield from delegate(method, run))
    return ending


def _more_patient(method: Any, patience: float) -> Method:
    has_patience = "patience" in getattr(method, "__dataclass_fields__", ())
    return replace(method, patience=method.patience * patience) if has_patience else method


def _sharing(
    leader: Generator[Step, None, str], backup: Iterator[Step], run: Run, minima: list[float]
) -> Generator[Step, None, str]:
    """The values of the leader's `minima` are added to that list."""
    spent = 0
    while True:
        try:
            led = next(leader)
        except StopIteration as end:
            return end.value
        minima += [led.value] * led.minimum
        yield led
        while spent < _SHARE * ((before := run.nfev) - _HEAD_START * run.n) and (step := next(backup, None)):
            spent += max(run.nfev - before, 1)
            yield step
