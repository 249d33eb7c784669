"""Families of test problems with known optima: BBOB, GKLS, and rotated functions on polytopes."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.suites.libraries import bbob, gkls
from workbench_plugins.suites.rotated import rotated


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {"bbob": bbob, "gkls": gkls, "rotated": rotated}
