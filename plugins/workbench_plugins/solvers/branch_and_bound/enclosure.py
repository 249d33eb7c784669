"""A box that is proved to hold every point that the host calls feasible."""

from typing import Any

import numpy as np

from workbench import Array, Polytope, dense
from workbench_plugins.solvers.branch_and_bound.linear import LinearProgram
from workbench_plugins.solvers.branch_and_bound.work import OutOfReachError, Work

# The host lets a point miss a row by 1e-11 of the size of its terms. The rest is for our own rounding.
ROW_TOLERANCE = 1.1e-11
# A side that linear programs found is moved out by its box's width, and by at least this share of its size.
_LEAST_MARGIN = 1e-6
_SIDE_ROUNDING = 1e-15


def in_unit_box(matrix: Array, constants: Array, lower: Array, upper: Array) -> Array:
    """The functions matrix @ x + constants as rows for y = (t, 1), where x = lower + (upper - lower) t."""
    return np.column_stack([matrix * (upper - lower), matrix @ lower + constants])


def term_sizes(matrix: Array, constants: Array, lower: Array, upper: Array) -> Array:
    """Rows for the same y, which bound the sum of the absolute values of those functions' terms."""
    return np.column_stack([np.abs(matrix) * (upper - lower), np.abs(matrix) @ np.abs(lower) + np.abs(constants)])


def row_tolerances(matrix: Array, sides: Array, lower: Array, upper: Array) -> Array:
    """Rows for the same y, which bound by how much a feasible point may miss the constraints."""
    floor = np.abs(sides) + np.abs(matrix) @ np.minimum(upper - lower, 1.0)
    return ROW_TOLERANCE * term_sizes(matrix, floor, lower, upper)


def binding(rows: Array) -> Array:
    """Those of rows @ y <= 0 that cut the unit box, each scaled to a largest entry of 1."""
    cutting = rows[np.maximum(rows[:, :-1], 0.0).sum(axis=1) + rows[:, -1] > 0]
    return cutting / np.abs(cutting).max(axis=1, keepdims=True)


def enclosure(polytope: Polytope, work: Work) -> tuple[Array, Array]:
    """By interval arithmetic on the loosened rows, and by linear programs where that is far too wide."""
    if polytope.is_box:
        return polytope.lower, polytope.upper
    equalities = dense(polytope.A_eq)
    matrix = np.vstack([dense(polytope.A_ub), equalities, -equalities])
    sides = np.concatenate([polytope.b_ub, polytope.b_eq, -polytope.b_eq])
    low, high = polytope.fitted_box
    loosened = sides + row_tolerances(matrix, sides, low, high).sum(axis=1)
    outer_lower, outer_upper = Polytope(polytope.lower, polytope.upper, matrix, loosened).outer_box
    margin = polytope.scale + _LEAST_MARGIN * np.maximum(np.abs(low), np.abs(high))
    lower = np.maximum(outer_lower, low - margin)
    upper = np.minimum(outer_upper, high + margin)
    guessed = np.array([lower > outer_lower, upper < outer_upper])
    if not guessed.any():
        return lower, upper
    rows = in_unit_box(matrix, -sides, lower, upper) - row_tolerances(matrix, sides, lower, upper)
    inset = _distances_to_sides(LinearProgram(binding(rows), False, work), guessed) * (upper - lower)
    rounding = _SIDE_ROUNDING * (np.abs(lower) + np.abs(upper)) * guessed
    return lower + inset[0] - rounding[0], upper - inset[1] + rounding[1]


def _distances_to_sides(program: LinearProgram, guessed: Any) -> Array:
    """How far the set stays from each guessed side of the unit box. Being convex, it then has no point beyond."""
    distances = np.zeros(guessed.shape)
    for is_upper, j in np.argwhere(guessed):
        distance = np.zeros(guessed.shape[1] + 1)
        distance[[j, -1]] = (-1.0, 1.0) if is_upper else (1.0, 0.0)
        distances[is_upper, j] = program.minimize(distance)[0]
        if not distances[is_upper, j] > 0:
            raise OutOfReachError("no box around the feasible set could be proved")
    return distances
