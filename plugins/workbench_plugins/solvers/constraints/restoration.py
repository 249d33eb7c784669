"""The phase that looks for feasibility: Levenberg and Marquardt's method on the violations, with no objective."""

import math
from collections.abc import Iterator

import numpy as np

from workbench import Array, Evaluation, Run, Step
from workbench_plugins.solvers.constraints.moves import Moves, with_integers_held
from workbench_plugins.solvers.constraints.subproblem import Linearised, least_violation_step

# A constraint that is kept feasible is aimed at from this far inside, in units, so that differences fit in.
_CLEARANCE = 3e-8
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e-10, 1e6
# It has stalled once this many steps in a row have each left this share of the squared violations.
_SLOW_STEPS, _SLOW = 3, 0.9
_MOST_STEPS = 50
# A step must promise to remove this share of the squared violations.
_LEAST_PROMISE = 1e-4


def linearised(moves: Moves, point: Evaluation, jacobian: Array) -> Linearised:
    excess = point.excess
    if point.is_kept.any():
        excess = excess + point.is_kept * _CLEARANCE * np.abs(jacobian).max(axis=1)
    return Linearised(excess, jacobian, point.is_equality, moves.faces, moves.room(point.x))


def restoring(moves: Moves, point: Evaluation, jacobian: Array) -> Iterator[tuple[Evaluation, Array, Array]]:
    """Points of ever less violation, each with its gradient and Jacobian. It ends where it stalls."""
    # Each violation is measured by the move that would mend it, which is free of the constraint's unit.
    lengths = np.linalg.norm(jacobian, axis=1)
    weights = 1 / np.maximum(np.maximum(lengths, point.violations / 10), 1e-300) * (lengths > 0)
    damping, slow_steps = _FIRST_DAMPING, 0
    for _ in range(_MOST_STEPS):
        model = linearised(moves, point, jacobian)
        model = model._replace(excess=weights * model.excess, jacobian=weights[:, None] * jacobian)
        before = _squares(point, weights)
        while True:
            move = least_violation_step(model, damping)
            left = model.excess + model.jacobian @ move
            left = np.where(model.is_equality, left, np.maximum(left, 0.0))
            if not left @ left < (1 - _LEAST_PROMISE) * before or damping > _MOST_DAMPING:
                return
            trial = moves.evaluate(point.x, move)
            if trial and (after := _squares(trial, weights)) < before:
                break
            damping = max(10 * damping, 0.3 * before / float(move @ move + 1e-300))
        damping = max(damping / 5, _LEAST_DAMPING)
        slow_steps = slow_steps + 1 if after > _SLOW * before else 0
        if slow_steps >= _SLOW_STEPS:
            return
        point, (gradient, jacobian) = trial, moves.slopes(trial.x)
        yield point, gradient, jacobian


def made_feasible(run: Run, point: Evaluation) -> Step:
    """The point moved onto the constraints, if that can be done. Integers stay."""
    inner = with_integers_held(run, point.x)
    point = restored(inner, point, inner.polytope.ranges.units_at(point.x))
    return Step(point.x, point.value)


def restored(run: Run, point: Evaluation, units: Array) -> Evaluation:
    """The first feasible point that moves in these units reach, or else the one at which they stall."""
    if point.is_feasible or not run.polytope.dimension or not np.isfinite(point.excess).all():
        return point
    moves = Moves(run, point.x, units)
    with np.errstate(all="ignore"):
        for nearer, _, _ in restoring(moves, point, moves.slopes(point.x)[1]):
            point = nearer
            if point.is_feasible:
                break
    return point


def _squares(point: Evaluation, weights: Array) -> float:
    if not np.isfinite(point.excess).all():
        return math.inf
    weighted = weights * point.violations
    return float(weighted @ weighted)
