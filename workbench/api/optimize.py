"""The calls that take a function as SciPy's do, and make the Problem from it."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from workbench.api import scipy_arguments
from workbench.api.solving import DEFAULTS, solve
from workbench.engine.result import Result
from workbench.engine.specs import plan
from workbench.errors import InputError
from workbench.model.constraints import read_bounds
from workbench.model.objectives.functions import Objective
from workbench.model.problem import Problem


@scipy_arguments.taking_scipys_positions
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


@scipy_arguments.taking_scipys_positions
def maximize(fun: Callable[..., Any] | str | Objective, bounds: Any = None, **options: Any) -> Result:
    """Search for the global maximum. It takes all that `minimize` takes."""
    stated = {key: options.pop(key) for key in list(options) if key in inspect.signature(minimize).parameters}
    options |= {"options": stated.pop("options")} if "options" in stated else {}
    return _optimize("maximize", fun, bounds, options, **stated)


def _optimize(sense: str, fun: Any, bounds: Any, options: dict[str, Any], **stated: Any) -> Result:
    if "hess" in options:
        stated["hessp"] = scipy_arguments.hessian_product(options.pop("hess")) or stated.get("hessp")
    return solve(Problem(fun, bounds, sense=sense, **stated), **options)


def scipy_method(spec: Any = "auto") -> Callable[..., Result]:
    """A method for `scipy.optimize.minimize(..., method=...)`. SciPy's `options` go to `solve`.

    As SciPy asks of such methods, it accepts any parameter, and warns of those that it cannot use.
    """
    plan(spec)
    return partial(_as_scipys_method, spec)


def _as_scipys_method(spec: Any, fun: Any, x0: Any, bounds: Any = None, **options: Any) -> Result:
    ours = {*DEFAULTS, *inspect.signature(minimize).parameters, "hess"}
    for key in [key for key in options if key not in ours and not scipy_arguments.has_option(spec, key)]:
        value = options.pop(key)
        with suppress(InputError):
            if (renamed := scipy_arguments.in_our_words(spec, {key: value})).keys() <= ours:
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
