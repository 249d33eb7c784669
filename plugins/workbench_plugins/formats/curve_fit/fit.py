"""The service `curve_fit`: from SciPy's arguments to a Problem, and from its result to `popt` and `pcov`."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeWarning

from workbench import Array, InputError, Problem, Result, Run, SearchError, Step, SumOfSquares, solve
from workbench.ext import as_vector, brief, check_names
from workbench_plugins.formats.curve_fit.curve import Curve
from workbench_plugins.formats.curve_fit.data import read_data

_SCIPY_METHODS = (None, "lm", "trf", "dogbox")
# These steer SciPy's one descent. The search here chooses its own steps, and always converges as far as it can.
_DESCENT_OPTIONS = (
    *("ftol", "xtol", "gtol", "maxfev", "max_nfev", "epsfcn", "factor", "diag", "diff_step", "x_scale"),
    *("tr_solver", "tr_options", "jac_sparsity", "verbose"),
)
# A valley is narrow if the parameters' correlations have an eigenvalue below the first, and round above the second.
_NARROW, _ROUND, _MOST_TURNS = 1e-7, 1e-2, 6
# Differences along its axes take this share of a standard error.
_STEP = 1e-2


def curve_fit(
    f: Callable[..., Any],
    xdata: Any,
    ydata: Any,
    p0: Any,
    sigma: Any,
    absolute_sigma: bool,
    bounds: Any,
    options: dict[str, Any],
) -> tuple[Any, ...]:
    """The work of `workbench.curve_fit`, whose help explains the arguments."""
    if "args" in options:
        raise InputError("args does not apply: f takes xdata and the parameters alone")
    options = {"seed": 0} | {key: value for key, value in options.items() if key not in _DESCENT_OPTIONS}
    if options.get("method") in _SCIPY_METHODS:
        options["method"] = "auto"
    wants_details, constraints = options.pop("full_output", False), options.pop("constraints", ())
    data = read_data(xdata, ydata, sigma, options.pop("check_finite", None), options.pop("nan_policy", None))
    curve = Curve(f, options.pop("jac", None), data, options.pop("loss", "linear"), options.pop("f_scale", 1.0))
    curve.variance = 1.0 if absolute_sigma else None
    problem = Problem(
        curve, _named_bounds(f, p0, bounds), constraints, x0=p0, integrality=options.pop("integrality", None)
    )
    with warnings.catch_warnings(action="ignore"):
        # The model's warnings at far points are noise. Ours, as of a stale checkpoint or an unlogged run, are not.
        warnings.filterwarnings("default", category=UserWarning, module=r"workbench(\.|_plugins\.lab)")
        result = solve(problem, **options)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        if not result.success:
            raise curve.first_error if curve.first_error and np.isnan(result.fun) else SearchError(result.message)
        popt, pcov = _answer(problem, result)
    if not np.isfinite(pcov).all():
        warnings.warn("Covariance of the parameters could not be estimated", OptimizeWarning, stacklevel=4)
    if wants_details:
        if result.covariance is not None:
            signs = np.where(popt == result.x, 1.0, -1.0)
            result.update(covariance=pcov * np.outer(signs, signs), stderr=np.sqrt(pcov.diagonal()))
        return popt, pcov, {"nfev": result.nfev, "fvec": curve.misfit(popt), "result": result}, result.message, 1
    return popt, pcov


def _answer(problem: Problem, result: Result) -> tuple[Array, Array]:
    """Where a sign makes no difference, as in a peak's width, it is that of p0, or else positive."""
    popt, pcov = result.x.copy(), result.covariance
    is_opposite = popt * (1.0 if problem.x0 is None else problem.x0) < 0
    for j in np.flatnonzero(is_opposite):
        mirrored = np.where(np.arange(problem.n) == j, -popt, popt)
        found = Run(problem).evaluate(mirrored) if problem.polytope.contains(mirrored) else None
        if found and found.is_feasible and found.value == problem(popt):
            popt, pcov = mirrored, None
    if pcov is None:
        # Callers count on it, so it is found even if a budget left no calls for it.
        pcov = _covariance_at(problem, popt)
    return popt, np.full((problem.n, problem.n), np.inf) if pcov is None else _sharpened(problem, popt, pcov)


@dataclass(frozen=True)
class _At:
    """A method whose answer is given."""

    x: Array
    takes = ("unbounded", "constraints", "integers")

    def steps(self, run: Run) -> Iterator[Step]:
        if (found := run.evaluate(self.x)) and found.is_feasible and found.value < np.inf:
            run.recommend(self.x, found.value)
            yield Step(self.x, found.value)


def _covariance_at(problem: Problem, x: Array) -> Array | None:
    return solve(problem, _At(x), seed=0).covariance


def _sharpened(problem: Problem, popt: Array, pcov: Array) -> Array:
    """Differences along the axes miss a narrow valley, as of a frequency and a phase in Unix time.

    So they are taken again along the axes of the covariance, until that is round in its own coordinates.
    """
    curve, axes, inner = problem.objective, np.eye(problem.n), pcov
    assert isinstance(curve, Curve)
    if curve.has_jacobian or problem.is_constrained or not problem.polytope.is_box:
        return pcov

    def residuals(z: Array) -> Any:
        return curve.residuals(x) if problem.polytope.contains(x := popt + axes @ z) else np.nan

    def slopes(z: Array) -> Any:
        changes = [residuals(z + step) - residuals(z - step) for step in _STEP * np.eye(problem.n)]
        return np.column_stack(np.broadcast_arrays(*changes)) / (2 * _STEP)

    turned = SumOfSquares(residuals, slopes)
    turned.variance = curve.variance
    for turn in range(_MOST_TURNS):
        if not (np.isfinite(inner).all() and (errors := np.sqrt(inner.diagonal())).all()):
            break
        spreads, directions = np.linalg.eigh(inner / np.outer(errors, errors))
        pcov = axes @ inner @ axes.T
        if spreads[0] > (_ROUND if turn else _NARROW):
            break
        axes = axes @ (errors[:, None] * directions * np.sqrt(np.maximum(spreads, _NARROW**2)))
        found = _covariance_at(Problem(turned, [(None, None)] * problem.n), np.zeros(problem.n))
        inner = np.full_like(pcov, np.inf) if found is None else found
    return pcov


def _named_bounds(f: Callable[..., Any], p0: Any, bounds: Any) -> Any:
    """Pairs, under the names that f gives its parameters where those can be variables."""
    sides = (bounds.lb.squeeze(), bounds.ub.squeeze()) if isinstance(bounds, Bounds) else bounds
    if not hasattr(sides, "__len__") or len(sides) != 2:
        raise InputError(f"bounds must be (lower, upper), as in SciPy's curve_fit, not {brief(bounds)}")
    names = _parameter_names(f)
    if p0 is None:
        count = len(names) or max(np.size(side) * np.ndim(side) for side in sides)
    else:
        count = len(p0) if isinstance(p0, Mapping) else np.size(p0)
    if not count:
        raise InputError("the number of parameters is not clear from f; name them after xdata, or give p0")
    pairs = np.column_stack([as_vector(side, "bounds", count, "parameter", allow_infinite=True) for side in sides])
    try:
        check_names(names[:count], "parameter")
    except InputError:
        return pairs
    return dict(zip(names, pairs, strict=False)) if len(names) >= count else pairs


def _parameter_names(f: Callable[..., Any]) -> list[str]:
    if not callable(f):
        raise InputError(f"f must be a function of xdata and the parameters, not {brief(f)}")
    try:
        parameters = inspect.signature(f).parameters.values()
    except ValueError:
        return []
    return [each.name for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)][1:]
