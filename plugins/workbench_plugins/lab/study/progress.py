"""How far a study has come, on stderr."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def trial_progress() -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left in a terminal; elsewhere a line now and then."""
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), "trials,", bars.TimeRemainingColumn(), "left")
    bar = bars.Progress(*columns, console=Console(stderr=True), transient=True, speed_estimate_period=3600)
    task, told = bar.add_task("", total=None), time.monotonic()

    def update(done: int, total: int) -> None:
        nonlocal told
        bar.update(task, completed=done, total=total)
        if sys.stderr.isatty():
            bar.start() if done < total else bar.stop()
        elif time.monotonic() - told > 20 and (left := bar.tasks[0].time_remaining):
            told = time.monotonic()
            print(f"{done}/{total} trials, about {left:.0f} s left", file=sys.stderr)

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
