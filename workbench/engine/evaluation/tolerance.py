"""By how much a nonlinear constraint may be missed.

No fixed number suits constraints in every unit. So the tolerance follows the size of a constraint's terms: how much it
changes when the variables change by their own size. Exact Jacobians show that, or else the points evaluated nearby.
"""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array, Matrix
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.nonlinear_constraints import StandardForm

# A violation must be below both: this, and that share of the terms.
ABSOLUTE, RELATIVE = 1e-6, 1e-9
# An equality cannot be met beyond the rounding of its terms, or beyond its noise, up to the last share of them.
_ROUNDING, _NOISE_LEVELS, _LOOSEST = 1e-13, 4.0, 1e-4
# A variable near zero has this share of its range as its size.
_LEAST_SIZE = 0.1
# But one that is exact there, or within this share of zero, is like a switch that is off.
_AS_ZERO = 1e-6
# Whatever its coefficient, it raises the terms to at most this many times the others, or to the second size.
_MOST_RAISED, _TINY_TERMS = 1e3, 1e-6
# Distances, relative to the variables' sizes. Below the first, a change is mostly rounding.
_SHORTEST, _NEAR, _FARTHEST = 1e-9, 1e-3, 10.0
# The recent points that are kept: a set of differences and a few more, up to a limit.
_SPARE_NEIGHBOURS, _MOST_NEIGHBOURS = 8, 200


class Tolerance:
    def __init__(self, form: StandardForm, polytope: Polytope, integers: NDArray[np.bool_]):
        self._polytope, self._integers = polytope, integers
        self._form, self._has_equalities = form, bool(form.is_equality.any())
        self._vast = np.flatnonzero(polytope.vast_ranges)
        self._least_sizes = _LEAST_SIZE * np.where(polytope.vast_ranges, 1.0, polytope.scale)
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=min(polytope.n + _SPARE_NEIGHBOURS, _MOST_NEIGHBOURS))
        self._largest = np.zeros(len(form.sides))
        self._slopes: tuple[Array, Matrix] | None = None

    def see(self, x: Array, excess: Array) -> None:
        self._recent.append((x, excess))
        if self._has_equalities:
            np.fmax(self._largest, np.abs(excess), out=self._largest)

    def see_jacobian(self, x: Array, jacobian: Matrix) -> None:
        self._slopes = x, abs(jacobian)

    def could_allow(self, violations: Array) -> bool:
        """A quick test, which rules out most points."""
        if not self._has_equalities:
            return not np.count_nonzero(violations > ABSOLUTE)
        loosest = np.where(self._form.is_equality, _LOOSEST * (self._largest + np.abs(self._form.sides)), 0.0)
        return not np.count_nonzero(violations >= np.maximum(loosest, ABSOLUTE))

    def at(self, x: Array, excess: Array, noise: Array | float) -> Array:
        terms, near_terms = self.terms(x, excess)
        usual, limits = np.minimum(ABSOLUTE, RELATIVE * terms), self._form.limit_sizes
        # Far points, where an exponential is vastly larger, must not excuse missing a tiny limit by much of itself.
        usual = np.where(limits > 0, np.minimum(usual, np.maximum(_LOOSEST * limits, RELATIVE * near_terms)), usual)
        unavoidable = np.maximum(_ROUNDING * near_terms, np.minimum(_NOISE_LEVELS * noise, _LOOSEST * terms))
        return np.where(self._form.is_equality, np.maximum(usual, unavoidable), usual)

    def terms(self, x: Array, excess: Array) -> tuple[Array, Array]:
        """The size of each constraint's terms, and a lower estimate of it that far points cannot inflate."""
        sides, own_sizes = np.abs(self._form.sides), np.abs(x)
        sizes = own_sizes + self._least_sizes
        if len(self._vast) and (largest := own_sizes[self._vast].max()):
            # Such ranges say nothing of the variables' scale, which may be tiny.
            sizes[self._vast] = np.minimum(sizes[self._vast], largest / _NEAR)
        is_exact = self._integers | (x == self._polytope.lower) | (x == self._polytope.upper)
        is_off = (is_exact & (2 * own_sizes < sizes)) | (own_sizes < _AS_ZERO * sizes)
        if self._slopes and (np.abs(self._slopes[0] - x) <= _NEAR * sizes).all():
            slopes = self._slopes[1]
            others = slopes @ np.where(is_off, own_sizes, sizes)
            return _limited(sides + slopes @ sizes, sides + others), sides + slopes @ own_sizes
        if not self._recent:
            return sides, sides
        points, excesses = (np.array(each) for each in zip(*self._recent, strict=True))
        with np.errstate(all="ignore"):
            moves, changes = np.abs(points - x), np.abs(excesses - excess)
            distances = (moves / sizes).max(axis=1)
            terms = others = _typical_secant(changes, distances, _FARTHEST)
            if (has_switched := moves[:, is_off].any(axis=1)).any():
                others = _typical_secant(changes, np.where(has_switched, np.inf, distances), _FARTHEST)
            near_terms = _typical_secant(changes, np.fmax(moves / own_sizes, 0.0).max(axis=1), _NEAR)
        return _limited(sides + terms, sides + others), sides + near_terms


def _limited(terms: Array, others: Array) -> Array:
    return np.minimum(terms, np.maximum(_MOST_RAISED * others, _TINY_TERMS))


def _typical_secant(changes: Array, distances: Array, farthest: float) -> Array:
    """The lower median of those that are not 0, since a jump would make the largest one huge."""
    secants = changes / np.maximum(distances, _SHORTEST)[:, None]
    counts = (secants > 0) & np.isfinite(secants) & (distances <= farthest)[:, None]
    ranked = np.sort(np.where(counts, secants, np.inf), axis=0)
    medians = ranked[np.maximum(counts.sum(axis=0) - 1, 0) // 2, np.arange(changes.shape[1])]
    return np.where(medians < np.inf, medians, 0.0)
