"""Lower bounds for a batch of the convex programs of `cone`: minimise the sum of g^2 / D, with M in its range.

Since g^2 / D >= 2 t g - t^2 D for any t, tangents t and multipliers of the constraints give a linear function
below the objective. Its least value on the simplex or the box is the bound, converged or not.
"""

from typing import NamedTuple, Self

import numpy as np

from workbench import Array
from workbench_plugins.solvers.branch_and_bound.batches import dot, solved, step_length, times, transposed_times
from workbench_plugins.solvers.branch_and_bound.form import Form
from workbench_plugins.solvers.branch_and_bound.work import Work

TYPICAL_STEPS = 20
_MOST_STEPS = 80
_LEAST_STEPS = 4
_CENTRING = 0.25
_TO_BOUNDARY = 0.98
# A start close to the boundary stalls. So it moves this share of the way to the centre, its slacks are at least
# this share of their constraints' sizes, and its duality gap is this many times the goal.
_TOWARDS_CENTRE = 0.1
_FIRST_SLACK = 0.1
_FIRST_GAP = 1.5
_LEAST_ENTRY = 1e-6
# The barrier stays above this share of the tolerance, where the Newton system is still well conditioned.
_LEAST_GAP = 0.05
# A program is solved once its duality gap is this share of what its bound lacks.
_ACCURACY = 0.25
# Solved programs leave the batch once they are this share of it.
_WORTH_COPYING = 0.15
_LEAST_TANGENT = 1e-4
_MOST_TANGENT_FALL = 0.3
_REGULARISATION = 1e-13


def step_work(order: int, size: int) -> float:
    """About what one Newton step takes for one node, with a system of this order."""
    return 4 + 0.04 * size + 0.003 * order * size + 6e-5 * order**2 * (size + order) + 0.012 * order**2


class Secants(NamedTuple):
    """The first axis of each array runs over the batch.

    `matrix` stacks the rows of M, of D, of the constraints, and of the equality whose side is 1.
    The secants are g = slopes * M + intercepts, for M between `least` and `most`.
    """

    matrix: Array
    slopes: Array
    intercepts: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, excess: Array, den: Array, rows: Array, lower: Array, upper: Array, form: Form) -> Self:
        matrix = np.empty((len(rows), 2 * form.count + rows.shape[1] + 1, form.size))
        matrix[:, : 2 * form.count] = np.vstack([excess, den])
        matrix[:, 2 * form.count : -1] = rows
        matrix[:, -1] = 1.0 if form.on_simplex else np.arange(form.size) == form.size - 1
        slopes = 1 / (lower + upper)
        return cls(matrix, slopes, lower * upper * slopes, lower**2, upper**2)


class Multipliers(NamedTuple):
    """The tangents t, and the multipliers of M >= least, of M <= most and of the rows."""

    tangents: Array
    below: Array
    above: Array
    rows: Array


class _Iterates(NamedTuple):
    """Slacks and duals of y >= 0, of a box's upper bounds, of both ends of M's range and of the rows, side by side."""

    slacks: Array
    duals: Array
    tangents: Array
    level_dual: Array


class _Layout:
    """Where each kind of constraint lies in the iterates, and each kind of row in the matrix."""

    def __init__(self, form: Form):
        count, size = form.count, form.size
        self.bounds = size if form.on_simplex else 2 * size
        self.y, self.ceiling, self.general = slice(size), slice(size, self.bounds), slice(self.bounds, None)
        self.below = slice(self.bounds, self.bounds + count)
        self.above = slice(self.bounds + count, self.bounds + 2 * count)
        self.rows = slice(self.bounds + 2 * count, None)
        self.excess_rows, self.den_rows, self.other_rows = slice(count), slice(count, 2 * count), slice(2 * count, -1)

    def multipliers(self, state: _Iterates) -> Multipliers:
        duals = state.duals
        return Multipliers(state.tangents, duals[:, self.below], duals[:, self.above], duals[:, self.rows])


