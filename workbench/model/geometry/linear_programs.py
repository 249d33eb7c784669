"""Linear programs, solved by one HiGHS model that keeps its basis between costs."""

import highspy
import numpy as np

from workbench.errors import SearchError
from workbench.model.arrays import Array, Matrix, nonzeros

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    # Presolve would hide which of infeasible and unbounded holds, and discard the basis.
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# At this size, rounding reaches the tolerances.
_FAR = 1e6
# What HiGHS takes for infinity.
_INFINITE = 1e20


class InfeasibleError(SearchError):
    """No point meets the constraints."""


class UnboundedError(SearchError):
    """The cost falls without end."""


def highs(**options: object) -> highspy.Highs:
    """A silent HiGHS with these options. One that this version of HiGHS lacks is left out."""
    solver = highspy.Highs()
    for name, value in ({"output_flag": False} | options).items():
        solver.setOptionValue(name, value)
    return solver


class LinearProgram:
    """The set of x with row_lower <= matrix @ x <= row_upper and lower <= x <= upper, scaled to a size of about 1.

    HiGHS's tolerances are absolute, so it is not told of limits that are far away. A cost that leads beyond
    one counts as unbounded.
    """

    def __init__(self, matrix: Matrix, row_lower: Array, row_upper: Array, lower: Array, upper: Array):
        (m, n), (rows, columns, values) = matrix.shape, nonzeros(matrix)
        lows, highs = np.concatenate([lower, row_lower]), np.concatenate([upper, row_upper])
        if (lows >= _INFINITE).any() or (highs <= -_INFINITE).any():
            raise SearchError("a linear program's feasible set lies too far away for HiGHS")
        far_below, far_above = lows < -_FAR, highs > _FAR
        has_far_limits = np.isfinite(lows[far_below]).any() or np.isfinite(highs[far_above]).any()
        self._far_limits = (matrix, lows, highs, far_below, far_above) if has_far_limits else None
        lows, highs = np.where(far_below, -np.inf, lows), np.where(far_above, np.inf, highs)
        self._columns = np.arange(n, dtype=np.int32)
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            _require(self._highs.setOptionValue(name, value), f"the option {name}")
        layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        limits = (lows[:n], highs[:n], lows[n:], highs[n:])
        entries = (np.searchsorted(rows, np.arange(m + 1)).astype(np.int32), columns.astype(np.int32), values)
        continuous = np.zeros(n, dtype=np.int32)
        _require(
            self._highs.passModel(n, m, len(values), *layout, np.zeros(n), *limits, *entries, continuous), "its data"
        )

    def minimize(self, cost: Array) -> Array:
        largest = np.abs(cost).max()
        if not np.isfinite(largest):
            raise SearchError("a linear program was given a cost that is not finite")
        _require(self._highs.changeColsCost(len(cost), self._columns, cost / (largest or 1.0)), "its cost")
        status = self._solve()
        if status != _Status.kOptimal:
            # A stale basis can defeat the simplex method where a cold start does not.
            _require(self._highs.clearSolver(), "a cold start")
            status = self._solve()
        if status == _Status.kInfeasible:
            raise InfeasibleError("a linear program has no feasible point")
        if status not in (_Status.kOptimal, _Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise SearchError(f"a linear program failed: HiGHS says {self._highs.modelStatusToString(status)!r}")
        if status == _Status.kOptimal:
            x = np.array(self._highs.getSolution().col_value)
            if not self._passes_a_far_limit(x):
                return x
        raise UnboundedError("a linear program is unbounded")

    def row_multipliers(self) -> Array:
        return np.array(self._highs.getSolution().row_dual)

    def _passes_a_far_limit(self, x: Array) -> bool:
        if self._far_limits is None:
            return False
        matrix, lows, highs, far_below, far_above = self._far_limits
        levels = np.concatenate([x, matrix @ x])
        return bool((levels < lows)[far_below].any() or (levels > highs)[far_above].any())

    def _solve(self) -> object:
        if self._highs.run() == highspy.HighsStatus.kError:
            return _Status.kSolveError
        return self._highs.getModelStatus()


def _require(status: object, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SearchError(f"a linear program failed: HiGHS refuses {what}")
