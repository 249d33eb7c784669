"""How long to wait for workers once `max_seconds` is spent."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import copy_context
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any

# A call that is under way gets this many seconds more, and that many times the longest wait so far.
_GRACE_SECONDS, _GRACE_WAITS = 2.0, 2.0
# The system's poll takes no more than 24 days.
_LONGEST_TIMEOUT = 2e6


class Deadline:
    def __init__(self, max_seconds: float | None):
        self._max_seconds, self._end, self._longest_wait = max_seconds, math.inf, 0.0

    def start(self) -> None:
        self._end = perf_counter() + (self._max_seconds or math.inf)

    def wait(self, receive: Callable[[float | None], Any]) -> Any:
        """What `receive(timeout)` gives, which is nothing if the workers seem to hang."""
        if self._end == math.inf:
            return receive(None)
        began = perf_counter()
        timeout = max(self._end - began, 0.0) + _GRACE_SECONDS + _GRACE_WAITS * self._longest_wait
        if found := receive(min(timeout, _LONGEST_TIMEOUT)):
            self._longest_wait = max(self._longest_wait, perf_counter() - began)
        return found

    def limited(self, answers: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
        """For a pool that takes no timeout: a thread waits for it, and is left behind if it hangs."""
        if self._end == math.inf:
            yield from answers
            return
        queue: SimpleQueue[tuple[int, Any] | BaseException | None] = SimpleQueue()

        def pass_on() -> None:
            try:
                for each in answers:
                    queue.put(each)
                queue.put(None)
            except BaseException as error:
                queue.put(error)

        threading.Thread(target=copy_context().run, args=(pass_on,), daemon=True).start()
        with suppress(Empty):
            while found := self.wait(lambda timeout: queue.get(timeout=timeout)):
                if isinstance(found, BaseException):
                    raise found
                yield found
