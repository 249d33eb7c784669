"""Pickling problems and parts for a process that has the plugins but none of the user's files."""

import io
import site
import sys
import sysconfig
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from workbench.errors import InputError
from workbench.model.problem import Problem
from workbench.registry import SCRIPT, registry


def is_users_own(module_name: str | None) -> bool:
    """Whether a module is a script, a notebook or a local file, rather than an installed library."""
    module = sys.modules.get(module_name or "")
    if module is None or module_name == "__main__":
        return True
    members = vars(module) if isinstance(module, ModuleType) else {}
    # A folder without __init__.py has a path but no file.
    file = members.get("__file__") or next((f"{folder}/.py" for folder in members.get("__path__") or ()), None)
    return isinstance(file, str) and is_local(file) and str(module_name).partition(".")[0] not in registry().packages


@cache
def is_local(file: str) -> bool:
    installed = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return file.endswith(".py") and "site-packages" not in Path(file).parts and not file.startswith(installed)


class _Cached:
    """A cached function on arrival. Its state is set after it exists, so that it may call itself."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.function = lru_cache(**state["options"])(state["cached"])

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.function(*args, **options)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # A function under functools.cache would pickle by name, which only its own process knows.
        if hasattr(type(value), "cache_info") and is_users_own(getattr(value, "__module__", None)):
            return _Cached, (), {"cached": value.__wrapped__, "options": value.cache_parameters()}
        return super().reducer_override(value)


def pickled(value: Any, what: str) -> bytes:
    """The user's own functions and classes travel as code; installed ones as names."""
    known = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType) and name not in known and is_users_own(name) and module.__name__ == name
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(buffer := io.BytesIO()).dump(value)
        return buffer.getvalue()
    except Exception as error:
        raise InputError(f"{what} cannot be pickled: {error}") from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def plugin_spec(problem: Problem) -> dict[str, Any] | None:
    """The spec from which any process with the same plugins builds the problem, if there is one."""
    if problem.distortion and not plugin_spec(problem.distortion.original):
        return None
    name = problem.spec and problem.spec["name"]
    entry = registry().entries["problem"].get(name) if isinstance(name, str) else None
    return problem.spec if entry and entry.plugin != SCRIPT else None
