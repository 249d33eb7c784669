"""A checkpoint: a header, and then a line of JSON for each call as it ends. Resuming is running again from these."""

import json
import math
import os
import warnings
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from workbench.engine.evaluation.context import Context
from workbench.engine.evaluation.record import Record
from workbench.engine.evaluation.route import Failure, Request
from workbench.errors import InputError, located
from workbench.model.arrays import Array, dense
from workbench.model.documents import check_format

FORMAT = 1
_MARK = "workbench checkpoint"
# Lines reach the disk itself, and so survive a power cut, at most this many seconds apart.
_SYNC_SECONDS = 1.0
_encoded = json.JSONEncoder(separators=(",", ":"), default=lambda array: {"array": dense(array).tolist()}).encode


class JournalFile:
    """Nothing is written until `begin`. One run at a time may hold the file.

    `header` is None for a new file. A run that is resumed under another budget adds a line that says from which call
    on that held, since a method may plan by its budget.
    """

    def __init__(self, path: Path):
        self.path, self._lock = path, FileLock(f"{path}.lock", thread_local=False)
        self.header: dict[str, Any] | None = None
        self._answers: defaultdict[tuple[str, bytes], deque[Any]] = defaultdict(deque)
        self._budgets: deque[tuple[int, list[Any]]] = deque()
        self._notes: dict[str, str] = {}
        self._file: int | None = None
        self._whole_bytes = self._used = 0
        self._synced = monotonic()
        if path.is_dir():
            raise InputError(f"the checkpoint {path} is a folder; name a file")
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"another run is using the checkpoint {path}") from None
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {path}: {error.strerror}") from None
        try:
            with located(path):
                self._read(path.read_bytes() if path.exists() else b"")
        except BaseException:
            self.close()
            raise

    def records(self) -> list[tuple[Array, Record]]:
        """The evaluations that gave an answer. One of ratios may have their terms and no value."""
        return [
            (np.frombuffer(key), Record(math.nan, terms=found[0]) if kind == "terms" else replace(found[0]))
            for (kind, key), found in self._answers.items()
            if kind in ("evaluate", "terms") and not isinstance(found[0], Failure)
        ]

    def warn(self, message: str) -> None:
        """The result's message will say it too."""
        self._notes[f"checkpoint {len(self._notes)}"] = message
        warnings.warn(message, stacklevel=2)

    def begin(self, header: dict[str, Any], context: Context, retries_failures: bool) -> None:
        self._ledger, self._retries_failures = context.ledger, retries_failures
        self._budget = [self._ledger.max_evals, self._ledger.max_seconds]
        context.notes.update(self._notes)
        self._notes = context.notes
        try:
            self._file = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
            os.ftruncate(self._file, self._whole_bytes)
        except OSError as error:
            raise InputError(f"cannot write the checkpoint {self.path}: {error.strerror}") from None
        if self.header is None:
            self._append({"format": FORMAT, "kind": _MARK, **header})
        self._last_budget = self._budgets[-1][1] if self._budgets else None
        self._plan()

    def recall(self, request: Request) -> tuple[Any] | None:
        known = self._answers.get(request.key)
        while known:
            found = known.popleft()
            is_failure = isinstance(found, Failure) and not isinstance(found.error, OverflowError)
            is_incomplete = isinstance(found, Record) and found.lacks(request.needs)
            if not ((is_failure and self._retries_failures) or is_incomplete):
                return (found,)
        return None

    def write(self, request: Request, answer: Any) -> None:
        if self._last_budget != self._budget:
            self._last_budget, self._budgets = self._budget, deque([(self._used, self._budget)])
            self._append({"from": self._used, "budget": self._budget})
            self._plan()
        line: dict[str, Any] = {"x": request.arguments[0].tolist()}
        if len(request.arguments) > 1:
            line["v"] = request.arguments[1].tolist()
        if isinstance(answer, Failure):
            line["value" if request.kind == "evaluate" else request.kind] = None
            line["error"] = [type(answer.error).__name__, str(answer.error)]
        else:
            line |= _entry_of(answer) if isinstance(answer, Record) else {request.kind: answer}
        self._append(line)

    def count_one(self) -> None:
        if self._budgets:
            self._plan()
        self._used += 1

    def close(self) -> None:
        self._close_file()
        self._lock.release()
        Path(self._lock.lock_file).unlink(missing_ok=True)

    def _plan(self) -> None:
        """Show the method the budget that it saw at this call."""
        while self._budgets and self._budgets[0][0] <= self._used:
            self._ledger.planned_evals, self._ledger.planned_seconds = self._budgets.popleft()[1]

    def _append(self, line: dict[str, Any]) -> None:
        if self._file is None:
            return
        try:
            rest = (_encoded(line) + "\n").encode()
            while rest:
                rest = rest[os.write(self._file, rest) :]
            if monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file)
                self._synced = monotonic()
        except OSError as error:
            # As when the disk is full. A torn line may end the file, so nothing may follow it.
            self._close_file()
            self.warn(
                f"the checkpoint {self.path} cannot be written ({error.strerror}), so the run goes on without it. "
                f"It holds about the first {self._used} calls"
            )

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):
                os.close(file)

    def _read(self, content: bytes) -> None:
        *lines, torn = content.split(b"\n")
        self._whole_bytes = len(content) - len(torn)
        start = _encoded({"format": FORMAT, "kind": _MARK}).encode()[:-1]
        if not lines and (start.startswith(torn) or torn.startswith(start)):
            return
        if not lines or _MARK.encode() not in lines[0][:80]:
            raise InputError("that file is not a checkpoint, and is left alone; name another")
        for number, line in enumerate(lines, 1):
            try:
                self._take(
                    json.loads(line, object_hook=lambda each: np.array(each["array"]) if "array" in each else each)
                )
            except (ValueError, LookupError, TypeError) as error:
                if isinstance(error, InputError):
                    raise
                if number < len(lines) or number == 1:
                    raise InputError(f"line {number} is damaged; delete that line to go on without it") from None
                self._whole_bytes -= len(line) + 1

    def _take(self, line: dict[str, Any]) -> None:
        if self.header is None:
            check_format(line, FORMAT)
            self.header = line
        elif "budget" in line:
            self._budgets.append((line["from"], line["budget"]))
        else:
            arguments = tuple(np.array(line.pop(key), dtype=float) for key in ("x", "v") if key in line)
            error = line.pop("error", None)
            [(kind, answer)] = line.items()
            if error:
                answer = Failure(
                    OverflowError(error[1])
                    if error[0] == "OverflowError"
                    else type(error[0], (Exception,), {})(error[1])
                )
            elif kind in _RECORDS:
                answer = _RECORDS[kind](answer)
            self._answers["evaluate" if kind in _RECORDS else kind, b"".join(map(bytes, arguments))].append(answer)


def _entry_of(record: Record) -> dict[str, Any]:
    value, residuals = None if record.is_barred else record.value, record.residuals
    if record.levels is not None:
        return {
            "outputs": [record.levels, value, record.gradient, record.terms, *[residuals] * (residuals is not None)]
        }
    if residuals is not None:
        return {"value_and_residuals": [value, residuals]}
    return {"value": value} if record.gradient is None else {"value_and_gradient": [value, record.gradient]}


def _from_outputs(levels: list[Array], value: float | None, gradient: Any, terms: Any, residuals: Any = None) -> Record:
    return Record(math.nan if value is None else value, gradient, residuals, terms, levels, is_barred=value is None)


# The names under which a line holds a record.
_RECORDS: dict[str, Callable[[Any], Record]] = {
    "value": lambda value: Record(float(value)),
    "value_and_gradient": lambda pair: Record(pair[0], gradient=pair[1]),
    "value_and_residuals": lambda pair: Record(pair[0], residuals=pair[1]),
    "outputs": lambda fields: _from_outputs(*fields),
}
