"""The caller's other forms: its calls can go to a journal, to workers or to a person, and may be allowed to fail."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from workbench.engine.evaluation.caller import Caller, Outputs
from workbench.errors import InputError, SearchError, point_text
from workbench.model.arrays import Array
from workbench.model.problem import Problem

# The caller's methods that count as an evaluation, and those that give derivatives.
_EVALUATIONS = ("value", "value_and_gradient", "value_and_residuals", "outputs")
_DERIVATIVES = ("gradient", "hessp", "jacobian", "terms", "term_jacobians", "constraint_jacobians")


class Request(NamedTuple):
    """A method of the Caller, with x and any further vector."""

    kind: str
    arguments: tuple[Array, ...]

    @property
    def key(self) -> tuple[str, bytes]:
        return self.kind, b"".join(each.tobytes() for each in self.arguments)


class Failure(NamedTuple):
    error: Exception


# It gives each request's place and its answer, in the order in which they end.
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
    try:
        return getattr(caller, request.kind)(*(each.copy() for each in request.arguments))
    except Exception as error:
        return Failure(error)


class RelayedCaller(Caller):
    """`failures` counts the calls that were skipped, and `first_failure` tells of the first."""

    def __init__(self, problem: Problem, route: Route, batch: int, skips_errors: bool):
        super().__init__(problem)
        self._direct, self._journal, self._skips_errors = Caller(problem), route.journal, skips_errors
        self._answerer, self._allows_overflow = route.answerer or self._answer_here, problem.polytope.is_vast
        self._is_parallel = batch > 1
        self._ready: defaultdict[tuple[str, bytes], deque[Any]] = defaultdict(deque)
        for kind in _EVALUATIONS + (() if self.is_all_formulas else _DERIVATIVES):
            # Under nonlinear functions, a formula's own derivatives still need no relay.
            if kind in (*_EVALUATIONS, "constraint_jacobians") or not isinstance(problem.given, str):
                setattr(self, kind, partial(self._call, kind))
        self.values = self._values

    def prefetch(self, kind: str, points: Sequence[Array] | Array) -> None:
        if self._is_parallel:
            self._fetch([Request(kind, (x,)) for x in points])

    def _values(self, points: Array) -> Array:
        """The first exception waits in `held_error`, so that the gate can enter the rest of the batch first."""
        self._fetch([Request("value", (x,)) for x in points])
        values = np.full(len(points), np.nan)
        for i, x in enumerate(points):
            try:
                values[i] = self.value(x)
            except Exception as error:
                if not (self.held_error or self._is_overflow(error)):
                    self.held_error = x.copy(), error
        return values

    def _call(self, kind: str, *arguments: Array) -> Any:
        request = Request(kind, arguments)
        key = request.key
        if key not in self._ready:
            self._fetch([request])
        found = self._ready[key].popleft()
        if not self._ready[key]:
            del self._ready[key]
        if self._journal:
            self._journal.count_one()
        if not isinstance(found, Failure):
            return Outputs(*found) if kind == "outputs" else found
        if not self._is_skipped(found.error):
            raise found.error
        self.failures += 1
        cause = f"{type(found.error).__name__}: {found.error}"
        self.first_failure = self.first_failure or f"at x = {point_text(arguments[0])} with {cause}"
        return _blank(kind, len(arguments[0]), cause)

    def _fetch(self, requests: list[Request]) -> None:
        missing, asked = [], Counter[tuple[str, bytes]]()
        for request in requests:
            asked[key := request.key] += 1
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
            is_final = not isinstance(found, Failure) or self._is_skipped(found.error) or self._is_overflow(found.error)
            if self._journal and is_final:
                self._journal.write(missing[i], found)
        for request, found in zip(missing, answers, strict=True):
            self._ready[request.key].append(found)

    def _answer_here(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        if self._direct.batched and len(requests) > 1 and requests[0].kind == "value":
            together = answer(self._direct, Request("values", (np.array([each.arguments[0] for each in requests]),)))
            # If the batch fails, single calls show which points are to blame.
            if not isinstance(together, Failure):
                yield from enumerate(together.tolist())
                return
        failure = None
        for i, request in enumerate(requests):
            found = failure or answer(self._direct, request)
            if isinstance(found, Failure) and not (self._is_skipped(found.error) or self._is_overflow(found.error)):
                failure = found
            yield i, found

    def _is_skipped(self, error: Exception) -> bool:
        """A value of the wrong shape is a slip in the problem, which skipping would only hide."""
        return self._skips_errors and not isinstance(error, InputError)

    def _is_overflow(self, error: Exception) -> bool:
        return self._allows_overflow and isinstance(error, OverflowError)


def _blank(kind: str, n: int, cause: str) -> Any:
    """What a skipped call gives."""
    nothing = np.full(n, np.nan)
    blanks = {"value": math.nan, "gradient": nothing, "hessp": nothing, "outputs": None}
    blanks |= {"value_and_gradient": (math.nan, nothing), "value_and_residuals": (math.nan, nothing[:1])}
    if kind not in blanks:
        raise SearchError(f"a call for {kind.replace('_', ' ')} raised {cause}")
    return blanks[kind]
