"""The terminal of one command: its arguments, and results on stdout with everything else on stderr."""

import os
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any

from workbench.config.settings import KEYS
from workbench.engine.result import plain
from workbench.errors import InputError
from workbench.records.trials import to_json


class Screen:
    """With `as_json`, text is dropped and exactly one JSON object is printed. `command` is what the user typed."""

    def __init__(self, as_json: bool, command: str):
        self.as_json, self.command = as_json, command
        self._stdout, self._answered = sys.stdout, False

    def arguments(
        self,
        words: list[str],
        keys: Iterable[str],
        usage: str,
        subjects: range = range(1, 2),
        lists: Iterable[str] = (),
    ) -> tuple[list[str], dict[str, Any]]:
        """The words that are no overrides, and the overrides' values by Hydra's grammar. `format` is always taken.

        `subjects` is how many of the former there may be. Only keys among the `lists` may have several values.
        """
        from workbench.cli.flags import take_flags
        from workbench.config.overrides import parse

        take_flags(words)[0].refuse_all(usage.split()[0])
        named = [word for word in words if "=" not in word or Path(word[:200]).is_file()]
        if len(named) not in subjects:
            raise InputError(f"usage: workbench {usage}")
        values = {}
        for key, found in parse([word for word in words if word not in named], (*keys, "format"), sweeps=True).items():
            if len(found) > 1 and key not in lists:
                raise InputError(f"{key} takes one value")
            values[key] = found if len(found) > 1 or f"{key}=range(" in " ".join(words) else found[0]
        KEYS["format"].checked(values.pop("format", "text"))
        return named, values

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

    def table(self, rows: Sequence[Mapping[str, Any]], texts: Collection[str] | None = None) -> None:
        """The columns that are not among the `texts` hold numbers. By default all hold text."""
        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for key in rows[0]:
            table.add_column(key, justify="left" if texts is None or key in texts else "right", overflow="fold")
        for row in rows:
            table.add_row(*(Text(str(cell)) for cell in row.values()))
        console = Console(file=self._stdout, width=None if self._stdout.isatty() else 200)
        with console.capture() as captured:
            console.print(table)
        self.say("\n".join(line.rstrip() for line in captured.get().splitlines()))


CURRENT: ContextVar[Screen | None] = ContextVar("screen", default=None)


def command(function: Callable[[list[str], Screen], bool]) -> Callable[[list[str]], int]:
    """A command from a function of the words and the screen that tells whether all went well.

    While it runs, `print` goes to stderr, so that stdout holds the result alone.
    """

    @wraps(function)
    def run(words: list[str]) -> int:
        with redirect_stdout(sys.stderr):
            return 0 if function(words, CURRENT.get() or Screen(as_json=False, command=" ".join(words))) else 1

    return run
