"""Nonlinear numerators and denominators as the run evaluates them, and what their values show of their shape."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from workbench import Array, InputError, NonlinearRatios, Run, SearchError
from workbench_plugins.papers.dinkelbach.subproblem import Point, inside, wrong_extreme

# Where there is no slope, the one this share of the way to the centre serves.
_JUST_INSIDE = 1e-10
# A value may miss a tangent plane by this share of the terms compared, for noise in the user's functions.
_NOISE = 1e-7
# And by this share of the size at the start, since near a zero the terms' own size shows no rounding.
_ROUNDING = 1e-13
_POINTS_KEPT, _TANGENTS_KEPT = 2000, 100


class Tangent(NamedTuple):
    """The Jacobians of the numerators and of the denominators at a point."""

    point: Point
    df: Array
    dg: Array


class Shape(NamedTuple):
    """What the evaluations leave possible."""

    convex_numerators: bool
    convex_denominators: bool
    concave_denominators: bool


class Terms:
    """A ratio whose denominator is negative at the start is turned round, which `are_turned` tells."""

    def __init__(self, run: Run, x: Array):
        assert isinstance(run.ratios, NonlinearRatios)
        f, g = run.terms(x)
        if run.ratios.combine == "min" and len(f) > 1:
            raise wrong_extreme()
        self._run, self._signs = run, np.where(g < 0, -1.0, 1.0)
        self.are_turned = bool((g < 0).any())
        self._points = deque[Point](maxlen=_POINTS_KEPT)
        self._tangents = deque[Tangent](maxlen=_TANGENTS_KEPT if run.convex_concave else 1)
        self.start = self._checked(x, f, g)
        if not math.isfinite(self.start.value):
            raise SearchError("the ratios are not finite at the start; give an x0 where they are")

    def at(self, x: Array) -> Point:
        x = inside(self._run, x)
        return self._checked(x, *self._run.terms(x))

    def tangent(self, point: Point) -> Tangent:
        """At the point, or just inside if it has no slope, as sqrt(x) has none at 0."""
        if not self._tangents or point is not self._tangents[-1].point:
            try:
                df, dg = self._run.term_jacobians(point.x)
            except SearchError:
                point = self.at(point.x + _JUST_INSIDE * (self._run.polytope.center - point.x))
                df, dg = self._run.term_jacobians(point.x)
            self._tangents.append(Tangent(point, self._signs[:, None] * df, self._signs[:, None] * dg))
        return self._tangents[-1]

    def shape(self) -> Shape:
        """A convex function lies above all its tangent planes, and a concave one below."""
        points = [self.start, *self._points]
        x = np.array([point.x for point in points])
        f = np.array([point.f for point in points])
        g = np.array([point.g for point in points])
        f_dips = g_dips = g_rises = False
        for base, df, dg in self._tangents:
            f_dips |= bool((_excess(x, f, base.x, base.f, df) < 0).any())
            excess = _excess(x, g, base.x, base.g, dg)
            g_dips |= bool((excess < 0).any())
            g_rises |= bool((excess > 0).any())
        return Shape(not f_dips, not g_dips, not g_rises)

    def _checked(self, x: Array, f: Array, g: Array) -> Point:
        if (crossed := self._signs * g <= 0).any():
            i, place = int(crossed.argmax()), ", ".join(f"{entry + 0.0:.6g}" for entry in x[:10])
            raise InputError(
                f"the denominator of ratio {i + 1} reaches zero on the feasible set: it "
                f"{'has changed sign' if g[i] else 'is zero'} at x = ({place}{', ...' * (len(x) > 10)})"
            )
        point = Point(x, self._signs * f, self._signs * g)
        if self._run.convex_concave and np.isfinite(f).all() and np.isfinite(g).all():
            self._points.append(point)
        return point


def _excess(x: Array, values: Array, base: Array, base_values: Array, slopes: Array) -> Array:
    """By how much the values at the points x lie above the tangent planes at `base`; 0 if noise explains it."""
    excess = values - base_values - (x - base) @ slopes.T
    compared = np.abs(values) + np.abs(base_values) + np.abs(x - base) @ np.abs(slopes.T)
    hidden = np.abs(values[0]) + np.abs(slopes) @ np.abs(base)
    return np.where(np.abs(excess) > _NOISE * compared + _ROUNDING * hidden, excess, 0.0)
