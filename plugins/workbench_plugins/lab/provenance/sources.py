"""What a part or a function rests on: source files, data files, values set on import, and installed libraries."""

import ast
import hashlib
import os
import re
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from importlib.util import find_spec, resolve_name
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from workbench.ext import IMPORTED_AT, registered
from workbench_plugins.lab.provenance.values import values_hash

_THIS_PROCESS = secrets.token_hex()
_NO_DATA = (".py", ".pyc", ".pyi", ".md", ".rst", ".typed", ".log", ".db", ".lock")
# A larger file counts by its size and date.
_MOST_BYTES_READ = 2**26
_KINDS_OF_PARTS = ("method", "sampler", "local_search", "schedule", "stopping")
# The files that these name are mostly those that they write, which change with every run.
_KINDS_OF_WRITERS = ("tracker", "exporter", "command")


class _Statement(NamedTuple):
    """A top-level statement, with the modules that it imports anywhere inside, its short texts, and what it defines."""

    source: str
    imports: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()
    name: str = ""
    is_assignment: bool = False


@dataclass
class Sources:
    """`statements` and `files` are by module. `libraries` are the imported modules that count by version.

    `left_out` names the definitions that only others use.
    """

    statements: dict[str, list[_Statement]] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    libraries: list[str] = field(default_factory=list)
    left_out: set[str] = field(default_factory=set)

    def state(self) -> list[Any]:
        """Data and values are read afresh, since they can change while a process runs."""
        own = {module: file for module, file in self.files.items() if not is_built_in(module)}
        data = {path for module, file in own.items() for path in _data_files(file, self.statements[module])}
        return [
            self._code_hash,
            versions_of(self.libraries),
            sorted((path.name, _file_hash(path)) for path in data),
            self.values(),
        ]

    def values(self) -> dict[str, str]:
        """For each module that is loaded and none of ours, a hash of what it now holds."""
        loaded = [module for module in sorted(self.files) if module in sys.modules and not is_built_in(module)]
        return {module: values_hash(sys.modules[module], self.left_out) for module in loaded}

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

    Other parts, trackers, exporters and commands in the same files are left out with their constants, unless
    something there mentions them, so that editing one method reruns only that method.
    """
    owners = getattr(used, "__mro__", [used])
    found = sources_of(each.__module__ for each in owners if is_plugins(each.__module__))
    others = _registered_names() - {getattr(each, "__qualname__", "").partition(".")[0] for each in owners}
    everything = [each for statements in found.statements.values() for each in statements]
    spare = {each for each in everything if each.name in others}
    spare |= {each for each in everything if each.is_assignment and _is_mentioned(each, spare)}
    # The hooks mention every part, and use none.
    kept = [each for each in everything if each not in spare and "def workbench_" not in each.source]
    while needed := {each for each in spare if _is_mentioned(each, kept)}:
        kept += needed
        spare -= needed
    found.left_out = {each.name for each in spare}
    found.statements = {key: [each for each in listed if each not in spare] for key, listed in found.statements.items()}
    found.libraries = _libraries([*kept, _Statement("", tuple(getattr(used, "libraries", ())))])
    return found


def _registered_names() -> set[str]:
    parts = [each for kind in _KINDS_OF_PARTS for each in registered(kind).values() if isinstance(each, type)]
    writers = [each for kind in _KINDS_OF_WRITERS for each in registered(kind).values()]
    places = [
        each.partition(":")[::2]
        if isinstance(each, str)
        else (str(getattr(each, "__module__", "")), getattr(each, "__name__", ""))
        for each in writers
    ]
    return {each.__name__ for each in parts} | {name for module, name in places if name and not is_built_in(module)}


def _is_mentioned(definition: _Statement, statements: Iterable[_Statement]) -> bool:
    name = definition.name
    return any(name in each.source and re.search(rf"\b{name}\b", each.source) for each in statements)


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
        _Statement("\n" + "\n".join(lines[start:end]), *_mentions(node, package), *_definition(node))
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


def _definition(statement: ast.AST) -> tuple[str, bool]:
    match statement:
        case ast.ClassDef(name) | ast.FunctionDef(name):
            return name, False
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name, True
    return "", False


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
