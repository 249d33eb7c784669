"""The nearest point of a system of linear constraints."""

import numpy as np
from scipy import optimize

from workbench.model.analysis import System
from workbench.model.arrays import Array, dense, row_norms, scale_rows


class LeastDistance:
    """Exact projection for small sets: Lawson and Hanson's reduction to non-negative least squares."""

    def __init__(self, system: System, center: Array, null_space: Array):
        matrix, sides = system.inequalities()
        rows = dense(matrix) @ null_space
        norms = row_norms(rows)
        self._rows, self._slack = rows / norms[:, None], (sides - matrix @ center) / norms
        self._center, self._null_space = center, null_space

    def __call__(self, x: Array) -> Array:
        y = (x - self._center) @ self._null_space
        excess = self._rows @ y - self._slack
        worst = excess.max(initial=0.0)
        if worst > 0:
            stacked = np.vstack([-self._rows.T, excess / worst])
            last = np.append(np.zeros(len(y)), 1.0)
            residual = stacked @ optimize.nnls(stacked, last, maxiter=30 * len(excess))[0] - last
            y = y - worst * residual[:-1] / min(residual[-1], -1e-300)
        return self._center + self._null_space @ y


class DualAscent:
    """Projection for large sets: maximise the dual over the rows' multipliers, and clip to the bounds."""

    def __init__(self, system: System):
        rows, low, high = system.ranged_rows()
        norms = row_norms(rows)
        self._rows, self._sides = scale_rows(rows, 1 / norms), high / norms
        self._signs = optimize.Bounds(np.where(np.isinf(low), 0.0, -np.inf), np.inf)
        self._system = system

    def __call__(self, x: Array) -> Array:
        def nearest(multipliers: Array) -> Array:
            return np.clip(x - self._rows.T @ multipliers, self._system.lower, self._system.upper)

        def negated_dual(multipliers: Array) -> tuple[float, Array]:
            point = nearest(multipliers)
            slack = self._sides - self._rows @ point
            return float(multipliers @ slack - (point - x) @ (point - x) / 2), slack

        options = {"ftol": 0.0, "gtol": 1e-12, "maxiter": 2000}
        start = np.zeros(len(self._sides))
        found = optimize.minimize(negated_dual, start, jac=True, method="L-BFGS-B", bounds=self._signs, options=options)
        return nearest(found.x)
