"""`solve`, through which every run from Python passes."""

import inspect
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from itertools import takewhile
from typing import Any

from workbench.api import scipy_arguments
from workbench.api.job import Job, Record
from workbench.api.tracking import Tracking
from workbench.calls.routing import routed
from workbench.config.settings import Settings
from workbench.engine.evaluation.gate import Gate
from workbench.engine.options import options_of
from workbench.engine.problems import find_problem
from workbench.engine.result import Result
from workbench.engine.run import GivenRun, Run
from workbench.engine.solve import Budget, Outcome, checked_seed, execute
from workbench.engine.specs import NoSuchOptionError, Plan, plan
from workbench.errors import InputError, point_text
from workbench.model.problem import Problem
from workbench.records.trials import Trial
from workbench.registry import service

# A second Ctrl-C within this many seconds of the first is meant for the program, not for one run.
_SOON_AFTER = 5.0
_interruptions: list[float] = []


def solve(
    problem: Any,
    method: Any = "auto",
    *,
    seed: Any = None,
    max_evals: int | None = None,
    max_seconds: float | None = None,
    target: float | None = None,
    callback: Callable[..., Any] | None = None,
    track: bool = False,
    tracking: str | None = None,
    workers: int | Callable[..., Any] = 1,
    batch: int | None = None,
    cluster: str | None = None,
    checkpoint: Any = None,
    on_error: str = "raise",
    progress: bool = False,
    experiment: str | None = None,
    run_name: str | None = None,
    **slots: Any,
) -> Result:
    """Run a method on a Problem, or on what `load_problem` accepts. `help(minimize)` explains the keywords.

    `method` is a spec or a part; `slots` replace its parts and options, as in local_search="slsqp".
    """
    given = {"seed": seed, "max_evals": max_evals, "max_seconds": max_seconds, "target": target}
    newer = {"workers": workers, "batch": batch, "cluster": cluster, "checkpoint": checkpoint, "on_error": on_error}
    newer |= {"progress": progress, "tracking": tracking, "experiment": experiment, "run_name": run_name}
    if isinstance(track, str):
        raise InputError(f"track is true or false; to choose a tracker, write tracking={track!r}")
    method = "auto" if method is None else method
    slots, caps = scipy_arguments.without_caps(method, scipy_arguments.in_our_words(method, slots))
    for key, value in newer.items():
        # A plugin may have had an option of that name before the host had the key.
        if value is not DEFAULTS[key] and scipy_arguments.has_option(method, key):
            slots[key], newer[key] = value, DEFAULTS[key]
        elif key == "progress" and key in slots:
            newer[key] = slots.pop(key)
    keys = given | newer | {key: slots.pop(key) for key in given if key in slots}
    try:
        ready = plan(method, slots)
    except NoSuchOptionError as error:
        raise scipy_arguments.with_known_keys(error, method, slots, list(DEFAULTS)) from None
    outcome = _outcome(find_problem(problem), ready, keys, caps, callback, track)
    if outcome.error:
        raise _with_context(outcome.error, outcome)
    if outcome.result.status == "interrupted":
        _warn_of_interruption()
    return outcome.result


DEFAULTS = solve.__kwdefaults__ or {}


def _outcome(problem: Problem, ready: Plan, keys: dict[str, Any], caps: Budget, callback: Any, track: bool) -> Outcome:
    budget = Budget(**{key: keys[key] for key in options_of(Budget)})
    seed = scipy_arguments.as_seed(keys["seed"])
    on_step = None if callback is None else scipy_arguments.as_scipy_calls(callback)
    route = {key: keys[key] for key in ("workers", "cluster", "checkpoint") if keys[key] is not DEFAULTS[key]}
    names = {key: keys[key] for key in ("tracking", "experiment", "run_name") if keys[key] is not None}
    runs: list[Run] = []

    def on_start(gate: Gate) -> None:
        gate.context.ledger.cap(caps.max_evals, caps.max_seconds)
        runs.append(GivenRun(gate, None))

    if not (route or track or names or keys["progress"]):
        seed = checked_seed(seed)
        return execute(problem.for_run(seed), ready, seed, budget, on_step, on_start)
    settings, job = Settings.of(names if track or names else {"tracking": "none"}), Job(problem, ready, budget)
    tracking = Tracking(settings.tracking, [job])
    shown = service("progress_line")(runs, stays=True) if keys["progress"] else nullcontext()
    with routed(problem, ready, seed, budget, **route) as run, shown:
        outcome = run.execute(on_step, on_start)
    job.budget = run.budget
    outcome.result["run_id"] = tracking.log(Record(job, Trial.of(outcome), settings.experiment, settings.run_name))
    return outcome


def _with_context(error: Exception, outcome: Outcome) -> Exception:
    """The same exception, with the attributes `x` and `result` unless it has such of its own."""
    result, x = outcome.result, outcome.failed_point
    for name, value in (("x", x), ("result", result)):
        with suppress(AttributeError):
            vars(error).setdefault(name, value)
    if x is not None and not isinstance(error, InputError):
        error.add_note(
            f"Raised at x = {point_text(x, 10)}, in evaluation {result.nfev}. The exception's `result` has the best "
            f"point so far, of value {result.fun:.7g}. on_error='skip' would count such a call as NaN."
        )
    return error


def _warn_of_interruption() -> None:
    earlier, _interruptions[:] = _interruptions[:], [time.monotonic()]
    if earlier and _interruptions[0] - earlier[0] < _SOON_AFTER:
        _interruptions.clear()
        raise KeyboardInterrupt
    message = "interrupted, so the result is only the best point so far. Press Ctrl-C again soon to stop the program"
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe()))
    ours = len(list(takewhile(lambda name: name.startswith("workbench."), modules)))
    warnings.warn(message, RuntimeWarning, stacklevel=ours + 1)
