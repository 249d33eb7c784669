"""A descent under nonlinear constraints: the augmented Lagrangian of Rockafellar (1973), as further residuals.

Each constraint is weighted against the stiffness of the fit along its normal, so no units matter.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from workbench import Array, SearchError, dense
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.linear_algebra import lengths, triangle
from workbench_plugins.solvers.least_squares.projection import Model, Point
from workbench_plugins.solvers.least_squares.race import Effort, End, Outcome, descend

# A constraint is at first this many times as stiff as the fit. A round then cuts its violation about as many times.
_STIFFNESS = 30.0
# After a round that leaves more than this share of the violation, the stiffness grows by that factor.
_SLOW, _GROWTH = 0.1, 30.0
# It has no hope if a round leaves this share, though the penalty is that many times the sum of squares.
_STUCK, _OVERWHELMING = 0.9, 1e4
_MOST_ROUNDS = 20
# The share of the sum of squares that the multipliers may still promise at the end.
_GAP = 1e-10
# The least damping of the fit's stiffness, as a share of its largest.
_LEAST_DAMPING = 1e-8


class _Penalised(Fit):
    """The residuals, and then one for each constraint: its weight times what there is of its shifted excess."""

    def __init__(self, fit: Fit, x: Array):
        vars(self).update(vars(fit))
        self._plain, self.columns = fit, fit.columns
        found = fit.constraints_at(x)
        assert found is not None
        self._is_equality = found.is_equality
        self.weights, self.shifts = np.zeros((2, len(found.excess)))

    def evaluate(self, x: Array) -> tuple[float, Array | None]:
        value, residuals = self._plain.evaluate(x)
        if residuals is None or not np.isfinite(penalties := self.weights * self.shifted_excess(x)).all():
            return math.inf, None
        return value, np.concatenate([residuals, penalties])

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        residuals, penalties = np.split(residuals, [len(residuals) - len(self.weights)])
        jacobian = self._plain.jacobian(x, residuals, among)
        weights = np.where(self._is_equality | (penalties > 0), self.weights, 0.0)
        if not weights.any():
            return np.vstack([jacobian, np.zeros((len(weights), len(x)))])
        return np.vstack([jacobian, weights[:, None] * self._normals(x, self._units(x, jacobian, residuals))])

    def shifted_excess(self, x: Array) -> Array:
        found = self.constraints_at(x)
        excess = self.shifts + (math.inf if found is None else found.excess)
        return np.where(self._is_equality, excess, np.maximum(excess, 0.0))

    def weigh(self, point: Point, searched: NDArray[np.bool_], stiffness: float, multipliers: Array) -> None:
        assert point.residuals is not None
        jacobian = self._plain.jacobian(point.x, point.residuals)
        units = self._units(point.x, jacobian, point.residuals)
        slopes, normals = (jacobian * units)[:, searched], (self._normals(point.x, units) * units)[:, searched]
        # A move of one unit counts as doubling the sum, which bounds the give of parameters that have no effect.
        damping = max(math.sqrt(point.squares), _LEAST_DAMPING * lengths(slopes).max()) or 1.0
        factor = triangle(np.vstack([slopes, damping * np.eye(searched.sum())]))
        gives = lengths(linalg.solve_triangular(factor, normals.T, trans="T", check_finite=False))
        gives = np.where(gives > 0, gives, np.abs(self.shifted_excess(point.x)) / damping)
        self.weights = np.where(gives > 0, math.sqrt(stiffness) / gives, 0.0)
        self.shifts = np.where(self.weights > 0, multipliers / self.weights**2, 0.0)

    def _normals(self, x: Array, units: Array) -> Array:
        return self.in_own_parameters(x, dense(self.run.linearize(self.to_run(x), units)[1]))

    def _units(self, x: Array, jacobian: Array, residuals: Array) -> Array:
        """A parameter's size. Near zero, it is the move that would change the residuals by their length."""
        largest = np.minimum(self.polytope.scale, 1.0)
        units = np.maximum(self.columns.sizes(x), np.fmin(lengths(residuals) / lengths(jacobian), largest))
        return np.where(units > 0, units, largest)


def descend_within_constraints(fit: Fit, x: Array, effort: Effort) -> Outcome:
    """With every continuous parameter free. The outcome has an infinite sum unless its point is feasible."""
    plain, failed = Model(fit), Outcome(Point(x, math.inf), End.DROPPED, np.zeros(len(x)))
    point = plain.evaluate(x)
    if point.residuals is None or fit.constraints_at(x) is None or not plain.searched.any():
        return failed._replace(point=point, end=End.CONVERGED) if fit.is_feasible(x) else failed
    penalised, stiffness = _Penalised(fit, x), _STIFFNESS
    model, multipliers = Model(penalised), np.zeros(len(penalised.weights))
    found = failed._replace(point=point) if fit.is_feasible(x) else failed
    for _ in range(_MOST_ROUNDS):
        try:
            penalised.weigh(point, plain.searched, stiffness, multipliers)
        except SearchError as failure:
            return found._replace(failure=failure)
        weights, shifts = penalised.weights, penalised.shifts
        before = lengths(weights * (penalised.shifted_excess(point.x) - shifts))
        # Less this constant, the penalised minimum is a lower bound on the constrained one.
        constant = float(lengths(weights * shifts)) ** 2
        raced = effort if effort.best is None else effort._replace(best=effort.best + constant)
        outcome = descend(model, model.trial(point.x), raced)
        point = plain.evaluate(outcome.point.x)
        if point.squares <= found.point.squares and fit.is_feasible(point.x):
            found = outcome._replace(point=point, end=End.PAUSED)
        if outcome.end in (End.DROPPED, End.REACHED_BEST) or point.residuals is None:
            return found._replace(end=outcome.end, failure=outcome.failure)
        excess = penalised.shifted_excess(point.x)
        multipliers, after = weights**2 * excess, lengths(weights * (excess - shifts))
        is_settled = after * lengths(weights * shifts) + after**2 <= _GAP * point.squares
        if is_settled and fit.is_feasible(point.x):
            return outcome._replace(point=point)
        if after > _STUCK * before and after**2 > _OVERWHELMING * point.squares and stiffness > _OVERWHELMING:
            break
        stiffness *= _GROWTH if after > _SLOW * before else 1.0
    return found._replace(end=End.DROPPED)
