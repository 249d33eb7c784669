"""Handing points to a person or a job queue. The method runs in a thread, which waits for the values."""

import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from queue import SimpleQueue
from typing import Any

import numpy as np

from workbench.engine.blas import all_blas_threads
from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.evaluation.route import Request, answer
from workbench.engine.result import Result
from workbench.engine.solve import Budget, Outcome, result_so_far
from workbench.engine.specs import NoSuchOptionError, Plan, plan
from workbench.errors import InputError, point_text
from workbench.model.arrays import Array, as_array
from workbench.model.problem import Problem

# A told point may have been rounded on its way, as to six printed digits.
_ROUNDED = 1e-5
# Why some keywords of `solve` do not apply.
_REASONS = {
    **dict.fromkeys(("workers", "cluster"), "you evaluate the points; batch=N hands out N of them at once"),
    **dict.fromkeys(
        ("track", "experiment", "run_name"),
        "a run without its function could not be replayed; checkpoint=PATH records every point and value",
    ),
    **dict.fromkeys(("callback", "progress", "max_seconds"), "the loop is yours, and result() can be read at any time"),
    "on_error": "you evaluate the points; tell NaN for one that failed",
}


class AskTell:
    """Minimise a function that you evaluate yourself:

        search = AskTell(bounds, max_evals=300, checkpoint="search.jsonl")
        while len(points := search.ask()):
            search.tell(points, values)
        search.result()

    bounds, constraints, x0, integrality, sense: as in `Problem`. Constraints that are functions are called here.
    method, seed, max_evals, target: as in `solve`. Further keywords are the method's options.
    batch: at most this many points are out at once.
    checkpoint: a file. The same call in another process goes on from it, with the same points still out.
    """

    def __init__(
        self,
        bounds: Any,
        method: Any = "auto",
        constraints: Any = (),
        seed: int | None = None,
        max_evals: int | None = None,
        batch: int | None = None,
        checkpoint: Any = None,
        *,
        x0: Any = None,
        integrality: Any = None,
        sense: str = "minimize",
        target: float | None = None,
        **slots: Any,
    ):
        # Importing the workbench should not import the lab's libraries.
        from workbench.calls.routing import routed

        self._exchange = exchange = _Exchange()
        self._problem = problem = Problem(
            exchange.told_value, bounds, constraints, sense, x0=x0, integrality=integrality
        )
        ready, budget = _plan(method, slots), Budget(max_evals, None, target, batch)

        def run() -> Outcome:
            exchange.caller = Caller(problem)
            with routed(problem, ready, seed, budget, checkpoint=checkpoint, answerer=exchange.answers) as started:
                exchange.seed, exchange.batch = started.seed, started.budget.batch or 1
                return started.execute(on_start=exchange.gates.append)

        # The thread knows the exchange but not this object, so dropping the object ends it.
        self._closer = weakref.finalize(self, exchange.close)
        exchange.open(run)

    def ask(self) -> Array:
        """The points whose values are wanted, a row each: the same until they are told, and none once it is over."""
        return np.array(self._exchange.out).reshape(-1, self._problem.n)

    def tell(self, points: Any, values: Any) -> None:
        """The values at some or all of the points that are out, in any order. NaN stands for a failed experiment."""
        n, exchange = self._problem.n, self._exchange
        rows, numbers = as_array(points, "points"), as_array(values, "values").ravel()
        if rows.size != n * len(numbers) or (rows.ndim > 1 and rows.shape[-1] != n):
            cause = f"tell needs a value for each point of {n} variables, not {len(numbers)} for {rows.shape}"
            are_residuals = np.ndim(values) == 2 and np.shape(values)[1] > 1
            raise InputError(cause + ". If those are residuals, tell the sum of their squares" * are_residuals)
        out, matched = list(exchange.out), []
        for row in rows.reshape(-1, n):
            matched.append(out.pop(self._place(row, out)))
        for x, value in zip(matched, numbers.tolist(), strict=True):
            exchange.hand_in(x, value)

    def result(self) -> Result:
        """The result so far. Until the run is over, its status is "running"."""
        exchange = self._exchange
        if exchange.outcome:
            return exchange.outcome.result
        return result_so_far(exchange.gates[0], self._problem, exchange.seed)

    def close(self) -> None:
        """End the search, and free its checkpoint. Dropping the object does the same."""
        self._closer()

    def __enter__(self) -> "AskTell":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _place(self, x: Array, out: list[Array]) -> int:
        exact = [i for i, each in enumerate(out) if np.array_equal(each, x)]
        was_told = x.tobytes() in self._exchange.told or any(np.array_equal(each, x) for each in self._exchange.out)
        near = [i for i, each in enumerate(out) if np.allclose(each, x, rtol=_ROUNDED, atol=0)]
        near.sort(key=lambda i: float(np.abs(out[i] - x).sum()))
        if exact or (near and not was_told):
            return (exact or near)[0]
        cause = "was told before" if was_told else "is not one that `ask` gave"
        raise InputError(f"the point {point_text(x)} {cause}; {len(out)} are out")


