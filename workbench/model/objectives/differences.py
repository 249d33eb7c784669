"""Finite differences whose every point is feasible, on faces and at vertices too."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Protocol

import numpy as np

from workbench.model.arrays import Array, dense
from workbench.model.geometry.polytope import Polytope

_EPSILON = float(np.finfo(float).eps)
_BATCH_ENTRIES = 250_000
_SMALL_BOX = 10
# Bounds wider than this are often just generous, so they set a variable's unit only as far as x is large.
_WIDE = 100.0


class Differenced(Protocol):
    polytope: Polytope
    batched: bool

    def value(self, x: Array) -> float: ...

    def values(self, points: Array) -> Array: ...


class Differences:
    def __init__(self, function: Differenced):
        self._function, self._polytope = function, (polytope := function.polytope)
        # A variable near zero is stepped by its range, but wide bounds are often just generous.
        self._typical = np.minimum(polytope.scale, np.sqrt(polytope.scale))

    def units(self, x: Array) -> Array:
        return np.minimum(self._polytope.scale, np.maximum(np.abs(x), _WIDE))

    def gradient(self, x: Array, known: float | None) -> Array:
        """`known` is the value at x, if that has been paid for."""
        function, polytope = self._function, self._polytope

        def at_x() -> float:
            return function.value(x) if known is None else known

        if len(x) <= _SMALL_BOX and polytope.is_box and not function.batched and polytope.is_bounded:
            return self._small_box_gradient(function.value, x, at_x())
        return self._derivative(function.values, x, lambda: np.array(at_x()))

    def jacobian(self, function: Callable[[Array], Array], x: Array) -> Array:
        return self._derivative(lambda points: np.array([function(row) for row in points]), x, lambda: function(x)).T

    def _derivative(self, evaluate: Callable[[Array], Array], x: Array, at_x: Callable[[], Array]) -> Array:
        """The derivative of a function that `evaluate` gives for each row of points, a row per variable.

        Under equalities it is the derivative along the feasible directions.
        """
        steps = self._coordinate_steps(x)
        with np.errstate(invalid="ignore", over="ignore"):
            if steps is not None:
                base, moved = at_x(), np.flatnonzero(steps)
                changes = np.concatenate([evaluate(batch) for batch in self._stepped(x, steps)]) - base
                slopes = np.zeros((len(x), *changes.shape[1:]))
                slopes[moved] = (changes.T / steps[moved]).T
                return slopes
            # Shrink an inscribed ellipsoid towards x: by convexity its axes' ends stay inside.
            center, axes = self._polytope.rounding
            spans = np.maximum(np.abs(axes).max(axis=1), np.abs(center - x) / 8)
            shrink = min(4 / (spans / self._lengths(x)).max(), 1e-3)
            found = evaluate(x + shrink * (center - x + np.vstack([np.zeros(len(x)), axes.T])))
            return self._dual_axes @ (found[1:] - found[0]) / shrink

    def _small_box_gradient(self, value: Callable[[Array], float], x: Array, at_x: float) -> Array:
        """What `derivative` gives on a bounded box. With few variables, plain floats take half the time."""
        gradient = np.zeros(len(x))
        for j, (here, (lower, upper, typical, width)) in enumerate(zip(x.tolist(), self._sides, strict=True)):
            size = max(abs(here), typical)
            length = min(math.sqrt(_EPSILON * size * min(size, width)), (upper - lower) / 2)
            if step := (here + (length if here + length <= upper else -length)) - here:
                point = x.copy()
                point[j] = here + step
                gradient[j] = (value(point) - at_x) / step
        return gradient

    def probe(self, x: Array, v: Array, gradient_is_exact: bool) -> tuple[Array | None, float]:
        """(base, t) with base and base + t * v feasible, to difference gradients. None stands for x."""
        step = (1.0 if gradient_is_exact else 1e4) / np.abs(v / self._lengths(x)).max()
        back, ahead = self._polytope.chord(x, v)
        if max(ahead, -back) >= step:
            return None, step if ahead >= step else -step
        center = self._polytope.center
        ahead = self._polytope.chord(center, v)[1]
        shrink = min(step / min(ahead, 1e6 * step), 1.0)
        return x + shrink * (center - x), min(step, shrink * ahead)

    def _lengths(self, x: Array) -> Array:
        size = np.maximum(np.abs(x), self._typical)
        width = self._polytope.scale if self._polytope.is_bounded else size
        return np.sqrt(_EPSILON * size * np.minimum(size, width))

    def _coordinate_steps(self, x: Array) -> Array | None:
        """A signed step along each axis, or None if some axis is blocked both ways."""
        plain = self._polytope.simplified
        if len(plain.b_eq):
            return None
        lengths = np.minimum(self._lengths(x), (plain.upper - plain.lower) / 2)
        ahead, back = x + lengths <= plain.upper, x - lengths >= plain.lower
        # Outside, where the gate allows it, any step will do.
        if not plain.is_box and plain.snap(x) is not None:
            slack = np.maximum(plain.b_ub - plain.A_ub @ x, 0.0)
            near = np.flatnonzero(slack < abs(plain.A_ub) @ lengths)
            rises = dense(plain.A_ub[near]) * lengths
            ahead &= (rises <= slack[near, None]).all(axis=0)
            back &= (-rises <= slack[near, None]).all(axis=0)
            if not (ahead | back).all():
                return None
        return (x + np.where(ahead, lengths, -lengths)) - x

    @staticmethod
    def _stepped(x: Array, steps: Array) -> Iterator[Array]:
        moved = np.flatnonzero(steps)
        size = max(1, _BATCH_ENTRIES // len(x))
        for start in range(0, len(moved), size):
            columns = moved[start : start + size]
            batch = np.repeat(x[None], len(columns), axis=0)
            batch[np.arange(len(columns)), columns] += steps[columns]
            yield batch

    @cached_property
    def _sides(self) -> list[list[float]]:
        box = self._polytope
        return np.column_stack([box.lower, box.upper, self._typical, box.scale]).tolist()

    @cached_property
    def _dual_axes(self) -> Array:
        scale = self._polytope.scale[:, None]
        return self._polytope.tangent(np.linalg.pinv(self._polytope.rounding[1] / scale) / scale.T).T
