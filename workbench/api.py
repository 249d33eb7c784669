"""The functions that users call. Tracking and studies import their libraries only when used."""

import inspect
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from itertools import islice, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeWarning

from workbench import habits
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.options import Option, options_of
from workbench.engine.parts import Sampler
from workbench.engine.problems import find_problem
from workbench.engine.result import Result
from workbench.engine.run import GivenRun
from workbench.engine.solve import Budget, Outcome, checked_seed, execute
from workbench.engine.specs import NoSuchOptionError, Plan, build, plan
from workbench.model.arrays import Array
from workbench.model.constraints import read_bounds
from workbench.model.containers import plain_containers
from workbench.model.errors import InputError, SearchError, brief, point_text
from workbench.model.objectives.functions import Objective
from workbench.model.problem import Problem

if TYPE_CHECKING:
    from workbench.lab.study.running import StudyResult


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
    newer |= {"progress": progress, "experiment": experiment, "run_name": run_name}
    slots = habits.in_our_words(method, slots)
    for key, value in newer.items():
        # A plugin may have had an option of that name before the host had the key.
        if value is not _DEFAULTS[key] and habits.has_option(method, key):
            slots[key], newer[key] = value, _DEFAULTS[key]
        elif key == "progress" and key in slots:
            newer[key] = slots.pop(key)
    keys = given | newer | {key: slots.pop(key) for key in given if key in slots}
    try:
        ready = plan(method, slots)
    except NoSuchOptionError as error:
        raise habits.with_known_keys(error, method, slots, list(_DEFAULTS)) from None
    outcome = _outcome(find_problem(problem), ready, keys, callback, track)
    if outcome.error:
        raise _with_context(outcome.error, outcome)
    if outcome.result.status == "interrupted":
        _warn_of_interruption()
    return outcome.result


_DEFAULTS = solve.__kwdefaults__ or {}


def _outcome(problem: Problem, ready: Plan, keys: dict[str, Any], callback: Any, track: bool) -> Outcome:
    budget = Budget(**{key: keys[key] for key in options_of(Budget)})
    seed, on_step = habits.as_seed(keys["seed"]), None if callback is None else habits.as_scipy_calls(callback)
    route = {key: keys[key] for key in ("workers", "cluster", "checkpoint") if keys[key] is not _DEFAULTS[key]}
    names = {key: keys[key] for key in ("experiment", "run_name") if keys[key] is not None}
    if not (route or track or names or keys["progress"]):
        seed = checked_seed(seed)
        return execute(problem.for_run(seed), ready, seed, budget, on_step)
    from workbench.lab.calls.progress import progress_line
    from workbench.lab.calls.routing import routed
    from workbench.lab.config.settings import Settings
    from workbench.lab.records.trials import Series
    from workbench.lab.tracking import one_run

    gates: list[Gate] = []
    settings, ingredients = Settings(**names), one_run.prepare(problem, ready) if track or names else None
    shown = progress_line(gates, stays=True) if keys["progress"] else nullcontext()
    with routed(problem, ready, seed, budget, **route) as run, shown:
        outcome = run.execute(on_step, gates.append)
    if ingredients is not None:
        saved = one_run.save(Series.single(problem, ready, run.budget, outcome), settings, ingredients)
        outcome.result["run_id"] = one_run.send(saved)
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


@habits.taking_scipys_positions
def minimize(
    fun: Callable[..., Any] | str | Objective,
    bounds: Any = None,
    *,
    constraints: Any = (),
    x0: Any = None,
    integrality: Any = None,
    args: Any = (),
    jac: Callable[..., Any] | bool | str | None = None,
    hessp: Callable[..., Any] | None = None,
    vectorized: bool = False,
    **options: Any,
) -> Result:
    """Search for the global minimum of a function, and return a SciPy-like `Result` with `x`, `fun` and `message`.

    >>> import workbench
    >>> workbench.minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1]), [(-5, 5), (0, 5)], seed=0).x.round(3)
    array([1., 0.])

    The problem:
        fun: a function `fun(x, *args)`; a formula, such as "(x[0] - 1)^2"; a SumOfSquares; or ratios.
        bounds: a (lower, upper) pair for each variable, with None for no bound; SciPy's Bounds; or a dict by name.
        x0: an optional start. With no bounds, it tells the number of variables.
        constraints: LinearConstraint, NonlinearConstraint, SciPy's dicts, and text such as "x[0]*x[1] <= 2".
        integrality: a flag for each variable that is an integer.
        args, jac, hess, hessp: as in SciPy. Without `jac`, derivatives are differenced where they are needed.
        vectorized: `fun` takes x of shape (n, S) and returns S values.

    When to stop; with none of these, the search stops by itself:
        max_evals, max_seconds: a budget of calls, or of time.
        target: a value that is good enough.
        callback: called after each step with the best x, or as SciPy's functions call it. True stops the run.

    How to search:
        method: "auto", or another name from `workbench list method`. Further keywords are its options.
        seed: a number or a NumPy Generator. Without one, a seed is drawn, and the result reports it.

    For slow or fragile functions:
        workers: a number of processes, -1 for all cores, or a map-like function. cluster: a Dask scheduler's address.
        batch: how many points to evaluate at once; by default, as many as there are workers.
        checkpoint: a file that journals every call. The same call goes on from it, also with a larger budget.
        on_error: "skip" counts a call that raises as NaN. By default the exception is raised, with `x` and `result`.
        progress: show the count and the best value while it runs.
        track, experiment, run_name: log the run to MLflow.

    Ctrl-C returns the best point so far, with a warning.
    """
    calling = {"args": args, "jac": jac, "hessp": hessp, "vectorized": vectorized}
    return _optimize(
        "minimize", fun, bounds, options, constraints=constraints, x0=x0, integrality=integrality, **calling
    )


