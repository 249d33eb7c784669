"""What a result was computed with."""

import platform
import subprocess
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import Any

from workbench.engine.blas import BLAS_THREADS
from workbench.registry import registry


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "casadi", "highspy")}
    plugins = {f"plugin.{name}": number for name, number in registry().versions.items()}
    return {"workbench": version("opt-workbench"), "python": platform.python_version(), **libraries, **plugins}


def environment(libraries: Mapping[str, str] = {}) -> dict[str, Any]:
    """`libraries` are the further ones that a run uses, with their versions."""
    return {
        "versions": {**libraries, **versions()},
        "platform": f"{platform.system()} {platform.machine()}",
        "blas_threads": BLAS_THREADS,
        "git_commit": _git_commit(),
    }


def _git_commit() -> str | None:
    try:
        git = subprocess.run(["git", "rev-parse", "HEAD"], capture_output=True, text=True, timeout=5, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return git.stdout.strip()
