"""The key under which a series' trials are saved: its config, its problem's data, and the code it uses."""

import dis
import hashlib
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from workbench.lab.study.sources import host_source, is_plugins, local_source, plugin_source
from workbench.model.constraints import Rows
from workbench.model.problem import Problem
from workbench.records.pickling import is_users_own, plugin_spec
from workbench.records.provenance import versions
from workbench.records.trials import Series, to_json
from workbench.registry import registry
from workbench_plugins.formats.tables.table import Table


def series_keys(all_series: list[Series]) -> list[str]:
    """Series share problems and plans, so each is hashed once."""
    problems = {id(series.problem): series.problem for series in all_series}
    plans = {id(series.plan): series.plan for series in all_series}
    hashes = {key: _problem_hash(problem) for key, problem in problems.items()}
    hashes |= {key: fingerprint([plan.method, plan.stopping]) for key, plan in plans.items()}
    host = fingerprint([host_source(), [versions()[name] for name in ("numpy", "scipy", "casadi", "highspy")]])
    return [
        fingerprint([hashes[id(series.plan)], hashes[id(series.problem)], asdict(series.budget), host])[:32]
        for series in all_series
    ]


def _problem_hash(problem: Problem) -> str:
    data = {key: value for key, value in problem.arguments().items() if key not in ("name", "notes", "optimum")}
    data["constraints"] = [each[:3] if isinstance(each, Rows) else each for each in data["constraints"]]
    # Where a table came from, and how it was laid out there, changes no trial.
    data["parameters"] = {
        key: [value.values, to_json([value.headers, value.aside, value.from_file])]
        if isinstance(value, Table)
        else value
        for key, value in data["parameters"].items()
    }
    spec = plugin_spec(problem)
    maker = spec and registry().find("problem", spec["name"])
    if distorted := problem.distortion:
        data["objective"] = [_problem_hash(distorted.original), distorted.distortions, distorted.seeds]
    elif isinstance(maker, FunctionType) and callable(data["objective"]):
        # A library's function object may hold counters or handles; its maker says what it computes.
        data["objective"] = [spec, maker]
    return fingerprint(data)


@cache
def _plugin_hash(used: Any) -> str:
    return fingerprint(plugin_source(used)) if is_plugins(used.__module__) else ""


def fingerprint(value: Any) -> str:
    """A hash that is the same in every process. The user's own code counts by content, libraries by name."""
    digest = hashlib.sha256()
    # Holding each object keeps its id from being used again.
    seen: dict[int, tuple[int, Any]] = {}
    pending = [value]
    while pending:
        item = pending.pop()
        if item is None or isinstance(item, bool | int | float | complex | str | bytes | np.generic):
            digest.update(item if isinstance(item, bytes) else repr(item).encode(errors="replace"))
        elif isinstance(item, np.ndarray) and item.dtype != object:
            digest.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
        elif id(item) not in seen or isinstance(item, tuple):
            seen[id(item)] = len(seen), item
            contents = _contents(item)
            digest.update(f"{type(item).__name__}{len(contents)}".encode())
            pending += contents
        else:
            digest.update(f"again{seen[id(item)][0]}".encode())
        digest.update(b";")
    return digest.hexdigest()


def _contents(item: Any) -> list[Any]:
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(item, key=repr)
    if isinstance(item, Mapping):
        return list(item.items())
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, FunctionType):
        closure = [cell.cell_contents for cell in item.__closure__ or () if "empty" not in repr(cell)]
        if not is_users_own(item.__module__):
            return [item.__module__, item.__qualname__, closure, _plugin_hash(item)]
        used = {name: item.__globals__[name] for name in global_names(item.__code__) if name in item.__globals__}
        imported = [local_source(name) for name in _imports(item.__code__)]
        return [item.__code__, item.__defaults__, item.__kwdefaults__, vars(item), closure, used, imported]
    if isinstance(item, type | ModuleType):
        module = item.__module__ if isinstance(item, type) else item.__name__
        if not is_users_own(module):
            return [module, item.__name__, _plugin_hash(item) if isinstance(item, type) else ""]
        # Python and dataclasses add dunder data, such as line numbers, that says nothing of behaviour.
        members = {
            name: member
            for name, member in vars(item).items()
            if not name.startswith(("__", "_abc")) or isinstance(member, FunctionType)
        }
        return [item.__name__, getattr(item, "__bases__", ()), members]
    if isinstance(item, property | staticmethod | classmethod):
        return [item.fget if isinstance(item, property) else item.__func__]
    try:
        reduced = item.__name__ if isinstance(item, np.ufunc) else item.__reduce_ex__(4)
    except Exception:
        # What cannot be read cannot be known to be unchanged, so its trials are never reused.
        return [secrets.token_hex()]
    if isinstance(reduced, str):
        return [reduced, getattr(item, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _imports(code: CodeType) -> Iterator[str]:
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield (module := instruction.argval)
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"
        elif isinstance(instruction.argval, CodeType):
            yield from _imports(instruction.argval)


def global_names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in global_names(inner)),
    ]
