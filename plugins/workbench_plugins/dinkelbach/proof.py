"""Lower bounds from multipliers. They hold for any multipliers, so they do not rest on a solver's tolerance.

Take y >= 0 for the ratios, and z for the rows, with z >= 0 on inequalities. Let phi(mu) be the least of
y.f(x) - mu y.g(x) + z.rows(x) over a box around the feasible set. If phi(mu) >= 0, every feasible
point has a ratio of at least mu. Where x >= 0 and g has positive coefficients, the largest such mu
is at least the paper's bound (7) or (8).
"""

import math

import numpy as np

from workbench import Array
from workbench_plugins.dinkelbach.data import Data

# A reduced cost this small beside its own terms is a zero with rounding on it. Over an infinite range no
# floating-point proof can do without such a rule. It amounts to changing the data by this share.
_ZERO = 1e-12
_ROUNDING = 8 * float(np.finfo(float).eps)


class Lagrangian:
    """y.f(x) - (level + shift) y.g(x) + z.rows(x) = constant - shift * offset + (costs - shift * slopes) @ x."""

    def __init__(self, data: Data, level: float, y: Array, z: Array):
        f, g, rows = data.f, data.g, data.rows
        self._level = level
        self._low, self._high = data.polytope.outer_box
        slope_sizes = y @ g.sizes
        self._sizes = y @ f.sizes + abs(level) * slope_sizes + np.abs(z) @ rows.sizes
        self._slopes = y @ g.matrix
        self.costs = y @ f.matrix - level * self._slopes + z @ rows.matrix
        self._errors = np.where(np.abs(self.costs) <= _ZERO * self._sizes, self.costs, 0.0)
        self.costs -= self._errors
        self._slopes[np.abs(self._slopes) <= _ROUNDING * slope_sizes] = 0.0
        self._offset = float(y @ g.constant)
        self._constant = float(y @ f.constant - level * self._offset + z @ rows.constant)
        self.constant_size = float(
            y @ (np.abs(f.constant) + np.abs(level * g.constant)) + np.abs(z) @ np.abs(rows.constant)
        )

    def bound(self, x: Array, ceiling: float) -> float:
        """The largest mu up to `ceiling` that is proved, or -inf. x is the subproblem's solution."""
        least, most = self._finite_shifts()
        proved = -math.inf
        if least <= 0 <= most:
            height, _, margin = self._tangent(0.0, x)
            proved = self._level if height >= margin else proved
        # phi is concave, so Newton's method from the right comes down to its largest root.
        shift = min(most, ceiling - self._level)
        for _ in range(30):
            if shift < least or self._level + shift <= proved:
                break
            height, fall, margin = self._tangent(shift, x)
            if height - shift * fall >= margin:
                return self._level + shift - _ROUNDING * abs(shift)
            if fall <= 0:
                break
            shift = (height - 2 * margin) / fall - _ROUNDING * abs(shift)
        return proved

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
        corner = np.where(costs > 0, self._low, self._high)
        # Among the finite shifts, a cost that points to infinity is a rounded zero.
        corner = np.where(np.isinf(corner) | (costs == 0), x, corner)
        margin = _ROUNDING * (self.constant_size + self._sizes @ np.abs(corner)) + np.abs(self._errors) @ np.abs(x)
        return self._constant + float(self.costs @ corner), self._offset + float(self._slopes @ corner), float(margin)
