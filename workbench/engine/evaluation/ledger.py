"""The books of a run: counts, budgets, the best point, the trace and the digest. Memory stays bounded."""

import hashlib
import math
import struct
from math import isfinite
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array

_pack = struct.Struct("d").pack
# Requests in a row that evaluate nothing: points outside, redraws and empty steps.
IDLE_CAP = 200_000


class Stop(BaseException):
    """Ends a run from inside any call. It is no Exception, so that no solver swallows it."""

    def __init__(self, status: str, message: str):
        self.status, self.message = status, message


def evaluation_cap(n: int) -> int:
    """Where a run with no budget ends if its method does not."""
    return max(1_000_000, 20_000 * n)


class Ledger:
    """Values are in the minimised sense, and +inf if they were not finite."""

    def __init__(self, n: int, max_evals: int | None, max_seconds: float | None, target: float | None):
        self.nfev = self.njev = self.nhev = self.nit = self.nonfinite = self.outside = self.idle = 0
        self.best_value, self.best_bytes = math.inf, b""
        # Once a method has recommended a point, that is the best one, and no single value can replace it.
        self.has_recommendation = False
        self.trace: list[tuple[int, int, int, int, float, float]] = []
        self.checkpoints: list[tuple[int, str]] = []
        # The best points in turn, kept only if someone sets this to a list.
        self.path: list[bytes] | None = None
        self.stop: Stop | None = None
        self.started = perf_counter()
        self.max_evals, self.max_seconds = max_evals, max_seconds
        # What the method is told. They differ while a checkpoint replays a run that had other budgets.
        self.planned_evals, self.planned_seconds = max_evals, max_seconds
        self.failed_point: Array | None = None
        self.limit = max_evals or (math.inf if max_seconds else evaluation_cap(n))
        # Below this count `admit` would have nothing to say, and the gate spares the call.
        self.unchecked_until = 0 if max_seconds else self.limit
        self._deadline = self.started + (max_seconds or math.inf)
        self._target = -math.inf if target is None else target
        self._hash = hashlib.sha256()
        self._next_checkpoint, self._cell_end = 1, 0.0

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()

    def cap(self, evaluations: int | None, seconds: float | None) -> None:
        """Limits of which the method is not told, so that it still stops by itself."""
        if evaluations:
            self.max_evals = self.limit = min(evaluations, self.max_evals or evaluations)
            self.unchecked_until = 0
        if seconds:
            self.max_seconds = min(seconds, self.max_seconds or seconds)
            self.unchecked_until, self._deadline = 0, self.started + self.max_seconds

    def halt_at(self, evaluations: int) -> None:
        """For a replay: end at this count, not on the clock, while the method sees the first run's budgets."""
        self.limit, self._deadline = min(self.limit, evaluations), math.inf
        self.unchecked_until = 0

    def end_search(self, may_evaluate: bool) -> None:
        """What follows may have exact derivatives and remembered points, even if the budget is spent."""
        if self.stop or not may_evaluate:
            self.halt_at(self.nfev)
        self.stop, self.idle = None, 0

    def affordable(self, count: int) -> int:
        """How many of that many evaluations the budget holds."""
        return int(min(count, self.limit - self.nfev))

    def admit(self) -> None:
        """Raise Stop unless another evaluation may be made."""
        if self.nfev < self.limit and not self.stop and (not self.max_seconds or perf_counter() < self._deadline):
            return
        if self.nfev >= self.limit and not self.stop:
            if self.max_evals:
                self._end("max_evals", f"The budget of {self.max_evals} evaluations is spent")
            else:
                self._end("cap", f"With no budget given, the default cap of {self.limit:,} evaluations ended it")
        self.check_clock()

    def check_clock(self) -> None:
        # A result needs a point, so the clock never refuses the first evaluation.
        if perf_counter() > self._deadline and (self.nfev or self.idle > 1000) and not self.stop:
            self._end("max_seconds", f"The budget of {self.max_seconds:g} seconds is spent")
        if self.stop:
            raise self.stop.with_traceback(None)

    def tick(self) -> None:
        self.idle += 1
        if self.idle > IDLE_CAP and not self.stop:
            self._end("cap", f"The method made {IDLE_CAP:,} requests in a row without a feasible new point")
        self.check_clock()

    def enter(self, point: bytes, value: float, feasible: bool) -> float:
        if not isfinite(value):
            value = math.inf
            self.nonfinite += 1
        entry, improved = point + _pack(value), value < self.best_value and feasible and not self.has_recommendation
        # No call stands between these lines, so Ctrl-C cannot part the count from the digest.
        if improved:
            self.best_value, self.best_bytes = value, point
        self.nfev += 1
        self.idle = 0
        self._hash.update(entry)
        if self.nfev >= self._next_checkpoint:
            self._checkpoint()
        if improved:
            self._improved(self.nfev, value)
        return value

    def promote(self, point: bytes, value: float) -> None:
        """Make a point that has been entered the best one, now that it is known to be feasible."""
        self.best_value, self.best_bytes = value, point
        self._improved(self.nfev, value)

    def recommend(self, point: bytes, estimate: float) -> None:
        """What seemed better than the estimate was luck, and leaves the trace."""
        self.has_recommendation, self._cell_end = True, 0.0
        while self.trace and self.trace[-1][-1] <= estimate:
            self.trace.pop()
        self.promote(point, estimate)

    def enter_batch(self, points: Array, values: Array, feasible: NDArray[np.bool_]) -> Array:
        finite = np.isfinite(values)
        values = np.where(finite, values, np.inf)
        self.nonfinite += len(values) - int(np.count_nonzero(finite))
        entries, before, size = np.column_stack([points, values]).tobytes(), self.nfev, len(values)
        ranked = np.full(size, np.inf) if self.has_recommendation else np.where(feasible, values, np.inf)
        records = np.flatnonzero(ranked < np.minimum.accumulate(np.append(self.best_value, ranked[:-1])))
        if len(records):
            self.best_value, self.best_bytes = float(values[records[-1]]), points[records[-1]].tobytes()
        self.nfev += size
        self.idle = 0
        self._hash.update(entries)
        if self.nfev >= self._next_checkpoint:
            self._checkpoint()
        for i in records.tolist():
            self._improved(before + i + 1, float(values[i]))
        return values

    def _end(self, status: str, message: str) -> None:
        self.stop, self.unchecked_until = Stop(status, message), 0

    def _checkpoint(self) -> None:
        self.checkpoints.append((self.nfev, self.digest[:8]))
        self._next_checkpoint = 2 * self.nfev

    def _improved(self, nfev: int, value: float) -> None:
        row = (nfev, self.njev, self.nhev, self.nit, perf_counter() - self.started, value)
        # Keep the last improvement in each 1% of the evaluation count.
        if nfev < self._cell_end:
            self.trace[-1] = row
        else:
            self.trace.append(row)
            self._cell_end = 1.01 * nfev
        if self.path is not None:
            self.path.append(self.best_bytes)
        if value <= self._target:
            self._end("target", "The target is reached")
