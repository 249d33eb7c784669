"""Pausing a library after each generation, although it offers only a callback.

The library runs in a thread, which is merely a place to wait: it never runs at the same time as the caller, and it
hands each evaluation back, so that the user's function stays in the user's thread.
"""

import contextvars
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

_GENERATION, _END = object(), object()


class _Closed(BaseException):
    """Unwinds a library that is no longer wanted."""


class PausedLibrary:
    def __init__(self, solve: Callable[[], object]):
        self._requests, self._answers = SimpleQueue[Any](), SimpleQueue[Any]()
        self._is_closed = False
        # NumPy's handling of errors is a context variable.
        self._thread = threading.Thread(target=contextvars.copy_context().run, args=(self._run, solve), daemon=True)
        self._thread.start()

    def ask(self, request: Any = _GENERATION) -> Any:
        """In the library's thread: have a function called by the caller's, or with none, end a generation."""
        if not self._is_closed:
            self._requests.put(request)
            answer = self._answers.get()
        if self._is_closed:
            raise _Closed
        return answer

    def advance(self) -> bool:
        """Serve the library until a generation ends. False if the library has ended instead."""
        self._answers.put(None)
        while callable(request := self._requests.get()):
            self._answers.put(request())
        if isinstance(request, BaseException):
            raise request
        return request is _GENERATION

    def close(self) -> None:
        self._is_closed = True
        self._answers.put(None)
        self._thread.join()

    def _run(self, solve: Callable[[], object]) -> None:
        self._answers.get()
        try:
            solve()
        except BaseException as error:
            self._requests.put(error)
        else:
            self._requests.put(_END)
