"""The steps for differences of residuals.

A fit's parameters span many decades within their bounds, so a step is relative to its parameter, as in MINPACK, and
not to the range. It is lengthened where rounding swallows it, and throughout if the residuals are noisy.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.engine.differences.precision import EPSILON
from workbench.engine.differences.stencils import Field, Stencils, irregular_shares
from workbench.model.arrays import Array, dense
from workbench.model.geometry.polytope import Polytope

# Relative steps, tried in turn until the residuals follow a line to within this share of their change.
_STEPS, _STRAIGHT = (math.sqrt(EPSILON), 1e-6, 1e-5, 1e-4, 1e-3, 1e-2), 1e-3
# A bend of this share of the residuals is their own rounding, which says nothing of the model's.
_ROUNDING = 10 * EPSILON
# A step is lost if it changes the residuals by less than this many times their noise.
_VISIBLE = 1e3
# A step is too long if it changes them this many times as much as is usual, as for a peak's place in Unix time.
_COARSE = 1e4
_LENGTHENING, _MOST_RETRIES = 1e4, 3
# Slopes over two lengths disagree if one is this many times the other.
_DISAGREEMENT = 30
# The share of its range over which a variable in a row is taken to matter, where it is near zero.
_FEATURE = 0.1
_LONGEST_IN_ELLIPSOID = 1e-2

Mask = NDArray[np.bool_]


class Slopes(NamedTuple):
    """A row for each variable, the step that gave it, and whether a step of another length gave quite another."""

    rows: Array
    steps: Array
    are_erratic: Mask


class ResidualSteps:
    """`step` is the relative step, which is also about the relative error of a Jacobian."""

    def __init__(self, field: Field, polytope: Polytope):
        self._field, self._layout = field, _Layout(polytope)
        self.step = _STEPS[0]
        self._count, self._next_examination = 0, 1.0

    def slopes(self, polytope: Polytope, x: Array, residuals: Array, among: Mask) -> Slopes:
        """Rows that are not `among` the wanted may be left zero."""
        if polytope is not self._layout.given:
            self._layout = _Layout(polytope)
        wanted, is_tied = among & self._layout.is_free, self._layout.is_tied
        found = Slopes(np.zeros((len(x), len(residuals))), np.zeros(len(x)), np.zeros(len(x), dtype=bool))
        with np.errstate(all="ignore"):
            self._count += 1
            if self._count >= self._next_examination and wanted.any():
                self._examine(x, residuals, wanted)
            if (wanted & ~is_tied).any():
                self._along_axes(x, residuals, np.flatnonzero(wanted & ~is_tied), found)
            if (wanted & is_tied).any() and self._layout.tied_set.dimension:
                self._within_rows(x, residuals, found)
        return found

    def _along_axes(self, x: Array, residuals: Array, chosen: NDArray[np.intp], found: Slopes) -> None:
        layout, lengths = self._layout, self.step * self._layout.sizes(x)[chosen]
        changes = self._difference(x, residuals, chosen, lengths, found, math.inf)
        usual = max(self.step * np.abs(residuals).max(), np.sort(changes)[(len(changes) - 1) // 2])
        noticeable = _VISIBLE * self.step * usual
        if (is_coarse := (changes > _COARSE * usual) & (usual > 0) & np.isfinite(changes)).any():
            lengths[is_coarse] *= np.sqrt(usual / changes[is_coarse])
            changes[is_coarse] = self._difference(
                x, residuals, chosen[is_coarse], lengths[is_coarse], found, noticeable
            )
        model_size = max(np.abs(residuals).max(), np.nanmax(changes, initial=0.0) / self.step)
        visible = min(_VISIBLE * self.step, _STRAIGHT) * self.step * model_size
        longest = self.step * np.where(layout.is_open, np.inf, layout.scale)[chosen]
        for _ in range(_MOST_RETRIES):
            from_nothing = self.step * np.minimum(layout.scale[chosen], 1) * (changes == 0)
            longer = np.minimum(np.maximum(_LENGTHENING * lengths, from_nothing), longest)
            lost = (changes <= visible) & (longer > math.sqrt(_LENGTHENING) * lengths)
            if not lost.any():
                return
            chosen, lengths, longest = chosen[lost], longer[lost], longest[lost]
            changes = self._difference(x, residuals, chosen, lengths, found, noticeable)

    def _difference(
        self, x: Array, residuals: Array, chosen: NDArray[np.intp], lengths: Array, found: Slopes, noticeable: float
    ) -> Array:
        """Fill these rows, and return the largest change in a residual for each.

        A row is erratic if the earlier slope differs by what would have been `noticeable` over the shorter step.
        """
        all_lengths = np.zeros(len(x))
        all_lengths[chosen] = np.maximum(lengths, np.spacing(np.abs(x[chosen])))
        stencil = self._layout.stencils.within_bounds(x, all_lengths)
        rows, steps = stencil.forward(self._field, x, residuals)[0][chosen], stencil.steps[chosen]
        before, now = np.abs(found.rows[chosen]).max(axis=1), np.abs(rows).max(axis=1)
        steep, shorter = np.maximum(before, now), np.minimum(np.abs(found.steps[chosen]), np.abs(steps))
        found.are_erratic[chosen] |= (steep > _DISAGREEMENT * np.minimum(before, now)) & (steep * shorter > noticeable)
        found.rows[chosen], found.steps[chosen] = rows, steps
        return now * np.abs(steps)

    def _within_rows(self, x: Array, residuals: Array, found: Slopes) -> None:
        layout, is_tied = self._layout, self._layout.is_tied

        def field(parts: Array) -> Array:
            points = np.repeat(x[None], len(parts), axis=0)
            points[:, is_tied] = parts
            return self._field(points)

        part = x[is_tied]
        lengths = self.step * np.maximum(layout.sizes(x), _FEATURE * np.minimum(layout.scale, 1.0))[is_tied]
        stencil = layout.tied_stencils.near(part, lengths, _LONGEST_IN_ELLIPSOID)
        found.rows[is_tied] = stencil.forward(field, part, residuals)[0]
        found.steps[is_tied] = stencil.steps if stencil.directions is None else lengths

    def _examine(self, x: Array, residuals: Array, wanted: Mask) -> None:
        """Find the shortest step that stands clear of the noise. Exact residuals pay two calls for that, once."""
        plain, sizes, reach = self._layout.plain, self._layout.sizes(x), 2 * _STEPS[-1]
        way = (plain.project(x + reach * irregular_shares(plain, x) * sizes * wanted, sizes) - x) / reach
        # A plateau tells nothing, so each further look comes after a longer wait.
        self._next_examination = 4 * self._count
        for step in _STEPS:
            near, far = self._field(x + np.outer([step, 2 * step], way))
            rise, bend = np.abs(far - residuals).max(), np.abs(far - 2 * near + residuals).max()
            if not math.isfinite(bend) or 0 < _STRAIGHT * rise < bend <= _ROUNDING * np.abs(residuals).max():
                return
            if rise and bend <= _STRAIGHT * rise:
                self.step = step
                # Curvature far from the fit can pass for noise, so a long step is checked again.
                self._next_examination = math.inf if step == _STEPS[0] else self._next_examination
                return


class _Layout:
    """A polytope's free variables. Those that rows tie together are differenced in a set of their own."""

    def __init__(self, polytope: Polytope):
        self.given, self.plain, self.scale = polytope, polytope.simplified, polytope.scale
        self.is_open, self.is_free = polytope.ranges.is_open, self.plain.lower < self.plain.upper
        self.is_tied, self.stencils = self.plain.in_rows & self.is_free, Stencils(polytope)

    def sizes(self, x: Array) -> Array:
        """The length over which each variable is taken to matter."""
        sizes = np.where(x == 0, np.minimum(self.scale, 1.0), np.abs(x))
        return np.where(self.is_open, sizes, np.sqrt(sizes) * np.sqrt(np.minimum(sizes, self.scale)))

    @cached_property
    def tied_set(self) -> Polytope:
        whole, tied = self.plain, self.is_tied
        fixed = np.where(self.is_free, 0.0, whole.lower)
        inequalities = dense(whole.A_ub)[:, tied], whole.b_ub - whole.A_ub @ fixed
        equalities = dense(whole.A_eq)[:, tied], whole.b_eq - whole.A_eq @ fixed
        return Polytope(whole.lower[tied], whole.upper[tied], *inequalities, *equalities)

    @cached_property
    def tied_stencils(self) -> Stencils:
        return Stencils(self.tied_set)
