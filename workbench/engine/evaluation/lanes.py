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

Evaluate = Callable[[Any], Sequence[Any]]


class _Closed(BaseException):
    """Unwinds a lane that is no longer wanted."""


class _Lane:
    """After `resume`, it has a `step`, or `wanted` points, or `is_over` with an `ending`."""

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


class Lanes:
    """`evaluate` is the gate's way to pay for several points. Without one, only the first search runs."""

    def __init__(self, batch: int):
        self.batch = batch
        self.evaluate: Evaluate | None = None
        self.current: _Lane | None = None
        self._open: list[_Lane] = []

    def side_by_side(self, searches: Iterable[Iterator[Step]]) -> Generator[Step, None, Any]:
        unstarted = iter(searches)
        if self.evaluate is None or self.current:
            return (yield from next(unstarted))
        lanes, ready, pause = list[_Lane](), deque[_Lane](), threading.Semaphore(0)
        # A lane for each point that waits.
        queue: deque[_Lane] = deque()
        try:
            while not (lanes and lanes[0].is_over):
                if ready and (len(queue) < self.batch or ready[0] is lanes[0]):
                    yield from self._advance(ready.popleft(), lanes[0], ready, queue)
                elif len(queue) < self.batch and (steps := next(unstarted, None)):
                    lanes.append(_Lane(steps, pause))
                    self._open.append(lanes[-1])
                    ready.append(lanes[-1])
                else:
                    self._pay(queue, lanes[0], ready)
            return lanes[0].ending
        finally:
            self._close(lanes)

    def close(self) -> None:
        """The run is over, though a method may still hold searches that it has left unfinished."""
        self._close(list(self._open))

    def _advance(self, lane: _Lane, first: _Lane, ready: deque[_Lane], queue: deque[_Lane]) -> Iterator[Step]:
        self.current = lane
        lane.resume()
        self.current = None
        if lane.step:
            ready.append(lane)
            yield lane.step
        elif lane is first:
            queue.extendleft([lane] * len(lane.wanted))
        else:
            queue.extend([lane] * len(lane.wanted))

    def _pay(self, queue: deque[_Lane], first: _Lane, ready: deque[_Lane]) -> None:
        assert self.evaluate
        owners = [queue.popleft() for _ in range(min(self.batch, len(queue)))]
        rests = {lane: islice(lane.wanted, len(lane.answers), None) for lane in owners}
        for lane, found in zip(owners, self.evaluate([next(rests[lane]) for lane in owners]), strict=True):
            lane.answers.append(found)
            if len(lane.answers) == len(lane.wanted):
                ready.appendleft(lane) if lane is first else ready.append(lane)

    def _close(self, lanes: list[_Lane]) -> None:
        # After Ctrl-C one may still be running, and must end first.
        for lane in sorted(lanes, key=lambda each: each is not self.current):
            if lane in self._open:
                self._open.remove(lane)
                self.current = lane
                lane.close()
                self.current = None
