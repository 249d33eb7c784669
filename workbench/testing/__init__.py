"""The conformance suite, for plugin authors. One line in a test file runs it:

test_conformance = conformance("my_plugin")
"""

from collections.abc import Callable
from typing import Any

import pytest

from workbench.engine.specs import plan
from workbench.errors import InputError, unknown
from workbench.model.problem import Problem
from workbench.registry import registry
from workbench.testing import constraints, extensions, methods, parts, squares, units
from workbench.testing.cases import SETS, accepts, bowl

__all__ = ["conformance"]

_CHECKS: dict[str, list[Any]] = {"method": methods.CHECKS, **parts.CHECKS, **extensions.CHECKS}
_FURTHER: dict[str, list[Any]] = {**units.CHECKS, **constraints.CHECKS, "squares": squares.CHECKS}


def conformance(plugin: str | None = None, *, takes: tuple[str, ...] = (), **specs: Any) -> Callable[..., None]:
    """A pytest test that checks all that a plugin registers, and any part given by kind, as method=Mine().

    `plugin` is the name of the entry point. A check whose problem the part refuses is skipped.
    A method gets further checks for each kind of problem that it `takes`, or that is named here, as "any units".
    """
    subjects = list(specs.items())
    for kind in set(takes) - _FURTHER.keys():
        raise unknown("kind of problem", kind, _FURTHER)
    for kind in specs.keys() - _CHECKS.keys():
        raise unknown("kind", kind, _CHECKS)
    if plugin is not None or not specs:
        if plugin not in registry().versions:
            raise unknown("installed plugin", plugin, registry().versions)
        for kind in _CHECKS:
            subjects += [(kind, name) for name, entry in registry().entries[kind].items() if entry.plugin == plugin]
    cases = [
        pytest.param(check, spec, id=f"{kind}-{spec if isinstance(spec, str) else 'given'}-{check.__name__}")
        for kind, spec in sorted(subjects, key=repr)
        for check in _squares_checks(kind, spec) or (*_CHECKS[kind], *_further_checks(kind, spec, takes))
    ]

    @pytest.mark.parametrize(("check", "spec"), cases)
    def test(check: Callable[[Any], None], spec: Any) -> None:
        check(spec)

    return test


def _squares_checks(kind: str, spec: Any) -> list[Any]:
    """For a part that takes only sums of squares, these stand in for the ordinary ones, which it would refuse."""
    if kind not in ("method", "local_search"):
        return []
    try:
        method = spec if kind == "method" else parts.one_search(spec)
        if accepts(method, Problem(bowl, *SETS["box"])) or not squares.takes_squares(method):
            return []
    except InputError:
        return []
    return squares.CHECKS if kind == "method" else [parts.as_method(check) for check in squares.CHECKS]


def _further_checks(kind: str, spec: Any, asked: tuple[str, ...]) -> list[Any]:
    if kind != "method":
        return []
    try:
        # These checks are on functions, so they cannot apply to a method that takes only ratios.
        if not accepts(spec, Problem(bowl, *SETS["box"])):
            return []
    except InputError:
        # The ordinary checks report a method that cannot be built.
        return []
    declared = getattr(plan(spec).method, "takes", ())
    return [check for name, checks in _FURTHER.items() if name in (*declared, *asked) for check in checks]
