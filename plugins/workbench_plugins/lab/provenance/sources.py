"""What a part or a function rests on: source files, data files, values set on import, and installed libraries."""

import ast
import hashlib
import os
import secrets
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from importlib.util import find_spec, resolve_name
from itertools import pairwise
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.ext import IMPORTED_AT, registered

_THIS_PROCESS = secrets.token_hex()
_NO_DATA = (".py", ".pyc", ".pyi", ".md", ".rst", ".typed", ".log", ".db", ".lock")
# A larger file counts by its size and date.
_MOST_BYTES_READ = 2**26
_DEEPEST_VALUE = 4
_KINDS_OF_PARTS = ("method", "sampler", "local_search", "schedule", "stopping")


class _Statement(NamedTuple):
    """A top-level statement, with the modules that it imports anywhere inside, and its short texts."""

    source: str
    imports: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()


@dataclass
class Sources:
    """`statements` and `files` are by module. `libraries` are the imported modules that count by version."""

    statements: dict[str, list[_Statement]] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    libraries: list[str] = field(default_factory=list)

    def state(self) -> list[Any]:
        """Data and values are read afresh, since they can change while a process runs."""
        own = {module: file for module, file in self.files.items() if not is_built_in(module)}
        data = {path for module, file in own.items() for path in _data_files(file, self.statements[module])}
        return [
            self._code_hash,
            versions_of(self.libraries),
            sorted((path.name, _file_hash(path)) for path in data),
            [_plain_values(sys.modules[module], module, 0) for module in sorted(own) if module in sys.modules],
        ]

    @property
    def _code_hash(self) -> str:
        text = "".join(each.source for module in sorted(self.statements) for each in self.statements[module])
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def sources_of(modules: Iterable[str]) -> Sources:
    """The modules, and all that they import."""
    found, pending = Sources(), list(modules)
    while pending:
        module = pending.pop()
        if module not in found.files and (file := _source_file(module)):
            package = module if file.name == "__init__.py" else module.rpartition(".")[0]
            mark = _Statement(doubt(file) if module in sys.modules else "")
            found.files[module], found.statements[module] = file, [*_statements(file, package, _stamp(file)), mark]
            pending += [name for each in found.statements[module] for name in each.imports]
    found.libraries = _libraries(each for statements in found.statements.values() for each in statements)
    return found


@cache
def plugin_sources(used: Any) -> Sources:
    """Those of a plugin's class or function, and of the `libraries` that it names.

    Other registered parts in the same files are left out unless something there mentions them, so that
    editing one method reruns only that method.
    """
    owners = getattr(used, "__mro__", [used])
    found = sources_of(each.__module__ for each in owners if is_plugins(each.__module__))
    entries = [value for kind in _KINDS_OF_PARTS for value in registered(kind).values()]
    others = {each.__name__ for each in entries if isinstance(each, type)} - {each.__name__ for each in owners}
    everything = [each for statements in found.statements.values() for each in statements]
    spare = {each: name for each in everything if (name := _class_name(each.source)) in others}
    # The hooks mention every part, and use none.
    kept = [each for each in everything if each not in spare and "def workbench_" not in each.source]
    while needed := [each for each, name in spare.items() if any(name in other.source for other in kept)]:
        kept += needed
        spare = {each: name for each, name in spare.items() if each not in needed}
    found.statements = {key: [each for each in listed if each not in spare] for key, listed in found.statements.items()}
    found.libraries = _libraries([*kept, _Statement("", tuple(getattr(used, "libraries", ())))])
    return found


def is_plugins(module: str | None) -> bool:
    return str(module).partition(".")[0] in _plugin_packages()


@cache
def _plugin_packages() -> set[str]:
    return {point.module.partition(".")[0] for point in metadata.entry_points(group="workbench")} - {"workbench"}


def is_built_in(module: str) -> bool:
    """Ours read no data but their problems' files, and name the optional libraries that they use."""
    return module.partition(".")[0] == __name__.partition(".")[0]


def versions_of(modules: Iterable[str]) -> dict[str, str]:
    tops = sorted({module.partition(".")[0] for module in modules})
    return {top: number for top in tops if (number := _version(top))}


def _libraries(statements: Iterable[_Statement]) -> list[str]:
    return sorted({name for each in statements for name in each.imports if _version(name.partition(".")[0])})


@cache
def _version(top: str) -> str | None:
    """That of an installed library. Plugins, and code that can be edited in place, count by their source."""
    place = _place(top)
    if place is None or is_plugins(top) or not {"site-packages", "dist-packages"} & set(place.parts):
        return None
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(top)
    return ", ".join(sorted({metadata.version(name) for name in _distributions().get(top, ())})) or None


