"""The key under which a series' trials are saved: its config, its problem's data, and the code it uses."""

import ast
import hashlib
import secrets
import sys
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from workbench.engine.registry import registry
from workbench.lab.provenance import versions
from workbench.lab.records import Series
from workbench.lab.shipping import is_users_own, parts_of, plugin_spec
from workbench.model.problem import Problem

_HOST = Path(__file__).parents[2]


def series_keys(all_series: list[Series]) -> list[str]:
    """Series share problems and plans, so each is hashed once."""
    problems = {id(series.problem): series.problem for series in all_series}
    plans = {id(series.plan): series.plan for series in all_series}
    hashes = {key: _problem_hash(problem) for key, problem in problems.items()}
    for key, plan in plans.items():
        parts = parts_of(plan)
        hashes[key] = fingerprint([parts, _plugin_source(frozenset(map(type, parts)))])
    return [
        fingerprint([hashes[id(series.plan)], hashes[id(series.problem)], asdict(series.budget), _host_source()])[:32]
        for series in all_series
    ]


def _problem_hash(problem: Problem) -> str:
    data = {key: value for key, value in problem._arguments().items() if key not in ("name", "notes", "optimum")}
    data["constraints"] = [rows[:3] for rows in data["constraints"]]
    spec = plugin_spec(problem)
    maker = spec and registry().find("problem", spec["name"])
    if isinstance(maker, FunctionType) and callable(data["objective"]):
        # A library's function object may hold counters or handles; its maker says what it computes.
        data["objective"] = [spec, _plugin_source(frozenset([maker]))]
    return fingerprint(data)


@cache
def _host_source() -> str:
    files = sorted(path for layer in ("model", "engine") for path in (_HOST / layer).rglob("*.py"))
    libraries = [versions()[name] for name in ("numpy", "scipy", "casadi", "highspy")]
    return fingerprint([libraries, *(path.read_bytes() for path in files)])


@cache
def _plugin_source(used: frozenset[Any]) -> str:
    """The installed modules that define these, and what they import from their own package.

    Other registered parts in the same files are left out unless something there mentions them, so that
    editing one method reruns only that method.
    """
    owners = {base for each in used for base in getattr(each, "__mro__", [each])}
    sources: dict[str, list[str]] = {}
    for module in sorted({each.__module__ for each in owners}):
        package = module.partition(".")[0]
        if package in registry().packages - {"workbench"}:
            root = sys.modules[package]
            _gather(module, Path(next(iter(getattr(root, "__path__", [root.__file__])))).parent, sources)
    entries = [entry.value for kind in registry().entries.values() for entry in kind.values()]
    others = {each.__name__ for each in entries if isinstance(each, type)} - {each.__name__ for each in owners}
    chunks = [chunk for module in sorted(sources) for chunk in sources[module]]
    spare = {chunk: name for chunk in chunks for name in others if f"\nclass {name}:" in chunk.replace("(", ":")}
    kept = [chunk for chunk in chunks if chunk not in spare]
    # The hooks mention every part, and use none.
    while needed := [c for c in spare if any(spare[c] in k and "def workbench_" not in k for k in kept)]:
        kept += needed
        spare = {chunk: name for chunk, name in spare.items() if chunk not in needed}
    return fingerprint(kept)


def _gather(module: str, root: Path, sources: dict[str, list[str]]) -> None:
    """Add a module's source, split at its top-level statements, and that of its imports under `root`."""
    stem = root.joinpath(*module.split("."))
    path = next((file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()), None)
    if path is None or module in sources:
        return
    lines = path.read_bytes().decode(errors="replace").split("\n")
    tree = ast.parse(path.read_bytes())
    ends = [0, *(node.end_lineno for node in tree.body), len(lines)]
    sources[module] = ["\n" + "\n".join(lines[start:end]) for start, end in zip(ends, ends[1:], strict=False)]  # noqa: RUF007
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    for name in _imported(tree, package):
        if name.partition(".")[0] == module.partition(".")[0]:
            _gather(name, root, sources)


def _imported(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def fingerprint(value: Any) -> str:
    """A hash that is the same in every process. The user's own code counts by content, libraries by name."""
    digest = hashlib.sha256()
    # Holding each object keeps its id from being used again.
    seen: dict[int, Any] = {}
    pending = [value]
    while pending:
        item = pending.pop()
        if item is None or isinstance(item, bool | int | float | complex | str | bytes | np.generic):
            digest.update(item if isinstance(item, bytes) else repr(item).encode(errors="replace"))
        elif isinstance(item, np.ndarray) and item.dtype != object:
            digest.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
        elif id(item) not in seen or isinstance(item, tuple):
            seen[id(item)] = item
            contents = _contents(item)
            digest.update(f"{type(item).__name__}{len(contents)}".encode())
            pending += contents
        else:
            digest.update(f"again{list(seen).index(id(item))}".encode())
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
            return [item.__module__, item.__qualname__, closure]
        used = {name: item.__globals__[name] for name in _names(item.__code__) if name in item.__globals__}
        return [item.__code__, item.__defaults__, item.__kwdefaults__, closure, used]
    if isinstance(item, type | ModuleType):
        module = item.__module__ if isinstance(item, type) else item.__name__
        if not is_users_own(module):
            return [module, item.__name__]
        # Python and dataclasses add dunder data, such as line numbers, that says nothing of behaviour.
        members = {
            name: member
            for name, member in vars(item).items()
            if not name.startswith(("__", "_abc")) or name in ("__call__", "__init__", "__post_init__")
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


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
