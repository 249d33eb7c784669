"""Lower bounds for a batch of quadratic programs on the cube [-1, 1]^k."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from workbench import Array
from workbench_plugins.solvers.branch_and_bound.batches import dot, solved, step_length, times, transposed_times
from workbench_plugins.solvers.branch_and_bound.work import Work

_MOST_STEPS = 14
_LEAST_STEPS = 3
_CENTRING = 0.1
_TO_BOUNDARY = 0.97
_FIRST_SLACK = 0.3
# A program is solved once its duality gap is this share of what its bound lacks.
_ACCURACY = 0.1
# Solved programs leave the batch once they are this share of it.
_WORTH_COPYING = 0.15
_EIGENVALUE_ERROR = 1e-12
_LEAST_ROW_NORM = 1e-9
_REGULARISATION = 1e-12
_TINY = 1e-300


@dataclass(frozen=True)
class Quadratics:
    """Minimise constant + slope @ z + z @ hessian @ z / 2 with rows @ z <= sides and normals @ z = levels.

    The first axis of each array runs over the batch. There is at most one equality, whose normal has length 1
    and whose level is known to within `level_errors`.
    """

    constant: Array
    slope: Array
    hessian: Array
    rows: Array
    sides: Array
    normals: Array
    levels: Array
    level_errors: Array

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(*(array[chosen] for array in vars(self).values()))


class Solutions(NamedTuple):
    """At each feasible z the objective is at least bound + sum(reduced_costs * z + abs(reduced_costs))."""

    points: Array
    bounds: Array
    reduced_costs: Array


def convexified(programs: Quadratics) -> tuple[Quadratics, Array]:
    """Convex underestimators, and the shifts of the diagonal: each adds that multiple of (z_j^2 - 1) / 2."""
    hessian, slope = programs.hessian.copy(), programs.slope
    if programs.levels.size:
        # Substituting the equality takes away the curvature along its normal, and changes no feasible value.
        normal = programs.normals[:, 0]
        image = times(hessian, normal)
        image -= 0.5 * dot(image, normal)[:, None] * normal
        product = normal[:, :, None] * image[:, None]
        hessian -= product + product.transpose(0, 2, 1)
        slope = slope + programs.levels * image
    # A concave square is best replaced by its own secant.
    diagonal = np.einsum("bjj->bj", hessian)
    concave = np.maximum(-diagonal, 0.0)
    diagonal += concave
    weights = np.sqrt(np.einsum("bij,bij->bi", hessian, hessian))
    weights += _LEAST_ROW_NORM * weights.max(axis=1, keepdims=True) + _TINY
    scale = weights**-0.5
    scaled = hessian * scale[:, :, None] * scale[:, None]
    overflowed = ~np.isfinite(weights.sum(axis=1))
    scaled[overflowed] = 0.0
    eigenvalues = np.linalg.eigvalsh(scaled)
    deficit = np.maximum(-eigenvalues[:, 0], 0.0) + _EIGENVALUE_ERROR * np.abs(eigenvalues).max(axis=1)
    shifts = deficit[:, None] * weights
    diagonal += shifts
    shifts += concave
    constant = np.where(overflowed, -np.inf, programs.constant - 0.5 * shifts.sum(axis=1))
    return replace(programs, constant=constant, slope=slope, hessian=hessian), shifts


def solve(programs: Quadratics, work: Work) -> Solutions:
    """A primal-dual interior-point method for convex programs. It leaves each once its bound reaches 0.

    Every iterate gives a bound, converged or not: the least value on the cube of the Lagrangian's tangent.
    """
    count, size = programs.slope.shape
    best = Solutions(np.zeros((count, size)), np.full(count, -np.inf), np.zeros((count, size)))
    state, places = _Iterates.first(programs), np.arange(count)
    step_work = 2 + 0.012 * size**2 + (0.05 + 0.004 * size) * programs.sides.shape[1]
    for step in range(_MOST_STEPS + 1):
        values, bounds, reduced_costs = _tangent_bounds(programs, state)
        better = bounds > best.bounds[places]
        best.bounds[places[better]] = bounds[better]
        best.reduced_costs[places[better]] = reduced_costs[better]
        best.points[places] = state.z
        unsolved = (bounds < 0) & ((step < _LEAST_STEPS) | (np.abs(values - bounds) > -_ACCURACY * bounds))
        if step == _MOST_STEPS or not unsolved.any():
            break
        if np.count_nonzero(~unsolved) > _WORTH_COPYING * len(places):
            programs, places, reduced_costs = programs[unsolved], places[unsolved], reduced_costs[unsolved]
            state = _Iterates(*(array[unsolved] for array in state))
        work.spend(150 + step_work * len(places))
        try:
            state = _newton_step(programs, state, reduced_costs)
        except np.linalg.LinAlgError:
            break
    return best


class _Iterates(NamedTuple):
    """The slacks and the multipliers are those of z <= 1, of z >= -1 and of the rows, side by side."""

    z: Array
    slacks: Array
    multipliers: Array
    level_multipliers: Array

    @classmethod
    def first(cls, programs: Quadratics) -> Self:
        count, size = programs.slope.shape
        slacks = np.hstack([np.ones((count, 2 * size)), np.maximum(programs.sides, _FIRST_SLACK)])
        scale = np.abs(programs.slope).max(axis=1) + np.einsum("bjj->b", programs.hessian) / size + _TINY
        multipliers = _FIRST_SLACK * scale[:, None] / slacks
        return cls(np.zeros((count, size)), slacks, multipliers, np.zeros(programs.levels.shape))


def _tangent_bounds(programs: Quadratics, state: _Iterates) -> tuple[Array, Array, Array]:
    """The values, the bounds and the reduced costs."""
    z = state.z
    curvature = times(programs.hessian, z)
    half_square = 0.5 * dot(curvature, z)
    values = programs.constant + dot(programs.slope, z) + half_square
    reduced_costs = programs.slope + curvature
    bounds = programs.constant - half_square
    if programs.sides.size:
        row_multipliers = state.multipliers[:, 2 * z.shape[1] :]
        reduced_costs += transposed_times(programs.rows, row_multipliers)
        bounds -= dot(row_multipliers, programs.sides)
    if programs.levels.size:
        reduced_costs += state.level_multipliers * programs.normals[:, 0]
        bounds -= dot(state.level_multipliers, programs.levels)
        bounds -= dot(np.abs(state.level_multipliers), programs.level_errors)
    return values, bounds - np.abs(reduced_costs).sum(axis=1), reduced_costs


def _newton_step(programs: Quadratics, state: _Iterates, reduced_costs: Array) -> _Iterates:
    z, slacks, multipliers, level_multipliers = state
    count, size = z.shape
    above, below, rows = slice(size), slice(size, 2 * size), slice(2 * size, None)
    barrier = _CENTRING * dot(slacks, multipliers) / slacks.shape[1]
    weights = multipliers / slacks
    centred = barrier[:, None] / slacks

    order = size + programs.levels.shape[1]
    matrix, right = np.empty((count, order, order)), np.empty((count, order))
    matrix[:, :size, :size] = programs.hessian
    np.einsum("bjj->bj", matrix)[:, :size] += weights[:, above] + weights[:, below]
    right[:, :size] = centred[:, below] - centred[:, above] - reduced_costs
    residuals = times(programs.rows, z) + slacks[:, rows] - programs.sides
    if programs.sides.size:
        matrix[:, :size, :size] += (programs.rows * weights[:, rows, None]).transpose(0, 2, 1) @ programs.rows
        changes = centred[:, rows] - multipliers[:, rows] + weights[:, rows] * residuals
        right[:, :size] -= transposed_times(programs.rows, changes)
    if programs.levels.size:
        matrix[:, size, :size] = matrix[:, :size, size] = programs.normals[:, 0]
        matrix[:, size, size] = -_REGULARISATION / weights.min(axis=1).clip(min=1.0)
        right[:, size:] = programs.levels - times(programs.normals, z)
    solution = solved(matrix, right)

    move = solution[:, :size]
    slack_move = np.hstack([-move, move, -residuals - times(programs.rows, move)])
    multiplier_move = centred - multipliers - weights * slack_move
    primal = step_length(slacks, slack_move, _TO_BOUNDARY)
    dual = step_length(multipliers, multiplier_move, _TO_BOUNDARY)
    return _Iterates(
        z + primal * move,
        slacks + primal * slack_move,
        multipliers + dual * multiplier_move,
        level_multipliers + dual * solution[:, size:],
    )
