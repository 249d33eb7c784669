"""Printing: results to stdout, everything else to stderr."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from workbench.engine.result import plain
from workbench.records.trials import to_json

_NAMES = (
    "problem",
    "method",
    "paper",
    "table",
    "row",
    "column",
    "reason",
    "option",
    "default",
    "meaning",
    "ends better than",
    "best method",
)


class Screen:
    """With `as_json`, text is dropped and exactly one JSON object is printed. `command` is what the user typed."""

    def __init__(self, as_json: bool, command: str):
        self.as_json, self.command = as_json, command
        self._stdout, self._answered = sys.stdout, False

    def say(self, text: str = "") -> None:
        if not self.as_json:
            encoding = self._stdout.encoding or "utf-8"
            self._print(text.encode(encoding, "backslashreplace").decode(encoding))

    def data(self, value: Any) -> None:
        if self.as_json and not self._answered:
            self._answered = True
            self._print(to_json(plain(value)))

    def _print(self, text: str) -> None:
        try:
            print(text, file=self._stdout, flush=True)
        except BrokenPipeError:
            # A reader such as `head` has seen enough. The run must still be logged.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stdout.fileno())

    def error(self, message: str) -> None:
        print(f"error: {message}", file=sys.stderr)
        self.data({"error": message})

    def table(self, rows: Sequence[Mapping[str, Any]], numbers: bool = True) -> None:
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for key in rows[0]:
            table.add_column(key, justify="right" if numbers and key not in _NAMES else "left", overflow="fold")
        for row in rows:
            table.add_row(*(Text(str(cell)) for cell in row.values()))
        console = Console(file=self._stdout, width=None if self._stdout.isatty() else 200)
        with console.capture() as captured:
            console.print(table)
        self.say("\n".join(line.rstrip() for line in captured.get().splitlines()))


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