def solve(
    programs: Secants, near: Array, form: Form, den_floor: Array, goal: float, tolerance: float, work: Work
) -> tuple[Array, Array, Multipliers]:
    """Points, bounds and their multipliers, by a primal-dual interior-point method from `near` to the goal."""
    layout, whole = _Layout(form), programs
    count, order, size = programs.matrix.shape
    state, places = _first_iterates(programs, form, den_floor, near, goal), np.arange(count)
    points, best_bounds = np.zeros((count, size)), np.full(count, -np.inf)
    best = _Iterates(*(array.copy() for array in state))
    least_barrier = _LEAST_GAP * tolerance / state.slacks.shape[1]
    for step in range(_MOST_STEPS + 1):
        points[places] = y = state.slacks[:, layout.y]
        images = times(programs.matrix, y)
        np.maximum(images[:, layout.den_rows], den_floor / 2, out=images[:, layout.den_rows])
        constants, weights = _linear_minorant(programs, layout.multipliers(state))
        costs = transposed_times(programs.matrix, weights)
        bounds = constants + form.least(costs)
        better = bounds > best_bounds[places]
        best_bounds[places[better]] = bounds[better]
        best.duals[places[better]] = state.duals[better]
        best.tangents[places[better]] = state.tangents[better]

        secants = programs.slopes * images[:, layout.excess_rows] + programs.intercepts
        values = (secants**2 / images[:, layout.den_rows]).sum(axis=1)
        gaps = np.maximum(np.abs(values - bounds), dot(state.slacks, state.duals))
        unsolved = (bounds < goal) & ((step < _LEAST_STEPS) | (gaps > _ACCURACY * (goal - bounds)))
        if step == _MOST_STEPS or not unsolved.any():
            break
        if np.count_nonzero(~unsolved) > _WORTH_COPYING * len(places):
            places, images, costs = places[unsolved], images[unsolved], costs[unsolved]
            programs = Secants(*(array[unsolved] for array in programs))
            state = _Iterates(*(array[unsolved] for array in state))
        work.spend(300 + step_work(order, size) * len(places))
        try:
            state = _newton_step(programs, layout, state, images, costs, least_barrier)
        except np.linalg.LinAlgError:
            break
    multipliers = layout.multipliers(best)
    return points, _safe_bounds(whole, multipliers, form), multipliers


def _first_iterates(programs: Secants, form: Form, den_floor: Array, near: Array, goal: float) -> _Iterates:
    layout = _Layout(form)
    y = near + _TOWARDS_CENTRE * (form.centre - near)
    y = np.maximum(y, _LEAST_ENTRY)
    images = times(programs.matrix, y)
    excess = images[:, layout.excess_rows]
    least_slack = _FIRST_SLACK * programs.most
    slacks = np.empty((len(y), layout.bounds + images.shape[1] - 1))
    slacks[:, layout.y] = y
    if not form.on_simplex:
        slacks[:, layout.ceiling] = np.maximum(1 - y, _LEAST_ENTRY)
        # The equality holds the last entry at 1, and its upper bound is 2.
        slacks[:, layout.bounds - 1] = 1.0
    slacks[:, layout.below] = np.maximum(excess - programs.least, least_slack)
    slacks[:, layout.above] = np.maximum(programs.most - excess, least_slack)
    row_sizes = times(np.abs(programs.matrix[:, layout.other_rows]), y)
    slacks[:, layout.rows] = np.maximum(-images[:, layout.other_rows], _FIRST_SLACK * row_sizes)
    secants = programs.slopes * np.clip(excess, programs.least, programs.most) + programs.intercepts
    tangents = secants / np.maximum(images[:, layout.den_rows], den_floor)
    duals = _FIRST_GAP * abs(goal) / layout.bounds / slacks
    return _Iterates(slacks, duals, np.maximum(tangents, _LEAST_TANGENT), np.zeros((len(y), 1)))


def _linear_minorant(programs: Secants, multipliers: Multipliers) -> tuple[Array, Array]:
    """The Lagrangian, as its constant and a weight for each row of the matrix."""
    tangents, below, above, rows = multipliers
    constants = 2 * tangents * programs.intercepts + below * programs.least - above * programs.most
    of_excess = 2 * tangents * programs.slopes + above - below
    weights = np.concatenate([of_excess, -(tangents**2), rows, np.zeros((len(rows), 1))], axis=1)
    return constants.sum(axis=1), weights


def _safe_bounds(programs: Secants, multipliers: Multipliers, form: Form) -> Array:
    """The bounds with room for their rounding; -inf where the method broke down."""
    tangents, below, above, _ = multipliers
    constants, weights = _linear_minorant(programs, multipliers)
    costs = transposed_times(programs.matrix, weights)
    cost_sizes = transposed_times(np.abs(programs.matrix), np.abs(weights))
    constant_sizes = ((2 * tangents * programs.slopes + below + above) * programs.most).sum(axis=1)
    rounding = 2 * form.rounding
    bounds = constants - rounding * constant_sizes + form.least(costs - rounding * cost_sizes)
    return np.where(np.isfinite(bounds), bounds, -np.inf)


