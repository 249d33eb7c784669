"""Linear programs, solved by one HiGHS model that keeps its basis between costs."""

import highspy
import numpy as np

from workbench.model.arrays import Array, Matrix, nonzeros
from workbench.model.errors import SearchError

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    # Presolve would hide which of infeasible and unbounded holds, and discard the basis.
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}


class InfeasibleError(SearchError):
    """No point meets the constraints."""


class UnboundedError(SearchError):
    """The cost falls without end."""


class LinearProgram:
    """The set of x with row_lower <= matrix @ x <= row_upper and lower <= x <= upper."""

    def __init__(self, matrix: Matrix, row_lower: Array, row_upper: Array, lower: Array, upper: Array):
        (m, n), (rows, columns, values) = matrix.shape, nonzeros(matrix)
        self._columns = np.arange(n, dtype=np.int32)
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        limits = (lower, upper, row_lower, row_upper)
        entries = (np.searchsorted(rows, np.arange(m + 1)).astype(np.int32), columns.astype(np.int32), values)
        continuous = np.zeros(n, dtype=np.int32)
        self._highs.passModel(n, m, len(values), *layout, np.zeros(n), *limits, *entries, continuous)

    def minimize(self, cost: Array) -> Array:
        largest = np.abs(cost).max()
        if not np.isfinite(largest):
            raise SearchError("a linear program was given a cost that is not finite")
        self._highs.changeColsCost(len(cost), self._columns, cost / (largest or 1.0))
        status = self._solve()
        if status != _Status.kOptimal:
            # A stale basis can defeat the simplex method where a cold start does not.
            self._highs.clearSolver()
            status = self._solve()
        if status == _Status.kOptimal:
            return np.array(self._highs.getSolution().col_value)
        if status == _Status.kInfeasible:
            raise InfeasibleError("a linear program has no feasible point")
        if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise UnboundedError("a linear program is unbounded")
        raise SearchError(f"a linear program failed: HiGHS says {self._highs.modelStatusToString(status)!r}")

    def row_multipliers(self) -> Array:
        return np.array(self._highs.getSolution().row_dual)

    def _solve(self) -> object:
        self._highs.run()
        return self._highs.getModelStatus()
