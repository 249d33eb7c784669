"""The two programs that give a step from linearised constraints. Both come down to the host's shortest move."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from workbench import Array, shortest_move

# Equalities are dependent below this singular value, which differences cannot tell from 0.
_DEPENDENT = 1e-7
# A solution may miss a row of length 1 by this, and by this share of its own length.
_MISS, _MISSED_SHARE = 1e-11, 1e-6
# Of the rows of length 1 within this distance, some oppose one another if a mean of them is that short.
_NEAR, _OPPOSED = 1e-3, 1e-5
# They are equalities if they leave at most this much room between them.
_NO_ROOM = 1e-7
# A row with less weight in that mean only cancels the error of differences.
_LEAST_WEIGHT = 1e-4
# The penalty on leaving an active row, as a multiple of the most negative curvature.
_STIFFENING = 10.0


class Linearised(NamedTuple):
    """excess + jacobian @ p <= 0, or == 0, and faces @ p <= room."""

    excess: Array
    jacobian: Array
    is_equality: NDArray[np.bool_]
    faces: Array
    room: Array


class Quadratic(NamedTuple):
    """gradient @ p + p @ hessian @ p / 2, where no curvature counts as less than `damping`.

    `held` marks the constraints, and then the faces, that were active at the last step.
    """

    gradient: Array
    hessian: Array
    damping: float
    held: NDArray[np.bool_]


class Solution(NamedTuple):
    move: Array
    multipliers: Array
    held: NDArray[np.bool_]


def quadratic_step(cost: Quadratic, model: Linearised) -> Solution | None:
    """The move of least cost; None if no move meets the model. A constraint that no move changes is left out."""
    count, lengths = len(model.excess), np.sqrt(np.einsum("ij,ij->i", model.jacobian, model.jacobian))
    equal, less = np.flatnonzero(model.is_equality & (lengths > 0)), np.flatnonzero(~model.is_equality & (lengths > 0))
    equalities, levels = model.jacobian[equal] / lengths[equal, None], -model.excess[equal] / lengths[equal]
    rows = np.concatenate([model.jacobian[less] / lengths[less, None], model.faces])
    sides = np.concatenate([-model.excess[less] / lengths[less], model.room])
    places = np.concatenate([less, count + np.arange(len(model.faces))])

    # Rows that oppose one another are equalities. One of each group is left out, since the others imply it.
    inverse, free = _pseudoinverse_and_null_space(equalities)
    reduced, room = rows @ free, sides - rows @ (inverse @ levels)
    # So is a row that the equalities hold, as x * y == 0 holds x >= 0 at 0.
    is_pinned = (np.linalg.norm(reduced, axis=1) <= _OPPOSED) & (np.abs(room) <= _NO_ROOM) & bool(free.size)
    groups, is_loose = list(_opposed(reduced, room, len(less))), ~is_pinned
    for weights, implied in groups:
        is_pinned |= weights > 0
        is_loose &= weights == 0
        is_pinned[implied] = False
    if is_pinned.any():
        equalities, levels = np.concatenate([equalities, rows[is_pinned]]), np.concatenate([levels, sides[is_pinned]])
        inverse, free = _pseudoinverse_and_null_space(equalities, _OPPOSED)
    move, pulls = inverse @ levels, np.zeros(len(rows))
    if free.shape[1]:
        gradient, hessian = free.T @ (cost.gradient + cost.hessian @ move), free.T @ cost.hessian @ free
        inner = Quadratic(gradient, hessian, cost.damping, cost.held[places[is_loose]])
        along, pulls[is_loose] = _under_inequalities(inner, rows[is_loose] @ free, (sides - rows @ move)[is_loose])
        move = move + free @ along
    miss = max((rows @ move - sides)[is_loose].max(initial=0.0), np.abs(equalities @ move - levels).max(initial=0.0))
    if not miss <= _MISS + _MISSED_SHARE * np.abs(move).max() + _NO_ROOM * is_pinned.any():
        return None
    equality_pulls = -(cost.gradient + cost.hessian @ move + pulls @ rows) @ inverse
    pulls[is_pinned] = equality_pulls[len(equal) :]
    for weights, _ in groups:
        # A row cannot pull. Those that oppose it push instead.
        pulls += weights * max(0.0, (-pulls[weights > 0] / weights[weights > 0]).max())
    multipliers, held = np.zeros(count), np.zeros(len(cost.held), dtype=bool)
    multipliers[less], held[places] = pulls[: len(less)] / lengths[less], pulls > 0
    multipliers[equal] = equality_pulls[: len(equal)] / lengths[equal]
    return Solution(move, multipliers, held)


def _opposed(rows: Array, sides: Array, nonlinear: int) -> Iterator[tuple[Array, int]]:
    """Weights under which near rows cancel, each with one of them that is among the first, `nonlinear` rows.

    So w * (w - 1) >= 0 opposes w >= 0 at 0. The least error in its slopes would then bar moves of other variables.
    """
    near = np.flatnonzero(np.abs(sides) <= _NEAR)
    near = near[np.linalg.norm(rows[near], axis=1) > _OPPOSED]
    with suppress(RuntimeError):
        while len(near) > 1 and near[0] < nonlinear:
            stacked, weights = np.vstack([rows[near].T, np.ones(len(near))]), np.zeros(len(rows))
            weights[near], length = nnls(stacked, np.append(np.zeros(rows.shape[1]), 1.0))
            weights[weights < _LEAST_WEIGHT] = 0.0
            if length > _OPPOSED or not weights.any():
                return
            is_equality = weights[:nonlinear].any() and abs(weights @ sides) <= _NO_ROOM
            # Among faces alone the slopes are exact, and nothing need be done.
            done = int(weights[:nonlinear].argmax() if is_equality else weights.argmax())
            if is_equality:
                yield weights, done
            near = near[near != done]


def least_violation_step(model: Linearised, damping: float) -> Array:
    """The p that minimises the squared violations plus damping * |p|^2, as Levenberg and Marquardt would."""
    count, n = model.jacobian.shape
    # A slack s for each constraint makes it the shortest (p, s / sqrt(damping)).
    elastic = np.hstack([model.jacobian, -np.sqrt(damping) * np.eye(count)])
    faces = np.hstack([model.faces, np.zeros((len(model.faces), count))])
    rows = np.concatenate([elastic, -elastic[model.is_equality], faces])
    sides = np.concatenate([-model.excess, model.excess[model.is_equality], model.room])
    lengths = np.linalg.norm(rows, axis=1)
    return shortest_move(rows / lengths[:, None], sides / lengths)[0][:n]


def _pseudoinverse_and_null_space(matrix: Array, dependent: float = _DEPENDENT) -> tuple[Array, Array]:
    count, n = matrix.shape
    if not count:
        return np.zeros((n, 0)), np.eye(n)
    left, singular, right = np.linalg.svd(matrix)
    rank = np.count_nonzero(singular > dependent)
    return (right[:rank].T / singular[:rank]) @ left[:, :rank].T, right[rank:].T


def _under_inequalities(cost: Quadratic, rows: Array, sides: Array) -> tuple[Array, Array]:
    """In the Hessian's axes, each in a unit of its own, the cost is the squared distance from Newton's step."""
    gradient, (curvatures, axes) = cost.gradient, np.linalg.eigh(cost.hessian)
    if curvatures[0] < 0 and cost.held.any():
        # A penalty on leaving the active rows removes negative curvature across them, and changes no step along them.
        active, stiffness = rows[cost.held], -_STIFFENING * curvatures[0]
        gradient = gradient - stiffness * sides[cost.held] @ active
        curvatures, axes = np.linalg.eigh(cost.hessian + stiffness * active.T @ active)
    to_move = axes / np.sqrt(np.maximum(curvatures, cost.damping))
    newton = -to_move @ (gradient @ to_move)
    matrix, multipliers = rows @ to_move, np.zeros(len(rows))
    # The equalities leave some rows no freedom.
    movable = np.flatnonzero(np.abs(rows).max(axis=1) > _MISS)
    lengths = np.linalg.norm(matrix[movable], axis=1)
    matrix = matrix[movable] / lengths[:, None]
    z, weights = shortest_move(matrix, (sides - rows @ newton)[movable] / lengths)
    move = newton + to_move @ z
    if weights.any() and (pull := np.linalg.norm(weights @ matrix)):
        multipliers[movable] = weights * np.linalg.norm(z) / pull / lengths
        # A long Newton step has cost the sum its last digits.
        held = movable[weights > 0]
        move += np.linalg.lstsq(rows[held], sides[held] - rows[held] @ move, rcond=_DEPENDENT)[0]
    return move, multipliers
