"""The state of code for a trial's key, and its libraries for a run's tags."""

import dis
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import workbench
from workbench.ext import registered, versions
from workbench_plugins.lab.provenance.sources import (
    doubt,
    is_built_in,
    is_plugins,
    plugin_sources,
    sources_of,
    versions_of,
)

# What any trial may pass through, besides its own parts.
_HOST_CODE = ("model/**/*.py", "engine/**/*.py", "containers.py", "api/job.py", "records/true_values.py")
_SERVICES = ("formulas", "tables")
_LIBRARIES = ("numpy", "scipy", "casadi", "highspy")


def shared_state() -> list[Any]:
    services = registered("service")
    extensions = [*registered("diagnostic").values(), *(services.get(name) for name in _SERVICES)]
    states = [sources_of([each.partition(":")[0]]).state() if isinstance(each, str) else each for each in extensions]
    return [_host_source(), [versions()[name] for name in _LIBRARIES], states]


def state(used: Any) -> Any:
    """Of a module, class or function: a library's version, or a plugin's sources. Of code: that of its imports."""
    if isinstance(used, CodeType):
        return sources_of(_imports(used)).state(), versions_of(_imports(used))
    module = used.__name__ if isinstance(used, ModuleType) else str(used.__module__)
    if not is_plugins(module):
        return versions_of([module])
    if isinstance(used, ModuleType):
        return sources_of([module]).state()
    return _lasting_state(used) if is_built_in(module) else plugin_sources(used).state()


def values(makers: Sequence[Any]) -> dict[str, str]:
    """For each plugin's module that these rest on, a hash of what it holds in this process."""
    theirs = [each for each in makers if is_plugins(each.__module__) and not is_built_in(each.__module__)]
    return {
        f"{module} (for {each.__qualname__})": held
        for each in theirs
        for module, held in plugin_sources(each).values().items()
    }


def libraries(makers: Sequence[Any]) -> dict[str, str]:
    """The versions of what these classes of parts, and functions that make problems, import."""
    scanned = [each for each in makers if not (isinstance(each, type) and is_built_in(each.__module__))]
    named = [library for each in makers for library in getattr(each, "libraries", ())]
    return versions_of([*named, *(library for each in scanned for library in plugin_sources(each).libraries)])


@cache
def import_ahead(used: Any) -> None:
    """Import what a part would only once it runs, so that no trial is charged for that."""
    found = plugin_sources(used)
    for module in (*found.libraries, *found.files):
        # Some of the names are those of functions, or of libraries that are optional.
        with suppress(Exception):
            import_module(module)


@cache
def _lasting_state(used: Any) -> str:
    return repr(plugin_sources(used).state())


@cache
def _host_source() -> list[Any]:
    files = sorted(path for pattern in _HOST_CODE for path in Path(workbench.__file__).parent.glob(pattern))
    return [[path.read_bytes(), doubt(path)] for path in files]


def _imports(code: CodeType) -> Iterator[str]:
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield (module := instruction.argval)
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"
        elif isinstance(instruction.argval, CodeType):
            yield from _imports(instruction.argval)
