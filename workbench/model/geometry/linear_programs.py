"""The one set-up of HiGHS, and linear programs that keep their basis between costs."""

import os
import sys
from concurrent import futures
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from workbench.errors import SearchError
from workbench.model.arrays import Array, Matrix

_Status = highspy.HighsModelStatus
_DEFAULTS = {
    "output_flag": False,
    "threads": 1,
    # Presolve would hide which of infeasible and unbounded holds, and discard the basis.
    "presolve": "off",
    "small_matrix_value": 1e-12,
}
_TOLERANCE = 1e-9
# At this size, rounding reaches the tolerances.
_FAR = 1e6
# What HiGHS takes for infinity.
_INFINITE = 1e20


class InfeasibleError(SearchError):
    """No point meets the constraints."""


class UnboundedError(SearchError):
    """The cost falls without end."""


class Highs(highspy.Highs):  # type: ignore[misc]
    """HiGHS, safe beside the program's other uses of it and in forked processes."""

    def configure(self, **options: object) -> None:
        """An option that this version of HiGHS lacks is left out."""
        for name, value in options.items():
            self.setOptionValue(name, value)

    def load(self, cost: Array, matrix: Matrix, lower: Array, upper: Array) -> None:
        """Replace the model. `lower` and `upper` limit the columns and then the rows."""
        m, n = matrix.shape
        if sparse.issparse(matrix):
            by_column = sparse.csc_array(matrix)
            starts, rows, values = by_column.indptr, by_column.indices, by_column.data
        else:
            starts, rows, values = m * np.arange(n + 1), np.tile(np.arange(m, dtype=np.int32), n), matrix.ravel("F")
        layout = (int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0)
        limits = (lower[:n], upper[:n], lower[n:], upper[n:])
        entries = (starts.astype(np.int32), rows.astype(np.int32, copy=False), values)
        continuous = np.zeros(n, dtype=np.int32)
        _require(self.passModel(n, m, len(values), *layout, cost, *limits, *entries, continuous), "its data")

    def run(self) -> Any:
        """All models in a thread share one scheduler, and HiGHS refuses any that asks for another number of threads.

        So we leave none behind. One of the user's we avoid: a fork's copy hangs if used, and crashes if stopped.
        """
        status = super().run()
        if status == highspy.HighsStatus.kError:
            with futures.ThreadPoolExecutor(1) as other_thread:
                return other_thread.submit(super().run).result()
        self.resetGlobalScheduler(False)
        return status

    def outcome(self) -> Any:
        """Solve, and return the model's status."""
        return _Status.kSolveError if self.run() == highspy.HighsStatus.kError else self.getModelStatus()


def highs(**options: object) -> Highs:
    """A silent HiGHS on one thread, with no presolve unless these options ask for it."""
    solver = Highs()
    solver.configure(**(_DEFAULTS | options))
    return solver


def _stop_schedulers() -> None:
    """A forked child would wait for ever on threads that it lacks, if the user's function called HiGHS there."""
    highspy.Highs.resetGlobalScheduler(True)
    # SciPy has a copy of HiGHS, and no public way to reach it.
    if scipys := getattr(sys.modules.get("scipy.optimize._highspy._core"), "_Highs", None):
        scipys.resetGlobalScheduler(True)


def _is_pool_worker() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    return bool(multiprocessing and multiprocessing.parent_process())


# A worker that imports us may hold a copied scheduler already.
if hasattr(os, "register_at_fork") and not _is_pool_worker():
    os.register_at_fork(before=_stop_schedulers)


class LinearProgram:
    """The set of x with row_lower <= matrix @ x <= row_upper and lower <= x <= upper, scaled to a size of about 1.

    HiGHS's tolerances are absolute, so it is not told of limits that are far away. A cost that leads beyond
    one counts as unbounded.
    """

    def __init__(self, matrix: Matrix, row_lower: Array, row_upper: Array, lower: Array, upper: Array):
        lower, upper = np.concatenate([lower, row_lower]), np.concatenate([upper, row_upper])
        if (lower >= _INFINITE).any() or (upper <= -_INFINITE).any():
            raise SearchError("a linear program's feasible set lies too far away for HiGHS")
        far_below, far_above = lower < -_FAR, upper > _FAR
        has_far_limits = np.isfinite(lower[far_below]).any() or np.isfinite(upper[far_above]).any()
        self._far_limits = (matrix, lower, upper, far_below, far_above) if has_far_limits else None
        near_limits = np.where(far_below, -np.inf, lower), np.where(far_above, np.inf, upper)
        self._columns = np.arange(matrix.shape[1], dtype=np.int32)
        self._highs = highs(primal_feasibility_tolerance=_TOLERANCE, dual_feasibility_tolerance=_TOLERANCE)
        self._highs.load(np.zeros(len(self._columns)), matrix, *near_limits)

    def minimize(self, cost: Array) -> Array:
        largest = np.abs(cost).max()
        if not np.isfinite(largest):
            raise SearchError("a linear program was given a cost that is not finite")
        _require(self._highs.changeColsCost(len(cost), self._columns, cost / (largest or 1.0)), "its cost")
        status = self._highs.outcome()
        if status != _Status.kOptimal:
            # A stale basis can defeat the simplex method where a cold start does not.
            _require(self._highs.clearSolver(), "a cold start")
            status = self._highs.outcome()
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
        matrix, lower, upper, far_below, far_above = self._far_limits
        levels = np.concatenate([x, matrix @ x])
        return bool((levels < lower)[far_below].any() or (levels > upper)[far_above].any())


def _require(status: object, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SearchError(f"a linear program failed: HiGHS refuses {what}")
