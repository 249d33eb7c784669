"""The steps for differences of the value, or of the ratios' terms. They suit each variable's unit and the noise."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from workbench.engine.differences.noisy_slopes import NoisySlopes
from workbench.engine.differences.precision import EPSILON, LINE_LENGTH, Precision
from workbench.engine.differences.stencils import Field, Stencil, Stencils, irregular_shares
from workbench.engine.differences.units import Units
from workbench.model.arrays import Array
from workbench.model.geometry.polytope import Polytope

# Up to this many variables, plain floats are quicker than arrays.
_SMALL_BOX = 10
# The share of its unit over which a function is taken to change, where the variable is near zero.
_FEATURE = 0.1
# The longest steps, as shares of the unit or of an inscribed ellipsoid.
_LONGEST_EXACT_STEP, _LONGEST_NOISY_STEP = 1e-3, 0.05
# A difference of differenced gradients needs a step this many times theirs: of exact values, and of noisy ones.
_SECOND_STEP, _SECOND_NOISY_STEP = 1e4, 3.0
_MOST_RETRIES = 4
_LEAST_NOISE = 1e-150


class Differenced(Protocol):
    polytope: Polytope
    precision: Precision
    batched: bool

    def value(self, x: Array) -> float: ...

    def values(self, points: Array) -> Array: ...


class ValueSteps:
    def __init__(self, function: Differenced):
        self._function, self._polytope, self._precision = function, function.polytope, function.precision
        self._units, self._stencils = Units(self._polytope, function.value), Stencils(self._polytope)
        self._is_small_box = self._polytope.is_box and self._polytope.n <= _SMALL_BOX and not function.batched
        # By whether they lie along an ellipsoid's axes.
        self._noisy_slopes: dict[bool, NoisySlopes] = {}

    def units(self, x: Array, known: float | None) -> Array:
        """`known` is the value at x, if that has been paid for."""
        return self._units.at(x, lambda: self._function.value(x) if known is None else known)

    def gradient(self, x: Array, known: float | None) -> Array:
        function, precision = self._function, self._precision
        if known is None and (self._polytope.is_box or not precision.is_settled or precision.is_noisy):
            known = function.value(x)
        units = self.units(x, known)
        if known is not None and math.isfinite(known) and precision.wants_examining(known):
            precision.examine(self._line(x, units), known)
        with np.errstate(invalid="ignore", over="ignore"):
            if precision.is_noisy and known is not None and math.isfinite(known):
                return self._noisy_gradient(x, units, known)
            if self._is_small_box and known is not None:
                return self._small_box_gradient(x, units, known)
            return self._derivative(function.values, x, units, known)

    def jacobian(self, function: Callable[[Array], Array], x: Array) -> Array:
        """A row for each of the function's outputs."""
        with np.errstate(invalid="ignore", over="ignore"):
            units = self.units(x, None)
            return self._derivative(lambda points: np.array([function(row) for row in points]), x, units, None).T

    def probe(self, x: Array, v: Array, units: Array, gradient_is_exact: bool) -> tuple[Array | None, float]:
        """(base, t) with base and base + t * v feasible, to difference gradients. None stands for x."""
        lengths = exact_lengths(x, units)
        if not gradient_is_exact:
            noisy = self._noisy_slopes.get(False)
            lengths = _SECOND_NOISY_STEP * noisy.lengths if noisy else _SECOND_STEP * lengths
            if True in self._noisy_slopes and not noisy:
                lengths = self._noisy_slopes[True].lengths.max() * self._polytope.scale
        step = 1 / np.abs(v / lengths).max()
        back, ahead = self._polytope.chord(x, v)
        if max(ahead, -back) >= step:
            return None, step if ahead >= step else -step
        center = self._polytope.center
        ahead = self._polytope.chord(center, v)[1]
        shrink = min(step / min(ahead, 1e6 * step), 1.0)
        return x + shrink * (center - x), min(step, shrink * ahead)

    def _derivative(self, field: Field, x: Array, units: Array, known: float | None) -> Array:
        """Forward differences of exact values, a row for each variable."""
        stencil = self._stencils.near(x, exact_lengths(x, units), _LONGEST_EXACT_STEP, may_stay=False)
        derivative, changes = stencil.forward(field, x, known)
        self._precision.see_changes(np.abs(changes).max(initial=0.0))
        return derivative

    def _small_box_gradient(self, x: Array, units: Array, at_x: float) -> Array:
        """What `_derivative` gives on a box, in half the time."""
        gradient, value, largest_change = np.zeros(len(x)), self._function.value, 0.0
        for j, (here, unit, (lower, upper)) in enumerate(zip(x.tolist(), units.tolist(), self._sides, strict=True)):
            size = max(abs(here), _FEATURE * unit)
            length = min(math.sqrt(EPSILON * size) * math.sqrt(min(size, unit)), (upper - lower) / 2)
            if step := (here + (length if here + length <= upper else -length)) - here:
                point = x.copy()
                point[j] = here + step
                change = value(point) - at_x
                gradient[j] = change / step
                largest_change = max(largest_change, abs(change))
        self._precision.see_changes(largest_change)
        return gradient

    def _noisy_gradient(self, x: Array, units: Array, at_x: float) -> Array:
        noise = max(self._precision.noise(at_x), _LEAST_NOISE)
        for _ in range(_MOST_RETRIES):
            slopes, stencil = self._noisy_stencil(x, units, at_x, noise)
            at_base = at_x if stencil.base is x else self._function.value(stencil.base)
            found, values = slopes.measure(stencil, self._function.values, at_base)
            self._precision.see_values(values[:3].tolist())
            if not slopes.is_far_off:
                break
        return stencil.derivative(found)

    def _noisy_stencil(self, x: Array, units: Array, at_x: float, noise: float) -> tuple[NoisySlopes, Stencil]:
        kept = self._noisy_slopes
        for each in kept.values():
            each.expect(noise)
        if False not in kept:
            first_share = _FEATURE * (noise / max(abs(at_x), noise)) ** (1 / 3)
            kept[False] = NoisySlopes(first_share * units, _LONGEST_NOISY_STEP * self._polytope.scale, noise)
        # A variable that was rounded to float32 moves only in steps of its own precision.
        lengths = np.maximum(kept[False].lengths, exact_lengths(x, units) * 100)
        if stencil := self._stencils.along_coordinates(x, lengths):
            return kept[False], stencil
        if True not in kept:
            share = self._stencils.share_of_ellipsoid(x, lengths) / 4
            ones = np.ones(self._polytope.dimension)
            kept[True] = NoisySlopes(share * ones, _LONGEST_NOISY_STEP * ones, noise)
        return kept[True], self._stencils.along_ellipsoid(x, kept[True].lengths, may_stay=True)

    def _line(self, x: Array, units: Array) -> Callable[[float], float]:
        """The function along a feasible line from x."""
        way = irregular_way(self._polytope, x, units)
        return lambda t: self._function.value(x + t / LINE_LENGTH * way)

    @cached_property
    def _sides(self) -> list[list[float]]:
        return np.column_stack([self._polytope.lower, self._polytope.upper]).tolist()


def irregular_way(polytope: Polytope, x: Array, units: Array) -> Array:
    """A feasible move of every variable, along which to look for noise."""
    return polytope.project(x + LINE_LENGTH * units * irregular_shares(polytope, x), units) - x


def exact_lengths(x: Array, units: Array) -> Array:
    """The geometric mean of the rounding in x and the length over which the function changes."""
    size = np.maximum(np.abs(x), _FEATURE * units)
    return np.sqrt(EPSILON * size) * np.sqrt(np.minimum(size, units))
