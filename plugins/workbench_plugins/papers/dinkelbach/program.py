"""The subproblem as a linear program over a working set of columns, from the last basis."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workbench import Array, SearchError
from workbench_plugins.papers.dinkelbach.data import REACH, Data, stacked
from workbench_plugins.papers.dinkelbach.generous import proves_level_despite_rounding
from workbench_plugins.papers.dinkelbach.interior import Guess
from workbench_plugins.papers.dinkelbach.proof import Lagrangian
from workbench_plugins.papers.dinkelbach.simplex import TOLERANCE, Simplex, Vertex

# Any positive weights are valid, and HiGHS loses those that are further than this from the middle one.
_WEIGHT_RANGE = 1e5
# A multiplier this small beside the largest is rounding.
_NEGLIGIBLE = 1e-14


class Program:
    """P(level, w) as linear programs. Columns outside the working set stay where they are.

    After `improve`, x is the solution and y holds the ratios' multipliers. Generous bounds are left out, or
    if the program needs them, drawn in to the REACH of the scales. The proof knows the true ones.
    """

    lagrangian: Lagrangian

    def __init__(self, data: Data, x: Array, sharpness: float = 1.0):
        self.data, self.x = data, x.copy()
        self._simplex = Simplex(sharpness)
        self._p, self._m = len(data.f_size), len(data.row_size)
        self.y = 1 / data.g_size
        # Columns, then t, then rows.
        self._basic = np.zeros(len(x) + 1 + self._p + self._m, dtype=bool)
        self._gains: Array | None = None
        self._aim = self.x
        self._admitted, self._rounds = self._p + self._m + 20, 0

    def aim_at(self, guess: Guess) -> None:
        """Start the next program from a guessed basis."""
        self._basic, self._aim = guess.basic, guess.x
        self._price(guess.level, guess.multipliers[: self._p], guess.multipliers[self._p :])

    def improve(self, level: float, weights: Array) -> bool:
        """Solve over the working set. Returns whether that solves the whole program."""
        data = self.data
        if self._gains is None:
            self._price(level, self.y, np.zeros(self._m))
        columns = self._working_set()
        sizes = data.ratio_size(level)
        weights = weights / sizes
        weights = np.clip(weights / np.sort(weights)[self._p // 2], 1 / _WEIGHT_RANGE, _WEIGHT_RANGE)
        multipliers = self._solve(level, weights, np.concatenate([sizes, data.row_size]), columns)
        self.y = multipliers[: self._p]
        gains = self._price(level, self.y, multipliers[self._p :])
        wanting = np.count_nonzero(np.delete(gains, columns) > TOLERANCE)
        self._rounds += bool(wanting)
        if wanting > 2 * self._admitted or (wanting and self._rounds > 20):
            self._admitted = min(len(self.x), math.ceil(1.3 * self._admitted))
        return not wanting

    def bound(self, ceiling: float) -> float:
        """The bound, up to `ceiling`, that the last multipliers prove; or -inf."""
        lagrangian = self.lagrangian
        bound = lagrangian.bound(self.x, ceiling)
        may_improve = self.data.has_generous_limits and bound < lagrangian.level <= ceiling
        return lagrangian.level if may_improve and proves_level_despite_rounding(lagrangian, self.x) else bound

    def _price(self, level: float, y: Array, z: Array) -> Array:
        """How fast t falls as each variable moves; negative where a bound is in the way."""
        data = self.data
        self.lagrangian = Lagrangian(data, level, y, z)
        costs = self.lagrangian.costs * data.scale
        gains = np.maximum(
            np.where(self.x > data.lower, costs, -np.inf), np.where(self.x < data.upper, -costs, -np.inf)
        )
        self._gains = gains
        return gains

    def _working_set(self) -> NDArray[np.intp]:
        """The basic columns, those that a guess would move, and the most promising others."""
        n = len(self.x)
        basic = self._basic[:n] | (self._aim != self.x)
        count = np.count_nonzero(basic) + self._admitted
        if count >= n:
            return np.arange(n)
        assert self._gains is not None
        return np.sort(np.argpartition(np.where(basic, -np.inf, -self._gains), count)[:count])

    def _solve(self, level: float, weights: Array, sizes: Array, columns: NDArray[np.intp]) -> Array:
        """Move x and the basis to the optimum over these columns. Returns the multipliers."""
        data, p, n, k = self.data, self._p, len(self.x), len(columns)
        origin, scale = data.origin[columns], data.scale[columns]
        held = self.x.copy()
        held[columns] = origin
        sides = -np.concatenate([data.f(held) - level * data.g(held), data.rows(held)]) / sizes
        low, high = (data.lower[columns] - origin) / scale, (data.upper[columns] - origin) / scale
        equalities = np.arange(len(sides)) >= p + data.inequalities
        lower = np.concatenate([low, [-np.inf], np.where(equalities, sides, -np.inf)])
        upper = np.concatenate([high, [np.inf], sides])
        matrix = self._matrix(level, weights, sizes, columns)
        near = np.append((self._aim[columns] - origin) / scale, 0.0)
        places = np.concatenate([columns, np.arange(n, len(self._basic))])

        def minimize(may_fall: bool) -> Vertex | None:
            return self._simplex.minimize_last(matrix, lower, upper, near, self._basic[places], may_fall)

        below, above = (np.flatnonzero(side[columns]) for side in (data.generous_below, data.generous_above))
        vertex = None
        if len(below) or len(above):
            lower[below], upper[above] = -np.inf, np.inf
            with suppress(SearchError):
                vertex = minimize(may_fall=True)
            lower[below], upper[above] = -REACH, REACH
            if vertex and ((vertex.x[below] < -REACH).any() or (vertex.x[above] > REACH).any()):
                vertex = None
        vertex = vertex or minimize(may_fall=not data.polytope.is_bounded)
        if is_ray := vertex is None:
            # Go some way along the ray: any t below zero gives a point below the level.
            lower[k] = -1.0
            vertex = minimize(may_fall=False)
        assert vertex is not None
        self._basic[places] = vertex.basic
        found = vertex.x[:k]
        moved = np.where(found >= high, data.upper[columns], origin + scale * found)
        self.x[columns] = np.where(found <= low, data.lower[columns], moved)
        self._aim = self.x
        multipliers = np.where(equalities, vertex.multipliers, np.maximum(vertex.multipliers, 0.0))
        multipliers[np.abs(multipliers) <= _NEGLIGIBLE * np.abs(multipliers).max()] = 0.0
        return np.zeros(len(sizes)) if is_ray else multipliers / sizes

    def _matrix(self, level: float, weights: Array, sizes: Array, columns: NDArray[np.intp]) -> Any:
        data = self.data
        f, g, rows = (each.matrix[:, columns] for each in (data.f, data.g, data.rows))
        matrix = stacked([f - level * g, rows]) * data.scale[columns] * (1 / sizes)[:, None]
        last = np.concatenate([-weights, np.zeros(self._m)])[:, None]
        return sparse.hstack([matrix, last], format="csc") if sparse.issparse(matrix) else np.hstack([matrix, last])
