"""The step that minimises a quadratic model within a ball and the feasible set."""

import math

import numpy as np

from workbench import Array, shortest_move

# The step's length may miss the radius by this share.
_SLACK = 0.1
_MOST_ITERATIONS = 20
# The least curvature that is added, relative to the model's size.
_LEAST_SHIFT = 1e-9


def trust_step(gradient: Array, hessian: Array, rows: Array, room: Array) -> Array:
    """About the best z with |z| <= 1 and rows @ z <= room.

    Curvature is added to the model until its minimum on the rows lies in the ball (Levenberg and Marquardt).
    """
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient @ axes
    size = math.hypot(*slopes) + np.abs(curvatures).max()
    if not 0 < size < math.inf:
        return np.zeros(len(gradient))
    slopes, curvatures = slopes / size, (curvatures - min(curvatures[0], 0.0)) / size + _LEAST_SHIFT
    shift = _shift_for_the_ball(slopes, curvatures)
    step = axes @ (-slopes / (curvatures + shift))
    if not (rows @ step > room).any():
        return step
    turned, low, high = rows @ axes, 0.0, math.inf
    for _ in range(_MOST_ITERATIONS // 4):
        step = _on_the_rows(slopes, curvatures + shift, turned, room)
        length = math.sqrt(step @ step)
        if abs(length - 1) < 2 * _SLACK or (length < 1 and shift < _SLACK * curvatures[0]):
            break
        low, high = (shift, high) if length > 1 else (low, shift)
        shift = max(shift, _LEAST_SHIFT) * max(length, _SLACK) ** 2
        shift = shift if low < shift < high else math.sqrt(low * high)
    return axes @ step / max(length, 1.0)


def _shift_for_the_ball(slopes: Array, curvatures: Array) -> float:
    """By Newton's method on the reciprocal of the step's length (Moré and Sorensen, 1983)."""
    shift = max(float((np.abs(slopes) - curvatures).max()), 0.0)
    for _ in range(_MOST_ITERATIONS):
        step = slopes / (curvatures + shift)
        square = float(step @ step)
        if square < (1 + _SLACK) ** 2:
            break
        shift += (math.sqrt(square) - 1) * square / float(step @ (step / (curvatures + shift)))
    return shift


def _on_the_rows(slopes: Array, curvatures: Array, rows: Array, room: Array) -> Array:
    """The minimum of a convex model is the feasible point nearest to its free minimum, in its own metric."""
    free, lengths = -slopes / curvatures, curvatures**-0.5
    stretched = rows * lengths
    norms = np.sqrt(np.vecdot(stretched, stretched))
    move, _ = shortest_move(stretched / norms[:, None], (room - rows @ free) / norms)
    return free + lengths * move
