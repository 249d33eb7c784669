"""The step of Levenberg and Marquardt, as in Moré (1978), kept within a polytope."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from workbench import Array, Polytope, dense, shortest_move
from workbench_plugins.solvers.least_squares.linear_algebra import bounded_solution, lengths

# The least damping, as a share of the largest singular value: where no row interferes, and where one does.
_LEAST_DAMPING, _LEAST_DAMPING_IN_ROWS = 1e-13, 1e-7
# A step may pass the radius by this share of it.
_SLACK = 0.1
_MOST_NEWTON_STEPS = 30


class Steps:
    """The steps from x that lower |matrix @ step + residuals|. They move the `searched` variables, in these `units`."""

    def __init__(
        self, polytope: Polytope, x: Array, searched: NDArray[np.bool_], units: Array, matrix: Array, residuals: Array
    ):
        self._polytope, self._x, self._searched, self._units = polytope, x, searched, units
        size = float(lengths(residuals)) or 1.0
        self._matrix, self._residuals = matrix * (units / size), residuals / size
        self._low = (polytope.lower - x)[searched] / units
        self._high = (polytope.upper - x)[searched] / units
        if polytope.is_box:
            slopes = self._residuals @ self._matrix
            is_held = np.where(slopes > 0, self._low == 0, self._high == 0)
            directions = np.eye(len(units))[:, ~is_held]
        else:
            directions = linalg.null_space(_unit_rows(self._in_units(polytope.A_eq))[0])
        left, self._singular, right = np.linalg.svd(self._matrix @ directions, full_matrices=False)
        self._axes, self._along = directions @ right.T, self._residuals @ left
        self._largest = self._singular.max(initial=0.0)

    def within(self, radius: float) -> tuple[Array, float, float]:
        """The new point, the step's length, and the share of the sum of squares that it should take off."""
        if not (self._along * self._singular).any():
            return self._x, 0.0, 0.0
        damping = self._damping(radius)
        step = self._in_box(damping) if self._polytope.is_box else self._in_rows(damping)
        x, searched, polytope = self._x.copy(), self._searched, self._polytope
        x[searched] += self._units * step
        x[searched] = np.where(step <= self._low, polytope.lower[searched], x[searched])
        x[searched] = np.where(step >= self._high, polytope.upper[searched], x[searched])
        x = polytope.project(x, polytope.scale)
        change = self._matrix @ step
        return x, math.sqrt(step @ step), -float(change @ (change + 2 * self._residuals))

    def _damping(self, radius: float) -> float:
        """Newton's method on the reciprocal of the step's length, which approaches the root from below."""
        singular = self._singular / self._largest
        pull, squares, radius = singular * self._along, singular**2, radius * self._largest
        damping = max(_LEAST_DAMPING**2, float((np.abs(pull) / radius - squares).max()))
        for _ in range(_MOST_NEWTON_STEPS):
            step = pull / (squares + damping)
            length = float(lengths(step))
            if length <= (1 + _SLACK) * radius:
                break
            damping += (length / radius - 1) / float((step / length) ** 2 @ (1 / (squares + damping)))
        return math.sqrt(damping) * self._largest

    def _free_step(self, damping: float) -> Array:
        stiffness = np.hypot(self._singular, damping)
        return self._axes @ (-self._along * (self._singular / stiffness) / stiffness)

    def _in_box(self, damping: float) -> Array:
        step = self._free_step(damping)
        if ((self._low <= step) & (step <= self._high)).all():
            return step
        matrix = np.vstack([self._matrix, damping * np.eye(len(step))])
        return bounded_solution(matrix, np.concatenate([-self._residuals, 0 * step]), self._low, self._high)

    def _in_rows(self, damping: float) -> Array:
        faces, sides = self._polytope.inequalities()
        rows, room = self._in_units(faces), np.maximum(sides - faces @ self._x, 0.0)
        step = self._free_step(damping)
        if (rows @ step <= room).all():
            return step
        # In these coordinates the damped model is a round bowl about the free step, so its least is a projection.
        damping = max(damping, _LEAST_DAMPING_IN_ROWS * self._largest)
        step, axes = self._free_step(damping), self._axes / np.hypot(self._singular, damping)
        normals, sizes = _unit_rows(rows @ axes)
        return step + axes @ shortest_move(normals, (room - rows @ step) / sizes)[0]

    def _in_units(self, rows: Array) -> Array:
        return dense(rows)[:, self._searched] * self._units


def _unit_rows(rows: Array) -> tuple[Array, Array]:
    sizes = lengths(rows.T)
    sizes[sizes == 0] = 1.0
    return rows / sizes[:, None], sizes
