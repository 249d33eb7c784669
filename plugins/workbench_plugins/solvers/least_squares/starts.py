"""Where descents start. A parameter's order of magnitude is seldom known, so draws are spread over the decades."""

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.solvers.least_squares.columns import Column
from workbench_plugins.solvers.least_squares.fit import Fit

# Below a range that reaches zero, draws go down this many decades.
_DECADES_TO_ZERO = 5
# The shares of the draws that are uniform: where the range spans decades, and where it reaches zero.
_UNIFORM_IN_DECADES, _UNIFORM_TO_ZERO = 0.1, 0.4
# The spreads, in decades, of draws around a guess. Each draw takes one.
_SPREADS = np.array([0.5, 1.0, 1.0, 2.0, 3.0])
_NEGATIVE = 0.25
# The share of the draws that the columns of data suggest, if that is within the bounds.
_SUGGESTED = 0.5
# Against a column with an offset, a model is flat unless a place and a length are right at once.
# So in the first share of the draws, that column alone suggests the second share of the parameters.
_ALL_FROM_OFFSET, _MOSTLY = 0.6, 0.9


class Starts:
    def __init__(self, fit: Fit):
        run, polytope = fit.run, fit.polytope
        self._rng, self._feasible = run.rng, fit.nearest_inside
        self._low, self._high = low, high = polytope.fitted_box
        self._large = np.maximum(np.abs(low), np.abs(high))
        self._reaches_zero = (low <= 0) & (high >= 0)
        self._small = np.where(self._reaches_zero, 0.0, np.minimum(np.abs(low), np.abs(high)))
        self._is_generous = np.isinf(self._large) | (self._reaches_zero & polytope.ranges.is_vast)
        self._guess = np.ones(run.n) if run.x0 is None else np.where(run.x0 == 0, 1.0, fit.from_run(run.x0))
        self._columns = fit.columns

    def first(self) -> Array:
        """The middle of a range, in logarithms if it has one sign; and 1 where it is generous, as in SciPy."""
        sign = np.where(self._high > 0, 1.0, -1.0)
        middle = np.where(self._reaches_zero, (self._low + self._high) / 2, sign * np.sqrt(self._small * self._large))
        middle = np.where(middle == 0, self._high / 4, middle)
        return self._feasible(np.where(self._is_generous, sign * (self._small + 1), middle))

    def redrawn(self, x: Array, chosen: NDArray[np.bool_]) -> Array:
        return self._feasible(np.where(chosen, self._draw(), x))

    def placed(self, x: Array, j: int) -> Array:
        """With this parameter somewhere along a column that has an offset."""
        column = self._columns.with_offset[self._rng.integers(len(self._columns.with_offset))]
        return self._feasible(np.where(np.arange(len(x)) == j, self._rng.choice(column.values), x))

    def shaken(self, x: Array, chosen: NDArray[np.bool_], decades: float) -> Array:
        """With these parameters multiplied by factors of about that many decades."""
        factors, sizes = 10 ** (decades * self._rng.standard_normal(len(x))), self._columns.sizes(x)
        shaken = np.where(sizes < np.abs(x), x + sizes * np.log10(factors), x * factors)
        is_inside = (self._low <= shaken) & (shaken <= self._high) & (x != 0)
        return self._feasible(np.where(chosen, np.where(is_inside, shaken, self._draw()), x))

    def _draw(self) -> Array:
        rng, n, low, high = self._rng, len(self._low), self._low, self._high
        kind, place, side, is_suggested = rng.random((4, n))
        smallest = np.where(self._reaches_zero, self._large * 10.0**-_DECADES_TO_ZERO, self._small)
        sizes = smallest * (self._large / smallest) ** place
        around_guess = np.abs(self._guess) * 10 ** (rng.choice(_SPREADS, n) * rng.standard_normal(n))
        is_generous = self._is_generous & (np.isinf(self._large) | (rng.random(n) < 0.5))
        sizes = np.where(is_generous, self._small + around_guess, sizes)
        sign = np.where(side < _NEGATIVE, -1.0, 1.0) * np.sign(self._guess)
        x = np.where(self._is_inside(sign * sizes), sign * sizes, -sign * sizes)
        is_uniform = kind < np.where(self._reaches_zero, _UNIFORM_TO_ZERO, _UNIFORM_IN_DECADES)
        is_uniform = (is_uniform & ~is_generous) | ~self._is_inside(x)
        x = np.where(is_uniform & np.isfinite(self._large), low + place * (high - low), x)
        if columns := self._columns.varying:
            if self._columns.with_offset and rng.random() < _ALL_FROM_OFFSET:
                columns, is_suggested = self._columns.with_offset, _SUGGESTED * is_suggested / _MOSTLY
            suggested = np.array([self._suggestion(columns) for _ in range(n)])
            is_place = self._columns.sizes(suggested) < np.abs(suggested)
            sign = np.where(is_place, 1.0, sign)
            suggested = np.where(self._is_inside(sign * suggested), sign * suggested, -sign * suggested)
            x = np.where((is_suggested < _SUGGESTED) & self._is_inside(suggested), suggested, x)
        return x

    def _suggestion(self, columns: list[Column]) -> float:
        which, kind, share = self._rng.random(3).tolist()
        return columns[int(which * len(columns))].suggestion(kind, share)

    def _is_inside(self, x: Array) -> NDArray[np.bool_]:
        return (self._low <= x) & (x <= self._high)
