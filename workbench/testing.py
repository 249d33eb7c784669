"""The conformance suite, for plugin authors. One line in a test file runs it:

test_conformance = conformance("my_plugin")
"""

from collections.abc import Callable
from typing import Any

import pytest

from workbench.errors import unknown
from workbench.registry import EXTENSIONS, SCRIPT, Entry, registered, registry, service

__all__ = ["conformance"]


def conformance(plugin: str | None = None, *, takes: tuple[str, ...] = (), **specs: Any) -> Callable[..., None]:
    """A pytest test that checks all that a plugin registers, and any part given by kind, as method=Mine().

    `plugin` is the name of the entry point. A check whose problem the part refuses is skipped.
    A method gets further checks for each kind of problem that it `takes`, or that is named here, as "any units".
    """
    suite, subjects = service("conformance"), list(specs.items())
    for kind in set(takes) - set(suite.KINDS_OF_PROBLEM):
        raise unknown("kind of problem", kind, suite.KINDS_OF_PROBLEM)
    for kind in specs.keys() - set(suite.KINDS):
        raise unknown("kind", kind, suite.KINDS)
    if plugin is not None or not specs:
        if plugin not in registry().versions:
            raise unknown("installed plugin", plugin, registry().versions)
        subjects += [(kind, name) for kind in suite.KINDS for name in registered(kind, plugin)]
    cases = [
        pytest.param(check, spec, id=f"{kind}-{spec if isinstance(spec, str) else 'given'}-{check.__name__}")
        for kind, spec in sorted(subjects, key=repr)
        for check in suite.checks(kind, spec, takes)
    ]
    # These kinds are chosen by name alone, so an object has one while it is checked.
    given = {kind: spec for kind, spec in specs.items() if kind in EXTENSIONS and not isinstance(spec, str)}

    @pytest.mark.parametrize(("check", "spec"), cases)
    def test(check: Callable[[Any], None], spec: Any) -> None:
        lent = {(kind, "given"): Entry(each, SCRIPT) for kind, each in given.items() if each is spec}
        with registry().lent(lent):
            check("given" if lent else spec)

    return test
