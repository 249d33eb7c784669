"""A line that shows how a run is going. A thread redraws it, which works even in the middle of a long call."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from workbench.engine.evaluation.gate import Gate

_REDRAW_SECONDS = 0.5
# In a log, each line stays, so they come ever less often.
_LOG_SPACING = 1.3


@contextmanager
def progress_line(gates: list[Gate], stays: bool) -> Iterator[None]:
    """For the gate that `gates` will hold. If it `stays`, the last line is left on the screen."""
    over, start, stream = threading.Event(), time.monotonic(), sys.stderr
    # A notebook's stream is no terminal, but it redraws a line too.
    redraws = stream.isatty() or type(stream).__module__.startswith("ipykernel")

    def show(text: str, end: str) -> None:
        print(f"\r{text:<79}" if redraws else text, end=end if redraws else "\n", file=stream, flush=True)

    def draw() -> None:
        while not over.wait(_REDRAW_SECONDS if redraws else max(1.0, (_LOG_SPACING - 1) * (time.monotonic() - start))):
            for gate in gates:
                show(_line(gate, time.monotonic() - start) + "  (Ctrl-C stops)" * stream.isatty(), "")

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        if stays and gates:
            show(_line(gates[0], time.monotonic() - start), "\n")
        elif redraws:
            show("", "\r")


def _line(gate: Gate, seconds: float) -> str:
    ledger, best = gate.context.ledger, gate.best_value
    line = (
        f"{seconds:.0f} s, {ledger.nfev:,}"
        + (f" of {ledger.max_evals:,}" if ledger.max_evals else "")
        + " evaluations, "
    )
    line += f"best {gate.context.sign * best:.7g}" if best < math.inf else "no feasible value yet"
    return line + (f", gap {best - gate.proof.bound:.2g}" if gate.proof.bound > -math.inf else "")