@habits.taking_scipys_positions
def maximize(fun: Callable[..., Any] | str | Objective, bounds: Any = None, **options: Any) -> Result:
    """Search for the global maximum. It takes all that `minimize` takes."""
    stated = {key: options.pop(key) for key in list(options) if key in inspect.signature(minimize).parameters}
    options |= {"options": stated.pop("options")} if "options" in stated else {}
    return _optimize("maximize", fun, bounds, options, **stated)


def _optimize(sense: str, fun: Any, bounds: Any, options: dict[str, Any], **stated: Any) -> Result:
    if "hess" in options:
        stated["hessp"] = habits.hessian_product(options.pop("hess")) or stated.get("hessp")
    return solve(Problem(fun, bounds, sense=sense, **stated), **options)


def scipy_method(spec: Any = "auto") -> Callable[..., Result]:
    """A method for `scipy.optimize.minimize(..., method=...)`. SciPy's `options` go to `solve`.

    As SciPy asks of such methods, it accepts any parameter, and warns of those that it cannot use.
    """
    plan(spec)
    return partial(_as_scipys_method, spec)


def _as_scipys_method(spec: Any, fun: Any, x0: Any, bounds: Any = None, **options: Any) -> Result:
    ours = {*_DEFAULTS, *inspect.signature(minimize).parameters, "hess"}
    for key in [key for key in options if key not in ours and not habits.has_option(spec, key)]:
        value = options.pop(key)
        with suppress(InputError):
            if (renamed := habits.in_our_words(spec, {key: value})).keys() <= ours:
                options |= renamed
                continue
        if key != "tol":
            warnings.warn(f"the workbench does not use the option {key}", OptimizeWarning, stacklevel=3)
    # For jac=True SciPy passes a memo and its method, whose calls would escape the count.
    if inspect.ismethod(options.get("jac")) and options["jac"].__self__ is fun and hasattr(fun, "fun"):
        fun, options["jac"] = fun.fun, True
    x0, pairs = np.asarray(x0, dtype=float), np.column_stack(read_bounds(bounds, len(x0))[:2])
    polytope = Problem(sum, pairs, options.get("constraints", ())).polytope
    return minimize(
        fun, bounds, x0=x0 if polytope.snap(x0) is not None else polytope.project(x0), method=spec, **options
    )


def study(spec_or_path: Any, **options: Any) -> "StudyResult":
    """Cross methods, problems and seeds. `spec_or_path` is a study's name, its file, or a mapping like one.

    `options` override the study's keys, and set workers, cluster, trial_timeout, tracking, experiment,
    run_name, trial_runs and allow_code. Trials that this folder already holds are reused.
    """
    from workbench.lab.study.running import run_named_study

    spec, options = plain_containers((spec_or_path, options))
    arguments = [brief(spec), *(f"{key}={brief(value)}" for key, value in options.items())]
    return run_named_study(spec, options, f"workbench.study({', '.join(arguments)})")


def sample(problem: Any, size: int, *, sampler: Any = "uniform", seed: int | None = None) -> Array:
    """`size` feasible points, one a row. The objective is not evaluated."""
    size = Option("size", int, ranges={"at_least": 0}).checked(size)
    drawing, found = build("sampler", sampler), find_problem(problem)
    gate = Gate(found, checked_seed(seed))
    run = GivenRun(gate, found.x0)
    if not isinstance(drawing, Sampler):
        raise InputError(f"expected one sampler, not {brief(sampler)}")
    if found.is_constrained:
        raise InputError("samplers keep bounds and linear constraints, but not nonlinear constraints or integers")
    if not run.polytope.is_bounded:
        raise InputError("sampling needs a bounded feasible set, but this one is unbounded")
    if run.polytope.dimension == 0:
        return np.tile(run.polytope.center, (size, 1))
    points = np.empty((size, run.n))
    try:
        for i, point in enumerate(islice(drawing.points(run), size)):
            points[i] = point
            gate.context.ledger.idle = 0
    except Stop as stop:
        raise SearchError(stop.message) from None
    return points
