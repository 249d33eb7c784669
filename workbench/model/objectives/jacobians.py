"""Finite differences of residuals, at feasible points.

A fit's parameters span many decades within their bounds, so a step is relative to its parameter, as in MINPACK, and
not to the range. It is lengthened where rounding swallows it, and throughout if the residuals are noisy.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array, dense
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.precision import EPSILON
from workbench.model.objectives.stencils import Evaluate, Stencil, Stencils

# Relative steps, tried in turn until the residuals follow a line to within this share of their change.
_STEPS, _STRAIGHT = (math.sqrt(EPSILON), 1e-6, 1e-5, 1e-4, 1e-3, 1e-2), 1e-3
# A bend of this share of the residuals is their own rounding, which says nothing of the model's.
_ROUNDING = 10 * EPSILON
# A step is lost if it changes the residuals by less than this many times their noise.
_VISIBLE = 1e3
# A step is too long if it changes them this many times as much as is usual, as for a peak's place in Unix time.
_COARSE = 1e4
_LENGTHENING, _MOST_RETRIES = 1e4, 3
# The share of its range over which a variable in a row is taken to matter, where it is near zero.
_FEATURE = 0.1
_LONGEST_IN_ELLIPSOID = 1e-2


class Jacobians:
    """`evaluate` gives the residuals at each of some points, a row each. Under equalities, slopes are along them.

    Attributes:
        step: the relative step, which is also about the relative error of a Jacobian.
    """

    def __init__(self, evaluate: Evaluate):
        self._evaluate, self.step = evaluate, _STEPS[0]
        self._count, self._next_examination = 0, 1.0

    def _use(self, polytope: Polytope) -> None:
        if getattr(self, "_set", None) is not polytope.simplified:
            vars(self).pop("_tied_set", None)
            vars(self).pop("_tied_stencils", None)
        self._set, self._scale = polytope.simplified, polytope.scale
        self._is_open = np.isinf(np.subtract(*polytope.fitted_box))
        self._is_free = self._set.lower < self._set.upper
        self._is_in_rows = self._set.in_rows & self._is_free

    def at(self, polytope: Polytope, x: Array, residuals: Array, among: NDArray[np.bool_]) -> Array:
        """A column for each variable. Those that are not `among` the wanted may be left zero."""
        self._use(polytope)
        wanted, columns = among & self._is_free, np.zeros((len(x), len(residuals)))
        with np.errstate(all="ignore"):
            self._count += 1
            if self._count >= self._next_examination and wanted.any():
                self._examine(x, residuals, wanted)
            if (wanted & ~self._is_in_rows).any():
                self._along_axes(x, residuals, np.flatnonzero(wanted & ~self._is_in_rows), columns)
            if (wanted & self._is_in_rows).any():
                columns[self._is_in_rows] = self._within_rows(x, residuals)
        return columns.T

    def _sizes(self, x: Array) -> Array:
        """The length over which each variable is taken to matter."""
        sizes = np.where(x == 0, np.minimum(self._scale, 1.0), np.abs(x))
        return np.where(self._is_open, sizes, np.sqrt(sizes) * np.sqrt(np.minimum(sizes, self._scale)))

    def _along_axes(self, x: Array, residuals: Array, chosen: NDArray[np.intp], columns: Array) -> None:
        lengths = self.step * self._sizes(x)[chosen]
        changes = self._difference(x, residuals, chosen, lengths, columns)
        usual = max(self.step * np.abs(residuals).max(), np.sort(changes)[(len(changes) - 1) // 2])
        if (is_coarse := (changes > _COARSE * usual) & (usual > 0) & np.isfinite(changes)).any():
            lengths[is_coarse] *= np.sqrt(usual / changes[is_coarse])
            changes[is_coarse] = self._difference(x, residuals, chosen[is_coarse], lengths[is_coarse], columns)
        model_size = max(np.abs(residuals).max(), np.nanmax(changes, initial=0.0) / self.step)
        visible = min(_VISIBLE * self.step, _STRAIGHT) * self.step * model_size
        longest = self.step * np.where(self._is_open, np.inf, self._scale)[chosen]
        for _ in range(_MOST_RETRIES):
            longer = np.maximum(_LENGTHENING * lengths, self.step * np.minimum(self._scale[chosen], 1) * (changes == 0))
            longer = np.minimum(longer, longest)
            lost = (changes <= visible) & (longer > math.sqrt(_LENGTHENING) * lengths)
            if not lost.any():
                return
            chosen, lengths, longest = chosen[lost], longer[lost], longest[lost]
            changes = self._difference(x, residuals, chosen, lengths, columns)

    def _difference(
        self, x: Array, residuals: Array, chosen: NDArray[np.intp], lengths: Array, columns: Array
    ) -> Array:
        """Fill these columns, and return the largest change in a residual for each."""
        here, lower, upper = x[chosen], self._set.lower[chosen], self._set.upper[chosen]
        lengths = np.minimum(np.maximum(lengths, np.spacing(np.abs(here))), (upper - lower) / 2)
        there = np.clip(here + np.where(here + lengths <= upper, lengths, -lengths), lower, upper)
        points = np.repeat(x[None], len(chosen), axis=0)
        points[np.arange(len(chosen)), chosen] = there
        changes = self._evaluate(points) - residuals
        columns[chosen] = changes / (there - here)[:, None]
        return np.abs(changes).max(axis=1)

    def _within_rows(self, x: Array, residuals: Array) -> Array:
        """The slopes in the variables that rows tie together, a row each."""
        tied = self._is_in_rows

        def evaluate(parts: Array) -> Array:
            points = np.repeat(x[None], len(parts), axis=0)
            points[:, tied] = parts
            return self._evaluate(points)

        part, stencils = x[tied], self._tied_stencils
        lengths = self.step * np.maximum(self._sizes(x), _FEATURE * np.minimum(self._scale, 1.0))[tied]
        stencil: Stencil | None = stencils.along_coordinates(part, lengths)
        if stencil is None:
            if not self._tied_set.dimension:
                return np.zeros((len(part), len(residuals)))
            share = min(stencils.share_of_ellipsoid(part, lengths), _LONGEST_IN_ELLIPSOID)
            stencil = stencils.along_ellipsoid(part, np.full(self._tied_set.dimension, share), may_stay=True)
        at_base = residuals if stencil.base is part else evaluate(stencil.base[None])[0]
        changes = stencil.values(evaluate, stencil.steps) - at_base
        return stencil.derivative(changes / stencil.steps[stencil.steps != 0, None])

    @cached_property
    def _tied_set(self) -> Polytope:
        whole, tied = self._set, self._is_in_rows
        fixed = np.where(self._is_free, 0.0, whole.lower)
        inequalities = dense(whole.A_ub)[:, tied], whole.b_ub - whole.A_ub @ fixed
        equalities = dense(whole.A_eq)[:, tied], whole.b_eq - whole.A_eq @ fixed
        return Polytope(whole.lower[tied], whole.upper[tied], *inequalities, *equalities)

    @cached_property
    def _tied_stencils(self) -> Stencils:
        return Stencils(self._tied_set)

    def _examine(self, x: Array, residuals: Array, wanted: NDArray[np.bool_]) -> None:
        """Find the shortest step that stands clear of the noise. Exact residuals pay two calls for that, once."""
        # Irregular shares, so that the moves cancel in no product or ratio of parameters.
        shares = 0.5 + (np.arange(1, len(x) + 1) * (math.sqrt(5) - 1) / 2) % 0.5
        sizes = self._sizes(x)
        inwards = np.where(x > self._set.center, -1.0, 1.0)
        way = (self._set.project(x + 2 * _STEPS[-1] * shares * sizes * inwards * wanted, sizes) - x) / (2 * _STEPS[-1])
        # A plateau tells nothing, so each further look comes after a longer wait.
        self._next_examination = 4 * self._count
        for step in _STEPS:
            near, far = self._evaluate(x + np.outer([step, 2 * step], way))
            rise, bend = np.abs(far - residuals).max(), np.abs(far - 2 * near + residuals).max()
            if not math.isfinite(bend) or 0 < _STRAIGHT * rise < bend <= _ROUNDING * np.abs(residuals).max():
                return
            if rise and bend <= _STRAIGHT * rise:
                self.step = step
                # Curvature far from the fit can pass for noise, so a long step is checked again.
                self._next_examination = math.inf if step == _STEPS[0] else self._next_examination
                return
