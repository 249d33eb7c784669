"""A Gauss-Newton descent in a trust region, after Moré (1978).

Moré scales each parameter by its column of the Jacobian, which sends one that hardly matters to infinity. We measure
a step against each parameter's own size.
"""

import math
from collections.abc import Iterator

import numpy as np

from workbench import Array, SearchError
from workbench_plugins.solvers.least_squares.projection import Model, Trial
from workbench_plugins.solvers.least_squares.trust_region import Steps

# A gain below this share of the sum of squares is lost in its rounding.
ROUNDING = 1e-15
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 1.0, 100.0, 1e-15
# Shares of the predicted gain: below the first the radius shrinks, and above the second it grows.
_POOR, _GOOD = 0.25, 0.75
_LEAST_SHRINKING, _MOST_SHRINKING = 2.0, 4.0
# Where a step should gain less than this share, the sum is close to a parabola along it.
_NEAR_A_MINIMUM = 1e-2
# A second step in a row that fails, though its gain or its length is this small, has met the noise.
_NEGLIGIBLE_GAIN, _NEGLIGIBLE_STEP = 1e-10, 1e-9


class Descent:
    """`point` is where it stands. `has_converged` once no step gains more than `tolerance`, as a share of the sum."""

    def __init__(self, model: Model, start: Trial, tolerance: float = ROUNDING):
        self.model, self.tolerance = model, tolerance
        self.point, self._basis = model.point(start), start.basis
        self.has_converged = not model.searched.any() and self.point.residuals is not None
        # How far each searched parameter moves the residuals when it changes by its own size.
        self.effects = np.zeros(np.count_nonzero(model.searched))
        self._radius = _FIRST_RADIUS

    def iterations(self) -> Iterator[float]:
        """Before each step, yield the least sum of squares that the linear model expects."""
        while self.point.residuals is not None and not self.has_converged:
            matrix, residuals, slopes = self.model.linearised(self.point, self._basis)
            x, squares = self.point.x, self.point.squares
            self.effects = slopes * self.model.fit.columns.sizes(x[self.model.searched])
            units = self._units(slopes)
            if not np.isfinite(matrix * (units / math.sqrt(squares or 1.0))).all():
                raise SearchError("the Jacobian of the residuals overflows")
            steps = Steps(self.model.polytope, x, self.model.searched, units, matrix, residuals)
            within_reach = steps.within(max(self._radius, _FIRST_RADIUS))[2]
            yield squares * (1 - within_reach)
            self.has_converged = within_reach <= self.tolerance or not self._step(steps)

    def _step(self, steps: Steps) -> bool:
        """Whether a step was found that lowers the sum."""
        squares, has_failed = self.point.squares, False
        while self._radius > _SMALLEST_RADIUS:
            x, length, predicted = steps.within(self._radius)
            if not predicted > ROUNDING or np.array_equal(x, self.point.x):
                return False
            trial = self.model.trial(x)
            point = self.model.point(trial) if trial.squares < squares else None
            share = (1 - (point or trial).squares / squares) / predicted
            if share < _POOR:
                self._radius = min(length, self._radius) / _shrinking(share, predicted)
            elif share > _GOOD:
                self._radius = min(max(self._radius, 3 * length), _LARGEST_RADIUS)
            if point and share > 0:
                self.point, self._basis = point, trial.basis
                return True
            if has_failed and (predicted < _NEGLIGIBLE_GAIN or length < _NEGLIGIBLE_STEP):
                return False
            has_failed = True
        return False

    def _units(self, slopes: Array) -> Array:
        """A parameter's size. Near zero, it is the move that would change the residuals by their length."""
        polytope, searched = self.model.polytope, self.model.searched
        sizes, ranges = self.model.fit.columns.sizes(self.point.x[searched]), polytope.scale[searched]
        lower, upper = polytope.lower[searched], polytope.upper[searched]
        needed = np.fmin(math.sqrt(self.point.squares) / slopes, np.minimum(ranges, 1.0))
        reaches_zero = (lower <= 0) & (upper >= 0)
        return np.minimum(np.where(reaches_zero, np.maximum(sizes, needed), sizes), upper - lower)


def _shrinking(share: float, predicted: float) -> float:
    """Large residuals make steps overshoot by a steady factor, which a parabola through the step's ends shows."""
    if share > 0:
        return _LEAST_SHRINKING
    return min(2 - share, _MOST_SHRINKING) if predicted < _NEAR_A_MINIMUM else _MOST_SHRINKING