def _newton_step(
    programs: Secants, layout: _Layout, state: _Iterates, images: Array, costs: Array, least_barrier: float
) -> _Iterates:
    """The system is reduced to one unknown for each row of the matrix. The tangents are dual to t D = g."""
    slacks, duals, tangents, level_dual = state
    matrix = programs.matrix
    excess, den = images[:, layout.excess_rows], images[:, layout.den_rows]
    barrier = np.maximum(_CENTRING * dot(slacks, duals) / slacks.shape[1], least_barrier)
    weights = duals / slacks
    centred = barrier[:, None] / slacks

    residuals = np.zeros_like(slacks)
    residuals[:, layout.below] = excess - programs.least
    residuals[:, layout.above] = programs.most - excess
    residuals[:, layout.rows] = -images[:, layout.other_rows]
    residuals[:, layout.general] -= slacks[:, layout.general]
    dual_changes = centred - duals - weights * residuals
    tangent_residuals = (programs.slopes * excess + programs.intercepts) / den - tangents
    pulls = np.zeros_like(images)
    pulls[:, layout.excess_rows] = dual_changes[:, layout.below] - dual_changes[:, layout.above]
    pulls[:, layout.excess_rows] -= 2 * tangent_residuals * programs.slopes
    pulls[:, layout.den_rows] = 2 * tangent_residuals * tangents
    pulls[:, layout.other_rows] = -dual_changes[:, layout.rows]

    y_weights = weights[:, layout.y]
    forces = centred[:, layout.y] - costs - level_dual * matrix[:, -1]
    has_ceiling = layout.bounds > matrix.shape[2]
    if has_ceiling:
        y_weights = y_weights + weights[:, layout.ceiling]
        forces -= centred[:, layout.ceiling]
    inverse = _InverseRowWeights(programs, layout, weights, tangents, den)
    scaled = matrix * (1 / y_weights)[:, None]
    system = scaled @ matrix.transpose(0, 2, 1)
    inverse.add_to(system)
    right = times(scaled, forces) - inverse.times(pulls)
    right[:, -1] -= 1 - images[:, -1]
    solution = solved(system, right)

    move = (forces - transposed_times(matrix, solution)) / y_weights
    # Taking the rows' moves from the small system, not from that of y, keeps their digits.
    image_move = inverse.times(solution + pulls)
    excess_move = image_move[:, layout.excess_rows]
    bound_moves = [move, -move] if has_ceiling else [move]
    slack_move = np.concatenate([*bound_moves, excess_move, -excess_move, -image_move[:, layout.other_rows]], axis=1)
    slack_move += residuals
    dual_move = centred - duals - weights * slack_move
    tangent_move = tangent_residuals + (programs.slopes * excess_move - tangents * image_move[:, layout.den_rows]) / den
    primal = step_length(slacks, slack_move, _TO_BOUNDARY)
    dual = step_length(duals, dual_move, _TO_BOUNDARY)
    return _Iterates(
        slacks + primal * slack_move,
        duals + dual * dual_move,
        np.maximum(tangents + dual * tangent_move, _MOST_TANGENT_FALL * tangents),
        level_dual + dual * solution[:, -1:],
    )


class _InverseRowWeights:
    """The inverse of the barrier's and the objective's Hessian in the matrix's rows: a 2 by 2 block for each ratio."""

    def __init__(self, programs: Secants, layout: _Layout, weights: Array, tangents: Array, den: Array):
        self._excess, self._den = layout.excess_rows, layout.den_rows
        of_excess = 1 / (weights[:, layout.below] + weights[:, layout.above])
        coupling = programs.slopes / tangents
        self._mixed = coupling * of_excess
        of_den = coupling * self._mixed + den / (2 * tangents**2)
        of_equality = np.zeros((len(den), 1))
        self._diagonal = np.concatenate([of_excess, of_den, 1 / weights[:, layout.rows], of_equality], axis=1)

    def add_to(self, system: Array) -> None:
        diagonal = np.einsum("bjj->bj", system)
        diagonal += self._diagonal
        diagonal *= 1 + _REGULARISATION
        np.einsum("bjj->bj", system[:, self._excess, self._den])[...] += self._mixed
        np.einsum("bjj->bj", system[:, self._den, self._excess])[...] += self._mixed

    def times(self, vectors: Array) -> Array:
        product = self._diagonal * vectors
        product[:, self._excess] += self._mixed * vectors[:, self._den]
        product[:, self._den] += self._mixed * vectors[:, self._excess]
        return product
