"""A line that shows how a run is going. A thread redraws it, which works even in the middle of a long call."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from workbench import Run

_REDRAW_SECONDS = 0.5
# In a log, each line stays, so they come ever less often.
_LOG_SPACING = 1.3


@contextmanager
def progress_line(runs: list[Run], stays: bool) -> Iterator[None]:
    """Shows how the run is going that `runs` will hold. If it `stays`, the last line is left."""
    over, start, stream = threading.Event(), time.monotonic(), sys.stderr
    # A notebook's stream is no terminal, but it redraws a line too.
    redraws = stream.isatty() or type(stream).__module__.startswith("ipykernel")

    def show(text: str, end: str) -> None:
        print(f"\r{text:<79}" if redraws else text, end=end if redraws else "\n", file=stream, flush=True)

    def draw() -> None:
        while not over.wait(_REDRAW_SECONDS if redraws else max(1.0, (_LOG_SPACING - 1) * (time.monotonic() - start))):
            for run in runs:
                show(_line(run, time.monotonic() - start) + "  (Ctrl-C stops)" * stream.isatty(), "")

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        if stays and runs:
            show(_line(runs[0], time.monotonic() - start), "\n")
        elif redraws:
            show("", "\r")


def _line(run: Run, seconds: float) -> str:
    budget, best = f" of {run.max_evals:,}" if run.max_evals else "", run.best_value
    line = f"{seconds:.0f} s, {run.nfev:,}{budget} evaluations, "
    line += f"best {run.sign * best:.7g}" if best < math.inf else "no feasible value yet"
    return line + (f", gap {best - run.bound:.2g}" if run.bound > -math.inf else "")