def _plan(method: Any, slots: dict[str, Any]) -> Plan:
    try:
        return plan(method, slots)
    except NoSuchOptionError as error:
        for key in slots:
            if key in _REASONS and f"unknown option {key!r}" in str(error):
                raise InputError(f"AskTell takes no {key}: {_REASONS[key]}") from None
        raise


class _NotTold(BaseException):
    pass


class _Exchange:
    """Where the user's thread and the method's take turns."""

    caller: Caller

    def __init__(self) -> None:
        self.out: list[Array] = []
        self.told: set[bytes] = set()
        self.gates: list[Gate] = []
        self.outcome: Outcome | None = None
        self.seed, self.batch = 0, 1
        self._value: float | None = None
        self._to_method: SimpleQueue[tuple[Array, float] | None] = SimpleQueue()
        self._to_user: SimpleQueue[BaseException | None] = SimpleQueue()

    def open(self, run: Callable[[], Outcome]) -> None:
        self._thread = threading.Thread(target=self._run, args=(run,), daemon=True)
        self._thread.start()
        self._wait_for_method()

    def hand_in(self, x: Array, value: float) -> None:
        self.told.add(x.tobytes())
        self._to_method.put((x, value))
        self._wait_for_method()

    def close(self) -> None:
        self._to_method.put(None)
        if self._thread is not threading.current_thread():
            self._thread.join()

    def told_value(self, x: Array) -> float:
        """The problem's objective."""
        if self._value is None:
            raise _NotTold
        return self._value

    def answers(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        waiting: list[int] = []
        for i, request in enumerate(requests):
            try:
                # Derivatives of constraints, and points that a kept constraint bars, need no value.
                yield i, self._answer(request, None)
            except _NotTold:
                waiting.append(i)
        for start in range(0, len(waiting), self.batch):
            places = waiting[start : start + self.batch]
            while places:
                self.out = [requests[i].arguments[0].copy() for i in places]
                x, value = self._wait_for_user()
                place = places.pop(next(k for k, each in enumerate(self.out) if np.array_equal(each, x)))
                yield place, self._answer(requests[place], value)

    def _answer(self, request: Request, value: float | None) -> Any:
        self._value = value
        return answer(self.caller, request)

    def _wait_for_user(self) -> tuple[Array, float]:
        with all_blas_threads():
            self._to_user.put(None)
            told = self._to_method.get()
        if told is None:
            raise Stop("interrupted", "The search was closed before its end")
        return told

    def _wait_for_method(self) -> None:
        if error := self._to_user.get():
            raise error

    def _run(self, run: Callable[[], Outcome]) -> None:
        error: BaseException | None
        try:
            self.outcome = run()
            error = self.outcome.error
        except BaseException as raised:
            error = raised
        self.out = []
        self._to_user.put(error)
