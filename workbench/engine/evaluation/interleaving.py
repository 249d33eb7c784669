"""Searches side by side, so that their points fill a batch together.

Each has a thread, but only as a place to wait: one runs at a time, in an order that depends on nothing but what they
ask for. So they may share any state, and a seed still fixes the run.
"""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from workbench.engine.step import Step

Pay = Callable[[Any], Sequence[Any]]


class _Closed(BaseException):
    """Unwinds a search that is no longer wanted."""


class _Search:
    """A search in its thread. After `resume`, it has a `step`, or `wanted` points, or `is_over` with an `ending`."""

    def __init__(self, steps: Iterator[Step], pause: threading.Semaphore):
        self._steps, self._pause, self._go = steps, pause, threading.Semaphore(0)
        self.step: Step | None = None
        self.wanted: Sequence[Any] = ()
        self.answers: list[Any] = []
        self.is_over = self._is_closed = False
        self.ending: Any = None
        self._error: BaseException | None = None
        # NumPy's handling of errors is a context variable.
        self._thread = threading.Thread(target=contextvars.copy_context().run, args=(self._run,), daemon=True)
        self._thread.start()

    def resume(self) -> None:
        self.step, self.wanted = None, ()
        self._go.release()
        self._pause.acquire()
        if self._error:
            raise self._error

    def ask(self, points: Any) -> list[Any]:
        self.wanted, self.answers = points, []
        self._wait()
        return self.answers

    def close(self) -> None:
        self._is_closed = True
        self._go.release()
        self._thread.join()

    def _wait(self) -> None:
        if not self._is_closed:
            self._pause.release()
            self._go.acquire()
        if self._is_closed:
            raise _Closed

    def _run(self) -> None:
        self._go.acquire()
        try:
            while not self._is_closed:
                self.step = next(self._steps)
                self._wait()
        except StopIteration as end:
            self.ending = end.value
        except _Closed:
            pass
        except BaseException as error:
            self._error = error
        self.step, self.is_over = None, True
        self._pause.release()


class Interleaver:
    """`pay` is the gate's way to evaluate several points. Without one, only the first search runs."""

    def __init__(self, batch: int):
        self.batch = batch
        self.pay: Pay | None = None
        self.current: _Search | None = None
        self._open: list[_Search] = []

    def side_by_side(self, searches: Iterable[Iterator[Step]]) -> Generator[Step, None, Any]:
        unstarted = iter(searches)
        if self.pay is None or self.current:
            return (yield from next(unstarted))
        started, ready, pause = list[_Search](), deque[_Search](), threading.Semaphore(0)
        # A search for each point that waits.
        queue: deque[_Search] = deque()
        try:
            while not (started and started[0].is_over):
                if ready and (len(queue) < self.batch or ready[0] is started[0]):
                    yield from self._advance(ready.popleft(), started[0], ready, queue)
                elif len(queue) < self.batch and (steps := next(unstarted, None)):
                    started.append(_Search(steps, pause))
                    self._open.append(started[-1])
                    ready.append(started[-1])
                else:
                    self._pay_for_batch(queue, started[0], ready)
            return started[0].ending
        finally:
            self._close(started)

    def close(self) -> None:
        """The run is over, though a method may still hold searches that it has left unfinished."""
        self._close(list(self._open))

    def _advance(self, search: _Search, first: _Search, ready: deque[_Search], queue: deque[_Search]) -> Iterator[Step]:
        self.current = search
        search.resume()
        self.current = None
        if search.step:
            ready.append(search)
            yield search.step
        elif search is first:
            queue.extendleft([search] * len(search.wanted))
        else:
            queue.extend([search] * len(search.wanted))

    def _pay_for_batch(self, queue: deque[_Search], first: _Search, ready: deque[_Search]) -> None:
        assert self.pay
        owners = [queue.popleft() for _ in range(min(self.batch, len(queue)))]
        rests = {search: islice(search.wanted, len(search.answers), None) for search in owners}
        for search, found in zip(owners, self.pay([next(rests[search]) for search in owners]), strict=True):
            search.answers.append(found)
            if len(search.answers) == len(search.wanted):
                ready.appendleft(search) if search is first else ready.append(search)

    def _close(self, started: list[_Search]) -> None:
        # After Ctrl-C one may still be running, and must end first.
        for search in sorted(started, key=lambda each: each is not self.current):
            if search in self._open:
                self._open.remove(search)
                self.current = search
                search.close()
                self.current = None
