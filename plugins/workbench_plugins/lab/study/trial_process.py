"""The process in which a cluster's worker runs trials, so that a hang or a crash costs only that trial.

It reads pickled requests on standard input and answers on standard output: bytes set the series, and
an integer is a seed to run.
"""

import os
import pickle
import sys
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from workbench.ext import Job, Trial

_IDLE_SECONDS = 120


def run_trial(job: Job, seed: int) -> Trial:
    try:
        trial = job.run(seed)
    except (Exception, SystemExit) as error:
        return Trial.lost(seed, job.problem.n, f"{type(error).__name__}: {error}.")
    if trial.result.status == "interrupted":
        raise KeyboardInterrupt
    return trial


def main() -> None:
    # The user's objective may print, which must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: SimpleQueue[Any] = SimpleQueue()
    Thread(target=_listen, args=(requests,), daemon=True).start()
    # As each module was before any trial here could fill its caches.
    values: dict[str, str] = {}
    while True:
        try:
            request = requests.get(timeout=_IDLE_SECONDS)
        except Empty:
            os._exit(0)
        answer: Any = None
        try:
            if isinstance(request, bytes):
                job = pickle.loads(request)
                values = job.plugin_values() | values
            else:
                answer = run_trial(job, request).data() | {"plugin_values": values}
        except Exception as error:
            answer = f"The worker cannot load the trial: {error!r}."
        pickle.dump(answer, answers)
        answers.flush()


def _listen(requests: "SimpleQueue[Any]") -> None:
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        # The worker is gone, so nobody awaits even a trial under way.
        os._exit(0)


if __name__ == "__main__":
    main()