_distributions = cache(metadata.packages_distributions)


def _place(top: str) -> Path | None:
    """The folder of a package or the file of a module, unless it is Python's or the host's."""
    if top in sys.stdlib_module_names or top in ("workbench", "__main__"):
        return None
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return None
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(place) if place and Path(place).exists() else None


def _source_file(module: str) -> Path | None:
    top, *inner = module.split(".")
    if _version(top) or not (place := _place(top)):
        return None
    stem = place.joinpath(*inner)
    compiled = stem.parent.glob(f"{stem.name}.*[sd][od]") if stem.name.isidentifier() else ()
    return next(
        (file for file in (stem, stem / "__init__.py", stem.with_suffix(".py"), *compiled) if file.is_file()), None
    )


def doubt(path: Path) -> str:
    """A file edited since this process began may not be the code that runs, so no other process may match it."""
    return _THIS_PROCESS if path.stat().st_mtime > IMPORTED_AT else ""


def _stamp(path: Path) -> tuple[int, int]:
    return path.stat().st_mtime_ns, path.stat().st_size


@cache
def _statements(file: Path, package: str, stamp: tuple[int, int]) -> list[_Statement]:
    try:
        tree = ast.parse(content := file.read_bytes())
    except (SyntaxError, ValueError):
        return [_Statement(_file_hash(file))]
    lines = content.decode(errors="replace").split("\n")
    spans = pairwise([0, *(node.end_lineno for node in tree.body)])
    return [
        _Statement("\n" + "\n".join(lines[start:end]), *_mentions(node, package))
        for node, (start, end) in zip(tree.body, spans, strict=True)
    ]


def _mentions(statement: ast.AST, package: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    imports, texts = list[str](), []
    for node in ast.walk(statement):
        match node:
            case ast.Import(names):
                imports += [alias.name for alias in names]
            case ast.ImportFrom(module, names, level) if package or not level:
                base = resolve_name("." * level + (module or ""), package)
                imports += [base, *(f"{base}.{alias.name}" for alias in names)]
            case ast.Call(ast.Name("import_module") | ast.Attribute(_, "import_module"), [ast.Constant(str(name))]):
                imports.append(name)
            case ast.Constant(str(text)) if "." in text and len(text) < 250 and "\n" not in text:
                texts.append(text)
    return tuple(imports), tuple(texts)


def _class_name(source: str) -> str:
    return source.partition("\nclass ")[2].replace("(", ":").partition(":")[0]


def _data_files(file: Path, statements: list[_Statement]) -> Iterator[Path]:
    """The data of a module's package, and the files that the module names. Problems and studies count elsewhere."""
    in_package = (file.parent / "__init__.py").exists()
    beside = _package_data(file.parent) if in_package else ()
    named = (folder / text for each in statements for text in each.texts for folder in (file.parent, Path()))
    elsewhere = [each for kind in ("problem", "study") for each in registered(kind).values() if isinstance(each, Path)]
    for path in (*beside, *named):
        if os.path.isfile(path) and path.suffix not in _NO_DATA and path not in elsewhere:  # noqa: PTH113
            yield path.absolute()


def _package_data(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if not path.name.startswith((".", "__", "workbench-results", "mlruns")):
            yield from _package_data(path) if path.is_dir() and not path.is_symlink() else (path,)


def _file_hash(path: Path) -> str:
    is_large = path.stat().st_size > _MOST_BYTES_READ
    return repr(_stamp(path)) if is_large else hashlib.sha256(path.read_bytes()).hexdigest()


def _plain_values(value: Any, module: str, depth: int) -> Any:
    """The numbers, texts and arrays that a module holds, from wherever it read them."""
    if isinstance(value, Number | str | bytes) or (isinstance(value, np.ndarray) and value.dtype != object):
        return value
    if hasattr(type(value), "to_numpy"):
        value = np.asarray(value).tolist()
    is_own = getattr(value, "__module__", None) == module or type(value).__name__.endswith("Namespace")
    if depth == 0 or (is_own and hasattr(value, "__dict__")):
        value = {name: each for name, each in vars(value).items() if not name.startswith("__")}
    if depth > _DEEPEST_VALUE or not isinstance(value, Mapping | list | tuple):
        return None
    items = value.items() if isinstance(value, Mapping) else enumerate(value)
    found = [(_plain_values(key, module, depth + 1), _plain_values(each, module, depth + 1)) for key, each in items]
    return [pair for pair in found if pair[1] is not None] or None
