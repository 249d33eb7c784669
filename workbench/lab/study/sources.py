"""The source files behind a part or a function, for the key of a saved trial."""

import ast
import secrets
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec, resolve_name
from itertools import pairwise
from pathlib import Path
from typing import Any

from workbench.records.pickling import is_local
from workbench.registry import IMPORTED_AT, registry

_HOST = Path(__file__).parents[2]
_THIS_PROCESS = secrets.token_hex()


@cache
def host_source() -> list[Any]:
    files = sorted(path for layer in ("model", "engine") for path in (_HOST / layer).rglob("*.py"))
    return [[path.read_bytes(), _doubt(path)] for path in files]


@cache
def plugin_source(used: Any) -> list[str]:
    """The modules that define a plugin's class or function, and what they import from their own package.

    Other registered parts in the same files are left out unless something there mentions them, so that
    editing one method reruns only that method.
    """
    owners, sources = getattr(used, "__mro__", [used]), dict[str, list[str]]()
    for module in sorted({each.__module__ for each in owners}):
        if is_plugins(module):
            top = sys.modules[module.partition(".")[0]]
            _gather(module, Path(next(iter(getattr(top, "__path__", [top.__file__])))).parent, sources, imported=True)
    entries = [entry.value for kind in registry().entries.values() for entry in kind.values()]
    others = {each.__name__ for each in entries if isinstance(each, type)} - {each.__name__ for each in owners}
    chunks = [chunk for module in sorted(sources) for chunk in sources[module]]
    spare = {chunk: name for chunk in chunks for name in others if f"\nclass {name}:" in chunk.replace("(", ":")}
    kept = [chunk for chunk in chunks if chunk not in spare]
    # The hooks mention every part, and use none.
    while needed := [c for c in spare if any(spare[c] in k and "def workbench_" not in k for k in kept)]:
        kept += needed
        spare = {chunk: name for chunk, name in spare.items() if chunk not in needed}
    return kept


def is_plugins(module: str | None) -> bool:
    return str(module).partition(".")[0] in registry().packages - {"workbench"}


def local_source(module: str) -> list[Any]:
    """The files of a user's module that a function imports only when called, and of what those import."""
    top = module.partition(".")[0]
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    if not place or not Path(place).exists() or not is_local(f"{place}/.py") or top in registry().packages:
        return []
    sources: dict[str, list[str]] = {}
    _gather(module, Path(place).parent, sources, imported=module in sys.modules, neighbours=True)
    return sorted(sources.items())


def _doubt(path: Path) -> str:
    """A file edited since this process began may not be the code that runs, so no other process may match it."""
    return _THIS_PROCESS if path.stat().st_mtime > IMPORTED_AT else ""


def _gather(module: str, root: Path, sources: dict[str, list[str]], imported: bool, neighbours: bool = False) -> None:
    """Add a module's source, split at its top-level statements, and that of its imports under `root`."""
    stem = root.joinpath(*module.split("."))
    path = next((file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()), None)
    if path is None or module in sources:
        return
    lines, tree = path.read_bytes().decode(errors="replace").split("\n"), ast.parse(path.read_bytes())
    ends = [0, *(node.end_lineno for node in tree.body), len(lines)]
    sources[module] = ["\n" + "\n".join(lines[start:end]) for start, end in pairwise(ends)] + [_doubt(path) * imported]
    for name in _imported(tree, module if path.name == "__init__.py" else module.rpartition(".")[0]):
        if neighbours or name.partition(".")[0] == module.partition(".")[0]:
            _gather(name, root, sources, imported, neighbours)


def _imported(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
