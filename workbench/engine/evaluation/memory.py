"""The records of the points that have been paid for. Under constraints or integers, searches ask for many again."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from workbench.engine.evaluation.context import Context
from workbench.engine.evaluation.judge import Judge
from workbench.engine.evaluation.record import Needs, Record
from workbench.engine.evaluation.residual_calls import ResidualCalls
from workbench.model.arrays import Array

# The older half is forgotten beyond this many bytes, of which an entry takes the second besides its numbers.
_MOST_BYTES, _ENTRY_BYTES = 100_000_000, 350
# Residuals may be long, so they are dropped sooner than their records.
_MOST_RESIDUAL_BYTES = 50_000_000


class Memory:
    """Gives records with the judge's verdict. `pay` is the gate's way to evaluate a point that cannot yet be best."""

    def __init__(self, context: Context, judge: Judge, calls: ResidualCalls, pay: Callable[[Array, Needs], Record]):
        self._ledger, self._interleaver = context.ledger, context.interleaver
        self._judge, self._calls, self._pay = judge, calls, pay
        self._records: dict[bytes, Record] = {}
        self._with_residuals: deque[Record] = deque()

    def records(self, points: list[Array | None], needs: Needs) -> list[Record]:
        """Only new points are paid for. None stands for a point outside."""
        known = [None if x is None else self._known(x, needs) for x in points]
        new = {x.tobytes(): x for x, record in zip(points, known, strict=True) if x is not None and record is None}
        if not new:
            self._ledger.tick()
        paid = dict(zip(new, self._paid_for(list(new.values()), needs), strict=True))
        return [
            Record(math.inf) if x is None else self._judged(x, record) if record else paid[x.tobytes()]
            for x, record in zip(points, known, strict=True)
        ]

    def draws(self, x: Array, count: int) -> list[Record]:
        first, records = self._records.get(x.tobytes()), self._paid_for([x] * count, "")
        if first:
            # Whether a point is feasible is settled once.
            self._records[x.tobytes()] = first
        return records

    def judge_again(self, x: Array) -> None:
        if record := self._records.get(x.tobytes()):
            self._judged(x, record)

    def _known(self, x: Array, needs: Needs) -> Record | None:
        record = self._records.get(x.tobytes())
        if record and needs == "residuals" and record.lacks(needs):
            record.residuals = self._calls.known_at(x)
            self._add(x, record)
        return None if record is None or record.lacks(needs) else record

    def _paid_for(self, points: list[Array], needs: Needs) -> list[Record]:
        if self._interleaver.current and points and not needs:
            return self._interleaver.current.ask(points)
        ledger, together, records = self._ledger, 0, []
        if self._interleaver.batch > 1 and len(points) > 1:
            ledger.admit()
            together = ledger.affordable(len(points))
            self._calls.caller.prefetch(points[:together], needs)
        for i, x in enumerate(points):
            if i >= together:
                ledger.admit()
            record = self._pay(x, needs)
            ledger.nonfinite -= record.is_barred
            record.levels = None if record.levels is None else self._judge.joined(record.levels)
            self._add(x, record)
            records.append(self._judged(x, record, is_new=True))
        return records

    def _judged(self, x: Array, record: Record, is_new: bool = False) -> Record:
        """A copy, so that no verdicts are stored."""
        found = self._judge.verdict(x, record, is_new)
        if record.residuals is not None:
            self._calls.see(x.tobytes(), record)
        return replace(record, evaluation=found) if found else Record(math.inf)

    def _add(self, x: Array, record: Record) -> None:
        size = _ENTRY_BYTES + 2 * x.nbytes + sum(each.nbytes for each in record.levels or ())
        if len(self._records) * size > _MOST_BYTES:
            self._records = dict(list(self._records.items())[len(self._records) // 2 :])
        self._records[x.tobytes()] = record
        if record.residuals is not None:
            self._with_residuals.append(record)
            size = _ENTRY_BYTES + record.residuals.nbytes
            while (len(self._with_residuals) - 1) * size > _MOST_RESIDUAL_BYTES:
                self._with_residuals.popleft().residuals = None
