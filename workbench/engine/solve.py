"""Running one method on one problem."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from workbench.engine.compatibility import check
from workbench.engine.ledger import Stop
from workbench.engine.options import Option, option, options_of
from workbench.engine.parts import Step, rules_in
from workbench.engine.result import Result
from workbench.engine.run import Run
from workbench.engine.specs import Plan, part_name
from workbench.model.errors import SearchError
from workbench.model.problem import Problem

# Threads change the order of a sum, and so the last digits of a run.
BLAS_THREADS = 1


@dataclass(frozen=True)
class Budget:
    max_evals: int | None = option(None, "stop after this many evaluations", at_least=1)
    max_seconds: float | None = option(None, "stop after this time", above=0)
    target: float | None = option(None, "stop at a value this good")

    def __post_init__(self) -> None:
        for name, each in options_of(Budget).items():
            value = each.checked(getattr(self, name))
            object.__setattr__(self, name, None if name == "max_seconds" and value == math.inf else value)


@dataclass(frozen=True)
class Outcome:
    """A result with what the lab keeps beside it.

    `trace` has a row (nfev, njev, nhev, nit, seconds, fun) for each improvement. `error` is what the
    user's code or a part raised.
    """

    result: Result
    trace: list[tuple[int, int, int, int, float, float]]
    checkpoints: list[tuple[int, str]]
    seconds: float
    error: Exception | None


def checked_seed(seed: Any) -> int:
    return secrets.randbelow(2**31) if seed is None else Option("seed", int, ranges={"at_least": 0}).checked(seed)


def execute(
    problem: Problem,
    plan: Plan,
    seed: int,
    budget: Budget,
    on_step: Callable[[Run], object] | None = None,
    on_start: Callable[[Run], object] | None = None,
) -> Outcome:
    """Refusals are raised before the first evaluation. Whatever goes wrong later is in the outcome."""
    error: Exception | None = None
    success = False
    with _thread_pools().limit(limits=BLAS_THREADS, user_api="blas"):
        run = Run(problem, seed, budget.max_evals, budget.max_seconds, budget.target)
        check(plan, run)
        if on_start:
            on_start(run)
        try:
            status, message = _drive(run, plan, on_step)
            success = True
        except Stop as stop:
            status, message, success = stop.status, stop.message, True
        except KeyboardInterrupt:
            status, message = "interrupted", "Interrupted; this is the best point so far"
        except SearchError as failure:
            status, message = failure.status, "The search failed: " * (failure.status == "failed") + str(failure)
        except SystemExit as leaving:
            status, message = "error", f"The objective or a part called exit({leaving.code!r})"
            error = RuntimeError(message).with_traceback(leaving.__traceback__)
        except Exception as raised:
            status, message, error = "error", f"{type(raised).__name__}: {raised}", raised
    ledger = run._ledger
    trace = [(*row[:-1], run.sign * row[-1]) for row in ledger.trace]
    result = _result(run, problem, seed, success, status, message)
    return Outcome(result, trace, ledger.checkpoints, perf_counter() - ledger.started, error)


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


def _drive(run: Run, plan: Plan, on_step: Callable[[Run], object] | None) -> tuple[str, str]:
    ledger, polytope = run._ledger, run.polytope
    # Counting dimensions takes linear programs, which a method for unbounded sets may not want.
    analysed = polytope.is_box or getattr(plan.method, "needs_bounded", True)
    if analysed and polytope.dimension == 0:
        value = run.value(polytope.center)
        # That rows leave no room is a finding of linear programs, to their tolerance, and so no proof.
        if polytope.is_box:
            run.prove(value)
        return "converged", "The feasible set is a single point"
    judges = [(rule, rule.watch(run)) for rule in rules_in(plan.stopping)]
    steps = iter(plan.method.steps(run))
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            if ledger.stop:
                raise ledger.stop from None
            return "converged", end.value or "The method came to its end"
        if not isinstance(step, Step):
            raise TypeError(f"{plan.name}.steps must yield Step objects, not {type(step).__name__}")
        ledger.nit += 1
        if step.minimum and math.isfinite(step.value) and (x := polytope.snap(np.asarray(step.x, float))) is not None:
            run._minima.add(x, step.value)
        if on_step and on_step(run):
            return "callback", "The callback asked to stop"
        if ledger.stop:
            raise ledger.stop
        for rule, judge in judges:
            if reason := judge(step):
                return part_name("stopping", rule), reason
        ledger.tick()


def _result(run: Run, problem: Problem, seed: int, success: bool, status: str, message: str) -> Result:
    ledger, x, sign = run._ledger, run.best_x, run.sign
    sentences = [message, *run._notes.values()]
    if x is None and status not in ("error", "interrupted"):
        status = "no_finite_value" if ledger.nonfinite or status != "failed" else status
        seen = f"No finite value was seen at a feasible point in {ledger.nfev} evaluations"
        sentences = [seen if ledger.nfev else "The run ended before its first evaluation", message]
    counts = {"nonfinite": ledger.nonfinite, "outside": ledger.outside}
    proved = x is not None and run._bound > -math.inf and status not in ("failed", "error")
    return Result(
        x=np.full(run.n, np.nan) if x is None else x,
        fun=math.nan if x is None else sign * ledger.best_value + 0.0,
        success=success and x is not None,
        status=status,
        message=" ".join(sentence[:1].upper() + sentence[1:].rstrip(".") + "." for sentence in map(str, sentences)),
        nfev=ledger.nfev,
        njev=ledger.njev,
        nhev=ledger.nhev,
        nit=ledger.nit,
        seed=seed,
        bound=sign * min(run._bound, ledger.best_value) + 0.0 if proved else None,
        minima=[{"x": x, "fun": sign * value + 0.0, "count": count} for x, value, count in run._minima.best_first()],
        stats=run.stats | {key: count for key, count in counts.items() if count},
        variables=problem.variables,
        digest=ledger.digest,
        run_id=None,
    )
