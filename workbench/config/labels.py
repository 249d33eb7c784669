"""Specs in a few words, for tables and legends, and the labelled problems that one entry of a list stands for."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from workbench.engine.problems import find_problem, has_suffix, is_definition, is_path, problem_options
from workbench.engine.readers import reader_of
from workbench.errors import InputError, brief, located
from workbench.model.documents import SUFFIXES
from workbench.model.problem import Problem
from workbench.model.text import user_path
from workbench.registry import registered, service


def labelled_problems(
    spec: Any, folder: Path, flags: Mapping[str, Any] = {}, allow_code: bool = False
) -> Iterator[tuple[str, Problem]]:
    """One problem, or one for each file of a folder. Paths start from `folder`, and a `label` replaces ours."""
    label = None
    if isinstance(spec, Mapping) and "label" in spec:
        label, spec = spec["label"], {key: spec[key] for key in spec if key != "label"}
    named = isinstance(spec, Mapping) and not is_definition(spec) and "name" in spec
    source, options = (spec["name"], {key: spec[key] for key in spec if key != "name"}) if named else (spec, {})
    beside = {key: str(folder / user_path(value)) for key, value in options.items() if _is_data_file(value, folder)}
    # A problem inside another is found as any is, so a folder there gives one for each file.
    keys = sorted(problem_options(source) & options.keys())
    with located(source) if keys else nullcontext():
        choices = [list(labelled_problems(options[key], folder, {}, allow_code)) for key in keys]
    for each, *chosen in product(_sources(source, folder), *choices):
        labels = {key: inner_label for key, (inner_label, _) in zip(keys, chosen, strict=True)}
        inner = {key: problem for key, (_, problem) in zip(keys, chosen, strict=True)}
        problem = find_problem(each, {**flags, **options, **beside, **inner}, allow_code, folder)
        is_labelled = label is not None and str(label).strip()
        yield str(label) if is_labelled else label_of(problem.name or "unnamed", options | labels), problem


def _is_data_file(value: Any, folder: Path) -> bool:
    if not isinstance(value, str):
        return False
    return service("tables").is_table_file(value) or (has_suffix(value) and (folder / value[:250]).is_file())


def _sources(source: Any, folder: Path) -> list[Any]:
    if not isinstance(source, Path | str) or source in registered("problem"):
        return [source]
    path = folder / user_path(source)
    if not path.is_dir():
        return [path if path.exists() or is_path("problem", source) else source]
    if found := [file for file in sorted(path.iterdir()) if _is_problem(file)]:
        return found
    raise InputError(f"the folder {path} holds no YAML or JSON file, and none that another reader reads")


def _is_problem(file: Path) -> bool:
    """Our reader knows a file of another suffix by its content, and so would take backups and notes too."""
    name, _ = (file.is_file() and reader_of(file)) or (None, None)
    return name is not None and (name != "problem_files" or file.suffix.lower() in SUFFIXES)


def label_of(name: str, spec: Any) -> str:
    """A name with the options that were set, as in multistart(local_search=slsqp)."""
    options = {key: spec[key] for key in spec if key != "name"} if isinstance(spec, Mapping) else {}
    listed = ", ".join(f"{key}={_short(value)}" for key, value in options.items())
    return f"{name}({listed})" if name and listed else name or listed


def _short(value: Any) -> str:
    if getattr(value, "ndim", 0) and not isinstance(value, np.ndarray):
        return f"{type(value).__name__}[{len(value)}]"
    if isinstance(value, Mapping):
        return label_of(_short(value.get("name", "")), value)
    if isinstance(value, list | tuple) and len(value) <= 4:
        return "[" + ", ".join(map(_short, value)) + "]"
    return value if isinstance(value, str) else "none" if value is None else brief(value)
