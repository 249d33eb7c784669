"""One run of sequential quadratic programming, in fixed units.

It follows Nocedal and Wright, Numerical Optimization, chapter 18: a line search on the l1 merit with Powell's
penalties, and Fletcher's second-order correction. Our departures: every point meets the bounds and the rows; the
Hessian may be indefinite, and is damped as Levenberg and Marquardt would; the search follows an arc through the
corrected step; and where the linearised constraints have no solution, or the objective no value, a phase of its own
restores feasibility.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from workbench import Array, Evaluation
from workbench_plugins.solvers.constraints.curvature import Curvature
from workbench_plugins.solvers.constraints.moves import Moves
from workbench_plugins.solvers.constraints.restoration import linearised, restoring
from workbench_plugins.solvers.constraints.subproblem import Linearised, Quadratic, Solution, quadratic_step

# The length of a first step down the gradient, in units.
_FIRST_STEP = 1.0
# The damping falls by this factor after a full step, down to that share of the gradient's length.
_EASING, _LEAST_DAMPING = 5.0, 1e-9
# It has converged at a step of this length, or one that promises this share of the value.
_SHORTEST_STEP, _LEAST_GAIN = 1e-9, 1e-12
_ARMIJO = 1e-4
_MOST_BACKTRACKS = 6
# The correction for a constraint that is kept feasible overshoots by this, so that the arc runs inside.
_OVERSHOOT = 1.2
# A step this short that makes a point feasible is taken, though the merit may not see its worth.
_LAST_DIGITS = 1e-5
# A constraint that holds has no slope if that is this share of its steepest: the rest comes from differencing.
_FLAT = 1e-7
_MOST_RESTORATIONS, _MOST_FRESH_STARTS = 5, 3
# A failed search is blamed on the Hessian if it promised this many times the least gain.
_WORTH_RETRYING = 1e4
# A trial must beat each of this many earlier points: in value, or in violation by more than that share.
_REMEMBERED, _SAME_VIOLATION = 10, 1e-3
# A penalty is at least this many times its multiplier.
_PENALTY_MARGIN = 1.1


class Descent:
    """From a point whose constraints have values.

    Attributes:
        point: where it stands.
        multipliers: those of the nonlinear constraints.
        move, promise: the next step, and the change of the merit that the model expects of it.
        has_converged: whether it ended at a point that it cannot improve.
    """

    def __init__(self, moves: Moves, point: Evaluation):
        self._moves, self.point = moves, point
        self._gradient, self._jacobian = moves.slopes(point.x)
        self.move, self.promise, self.has_converged = np.zeros(moves.dimension), math.inf, False
        self._steepest = np.zeros(len(point.excess))
        self._earlier: deque[Evaluation] = deque(maxlen=_REMEMBERED)
        self._restorations = self._fresh_starts = 0
        self._start_afresh()

    def steps(self) -> Iterator[None]:
        """Pauses whenever a step is planned, before it is paid for."""
        while True:
            if self._plan() and not self._is_negligible():
                yield
                if self._search():
                    continue
                is_worth_retrying = not self._is_fresh and self.promise > _WORTH_RETRYING * self._least_gain()
                if is_worth_retrying and self._fresh_starts < _MOST_FRESH_STARTS:
                    self._fresh_starts += 1
                    self._start_afresh()
                    continue
            if self.point.is_feasible or not self._restore():
                self.has_converged = self.point.is_feasible
                return

    def _start_afresh(self) -> None:
        count = len(self.point.excess)
        self._curvature, self._is_fresh = Curvature(count, self._moves.dimension), True
        self.multipliers = self._penalties = np.zeros(count)
        self._held = np.zeros(count + len(self._moves.faces), dtype=bool)
        self._damping = (np.linalg.norm(self._gradient) or 1.0) / _FIRST_STEP

    def _model(self) -> Linearised:
        slopes = np.abs(self._jacobian).max(axis=1)
        self._steepest = np.maximum(self._steepest, slopes)
        holds = self.point.is_feasible | (self.point.violations <= _FLAT * slopes)
        is_flat = holds & (slopes < _FLAT * self._steepest)
        return linearised(self._moves, self.point, self._jacobian * ~is_flat[:, None])

    def _plan(self) -> bool:
        """False if the linearised constraints cannot be met, or the objective has no value."""
        if self.point.value == math.inf:
            return False
        hessian = self._curvature.of_lagrangian(self.multipliers)
        self._cost = Quadratic(self._gradient, hessian, self._damping, self._held)
        found = self._solve(self._model())
        if found is None and not self._is_fresh:
            self._start_afresh()
            return self._plan()
        if found is None:
            return False
        self.move, self.multipliers, self._held = found
        sizes, violations = np.abs(self.multipliers), self.point.violations
        self._penalties = np.maximum(_PENALTY_MARGIN * sizes, (self._penalties + sizes) / 2)
        # Under negative curvature the multipliers alone may not make it a direction of descent.
        shortfall = 2 * self._gradient @ self.move - self._penalties @ violations
        if shortfall > 0 and (weighed := self._weights() @ violations):
            self._penalties = self._penalties + shortfall / weighed * self._weights()
        self.promise = abs(self._gradient @ self.move) + sizes @ np.abs(self.point.excess)
        return True

    def _weights(self) -> Array:
        """They turn each violation into the length of the move that would mend it."""
        slopes = np.abs(self._jacobian).max(axis=1)
        return np.where(slopes > 0, 1 / np.maximum(slopes, _FLAT * self._steepest), 0.0)

    def _solve(self, model: Linearised) -> Solution | None:
        try:
            return quadratic_step(self._cost, model)
        except np.linalg.LinAlgError:
            return None

    def _least_gain(self) -> float:
        return max(_LEAST_GAIN * abs(self.point.value), self._moves.run.noise(self.point.value))

    def _is_negligible(self) -> bool:
        length = np.abs(self.move).max()
        if not self.point.is_feasible:
            return not length > np.finfo(float).eps
        return length <= _SHORTEST_STEP or self.promise <= self._least_gain()

    def _merit(self, point: Evaluation | None) -> float:
        if point is None or not np.isfinite(point.excess).all():
            return math.inf
        return point.value + float(self._penalties @ point.violations)

    def _search(self) -> bool:
        """Go to a point of less merit on the arc t * move + t^2 * bend, if there is one."""
        here, move, length = self.point, self.move, np.abs(self.move).max()
        merit, slope = self._merit(here), float(self._gradient @ move - self._penalties @ here.violations)
        share, bend = 1.0, np.zeros(len(move))
        for attempt in range(_MOST_BACKTRACKS):
            taken = share * move + share**2 * bend
            trial = self._moves.evaluate(here.x, taken)
            rise = self._merit(trial) - merit
            if trial and rise < math.inf:
                is_mended = trial.is_feasible and not here.is_feasible and length < _LAST_DIGITS
                if is_mended or (rise < _ARMIJO * share * min(slope, 0.0) and not self._is_dominated(trial)):
                    self._take(trial, taken, share)
                    return True
            if attempt == 0 and trial and (correction := self._correction(trial, rise)) is not None:
                bend = correction
                continue
            # A merit that rises just as its slope says has no parabola.
            above_tangent = rise - slope * share
            lowest = -slope * share / (2 * above_tangent) if 0 < rise < math.inf and above_tangent else 0.3
            share *= min(max(lowest, 0.1), 0.5)
            if share * length < _SHORTEST_STEP:
                break
        return False

    def _is_dominated(self, trial: Evaluation) -> bool:
        """The penalties change, so the merit alone could lead in a circle."""
        if trial.is_feasible:
            return False
        weights, least_gain = self._weights(), self._least_gain()
        violation = (1 + _SAME_VIOLATION) * weights @ trial.violations
        return any(
            each.value <= trial.value + least_gain and weights @ each.violations <= violation for each in self._earlier
        )

    def _correction(self, trial: Evaluation, rise: float) -> Array | None:
        """How the step would change if the model knew the constraints' curvature along it; None if that is no help."""
        if not len(trial.excess) or not np.isfinite(trial.excess).all():
            return None
        is_barred = bool((trial.is_kept & (trial.excess > 0)).any())
        if not (is_barred or rise < self._penalties @ trial.violations):
            return None
        model = self._model()
        curvature = trial.excess - self.point.excess - self._jacobian @ self.move
        curvature += trial.is_kept * (_OVERSHOOT - 1) * np.abs(curvature)
        found = self._solve(model._replace(excess=model.excess + curvature))
        if found is None:
            return None
        bend = found.move - self.move
        return bend if is_barred or bend @ bend < self.move @ self.move else None

    def _take(self, trial: Evaluation, taken: Array, share: float) -> None:
        before, (gradient, jacobian) = np.vstack([self._gradient, self._jacobian]), self._moves.slopes(trial.x)
        self._curvature.learn(taken, before, np.vstack([gradient, jacobian]), self.multipliers)
        steepness = np.linalg.norm(gradient)
        if share == 1:
            eased = min(self._damping / _EASING, steepness / _FIRST_STEP)
            self._damping = max(eased, _LEAST_DAMPING * steepness) or self._damping
        else:
            curvature = abs(self._gradient @ self.move) / (self.move @ self.move)
            self._damping = max(self._damping, curvature / 2) / share
        self._earlier.append(self.point)
        self.point, self._gradient, self._jacobian, self._is_fresh = trial, gradient, jacobian, False

    def _restore(self) -> bool:
        """Lessen the violations until a step can be planned; whether that succeeded."""
        self._restorations += 1
        if self._restorations > _MOST_RESTORATIONS:
            return False
        for restored in restoring(self._moves, self.point, self._jacobian):
            self.point, self._gradient, self._jacobian = restored
            self._start_afresh()
            self._earlier.clear()
            if self._plan():
                return True
        return False
