"""Variable projection: Golub and Pereyra (1973), with the simpler Jacobian of Kaufman (1975).

We keep the linear parameters within their bounds. One that a bound holds is a constant for that step.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, SearchError
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.linear_algebra import beside, bounded_solution, lengths, triangle

# A linear parameter's column is exact from a step of any length, and rounds least after a long one.
_LONG_STEP = 1e3


class Point(NamedTuple):
    """`squares` is the sum of the squared `residuals`, and `value` the Run's. Where they are None, it is infinite."""

    x: Array
    squares: float
    value: float = math.inf
    residuals: Array | None = None


class Trial(NamedTuple):
    """A point with its linear parameters solved, and the sum of squares to expect there. `basis` has their columns."""

    x: Array
    squares: float
    basis: Array | None = None
    point: Point | None = None


class Model:
    """The residuals as a function of the parameters that are `searched`. The `linear` ones follow from those.

    A start is `drawn` in the searched ones and in the integers, which no descent moves.
    """

    def __init__(self, fit: Fit, linear: NDArray[np.bool_] | None = None):
        self.fit, self.polytope = fit, fit.polytope.simplified
        polytope = self.polytope
        is_free = (polytope.lower < polytope.upper) & ~fit.run.integers
        self.linear = is_free & ~polytope.in_rows & (False if linear is None else linear)
        self.searched = is_free & ~self.linear
        self.drawn = self.searched | fit.run.integers
        self._lower, self._upper = polytope.lower[self.linear], polytope.upper[self.linear]
        self._nearest_zero = np.clip(0.0, self._lower, self._upper)

    def evaluate(self, x: Array) -> Point:
        value, residuals = self.fit.evaluate(x)
        if residuals is None or (squares := float(residuals @ residuals)) == math.inf:
            return Point(x, math.inf)
        return Point(x, squares, value, residuals)

    def trial(self, x: Array) -> Trial:
        if not len(self._lower):
            point = self.evaluate(x)
            return Trial(x, point.squares, point=point)
        # From near zero, so that no large terms cancel.
        origin = self.evaluate(self._with_linear(x, self._nearest_zero))
        basis = None if origin.residuals is None else self._basis(origin, x[self.linear])
        if origin.residuals is None or basis is None:
            return Trial(x, math.inf, point=Point(x, math.inf))
        factor = triangle(beside(basis, origin.residuals))
        matrix, residuals, start = factor[:, :-1], factor[:, -1], self._nearest_zero
        if not np.isfinite(factor).all():
            return Trial(x, math.inf, point=Point(x, math.inf))
        low, high = self._lower - start, self._upper - start
        move = bounded_solution(matrix, -residuals, low, high)
        solved = np.where(move <= low, self._lower, np.where(move >= high, self._upper, start + move))
        left = residuals + matrix @ move
        squares = float(left @ left)
        return Trial(self._with_linear(x, solved), squares if squares < math.inf else math.inf, basis)

    def point(self, trial: Trial) -> Point:
        return trial.point or self.evaluate(trial.x)

    def linearised(self, point: Point, basis: Array | None) -> tuple[Array, Array, Array]:
        """(R, q) with |R @ step + q| the length of the residuals after a step, and the Jacobian's column lengths."""
        assert point.residuals is not None
        slopes = self.fit.jacobian(point.x, point.residuals, None if basis is None else self.searched)
        linear = point.x[self.linear]
        followers = [] if basis is None else [basis[:, (self._lower < linear) & (linear < self._upper)]]
        count = sum(each.shape[1] for each in followers)
        factor = triangle(beside(*followers, slopes[:, self.searched], point.residuals))
        if not np.isfinite(factor).all():
            raise SearchError("the Jacobian of the residuals overflows")
        return factor[count:, count:-1], factor[count:, -1], lengths(factor[:, count:-1])

    def _basis(self, origin: Point, sizes: Array) -> Array | None:
        assert origin.residuals is not None
        if self.fit.squares.has_jacobian:
            try:
                return self.fit.jacobian(origin.x, origin.residuals)[:, self.linear]
            except SearchError:
                return None
        start, reach = self._nearest_zero, _LONG_STEP * np.maximum(np.abs(sizes), 1.0)
        is_upwards = self._upper - start >= start - self._lower
        ends = np.clip(start + np.where(is_upwards, reach, -reach), self._lower, self._upper)
        columns = []
        for k, end in enumerate(ends):
            moved = self.evaluate(self._with_linear(origin.x, np.where(np.arange(len(ends)) == k, end, start)))
            if moved.residuals is None:
                return None
            columns.append((moved.residuals - origin.residuals) / (end - start[k]))
        return beside(*columns)

    def _with_linear(self, x: Array, values: Array) -> Array:
        x = x.copy()
        x[self.linear] = values
        return x
