"""The functions that users call. Tracking and studies import their libraries only when used."""

import inspect
from collections.abc import Callable
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.options import Option
from workbench.engine.parts import Sampler
from workbench.engine.problems import find_problem
from workbench.engine.result import Result
from workbench.engine.run import GivenRun
from workbench.engine.solve import Budget, checked_seed, execute
from workbench.engine.specs import build, plan
from workbench.model.arrays import Array
from workbench.model.containers import plain_containers
from workbench.model.errors import InputError, SearchError, brief
from workbench.model.objectives.functions import Objective
from workbench.model.problem import Problem

if TYPE_CHECKING:
    from workbench.lab.study.running import StudyResult


def solve(
    problem: Any,
    method: Any = "auto",
    *,
    seed: int | None = None,
    max_evals: int | None = None,
    max_seconds: float | None = None,
    target: float | None = None,
    callback: Callable[..., Any] | None = None,
    track: bool = False,
    **slots: Any,
) -> Result:
    """Run a method on a Problem, or on what `load_problem` accepts.

    `method` is a spec or a part; `slots` replace its parts and options, as in local_search="slsqp".
    `seed=None` draws a seed, which the result reports. `track=True` logs the run to MLflow.
    `callback` is called after each step, as SciPy calls it: with the best x, or with a result if its
    parameter is named `intermediate_result`. It stops the run by returning True or raising StopIteration.
    Ctrl-C returns the best point so far. An exception from the objective is raised as it is.
    """
    budget = Budget(max_evals, max_seconds, target)
    ready, found = plan(method, slots), find_problem(problem)
    seed, on_step = checked_seed(seed), None if callback is None else _as_scipy_calls(callback)
    if track:
        from workbench.lab.tracking.one_run import tracked

        outcome = tracked(found, ready, seed, budget, on_step)
    else:
        outcome = execute(found, ready, seed, budget, on_step)
    if outcome.error:
        raise outcome.error
    return outcome.result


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
    """Minimise a function, formula or SumOfSquares. The arguments are those of `Problem`; `options` go to `solve`.

    As in SciPy, a vectorized function takes x of shape (n, S) and returns S values.
    """
    calling = {"args": args, "jac": jac, "hessp": hessp, "vectorized": vectorized}
    problem = Problem(fun, bounds, constraints, x0=x0, integrality=integrality, **calling)
    return solve(problem, **options)


def scipy_method(spec: Any = "auto") -> Callable[..., Result]:
    """A method for `scipy.optimize.minimize(..., method=...)`. SciPy's `options` go to `solve`."""
    plan(spec)

    def method(fun: Any, x0: Any, bounds: Any = None, hess: Any = None, **options: Any) -> Result:
        for key in ("tol", "maxiter", "maxfun", "maxfev"):
            if options.pop(key, None) is not None:
                raise InputError(f"{key} does not apply; pass max_evals, max_seconds, target or stopping as options")
        if callable(hess) and options.get("hessp") is None:
            options["hessp"] = lambda x, v, *args: hess(x, *args) @ v
        # For jac=True SciPy passes a memo and its method, whose calls would escape the count.
        if inspect.ismethod(options.get("jac")) and options["jac"].__self__ is fun and hasattr(fun, "fun"):
            fun, options["jac"] = fun.fun, True
        return minimize(fun, bounds, x0=x0, method=spec, **options)

    return method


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


def _as_scipy_calls(callback: Callable[..., Any]) -> Callable[[Gate], bool]:
    if not callable(callback):
        raise InputError(f"callback must be a function, not {brief(callback)}")
    try:
        wants_result = "intermediate_result" in inspect.signature(callback).parameters
    except ValueError:
        wants_result = False

    def on_step(gate: Gate) -> bool:
        x, ledger = gate.best_x, gate.context.ledger
        if x is None:
            return False
        try:
            if wants_result:
                so_far = OptimizeResult(
                    x=x, fun=gate.context.sign * ledger.best_value, nfev=ledger.nfev, nit=ledger.nit
                )
                answer = callback(intermediate_result=so_far)
            else:
                answer = callback(x)
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return on_step
