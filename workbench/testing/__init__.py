"""The conformance suite, for plugin authors. One line in a test file runs it:

test_conformance = conformance("my_plugin")
"""

from collections.abc import Callable
from typing import Any

import pytest

from workbench.engine.registry import registry
from workbench.model.errors import unknown
from workbench.testing import methods, parts

__all__ = ["conformance"]

_CHECKS: dict[str, list[Any]] = {"method": methods.CHECKS, **parts.CHECKS}


def conformance(plugin: str | None = None, **specs: Any) -> Callable[..., None]:
    """A pytest test that checks all that a plugin registers, and any part given by kind, as method=Mine().

    `plugin` is the name of the entry point. A check whose problem the part refuses is skipped.
    """
    subjects = list(specs.items())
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
        for check in _CHECKS[kind]
    ]

    @pytest.mark.parametrize(("check", "spec"), cases)
    def test(check: Callable[[Any], None], spec: Any) -> None:
        check(spec)

    return test
