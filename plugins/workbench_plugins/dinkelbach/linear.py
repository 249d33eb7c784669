"""The subproblem for linear ratios: a linear program over a working set of columns, from the last basis."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workbench import Array, NonlinearRatios, Run, SearchError
from workbench_plugins.dinkelbach.data import Affine, Data, stacked
from workbench_plugins.dinkelbach.interior import Guess, guess
from workbench_plugins.dinkelbach.proof import Lagrangian
from workbench_plugins.dinkelbach.recession import falls_without_end
from workbench_plugins.dinkelbach.simplex import TOLERANCE, Simplex
from workbench_plugins.dinkelbach.subproblem import Point, Solution, inside

# Any positive weights are valid, and HiGHS loses those that are further than this from the middle one.
_WEIGHT_RANGE = 1e5


class Program:
    """P(level, w) as linear programs. Columns outside the working set stay where they are.

    After `improve`, x is the solution, y holds the ratios' multipliers, and `lagrangian` proves a bound.
    """

    lagrangian: Lagrangian

    def __init__(self, data: Data, x: Array):
        self.data, self.x = data, x.copy()
        self._simplex = Simplex(data.polytope.is_bounded)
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
        vertex = self._simplex.minimize_last(matrix, lower, upper, near, self._basic[places])
        if is_ray := vertex is None:
            # Go some way along the ray: any t below zero gives a point below the level.
            lower[k] = -1.0
            vertex = self._simplex.minimize_last(matrix, lower, upper, near, self._basic[places])
        assert vertex is not None
        self._basic[places] = vertex.basic
        found = vertex.x[:k]
        moved = np.where(found >= high, data.upper[columns], origin + scale * found)
        self.x[columns] = np.where(found <= low, data.lower[columns], moved)
        self._aim = self.x
        multipliers = np.where(equalities, vertex.multipliers, np.maximum(vertex.multipliers, 0.0))
        multipliers[np.abs(multipliers) <= 1e-14 * np.abs(multipliers).max()] = 0.0
        return np.zeros(len(sizes)) if is_ray else multipliers / sizes

    def _matrix(self, level: float, weights: Array, sizes: Array, columns: NDArray[np.intp]) -> Any:
        data = self.data
        f, g, rows = (each.matrix[:, columns] for each in (data.f, data.g, data.rows))
        matrix = stacked([f - level * g, rows]) * data.scale[columns] * (1 / sizes)[:, None]
        last = np.concatenate([-weights, np.zeros(self._m)])[:, None]
        return sparse.hstack([matrix, last], format="csc") if sparse.issparse(matrix) else np.hstack([matrix, last])


class LinearSubproblem:
    """With `partial`, each subproblem is a single program over the working set."""

    def __init__(self, run: Run, partial: bool):
        ratios = run.ratios
        assert ratios is not None and not isinstance(ratios, NonlinearRatios)
        self._run, self._partial, self._seen_ray = run, partial, False
        self.start = self._evaluated(run.polytope.feasible_point if run.x0 is None else run.x0)
        self._data = Data(Affine(ratios.num, ratios.num0), Affine(ratios.den, ratios.den0), run.polytope)
        self._program = Program(self._data, self.start.x)

    def head_start(self) -> Guess | None:
        found = guess(self._data, self.start.x, self.start.value, self._run)
        if found:
            self._program.aim_at(found)
        return found

    def solve(self, level: float, weights: Array) -> Solution:
        program = self._program
        while not (exact := program.improve(level, weights)) and not self._partial:
            self._run.tick()
        point, y = self._evaluated(inside(self._run, program.x)), program.y
        t = float(((point.f - level * point.g) / weights).max())
        sizes = self._data.ratio_size(level)
        if not y.any():
            self._check_ray()
            return Solution(level, point, t, y, -math.inf, float((sizes / point.g)[point.ratios.argmax()]))
        bound = program.lagrangian.bound(program.x, self._run.best_value)
        # Far from the origin the constants cancel, and their rounding is the coarser.
        size = max(float(y @ sizes), 1e-6 * program.lagrangian.constant_size) / float(y @ point.g)
        return Solution(level, point, t, y, bound, size, exact)

    def _evaluated(self, x: Array) -> Point:
        point = Point(x, *self._run.terms(x))
        if not (math.isfinite(point.value) and (point.g > 0).all()):
            raise SearchError("a subproblem's solution lies where the ratios overflow or are lost in rounding")
        return point

    def _check_ray(self) -> None:
        if not self._seen_ray and falls_without_end(self._data, self._run):
            side = "below: its infimum is minus" if self._run.sign > 0 else "above: its supremum is plus"
            raise SearchError(f"the objective is unbounded {side} infinity", status="unbounded")
        self._seen_ray = True
