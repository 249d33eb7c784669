"""Lower bounds of linear programs, from multipliers, so that they hold whatever HiGHS did."""

import highspy
import numpy as np

from workbench import Array
from workbench.ext import highs
from workbench_plugins.solvers.branch_and_bound.work import Work

EPSILON = float(np.finfo(float).eps)
_TOLERANCE = 1e-10
_LEAST_NEW_ROWS = 5
# HiGHS is paused after about this much work, so that the clock and Ctrl-C can act.
_WORK_AT_A_TIME = 1e5
_PIVOTS_FOR_EACH_DIMENSION = 50


def least(costs: Array, on_simplex: bool) -> Array:
    """The minimum of each cost @ y: on the unit simplex, or else on the unit box with the last y at 1."""
    if on_simplex:
        return costs.min(axis=-1)
    return np.minimum(costs[..., :-1], 0.0).sum(axis=-1) + costs[..., -1]


def program_work(variables: int, rows: int) -> float:
    """About what one linear program takes."""
    if not rows:
        return 30 + 0.02 * variables
    held = min(rows, variables)
    return 300 + 0.002 * rows * variables + 0.03 * held * variables


class LinearProgram:
    """The y with rows @ y <= 0, in the domain of `least`. A row enters the model once it is violated."""

    def __init__(self, rows: Array, on_simplex: bool, work: Work):
        self._rows, self._on_simplex, self._work = rows, on_simplex, work
        self._size = size = rows.shape[1]
        self._columns = np.arange(size, dtype=np.int32)
        self._held: list[int] = []
        self._highs = highs(primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=_TOLERANCE)
        self._highs.addVars(size, np.zeros(size), np.ones(size))
        normal = np.ones(size) if on_simplex else 1.0 * (self._columns == size - 1)
        self._highs.addRow(1.0, 1.0, size, self._columns, normal)

    def minimize(self, cost: Array) -> tuple[float, Array]:
        """A proved lower bound, and a point that attains it if all went well."""
        self._work.spend(program_work(self._size, 0))
        point, multipliers = self._best_corner(cost), np.zeros(len(self._held))
        if (self._rows @ point > 0).any():
            point, multipliers = self._solution(cost) or (point, np.zeros(len(self._held)))
        held = self._rows[self._held]
        rounding = EPSILON * (len(held) + self._size) * (np.abs(cost) + multipliers @ np.abs(held))
        return float(least(cost + multipliers @ held - rounding, self._on_simplex)), point

    def _best_corner(self, cost: Array) -> Array:
        if self._on_simplex:
            return 1.0 * (self._columns == cost.argmin())
        return np.append(1.0 * (cost[:-1] < 0), 1.0)

    def _solution(self, cost: Array) -> tuple[Array, Array] | None:
        """The optimal point and the multipliers of the held rows, or None if HiGHS fails."""
        scale = np.abs(cost).max() or 1.0
        self._highs.changeColsCost(self._size, self._columns, cost / scale)
        while self._solve():
            solution = self._highs.getSolution()
            point = np.array(solution.col_value)
            if not self._add_violated_rows(point):
                return point, scale * np.maximum(-np.array(solution.row_dual[1:]), 0.0)
        # A basis that failed once would fail again.
        self._highs.clearSolver()
        return None

    def _solve(self) -> bool:
        entries = self._size * (len(self._held) + 1)
        pivot_work = 3 + 0.002 * entries
        pivots = int(_WORK_AT_A_TIME / pivot_work) + 20
        self._highs.configure(simplex_iteration_limit=pivots)
        for _ in range(1 + _PIVOTS_FOR_EACH_DIMENSION * (self._size + len(self._held)) // pivots):
            status = self._highs.outcome()
            made = max(self._highs.getInfoValue("simplex_iteration_count")[1], 0)
            self._work.spend(150 + 0.03 * entries + 0.001 * self._rows.size + made * pivot_work)
            if status != highspy.HighsModelStatus.kIterationLimit:
                return bool(status == highspy.HighsModelStatus.kOptimal)
        return False

    def _add_violated_rows(self, point: Array) -> bool:
        violations = self._rows @ point
        violations[self._held] = 0.0
        worst = np.argsort(-violations)[: max(_LEAST_NEW_ROWS, len(self._held) // 2)]
        count = len(self._held)
        for i in worst[violations[worst] > _TOLERANCE].tolist():
            status = self._highs.addRow(-np.inf, 0.0, self._size, self._columns, self._rows[i])
            if status != highspy.HighsStatus.kError:
                self._held.append(i)
        return len(self._held) > count
