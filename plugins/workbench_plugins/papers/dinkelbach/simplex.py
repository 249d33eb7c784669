"""A sequence of related linear programs, solved by HiGHS from a basis that the caller carries over."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from workbench import Array, SearchError
from workbench.ext import highs

TOLERANCE = 1e-10
# For each row and column. On badly scaled programs HiGHS can cycle.
_PIVOTS = 100
_Status, _Basis = highspy.HighsModelStatus, highspy.HighsBasisStatus
_CODES = np.array([_Basis.kLower, _Basis.kUpper, _Basis.kZero, _Basis.kBasic], dtype=object)
# Every subproblem has a feasible point.
_FALLING = (_Status.kUnbounded, _Status.kUnboundedOrInfeasible)
_FAST = {
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "simplex_strategy": 1,
    "simplex_scale_strategy": 0,
    # Devex: steepest-edge weights would be computed afresh for every basis passed in.
    "simplex_dual_edge_weight_strategy": 1,
}
# What to try from a cold start, in turn, before a program counts as failed. No bound rests on a tolerance.
_FALLBACKS: list[dict[str, Any]] = [
    {"simplex_scale_strategy": 2},
    {"simplex_strategy": 4},
    {"primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-8, "simplex_strategy": 1},
]


class Vertex(NamedTuple):
    """`basic` covers the columns and then the rows. `multipliers` are >= 0 on rows at their upper limit."""

    x: Array
    multipliers: Array
    basic: NDArray[np.bool_]


class Simplex:
    """The objective is multiplied by `sharpness`, which makes the tolerance on reduced costs that much finer."""

    def __init__(self, sharpness: float):
        self._sharpness = sharpness
        self._highs = highs(**_FAST)

    def minimize_last(
        self, matrix: Any, lower: Array, upper: Array, near: Array, basic: Any, may_fall: bool
    ) -> Vertex | None:
        """Minimise the last variable; None if it falls without end, which is a failure unless it `may_fall`.

        `lower` and `upper` limit the columns and then the rows. Columns outside `basic` start at the
        bound closest to `near`.
        """
        solver, (m, n) = self._highs, matrix.shape
        cost = np.zeros(n)
        cost[-1] = self._sharpness
        solver.load(cost, matrix, lower, upper)
        solver.configure(simplex_iteration_limit=_PIVOTS * (m + n))
        if np.count_nonzero(basic) == m:
            codes = np.ones(n + m, dtype=int)
            codes[:n] = np.where(np.isinf(lower[:n]) & np.isinf(upper[:n]), 2, upper[:n] - near < near - lower[:n])
            statuses = _CODES[np.where(basic, 3, codes)].tolist()
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status, basis.alien = statuses[:n], statuses[n:], False
            if solver.setBasis(basis) == highspy.HighsStatus.kError:
                solver.clearSolver()
        if self._solve(may_fall) != _Status.kOptimal:
            return None
        solution, (status, chosen) = solver.getSolution(), solver.getBasicVariables()
        if status == highspy.HighsStatus.kError or not (solution.value_valid and solution.dual_valid):
            raise SearchError("a subproblem failed: HiGHS gives no basic solution")
        basic = np.zeros(n + m, dtype=bool)
        basic[np.where(chosen < 0, n - 1 - chosen, chosen)] = True
        return Vertex(np.array(solution.col_value), -np.array(solution.row_dual) / self._sharpness, basic)

    def _solve(self, may_fall: bool) -> Any:
        solver = self._highs
        for options in ({}, *_FALLBACKS):
            if options:
                solver.clearSolver()
                solver.configure(**options)
            status = solver.outcome()
            if is_solved := status == _Status.kOptimal or (may_fall and status in _FALLING):
                break
        if options:
            solver.configure(**_FAST)
        if not is_solved:
            raise SearchError(f"a subproblem failed: HiGHS says {solver.modelStatusToString(status)!r}")
        return status
