"""Families of test problems, and noisy and rounded forms of any problem."""

from typing import Any

from workbench import hookimpl
from workbench_plugins.lab.suites.distortions import noisy, rounded
from workbench_plugins.lab.suites.libraries import bbob, cec2011, gkls, many_affine
from workbench_plugins.lab.suites.rotated import rotated


@hookimpl
def workbench_problems() -> dict[str, Any]:
    return {
        "bbob": bbob,
        "many_affine": many_affine,
        "cec2011": cec2011,
        "gkls": gkls,
        "rotated": rotated,
        "noisy": noisy,
        "rounded": rounded,
    }
