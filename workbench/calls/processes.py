"""Local worker processes for one run. They are forked, so any function works, and they start at once."""

import os
import random
import signal
import sys
import traceback
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from typing import Any, NoReturn

import cloudpickle
import numpy as np
from threadpoolctl import ThreadpoolController

from workbench.calls.deadline import Deadline
from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.route import Failure, Request, answer
from workbench.model.problem import Problem

# A point that kills this many workers is to blame for it.
_TRIES = 3


def sendable(found: Any) -> Any:
    """An answer that can leave its process. An exception takes its traceback along, as a note."""
    if not isinstance(found, Failure):
        return found
    frames = "".join(traceback.format_tb(found.error.__traceback__)[1:])
    try:
        error = cloudpickle.loads(cloudpickle.dumps(found.error))
    except Exception:
        error = RuntimeError(f"{type(found.error).__name__}: {found.error}")
    error.add_note(f"In the worker:\n{frames}".rstrip())
    return Failure(error)


class Processes:
    def __init__(self, problem: Problem, count: int, deadline: Deadline):
        self._caller = Caller(problem)
        self._ids: dict[Connection, int] = {}
        self._count, self._deadline = count, deadline

    def __call__(self, requests: Sequence[Request]) -> Iterator[tuple[int, Any]]:
        waiting, deaths = deque(range(len(requests))), Counter[int]()
        busy: dict[Any, int] = {}
        while waiting or busy:
            while waiting and len(busy) < self._count:
                idle = next((each for each in self._ids if each not in busy), None) or self._start()
                busy[idle] = waiting.popleft()
                # If it has died, the wait below shows that.
                with suppress(OSError):
                    idle.send(requests[busy[idle]])
            if not (ready := self._deadline.wait(partial(wait, list(busy)))):
                self.close()
                return
            for link in ready:
                assert isinstance(link, Connection)
                place = busy.pop(link)
                try:
                    yield place, cloudpickle.loads(link.recv_bytes())
                except (EOFError, ConnectionError):
                    status = self._end(link)
                    deaths[place] += 1
                    if deaths[place] < _TRIES:
                        waiting.appendleft(place)
                    else:
                        yield place, Failure(RuntimeError(f"its worker died {_TRIES} times, with the status {status}"))

    def close(self) -> None:
        for link in list(self._ids):
            self._end(link)

    def _start(self) -> Connection:
        ours, theirs = Pipe()
        _flush()
        open_mp = ThreadpoolController().select(user_api="openmp")
        threads = min([max((os.cpu_count() or 1) // self._count, 1), *(each["num_threads"] for each in open_mp.info())])

        def fork() -> None:
            if child := os.fork():
                self._ids[ours] = child
            else:
                self._serve(theirs, [ours, *self._ids], partial(open_mp.limit, limits=threads))

        with warnings.catch_warnings():
            # The other threads of a run only wait.
            warnings.filterwarnings("ignore", ".*multi-threaded.*", DeprecationWarning)
            if open_mp.info():
                # GNU OpenMP keeps a team for each thread that has used it. A child would wait for ever for that team,
                # which no fork copies. A new thread has none.
                with ThreadPoolExecutor(1) as new_thread:
                    new_thread.submit(copy_context().run, fork).result()
            else:
                fork()
        theirs.close()
        return ours

    def _end(self, link: Connection) -> int:
        child = self._ids.pop(link)
        link.close()
        os.kill(child, signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

    def _serve(self, link: Connection, inherited: list[Connection], share_the_cores: Callable[[], object]) -> NoReturn:
        try:
            # Only then does the parent's death close the link.
            for each in inherited:
                each.close()
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            # Or every worker's simulation would draw the same noise.
            random.seed()
            np.random.seed()  # noqa: NPY002
            share_the_cores()
            while True:
                found = sendable(answer(self._caller, link.recv()))
                _flush()
                link.send_bytes(cloudpickle.dumps(found))
        finally:
            os._exit(1)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
