"""What an option of the user's can refer to when it is named inside a spec or a study: the problem, and the budget."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from typing import Any

from workbench.engine.solve import Budget
from workbench.engine.specs import Plan, plan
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


def plan_for(method: Any, problem: Problem | None = None, budget: Budget | None = None) -> Plan:
    """A method's spec, resolved. An option from the user's config folder may refer to the problem and the budget."""
    with surrounded_by(problem, asdict(budget) if budget else {}):
        return plan(method)
