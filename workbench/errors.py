"""The two errors that the workbench raises on purpose, and helpers that word them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The input was refused. The message names the cause."""


class SearchError(RuntimeError):
    """A search cannot go on. Unless a method catches it, the run fails and keeps its best point.

    A `status` other than "failed" names a finding, such as "unbounded", and keeps the proved bound.
    """

    def __init__(self, message: str, status: str = "failed"):
        super().__init__(message)
        self.status = status


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the closest of them."""
    names = sorted(known)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    close = get_close_matches(str(name)[:80].casefold(), by_folded, n=3)
    if close:
        advice = "Did you mean " + " or ".join(repr(by_folded[match]) for match in close) + "?"
    elif names:
        advice = "Choose from: " + ", ".join(names[:30]) + (", ..." if len(names) > 30 else ".")
    else:
        advice = "There are none."
    return InputError(f"unknown {what} {brief(name)}. {advice}")


def brief(value: object) -> str:
    """A value's repr, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def point_text(x: Iterable[float], digits: int = 6) -> str:
    entries = [f"{value + 0.0:.{digits}g}" for value in x]
    if len(entries) > 12:
        entries = [*entries[:10], f"... {len(entries) - 10} more"]
    return "(" + ", ".join(entries) + ")"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Prefix a refusal with the file or key in which it arose."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise
