"""One BLAS thread while any run is under way. Threads change the order of a sum, and so the last digits of a run."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from threadpoolctl import ThreadpoolController

BLAS_THREADS = 1


class _Limit:
    """The limit is the whole process's, so of runs that overlap the first sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._runs = threading.Lock(), 0
        self._limiter: Any = None

    @cached_property
    def _pools(self) -> Any:
        return ThreadpoolController()

    @contextmanager
    def changed(self, runs: int) -> Iterator[None]:
        self._count(runs)
        try:
            yield
        finally:
            self._count(-runs)

    def _count(self, change: int) -> None:
        with self._lock:
            if self._runs == 0:
                self._limiter = self._pools.limit(limits=BLAS_THREADS, user_api="blas")
            self._runs += change
            if self._runs == 0:
                self._limiter.restore_original_limits()
            # threadpoolctl obeys only the thread that last set a limit, until that leaves a `with`.
            with self._pools.limit(limits=None):
                pass


_LIMIT = _Limit()
one_blas_thread = partial(_LIMIT.changed, 1)
# For a run that waits while its user works.
all_blas_threads = partial(_LIMIT.changed, -1)
