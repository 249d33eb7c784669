"""Calls through a map-like function, as SciPy takes one, or on a cluster."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import cloudpickle

from workbench.calls.deadline import Deadline
from workbench.calls.processes import sendable
from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.route import Failure, Request, answer
from workbench.errors import InputError
from workbench.model.problem import Problem
from workbench.records.pickling import pickled


class Task:
    """Answers a request. Plain pickle can send it anywhere, whatever the function is."""

    def __init__(self, problem: Problem):
        self._problem, self._caller = problem, Caller(problem)

    def __call__(self, request: Request) -> Any:
        return answer(self._caller, request)

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.payload,)

    @cached_property
    def payload(self) -> bytes:
        return pickled(self._problem, "the problem")


@lru_cache(maxsize=2)
def _arrived(payload: bytes) -> Callable[[Request], Any]:
    caller = Caller(cloudpickle.loads(payload))
    return lambda request: _Sealed(sendable(answer(caller, request)))


class _Sealed:
    """An answer that travels by cloudpickle, since an exception's class may be the user's own."""

    def __init__(self, found: Any):
        self.found = found

    def __reduce__(self) -> tuple[Any, ...]:
        return cloudpickle.loads, (cloudpickle.dumps(self.found),)


def _opened(found: Any) -> Any:
    return found.found if isinstance(found, _Sealed) else found


def _answer_remotely(payload: bytes, request: Request) -> Any:
    return _arrived(payload)(request)


class Mapped:
    def __init__(self, problem: Problem, mapper: Callable[..., Any], deadline: Deadline):
        self._task, self._mapper, self._deadline = Task(problem), mapper, deadline

    def __call__(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        return self._deadline.limited(self._answers(requests))

    def _answers(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        count = 0
        for count, found in enumerate(self._mapper(self._task, requests), 1):
            yield count - 1, _opened(found)
        if count != len(requests):
            raise InputError(f"workers must work as map does, but gave {count} results for {len(requests)} points")


class OnCluster:
    """`mapper` gives each request's index with its answer, in any order, or with the error by which it was lost."""

    def __init__(self, problem: Problem, mapper: Callable[..., Iterator[tuple[int, Any]]], deadline: Deadline):
        self._deadline = deadline
        self._mapper, self._task = mapper, partial(_answer_remotely, Task(problem).payload)

    def __call__(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        for place, found in self._deadline.limited(self._mapper(self._task, requests)):
            yield place, Failure(found) if isinstance(found, Exception) else _opened(found)
