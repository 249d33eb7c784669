"""A fit's standard errors, and what its result must say of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.evaluation.squares import Linearised
from workbench.errors import SearchError
from workbench.model.arrays import Array, dense
from workbench.model.geometry.equalities import Equalities
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.covariance import inverse_curvature
from workbench.model.objectives.functions import Residuals
from workbench.model.problem import Problem

# A step that changes the model by less than this share is none.
_NEGLIGIBLE = 1e-6
# A parameter this near a bound, as a share of its size or of its error, is on it.
_TOUCHING = 1e-7
# An error this many times a parameter's size, or 1, leaves nothing known of it. So does one beyond its range.
_USELESS_ERROR = 100
# More parameters than this would bury the result under their covariance.
_MOST_PARAMETERS = 500
_MOST_NAMED = 8


class Uncertainty(NamedTuple):
    stderr: Array | None = None
    covariance: Array | None = None


def uncertainty(gate: Gate, problem: Problem, may_call: bool = True) -> Uncertainty:
    """At the best point, once the method has ended. The remarks go into the run's notes and stats.

    It is the variance of a residual times the inverse of JᵀJ, along the equalities. Bounds play no part, as in SciPy.
    """
    form = problem.objective.squares(problem.sign) if gate.is_fit else None
    x = gate.best_x
    if form is None or x is None or problem.n > _MOST_PARAMETERS or not problem.polytope.dimension:
        return Uncertainty()
    if not may_call:
        gate.context.ledger.halt_at(gate.context.ledger.nfev)
    try:
        assert gate.squares is not None
        fit = gate.squares.linearised(x)
    except Stop:
        gate.context.notes["errors"] = "There are no standard errors, as the run ended with no calls left to find them"
        return Uncertainty()
    except SearchError as failure:
        gate.context.notes["errors"] = f"There are no standard errors, as {failure}"
        return Uncertainty()
    with np.errstate(all="ignore"):
        return _estimate(gate, form, fit)


def _estimate(gate: Gate, form: Residuals, fit: Linearised) -> Uncertainty:
    assert gate.squares is not None
    polytope, (x, residuals, jacobian) = gate.polytope, fit
    inverse, rank = inverse_curvature(jacobian, _directions(polytope), gate.squares.jacobian_error)
    freedom = (form.observations or len(residuals)) - rank
    if form.variance is None and min(freedom, len(residuals) - polytope.dimension) <= 0:
        return Uncertainty()
    variance = form.variance or float(residuals @ residuals) / freedom
    covariance = np.where(np.isinf(inverse), np.inf, variance * inverse)
    stderr = np.sqrt(covariance.diagonal())

    notes, stats, is_free = gate.context.notes, gate.context.stats, polytope.lower < polytope.upper
    stats["degrees_of_freedom"] = freedom
    low, high = polytope.outer_box
    is_undetermined = stderr > np.minimum(high - low, _USELESS_ERROR * np.maximum(np.abs(x), 1.0))
    margin = _TOUCHING * np.maximum(np.minimum(np.abs(x), high - low), np.where(is_undetermined, 0.0, stderr))
    is_on_bound = is_free & ((x - polytope.lower <= margin) | (polytope.upper - x <= margin))
    is_held = np.asarray(polytope.b_ub - polytope.A_ub @ x <= abs(polytope.A_ub) @ margin)
    if is_undetermined.any():
        stats["undetermined"] = _names(polytope, is_undetermined)
        notes["undetermined"] = f"The data do not determine {_listed(stats['undetermined'])}"
    if is_on_bound.any():
        stats["on_bound"] = _names(polytope, is_on_bound)
    if limits := [
        *(f"the bound of {name}" for name in _names(polytope, is_on_bound)),
        *dict.fromkeys(polytope.labels.row(i) for i in np.flatnonzero(is_held).tolist()),
    ]:
        notes["on a bound"] = f"The fit sits on {_listed(limits)}, which the standard errors do not allow for"
    elif not is_undetermined.any() and _is_short_of_minimum(fit, inverse, stderr):
        notes["errors"] = "The best point is more than a standard error from a minimum, so the errors are only a guide"
    return Uncertainty(stderr, covariance)


def _directions(polytope: Polytope) -> Array:
    """Columns along which the parameters can move. One in no equality has its own, so that no units mix."""
    plain = polytope.simplified
    is_free = plain.lower < plain.upper
    is_tied = is_free & (np.abs(dense(plain.A_eq)).sum(axis=0) > 0)
    axes = np.eye(plain.n)[:, is_free & ~is_tied]
    if not is_tied.any():
        return axes
    others_fixed = plain.system.within(*(np.where(is_tied, side, plain.center) for side in (-np.inf, np.inf)))
    return np.hstack([axes, polytope.scale[:, None] * Equalities(others_fixed, polytope.scale).basis()])


def _is_short_of_minimum(fit: Linearised, inverse: Array, stderr: Array) -> bool:
    gauss_newton_step = np.abs(inverse @ (fit.residuals @ fit.jacobian))
    # Where the model is exact, the errors are mere rounding, and so is any step that hardly changes the model.
    effects = np.linalg.norm(fit.jacobian, axis=0)
    matters = gauss_newton_step * effects > _NEGLIGIBLE * np.abs(fit.x * effects).max()
    return bool((matters & (gauss_newton_step > stderr)).any())


def _names(polytope: Polytope, marked: NDArray[np.bool_]) -> list[str]:
    return [polytope.labels.variable(j) for j in np.flatnonzero(marked).tolist()]


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
