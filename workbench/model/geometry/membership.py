"""Whether a point meets the constraints, and how one that misses them by rounding is moved in."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import lsqr

from workbench.model.arrays import Array, compact
from workbench.model.geometry.analysis import System
from workbench.model.geometry.big_m import UnevenRows

# Each is relative to the size of a constraint's terms at the point.
INSIDE = 1e-11
ROUNDING = 1e-8
_QUICK = 1e-13
_MARGIN = 4e-16
# Relative to the size of the terms across the set.
_CARRIED = 1e-13
# A small system's inequalities hold with no tolerance where they can, since a function such as
# sqrt(1 - x - y) fails one ulp outside. In a large one that would cost more than an evaluation.
_STRICT_ENTRIES = 500


class Membership:
    def __init__(self, system: System, scale: Array, box: tuple[Array, Array]):
        """`box` lies around the set."""
        self._system, self._scale = system, scale
        self._rows, _, self._sides = system.ranged_rows()
        self._sizes = abs(self._rows)
        self._floor = np.abs(self._sides) + self._sizes @ np.minimum(scale, 1.0) + 1e-300
        # A point that was computed from others across the set carries their rounding.
        self._carried = _CARRIED * (self._sizes @ scale)
        self._is_equality = np.arange(len(self._sides)) >= len(system.b_ub)
        self._has_equalities = len(system.b_eq) > 0
        least = np.minimum(scale, 1.0)
        self.uneven = UnevenRows(self._rows, self._sides, least, np.clip(np.abs(box).max(axis=0), least, 1.0))
        floors = self._floor.copy()
        floors[self.uneven.places] = self.uneven.floors
        strict = self._rows.shape[0] * self._rows.shape[1] < _STRICT_ENTRIES
        self._quick_tolerance = np.where(self._is_equality | (not strict), _QUICK * floors, 0.0)

    def excess(self, x: Array) -> Array:
        """By how much each row's level lies above its side."""
        excess = self._rows @ x - self._sides
        if self.uneven.need_care:
            excess[self.uneven.places] = self.uneven.excess(x)
        return excess

    def meets_rows(self, x: Array) -> bool:
        """A quick and strict test, true of points that need no repair."""
        excess = self.excess(x)
        if self._has_equalities:
            np.abs(excess, out=excess, where=self._is_equality)
        return not np.count_nonzero(excess > self._quick_tolerance)

    def each_meets_rows(self, points: Array) -> NDArray[np.bool_]:
        excess = points @ self._rows.T - self._sides
        if self.uneven.need_care:
            excess[:, self.uneven.places] = self.uneven.excess(points.T)
        return (np.where(self._is_equality, np.abs(excess), excess) <= self._quick_tolerance).all(axis=1)

    def row_violations(self, x: Array) -> tuple[Array, Array]:
        """By how much each row is missed, and the size of its terms at x."""
        excess, sizes = self.excess(x), self._whole_sizes(x)
        if len(places := self.uneven.places):
            sizes[places] = np.minimum(sizes[places], self.uneven.sizes(x, INSIDE))
        return np.where(self._is_equality, np.abs(excess), excess), sizes

    def relative_violation(self, x: Array) -> float:
        violations, sizes = self.row_violations(x)
        return float((violations / sizes).max(initial=0.0))

    def snap(self, x: Array) -> Array | None:
        clipped = np.minimum(np.maximum(x, self._system.lower), self._system.upper)
        moved = np.abs(clipped - x) if np.isfinite(x).all() else None
        if moved is None or (moved > 1e-9 * (np.abs(clipped) + self._scale)).any():
            return None
        if not len(self._sides) or self.meets_rows(clipped):
            return clipped
        violations, sizes = self.row_violations(clipped)[0], self._whole_sizes(clipped)
        return self.repair(clipped) if (violations <= ROUNDING * sizes + self._carried).all() else None

    def repair(self, x: Array) -> Array | None:
        """Cancel small violations by least-norm moves, first of the variables that are off their bounds."""
        lower, upper = self._system.lower, self._system.upper
        held = self._is_equality.copy()
        movable = (lower < x) & (x < upper)
        for attempt in range(8):
            violations, sizes = self.row_violations(x)
            inside = (violations <= INSIDE * sizes).all()
            if inside and (attempt >= 2 or (violations <= self._quick_tolerance)[~self._is_equality].all()):
                return x
            if attempt == 3:
                movable = lower < upper
            sizes = self._whole_sizes(x)
            held |= violations > -_MARGIN * sizes
            wanted = -self.excess(x) - _MARGIN * sizes * ~self._is_equality
            rows, weights = np.flatnonzero(held), self._scale * movable
            block = compact(self._rows[rows] * weights / sizes[rows, None])
            if sparse.issparse(block):
                move = lsqr(block, (wanted / sizes)[rows], atol=1e-8, btol=1e-8)[0]
            else:
                move = np.linalg.lstsq(block, (wanted / sizes)[rows], rcond=1e-11)[0]
            target = x + weights * move
            movable &= (lower <= target) & (target <= upper)
            x = np.minimum(np.maximum(target, lower), upper)
        return x if self.relative_violation(x) <= INSIDE else None

    def is_near(self, x: Array) -> bool:
        """Whether x meets the rows but for a tiny move. In an uneven row that may be too tiny for a double."""
        return bool((self.row_violations(x)[0] <= INSIDE * self._whole_sizes(x)).all())

    def _whole_sizes(self, x: Array) -> Array:
        """The size of each row's terms around x. A miss that is small beside it takes only a small move to mend."""
        return self._floor + self._sizes @ np.abs(x)
