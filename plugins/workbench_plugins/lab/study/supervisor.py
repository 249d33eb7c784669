"""What a Dask worker runs: it hands trials to a child process, and outlives any that hangs or crashes."""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from workbench.ext import versions

# A batch returns after this long, even unfinished, so that its trials are saved soon.
BATCH_SECONDS = 0.25
_SLICE_SECONDS = 0.25
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED = object()


class _Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "workbench_plugins.lab.study.trial_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Ctrl-C in the terminal is for the study, which then ends its children itself.
            start_new_session=True,
        )
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self.loaded: bytes | None = None
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, pickle.UnpicklingError), self._process.stdout as stream:
            while True:
                self._answers.put(pickle.load(stream))
        self._answers.put(_DIED)

    def ask(self, request: Any, timeout: float | None) -> Any:
        assert self._process.stdin
        with suppress(OSError, ValueError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        if timeout is None or timeout == math.inf:
            return self._answers.get()
        # Counted in slices, so that a suspend uses up only one.
        slices = math.ceil(timeout / _SLICE_SECONDS)
        for _ in range(slices - 1):
            with suppress(Empty):
                return self._answers.get(timeout=timeout / slices)
        return self._answers.get(timeout=timeout / slices)

    def end(self) -> int:
        assert self._process.stdin
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()


_children: dict[tuple[str, int], _Child] = {}
_released: set[str] = set()


def plugin_versions() -> dict[str, str]:
    return {name: number for name, number in versions().items() if name.startswith(("workbench", "plugin."))}


def run_batch(
    study: str, expected: dict[str, str], series: bytes, seeds: list[int], timeout: float | None
) -> list[dict[str, Any] | str]:
    """For the first seeds, at least one: the trial's data, or why it was lost."""
    if not expected.items() <= plugin_versions().items():
        return ["A worker that joined later has other plugin versions."]
    answers, start = [], time.monotonic()
    for seed in seeds:
        answers.append(_supervised(study, series, seed, timeout))
        if time.monotonic() - start > 2 * BATCH_SECONDS:
            break
    return answers


def _supervised(study: str, series: bytes, seed: int, timeout: float | None) -> dict[str, Any] | str:
    slot, status = (study, threading.get_ident()), None
    # A process can die through no fault of the trial's, so a crash earns one more try.
    for _ in range(2):
        if study in _released:
            break
        child = _children[slot] = _children.get(slot) or _Child()
        try:
            answer = None if child.loaded == series else child.ask(series, None)
            child.loaded = series if answer is None else None
            answer = answer or child.ask(seed, timeout)
        except Empty:
            _children.pop(slot, child).end()
            return f"The trial ran past trial_timeout, {timeout:g} seconds."
        if answer is not _DIED:
            return answer
        status = _children.pop(slot, child).end()
    return f"The trial's process died twice, with exit status {status}."


def release(study: str) -> None:
    """End the children of a study that is over."""
    _released.add(study)
    for slot in [slot for slot in list(_children) if slot[0] == study]:
        if child := _children.pop(slot, None):
            child.end()
