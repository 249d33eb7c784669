"""A fit's standard errors, and what its result must say of them.

The covariance is the variance of a residual times the inverse of JᵀJ, along the equalities, with integers held at
their values. Bounds and inequalities play no part, as in SciPy, and the message names those that the fit sits on.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Polytope, Run, SearchError, dense
from workbench.ext import Diagnosis, Stop
from workbench_plugins.solvers.diagnostics.covariance import free_directions, inverse_curvature
from workbench_plugins.solvers.diagnostics.jumps import jumping

# A step that changes the model by less than this share is none.
_NEGLIGIBLE = 1e-6
# A parameter this near a bound, as a share of its size or of its error, is on it.
_TOUCHING = 1e-7
# An error this many times a parameter's size, or 1, leaves nothing known of it. So does one beyond its range.
_USELESS_ERROR = 100
# More parameters than this would bury the result under their covariance.
_MOST_PARAMETERS = 500
_MOST_NAMED = 8

Mask = NDArray[np.bool_]


class _Estimate(NamedTuple):
    """`inverse` is that of JᵀJ, and `variance` that of a residual."""

    inverse: Array
    variance: float
    freedom: int

    @property
    def covariance(self) -> Array:
        return np.where(np.isinf(self.inverse), np.inf, self.variance * self.inverse)


def examine(run: Run, diagnosis: Diagnosis) -> None:
    x, squares = run.best_x, run.squares
    if x is None or squares is None or run.n > _MOST_PARAMETERS:
        return
    polytope = _holding(run, x, run.integers)
    if not polytope.dimension:
        return
    try:
        fit = squares.linearised(x)
    except Stop:
        run.note("errors", "There are no standard errors, as the run ended with no calls left to find them")
        return
    except SearchError as failure:
        run.note("errors", f"There are no standard errors, as {failure}")
        return
    normals = _normals_of_equalities(run, x) if diagnosis.equalities else None
    ties = np.vstack([dense(polytope.simplified.A_eq), *([] if normals is None else [normals])])
    with np.errstate(all="ignore"):
        if (estimate := _estimate(run, fit, polytope, ties, np.zeros(run.n, dtype=bool))) is None:
            return
        jumps = jumping(run, fit, estimate.variance**0.5, np.isinf(estimate.inverse.diagonal()))
        if jumps.any() and (estimate := _estimate(run, fit, polytope, ties, jumps)) is None:
            return
        diagnosis.covariance = estimate.covariance
        diagnosis.stderr = stderr = np.sqrt(diagnosis.covariance.diagonal())
        run.stats["degrees_of_freedom"] = estimate.freedom
        unheeded = diagnosis.active + (diagnosis.equalities if normals is None else [])
        is_doubtful = _name_the_doubts(run, polytope, x, stderr, jumps, unheeded)
        if not is_doubtful and _is_short_of_minimum(fit, estimate.inverse, stderr):
            far = "The best point is more than a standard error from a minimum, so the errors are only a guide"
            run.note("errors", far)
    if (is_held := run.integers | jumps).any():
        run.note("held", f"The other standard errors hold {_listed(_names(polytope, is_held))} fixed")


def _estimate(run: Run, fit: Any, polytope: Polytope, ties: Array, jumps: Mask) -> _Estimate | None:
    """None if there are no data to spare. A parameter that `jumps` uses up a datum, but gets no error."""
    assert run.squares is not None
    plain, residuals, variance = polytope.simplified, fit.residuals, run.squares.variance
    directions = free_directions(fit.jacobian, (plain.lower < plain.upper) & ~jumps, ties, polytope.scale)
    inverse, rank = inverse_curvature(fit.jacobian, directions, fit.error)
    inverse[jumps, :] = inverse[:, jumps] = np.inf
    freedom = (run.squares.observations or len(residuals)) - rank - int(jumps.sum())
    if variance is None and min(freedom, len(residuals) - directions.shape[1]) <= 0:
        return None
    return _Estimate(inverse, variance or float(residuals @ residuals) / freedom, freedom)


def _holding(run: Run, x: Array, is_held: Mask) -> Polytope:
    if not is_held.any():
        return run.polytope
    return run.view(bounds=(np.where(is_held, x, -np.inf), np.where(is_held, x, np.inf))).polytope


def _normals_of_equalities(run: Run, x: Array) -> Array | None:
    """None if no calls are left to find them."""
    with suppress(Stop, SearchError):
        if here := run.evaluate(x):
            return dense(run.linearize(x)[1])[here.is_equality]
    return None


def _name_the_doubts(run: Run, polytope: Polytope, x: Array, stderr: Array, jumps: Mask, nonlinear: list[str]) -> bool:
    """Say what the data leave open and what the fit sits on. Whether there was any such thing."""
    whole, (low, high) = run.polytope, polytope.outer_box
    is_undetermined = stderr > np.minimum(high - low, _USELESS_ERROR * np.maximum(np.abs(x), 1.0))
    margin = _TOUCHING * np.maximum(np.minimum(np.abs(x), high - low), np.where(is_undetermined, 0.0, stderr))
    is_continuous = (whole.lower < whole.upper) & ~run.integers
    is_on_bound = is_continuous & ((x - whole.lower <= margin) | (whole.upper - x <= margin))
    sizes = abs(whole.A_ub)
    is_on_row = np.asarray((whole.b_ub - whole.A_ub @ x <= sizes @ margin) & (sizes @ is_continuous > 0))
    if is_undetermined.any():
        run.stats["undetermined"] = _names(whole, is_undetermined)
    if names := _names(whole, is_undetermined & ~jumps):
        run.note("undetermined", f"The data do not determine {_listed(names)}")
    if names := _names(whole, jumps):
        run.note("jumps", f"The model jumps with {_listed(names)}, so no standard error is given for that")
    if is_on_bound.any():
        run.stats["on_bound"] = _names(whole, is_on_bound)
    limits = [f"the bound of {name}" for name in _names(whole, is_on_bound)]
    limits += dict.fromkeys([*(whole.labels.row(i) for i in np.flatnonzero(is_on_row).tolist()), *nonlinear])
    if limits:
        run.note("on a bound", f"The fit sits on {_listed(limits)}, which the standard errors do not allow for")
    return bool(limits) or bool(is_undetermined.any())


def _is_short_of_minimum(fit: Any, inverse: Array, stderr: Array) -> bool:
    gauss_newton_step = np.abs(inverse @ (fit.residuals @ fit.jacobian))
    # Where the model is exact, the errors are mere rounding, and so is any step that hardly changes the model.
    effects = np.linalg.norm(fit.jacobian, axis=0)
    matters = gauss_newton_step * effects > _NEGLIGIBLE * np.abs(fit.x * effects).max()
    return bool((matters & (gauss_newton_step > stderr)).any())


def _names(polytope: Polytope, marked: Mask) -> list[str]:
    return [polytope.labels.variable(j) for j in np.flatnonzero(marked).tolist()]


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
