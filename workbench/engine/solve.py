"""Running one method on one problem."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Literal

import numpy as np

from workbench.engine.blas import one_blas_thread
from workbench.engine.checks import check_plan
from workbench.engine.delegation import Ending, advance, steps_under_rule
from workbench.engine.diagnosis import diagnose
from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.evaluation.route import Route, RoutedCaller
from workbench.engine.minima import Minima
from workbench.engine.options import Option, option, options_of
from workbench.engine.result import Result
from workbench.engine.run import GivenRun, Run
from workbench.engine.specs import Plan
from workbench.engine.step import Step
from workbench.engine.summary import summary
from workbench.errors import SearchError
from workbench.model.arrays import Array
from workbench.model.objectives.functions import Function
from workbench.model.problem import Problem

Watcher = Callable[[Gate], object]
_DIRECT = Route()
# A vectorized function gets batches of this size, unless the budget would hold fewer than that many of them.
_VECTORIZED_BATCH, _LEAST_BATCHES = 16, 200


@dataclass(frozen=True)
class Budget:
    """What decides a run besides its problem, its method and its seed."""

    max_evals: int | None = option(None, "stop after this many evaluations", at_least=1)
    max_seconds: float | None = option(None, "stop after this time", above=0)
    target: float | None = option(None, "stop at a value this good")
    batch: int | None = option(
        None, "how many points to evaluate at once; for one run, by default the workers", at_least=1, at_most=4096
    )
    on_error: Literal["raise", "skip"] = option("raise", "skip counts a call that raises as NaN")

    def __post_init__(self) -> None:
        for name, each in options_of(Budget).items():
            value = each.checked(getattr(self, name))
            object.__setattr__(self, name, None if name == "max_seconds" and value == math.inf else value)


@dataclass(frozen=True)
class Outcome:
    """A result with what the lab keeps beside it.

    `trace` has a row (nfev, njev, nhev, nit, seconds, fun) for each improvement. `error` is what the
    user's code or a part raised, at the `failed_point` if it was the user's.
    """

    result: Result
    trace: list[tuple[int, int, int, int, float, float]]
    checkpoints: list[tuple[int, str]]
    seconds: float
    error: Exception | None
    failed_point: Array | None = None


def checked_seed(seed: Any) -> int:
    return secrets.randbelow(2**31) if seed is None else Option("seed", int, ranges={"at_least": 0}).checked(seed)


def usual_batch(problem: Problem, budget: Budget) -> int:
    """With no workers."""
    if (
        not (isinstance(problem.objective, Function) and problem.objective.batched)
        or problem.black_box
        or problem.nonlinear
    ):
        return 1
    return int(np.clip((budget.max_evals or math.inf) / _LEAST_BATCHES, 1, _VECTORIZED_BATCH))


def result_so_far(gate: Gate, problem: Problem, seed: int) -> Result:
    result = summary(gate, Minima(problem.polytope), problem, seed, False, "interrupted", "The run is not over")
    return Result(result, status="running")


def execute(
    problem: Problem,
    plan: Plan,
    seed: int,
    budget: Budget,
    on_step: Watcher | None = None,
    on_start: Watcher | None = None,
    route: Route = _DIRECT,
) -> Outcome:
    """Refusals are raised before the first evaluation. Whatever goes wrong later is in the outcome."""
    error: Exception | None = None
    success, diagnosis = False, None
    # Far out, overflow is ordinary: it is how a search learns that it has gone too far.
    quiet: dict[str, Any] = {"all": "ignore"} if problem.polytope.is_vast else {}
    batch, skips_errors = budget.batch or usual_batch(problem, budget), budget.on_error == "skip"
    is_direct = route == _DIRECT and batch == 1 and not skips_errors
    caller = Caller(problem) if is_direct else RoutedCaller(problem, route, batch, skips_errors)
    with one_blas_thread(), np.errstate(**quiet):
        gate = Gate(problem, seed, budget.max_evals, budget.max_seconds, budget.target, batch, caller)
        run, minima = GivenRun(gate, problem.x0), Minima(problem.polytope)
        check_plan(plan, run)
        if on_start:
            on_start(gate)
        try:
            status, message = _ending(plan, run, gate, minima, on_step)
            diagnosis = diagnose(gate, status, plan, minima)
            if diagnosis.unresolved:
                status, message = "unresolved", f"{message.rstrip('.')}. {diagnosis.unresolved}"
            success = status not in ("unresolved", "interrupted")
        except KeyboardInterrupt:
            status, message = "interrupted", "Interrupted; this is the best point so far"
        except SearchError as failure:
            status, message = failure.status, "The search failed: " * (failure.status == "failed") + str(failure)
        except SystemExit as leaving:
            status, message = "error", f"The objective or a part called exit({leaving.code!r})"
            error = RuntimeError(message).with_traceback(leaving.__traceback__)
        except Exception as raised:
            status, message, error = "error", f"{type(raised).__name__}: {raised}", raised
        finally:
            gate.context.interleaver.close()
    ledger = gate.context.ledger
    if caller.failures:
        gate.context.stats["failures"] = caller.failures
        gate.context.notes["failures"] = (
            f"{caller.failures} calls raised and were skipped, the first {caller.first_failure}"
        )
    if caller.abandoned:
        gate.context.notes["abandoned"] = f"The workers had not answered {caller.abandoned} calls when the time was up"
    trace = [(*row[:-1], run.sign * row[-1]) for row in ledger.trace]
    result = summary(gate, minima, problem, seed, success, status, message)
    if diagnosis:
        result.update(stderr=diagnosis.stderr, covariance=diagnosis.covariance)
    return Outcome(result, trace, ledger.checkpoints, perf_counter() - ledger.started, error, ledger.failed_point)


def _ending(plan: Plan, run: Run, gate: Gate, minima: Minima, on_step: Watcher | None) -> Ending:
    try:
        return _drive(plan, run, gate, minima, on_step)
    except Stop as stop:
        return Ending(stop.status, stop.message)


def _drive(plan: Plan, run: Run, gate: Gate, minima: Minima, on_step: Watcher | None) -> Ending:
    ledger, steps = gate.context.ledger, steps_under_rule(plan.name, plan.method, plan.stopping, run)
    while isinstance(step := advance(steps), Step):
        ledger.nit += 1
        if step.minimum:
            minima.add(step)
        if on_step and on_step(gate):
            return Ending("callback", "The callback asked to stop")
        if ledger.stop:
            raise ledger.stop
    if ledger.stop and step.status == "converged":
        raise ledger.stop
    return step
