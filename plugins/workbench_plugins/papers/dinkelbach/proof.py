"""Lower bounds from multipliers. They hold for any multipliers, so they do not rest on a solver's tolerance.

Take y >= 0 for the ratios, and z for the rows, with z >= 0 on inequalities. Let phi(mu) be the least of
y.f(x) - mu y.g(x) + z.rows(x) over a box around the feasible set. If phi(mu) >= 0, every feasible
point has a ratio of at least mu. Where x >= 0 and g has positive coefficients, the largest such mu
is at least the paper's bound (7) or (8).
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.papers.dinkelbach.data import Data

# An unbounded variable's reduced cost this small beside its own terms is a zero with rounding on it. Over an
# infinite range no floating-point proof can do without such a rule. It amounts to changing the data by this share.
_ZERO = 1e-12
ROUNDING = 8 * float(np.finfo(float).eps)
# A point that misses a row by this share of its terms may still be evaluated, and must not refute the bound.
_ROW_TOLERANCE = 1e-12
# Far from the origin that would cost too much, so the room for it is at most this share of the terms' variation.
_MOST_ROOM = 1e-10
_NEWTON_STEPS = 30


class Lagrangian:
    """y.f(x) - (level + shift) y.g(x) + z.rows(x) = constant - shift * offset + (costs - shift * slopes) @ x.

    `sizes` and `constant_size` add up the absolute values of the terms in the costs and in the constant.
    """

    def __init__(self, data: Data, level: float, y: Array, z: Array):
        f, g, rows = data.f, data.g, data.rows
        self.data, self.level, self.y, self.z = data, level, y, z
        self._low, self._high = data.polytope.outer_box
        self._is_open = np.isinf(self._high - self._low)
        self._slope_sizes, self._row_sizes = y @ g.sizes, np.abs(z) @ rows.sizes
        self.sizes = y @ f.sizes + abs(level) * self._slope_sizes + self._row_sizes
        self._slopes = y @ g.matrix
        self.computed_costs = y @ f.matrix - level * self._slopes + z @ rows.matrix
        self._is_tiny = np.abs(self.computed_costs) <= _ZERO * self.sizes
        self.costs = np.where(self._is_tiny & self._is_open, 0.0, self.computed_costs)
        self._slopes[self._is_open & (np.abs(self._slopes) <= ROUNDING * self._slope_sizes)] = 0.0
        self._offset = float(y @ g.constant)
        self._constant = float(y @ f.constant - level * self._offset + z @ rows.constant)
        self._side_size = float(np.abs(z) @ np.abs(rows.constant))
        self.constant_size = float(y @ (np.abs(f.constant) + np.abs(level * g.constant))) + self._side_size

    def bound(self, x: Array, ceiling: float) -> float:
        """The largest mu up to `ceiling` that is proved, or -inf. x is the subproblem's solution."""
        least, most = self._finite_shifts()
        room = self._room_for_rows(x) + self._room_for_zeros(x)
        proved = -math.inf
        if least <= 0 <= most and self.level <= ceiling:
            height, _, margin = self._tangent(0.0, x)
            proved = self.level if height >= margin + room else proved
        # phi is concave, so Newton's method from the right comes down to its largest root.
        shift = min(most, ceiling - self.level)
        for _ in range(_NEWTON_STEPS):
            if shift < least or self.level + shift <= proved:
                break
            height, fall, margin = self._tangent(shift, x)
            if height - shift * fall >= margin + room:
                return self.level + shift - ROUNDING * abs(shift)
            if fall <= 0:
                break
            shift = (height - 2 * (margin + room)) / fall - ROUNDING * abs(shift)
        return proved

    def proves_level(self, x: Array, cancelled: NDArray[np.bool_], doubt: float) -> bool:
        """Whether the level is a bound, given that the `cancelled` costs are exactly zero for some multipliers
        that differ from these by no more than the share `doubt`."""
        errors = (ROUNDING + doubt) * self.sizes
        kept = ~cancelled & (self.sizes > 0)
        costs, errors, low, high = (each[kept] for each in (self.computed_costs, errors, self._low, self._high))
        # Each end is valued with the cost that suits it least.
        terms = np.minimum(*(end * (costs - np.sign(end) * errors) for end in (low, high)))
        margin = (ROUNDING + doubt) * self.constant_size + ROUNDING * self.sizes @ np.abs(x)
        return bool(self._constant + terms.sum() >= margin + self._room_for_rows(x))

    def _room_for_rows(self, x: Array) -> float:
        """What is given up because a point that meets the rows only nearly may be evaluated."""
        data = self.data
        missed = _ROW_TOLERANCE * (self._side_size + self._row_sizes @ np.abs(x))
        if not missed:
            return 0.0
        variation = self.y @ data.ratio_size(self.level) + self.sizes @ np.abs(x - data.origin)
        return float(min(missed, _MOST_ROOM * variation))

    def _room_for_zeros(self, x: Array) -> float:
        """What is given up for costs that count as zero. Their variables may go as far as any that is tied."""
        if not self._is_open.any():
            return 0.0
        scale = self.data.scale
        tied = self._is_tiny & ~self._is_open & (self.sizes > 0)
        furthest = ((self._high - self._low) / scale)[tied].max(initial=0.0)
        return float(np.abs(self.computed_costs - self.costs) @ (np.abs(x) + furthest * scale))

    def _finite_shifts(self) -> tuple[float, float]:
        """The shifts at which no cost points towards an infinite bound."""
        up, down = self._high == np.inf, self._low == -np.inf
        if not (up.any() or down.any()):
            return -math.inf, math.inf
        costs = np.concatenate([self.costs[up], -self.costs[down]])
        slopes = np.concatenate([self._slopes[up], -self._slopes[down]])
        if (costs[slopes == 0] < 0).any():
            return math.inf, -math.inf
        least = (costs[slopes < 0] / slopes[slopes < 0]).max(initial=-np.inf)
        return float(least), float((costs[slopes > 0] / slopes[slopes > 0]).min(initial=np.inf))

    def _tangent(self, shift: float, x: Array) -> tuple[float, float, float]:
        """(height, fall, margin): phi is height - shift * fall here, give or take the margin."""
        costs = self.costs - shift * self._slopes
        errors = ROUNDING * (self.sizes + abs(shift) * self._slope_sizes)
        # A cost that rounding leaves in doubt may point to the further end.
        corner = np.where(costs > errors * self._lean, self._low, self._high)
        # Among the finite shifts, a cost that points to infinity is a rounded zero.
        corner = np.where(np.isinf(corner) | (self._is_open & (costs == 0)), x, corner)
        margin = ROUNDING * self.constant_size + errors @ np.abs(corner)
        return self._constant + float(self.costs @ corner), self._offset + float(self._slopes @ corner), float(margin)

    @cached_property
    def _lean(self) -> Array:
        """The mean slope of |x| over each variable's range; 0 if that is infinite or a point."""
        low, high = (np.where(self._is_open, 0.0, side) for side in (self._low, self._high))
        return (np.abs(high) - np.abs(low)) / np.where(high > low, high - low, 1.0)
