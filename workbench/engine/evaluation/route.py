"""Calls that do not go straight to the function: to a journal, to workers or to a person, or allowed to fail."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from workbench.engine.evaluation.caller import Caller, Kind
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.evaluation.record import Needs, Record
from workbench.errors import InputError, SearchError, point_text
from workbench.model.arrays import Array
from workbench.model.problem import Problem


class Request(NamedTuple):
    """An evaluation or another call, with x and any further vector."""

    kind: Kind | Literal["evaluate"]
    arguments: tuple[Array, ...]
    needs: Needs = ""

    @property
    def key(self) -> tuple[str, bytes]:
        return self.kind, b"".join(each.tobytes() for each in self.arguments)


class Failure(NamedTuple):
    error: Exception


# It gives each request's place and its answer, in the order in which they end. It gives none for a call that
# it abandons, as the time is spent.
Answerer = Callable[[Sequence[Request]], Iterator[tuple[int, Any]]]


class Journal(Protocol):
    def recall(self, request: Request) -> tuple[Any] | None:
        """An answer that an earlier run paid for. Each is given once."""

    def write(self, request: Request, answer: Any) -> None: ...

    def count_one(self) -> None:
        """The run has used another answer."""


@dataclass(frozen=True)
class Route:
    """Where calls go, if not straight to the function. It never changes what a run does."""

    answerer: Answerer | None = None
    journal: Journal | None = None


def answer(caller: Caller, request: Request) -> Any:
    x, *more = (each.copy() for each in request.arguments)
    try:
        return caller.evaluate(x, request.needs) if request.kind == "evaluate" else caller.call(request.kind, x, *more)
    except Exception as error:
        return Failure(error)


class RoutedCaller(Caller):
    """`failures` counts the calls that were skipped, and `first_failure` tells of the first.

    Those that were `abandoned` at the time limit count as NaN too.
    """

    def __init__(self, problem: Problem, route: Route, batch: int, skips_errors: bool):
        super().__init__(problem)
        self._direct, self._journal, self._skips_errors = Caller(problem), route.journal, skips_errors
        self._answerer, self._allows_overflow = route.answerer or self._answer_here, problem.polytope.is_vast
        self._is_parallel, self._is_text = batch > 1, isinstance(problem.given, str)
        self._ready: defaultdict[tuple[tuple[str, bytes], Needs], deque[Any]] = defaultdict(deque)

    def evaluate(self, x: Array, needs: Needs = "") -> Record:
        record: Record | None = self._answer(Request("evaluate", (x,), needs))
        return record or Record(math.nan, np.full(len(x), np.nan) if self.returns_gradient else None)

    def value_alone(self) -> None:
        return None

    def values(self, points: Array) -> Array:
        """The first exception waits in `held_error`, so that the gate can enter the rest of the batch first."""
        self._fetch([Request("evaluate", (x,)) for x in points])
        values = np.full(len(points), np.nan)
        for i, x in enumerate(points):
            try:
                values[i] = self.evaluate(x).value
            except Exception as error:
                if not (self.held_error or self._is_overflow(error)):
                    self.held_error = x.copy(), error
        return values

    def call(self, kind: Kind, x: Array, *more: Array) -> Any:
        if self.is_all_formulas or (self._is_text and kind != "constraint_jacobians"):
            # What a formula gives besides its value is quicker to compute than to send or to store.
            return super().call(kind, x, *more)
        found = self._answer(Request(kind, (x, *more)))
        return np.full(len(x), np.nan) if found is None else found

    def prefetch(self, points: Sequence[Array] | Array, needs: Needs) -> None:
        if self._is_parallel:
            self._fetch([Request("evaluate", (x,), needs) for x in points])

    def _answer(self, request: Request) -> Any:
        """None for a call that is skipped or abandoned."""
        key = request.key, request.needs
        if key not in self._ready:
            self._fetch([request])
        found = self._ready[key].popleft()
        if not self._ready[key]:
            del self._ready[key]
        if self._journal:
            self._journal.count_one()
        if found is None:
            self.abandoned += 1
            if request.kind != "evaluate":
                raise Stop("max_seconds", "The budget of time is spent")
        if not isinstance(found, Failure):
            return found
        if not self._is_skipped(found.error):
            raise found.error
        self.failures += 1
        cause = f"{type(found.error).__name__}: {found.error}"
        self.first_failure = self.first_failure or f"at x = {point_text(request.arguments[0])} with {cause}"
        if request.kind not in ("evaluate", "gradient", "hessp"):
            # The size of what it would have given is not known.
            raise SearchError(f"a call for {request.kind.replace('_', ' ')} raised {cause}")
        return None

    def _fetch(self, requests: list[Request]) -> None:
        missing, asked = [], Counter[Any]()
        for request in requests:
            asked[key := (request.key, request.needs)] += 1
            if asked[key] <= len(self._ready.get(key, ())):
                continue
            if self._journal and (known := self._journal.recall(request)):
                self._ready[key].append(known[0])
            else:
                missing.append(request)
        answers: list[Any] = [None] * len(missing)
        for i, found in self._answerer(missing) if missing else ():
            answers[i] = found
            # A call whose exception ends the run is tried again by the next.
            if self._journal and not self._ends_the_run(found):
                self._journal.write(missing[i], found)
        for request, found in zip(missing, answers, strict=True):
            self._ready[request.key, request.needs].append(found)

    def _answer_here(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        if self.batched and self._gives_only_values and len(requests) > 1 and not requests[0].needs:
            try:
                together = self._direct.values(np.array([each.arguments[0] for each in requests]))
            except Exception:
                # Single calls will show which points are to blame.
                pass
            else:
                yield from enumerate(map(Record, together.tolist()))
                return
        failure = None
        for i, request in enumerate(requests):
            found = failure or answer(self._direct, request)
            if self._ends_the_run(found):
                failure = found
            yield i, found

    def _ends_the_run(self, found: Any) -> bool:
        return isinstance(found, Failure) and not (self._is_skipped(found.error) or self._is_overflow(found.error))

    def _is_skipped(self, error: Exception) -> bool:
        """A value of the wrong shape is a slip in the problem, which skipping would only hide."""
        return self._skips_errors and not isinstance(error, InputError)

    def _is_overflow(self, error: Exception) -> bool:
        return self._allows_overflow and isinstance(error, OverflowError)
