"""The nearest point of a system of linear constraints."""

import math
from contextlib import suppress

import numpy as np
from scipy import optimize

from workbench.model.arrays import Array, dense, row_norms, scale_rows
from workbench.model.geometry.analysis import System

# Lawson and Hanson's residual has a last entry near -1 / (1 + distance^2). Nearer zero, it has no digits left.
_LEAST_RESIDUAL = 1e-16


def shortest_move(rows: Array, sides: Array) -> tuple[Array, Array]:
    """The shortest z with rows @ z <= sides, and for each row a weight that is positive if the row shapes z.

    It is Lawson and Hanson's reduction to non-negative least squares, for dense rows of length about 1.
    If that fails, z is zero.
    """
    count, n = rows.shape
    worst = -sides.min() if count else 0.0
    if 0 < worst < math.inf:
        stacked, last = np.empty((n + 1, count)), np.zeros(n + 1)
        stacked[:-1] = rows.T
        stacked[-1] = sides / -worst
        last[-1] = 1.0
        with suppress(RuntimeError):
            weights = optimize.nnls(stacked, last, maxiter=30 * count)[0]
            residual = stacked @ weights - last
            return residual[:-1] * (worst / min(residual[-1], -_LEAST_RESIDUAL)), weights
    return np.zeros(n), np.zeros(count)


class LeastDistance:
    """Exact projection for small sets, in the variables x / units. Moves start from x, which keeps its digits."""

    def __init__(self, system: System, units: Array, basis: Array):
        self._system, self._moves = system, units[:, None] * basis
        self._faces, self._sides = system.inequalities()
        rows = dense(self._faces) @ self._moves
        self._norms = row_norms(rows)
        self._rows = rows / self._norms[:, None]
        self._is_fixed = system.lower == system.upper
        equalities = dense(system.A_eq) * units * ~self._is_fixed
        sizes = row_norms(equalities)
        self._onto_equalities = units[:, None] * np.linalg.pinv(equalities / sizes[:, None]) / sizes

    def __call__(self, x: Array) -> Array:
        system = self._system
        x = np.where(self._is_fixed, system.lower, x)
        if len(system.b_eq):
            x = x + self._onto_equalities @ (system.b_eq - system.A_eq @ x)
        move, _ = shortest_move(self._rows, (self._sides - self._faces @ x) / self._norms)
        return x + self._moves @ move


class DualAscent:
    """Projection for large sets: maximise the dual over the rows' multipliers, and clip to the bounds."""

    def __init__(self, system: System, units: Array):
        self._units, system = units, system.rescaled(np.zeros(len(units)), units)
        rows, low, high = system.ranged_rows()
        norms = row_norms(rows)
        self._rows, self._sides = scale_rows(rows, 1 / norms), high / norms
        self._signs = optimize.Bounds(np.where(np.isinf(low), 0.0, -np.inf), np.inf)
        self._system = system

    def __call__(self, x: Array) -> Array:
        x = x / self._units

        def nearest(multipliers: Array) -> Array:
            return np.clip(x - self._rows.T @ multipliers, self._system.lower, self._system.upper)

        def negated_dual(multipliers: Array) -> tuple[float, Array]:
            point = nearest(multipliers)
            slack = self._sides - self._rows @ point
            return float(multipliers @ slack - (point - x) @ (point - x) / 2), slack

        options = {"ftol": 0.0, "gtol": 1e-12, "maxiter": 2000}
        start = np.zeros(len(self._sides))
        found = optimize.minimize(negated_dual, start, jac=True, method="L-BFGS-B", bounds=self._signs, options=options)
        return self._units * nearest(found.x)
