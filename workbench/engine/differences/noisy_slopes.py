"""Differences of values that have few digits.

The steps must be long, so the curvature matters. It is measured by a second point on each line, and taken off
the forward differences that follow, until it may have changed by enough to spoil them.
"""

import numpy as np
from numpy.typing import NDArray

from workbench.engine.differences.stencils import Field, Stencil
from workbench.model.arrays import Array

# A step is long enough once the values bend, or else rise, by this many times the noise.
_BEND, _RISE = 50.0, 3000.0
_MOST_GROWTH, _MOST_SHRINKAGE = 10.0, 1e3
# Steps are taken again if no change is this many times the noise, or if one is this squared times too long.
_FAR_OFF = 8.0
# The curvature is measured again when the doubt about it is this share of the slopes.
_TOLERATED_ERROR = 0.1
_LEAST_DRIFT = 0.03


class NoisySlopes:
    """The slopes along one set of directions, with the step `lengths` that suit the noise."""

    def __init__(self, lengths: Array, longest: Array, noise: float):
        self.lengths, self._longest, self._noise = np.minimum(lengths, longest), longest, noise
        self.is_far_off = False
        # Each curvature, and its error from the noise in which it was measured.
        self._curvatures, self._errors = np.zeros(len(lengths)), np.full(len(lengths), np.inf)
        # By what share the curvature changed between its last two measurements.
        self._drift = 1.0

    def expect(self, noise: float) -> None:
        """Keep the bend over a step in proportion to the noise."""
        self.lengths = np.minimum(self.lengths * np.sqrt(noise / self._noise), self._longest)
        self._noise = noise

    def measure(self, stencil: Stencil, field: Field, at_base: float) -> tuple[Array, Array]:
        """The slopes along the steps that are not 0, and the values that they came from."""
        taken = stencil.steps != 0
        steps, values = stencil.steps[taken], stencil.values(field, stencil.steps)
        changes = values - at_base
        if self._is_doubtful(stencil, changes):
            self._measure_curvatures(stencil, field, at_base, changes)
        bends = self._curvatures[taken] * steps**2
        rises = changes - bends / 2
        largest_bends = np.abs(bends) + self._errors[taken] * steps**2
        self._adapt(taken, np.abs(steps), np.abs(rises) / self._noise, largest_bends / self._noise)
        return rises / steps, values

    def _is_doubtful(self, stencil: Stencil, changes: Array) -> bool:
        taken = stencil.steps != 0
        squares = stencil.steps[taken] ** 2
        rises = changes - self._curvatures[taken] * squares / 2
        doubts = (self._drift * np.abs(self._curvatures[taken]) + self._errors[taken]) * squares / 2
        # A slope that presses on a constraint is steep, but it is the others that steer.
        steering = stencil.two_sided[taken] if stencil.two_sided[taken].any() else slice(None)
        return not doubts[steering].max() <= _TOLERATED_ERROR * np.abs(rises[steering]).max()

    def _measure_curvatures(self, stencil: Stencil, field: Field, at_base: float, changes: Array) -> None:
        taken, ratios = stencil.steps != 0, stencil.second_ratios
        others = stencil.values(field, ratios * stencil.steps) - at_base
        ratios, squares = ratios[taken], stencil.steps[taken] ** 2
        factors = 2 / (ratios * (ratios - 1)) / squares
        curvatures = np.nan_to_num(factors * (others - ratios * changes), posinf=0, neginf=0)
        errors = 2 * self._noise * np.abs(factors)
        if np.isfinite(self._errors[taken]).all():
            surprises = np.abs(curvatures - self._curvatures[taken]) - 2 * (errors + self._errors[taken])
            sizes = np.maximum(np.abs(curvatures), np.abs(self._curvatures[taken])) + errors
            self._drift = max(float((surprises * squares).max() / (sizes * squares).max()), _LEAST_DRIFT)
        self._curvatures[taken], self._errors[taken] = curvatures, errors

    def _adapt(self, taken: NDArray[np.bool_], steps: Array, rises: Array, bends: Array) -> None:
        """`rises` and `bends` are in units of the noise."""
        excess = np.nan_to_num(np.maximum(np.sqrt(bends / _BEND), rises / _RISE), nan=_MOST_GROWTH)
        wanted = np.minimum(steps / np.clip(excess, 1 / _MOST_GROWTH, _MOST_SHRINKAGE), self._longest[taken])
        is_lost_in_noise = (np.maximum(rises, bends) < _FAR_OFF) & (wanted > 2 * steps)
        is_all_bend = (bends > _BEND * _FAR_OFF**4) & (bends > rises)
        self.is_far_off = bool(is_lost_in_noise.all() or is_all_bend.any())
        self.lengths[taken] = wanted
