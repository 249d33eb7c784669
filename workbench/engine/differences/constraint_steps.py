"""The steps for differences of the value and the constraints together, so that one point serves them all."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from workbench.engine.differences.precision import LINE_LENGTH, Precision
from workbench.engine.differences.stencils import Field, Stencil, Stencils
from workbench.engine.differences.value_steps import exact_lengths, irregular_way
from workbench.model.arrays import Array
from workbench.model.geometry.polytope import Polytope

# The noise is measured in this many outputs at most.
_MOST_EXAMINED = 50
# In noise, a step is this share of the cube root of the relative noise, in units, and at most the second share.
_NOISY_STEP, _LONGEST_STEP = 0.2, 0.02
_LEAST_SIZE = 0.1
# Simulators mark a failure with such a value.
_UNDEFINED = 1e19


def usual_units(polytope: Polytope, x: Array) -> Array:
    """Each variable's range or, where that may be merely generous, its size."""
    low, high = polytope.fitted_box
    return np.where(polytope.vast_ranges, np.minimum(np.maximum(np.abs(x), 1.0), high - low), polytope.scale)


class ConstraintSteps:
    """`outputs` gives a row for each point: the value, and then the constraints' levels."""

    def __init__(self, outputs: Field, precision: Precision):
        self._outputs, self._precisions = outputs, {0: precision}
        self._is_examined = False
        # The noise, relative to an output's change over a unit.
        self._relative_noise = 0.0

    def noise(self, outputs: Array) -> Array | None:
        """The standard deviation of each output; None if they are exact."""
        if not self._relative_noise:
            return None
        noise = np.zeros(len(outputs))
        for i, precision in self._precisions.items():
            noise[i] = precision.noise(float(outputs[i]))
        return noise

    def jacobian(self, polytope: Polytope, x: Array, at_x: Array, units: Array) -> Array:
        """A row for each output, along the directions that the polytope allows. A slope that cannot be had is 0."""
        if not polytope.dimension:
            return np.zeros((len(at_x), len(x)))
        if not self._is_examined:
            way = irregular_way(polytope, x, units)
            self._examine(cache(lambda t: self._outputs((x + t / LINE_LENGTH * way)[None])[0]), at_x)
        stencil = self._stencil(polytope, x, units)
        at_base = np.asarray(stencil.at_base(self._outputs, x, at_x))
        with np.errstate(all="ignore"):
            slopes = self._slopes(stencil, at_base)
        return stencil.derivative(np.nan_to_num(slopes, nan=0.0, posinf=0.0, neginf=0.0)).T

    def _examine(self, line: Callable[[float], Array], at_x: Array) -> None:
        is_defined = np.abs(at_x) < _UNDEFINED
        self._is_examined = bool(is_defined.all())
        examined = np.flatnonzero(is_defined)
        for i in examined[:: math.ceil(len(examined) / _MOST_EXAMINED) or 1].tolist():
            precision = self._precisions.setdefault(i, Precision())
            if precision.is_settled:
                continue
            precision.examine(lambda t, i=i: float(line(t)[i]), float(at_x[i]))  # type: ignore[misc]
            if noise := precision.noise(float(at_x[i])):
                rise = abs(line(LINE_LENGTH)[i] - at_x[i]) / LINE_LENGTH
                self._relative_noise = max(self._relative_noise, noise / max(rise, noise) if rise < math.inf else 0.0)

    def _stencil(self, polytope: Polytope, x: Array, units: Array) -> Stencil:
        lengths = exact_lengths(x, units)
        if self._relative_noise:
            share = min(_NOISY_STEP * self._relative_noise ** (1 / 3), _LONGEST_STEP)
            lengths = np.maximum(lengths, share * np.clip(np.abs(x), _LEAST_SIZE * units, units))
        return Stencils(polytope).near(x, lengths, _LONGEST_STEP)

    def _slopes(self, stencil: Stencil, at_base: Array) -> Array:
        """Forward differences. A second point on each line serves in noise, and where the first has no value."""
        taken = stencil.steps != 0
        slopes = self._secants(stencil, stencil.steps, at_base)
        is_lost = np.isnan(slopes) & (np.abs(at_base) < _UNDEFINED)
        again = is_lost.any(axis=1) | bool(self._relative_noise)
        if not again.any():
            return slopes
        ratios = stencil.second_ratios
        steps = np.zeros(len(taken))
        steps[np.flatnonzero(taken)[again]] = (ratios * stencil.steps)[taken][again]
        first, second, ratio = slopes[again], self._secants(stencil, steps, at_base), ratios[steps != 0, None]
        without_curvature = (second - ratio * first) / (1 - ratio)
        slopes[again] = np.where(np.isnan(first), second, np.where(np.isnan(second), first, without_curvature))
        return slopes

    def _secants(self, stencil: Stencil, steps: Array, at_base: Array) -> Array:
        found = stencil.values(self._outputs, steps)
        is_marked = (np.abs(found) >= _UNDEFINED) & (np.abs(found) > 2 * np.abs(at_base))
        secants = (found - at_base) / steps[steps != 0, None]
        return np.where(is_marked | np.isinf(secants), np.nan, secants)
