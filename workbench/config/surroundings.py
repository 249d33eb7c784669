"""What an option of the user's can refer to when it is named inside a spec or a study: the problem, and the budget."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from workbench.errors import InputError
from workbench.model.problem import Problem

_CURRENT: ContextVar[tuple[Problem | None, Mapping[str, Any]] | None] = ContextVar("surroundings", default=None)


class UnresolvedError(InputError):
    """An interpolation refers to a value that the config does not have."""


@contextmanager
def surrounded_by(problem: Problem | None, settings: Mapping[str, Any]) -> Iterator[None]:
    token = _CURRENT.set((problem, settings))
    try:
        yield
    finally:
        _CURRENT.reset(token)


def surroundings() -> tuple[Problem | None, Mapping[str, Any]]:
    return _CURRENT.get() or (None, {})
