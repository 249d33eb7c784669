"""The calls that take a function as SciPy's do, and make the Problem from it."""

import copy
import inspect
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from scipy.optimize import OptimizeWarning

from workbench.api import scipy_arguments
from workbench.api.solving import DEFAULTS, solve
from workbench.engine.result import Result
from workbench.engine.specs import plan
from workbench.errors import InputError
from workbench.model.arrays import Array
from workbench.model.objectives.functions import Objective
from workbench.model.problem import Problem

# The keywords of Problem that the calls take besides SciPy's, unless the method has an option of that name.
_PROBLEM_KEYS = ("parameters", "defined_everywhere", "black_box", "convex_concave")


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
            One that breaks a bound or a linear constraint is moved to the nearest point that does not.
        constraints: LinearConstraint, NonlinearConstraint, SciPy's dicts, and text such as "x[0]*x[1] <= 2".
        integrality: a flag for each variable that is an integer.
        args, jac, hess, hessp: as in SciPy. Without `jac`, derivatives are differenced where they are needed.
        vectorized: `fun` takes x of shape (n, S) and returns S values.
        parameters: the numbers, arrays and tables that a formula names. `Problem` explains it, and its other options.

    When to stop; with none of these, the search stops by itself:
        max_evals, max_seconds: a budget of calls, or of time. SciPy's maxfun and maxtime only cap the search.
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
    for key in _PROBLEM_KEYS:
        if key in options and not scipy_arguments.has_option(options.get("method") or "auto", key):
            stated[key] = options.pop(key)
    return solve(copy.copy(_WithAnyStart(fun, bounds, sense=sense, **stated)), **options)


class _WithAnyStart(Problem):
    """SciPy's `minimize` takes a start outside the set. A copy is a plain Problem."""

    def feasible_start(self, x0: Any) -> Array:
        with suppress(InputError):
            return super().feasible_start(x0)
        self.polytope.feasible_point  # noqa: B018 - an empty set is refused with its cause
        no_bounds = dict.fromkeys(self.variables, (None, None)) if self.variables else [(None, None)] * self.n
        start = Problem(sum, no_bounds).feasible_start(x0)
        return super().feasible_start(self.polytope.project(start, self.polytope.scale))


def scipy_method(spec: Any = "auto") -> Callable[..., Result]:
    """A method for `scipy.optimize.minimize(..., method=...)`. SciPy's `options` go to `solve`.

    As SciPy asks of such methods, it accepts any parameter, and warns of those that it cannot use.
    """
    plan(spec)
    return partial(_as_scipys_method, spec)


def _as_scipys_method(spec: Any, fun: Any, x0: Any, bounds: Any = None, **options: Any) -> Result:
    ours = {*DEFAULTS, *inspect.signature(minimize).parameters, *scipy_arguments.CAPS, *_PROBLEM_KEYS, "hess"}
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
    return minimize(fun, bounds, x0=x0, method=spec, **options)
