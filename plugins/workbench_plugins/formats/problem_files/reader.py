"""The reader of problem files, and of mappings of the same form."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from workbench import InputError, Problem
from workbench.ext import limits, read_document, read_text
from workbench_plugins.formats.problem_files.problem_file import build_problem
from workbench_plugins.formats.problem_files.problem_keys import adjustable, notes_text, problem_keys

_SUFFIXES = (".yaml", ".yml", ".json")
_SENSE = "m(?:in|ax)imi[sz]e"


def reads(source: Any) -> bool:
    """Under any other suffix, a file is known by its key minimize or maximize."""
    if not isinstance(source, Path):
        return isinstance(source, Mapping) and any(re.fullmatch(_SENSE, str(key), re.I) for key in source)
    if source.suffix.lower() in _SUFFIXES:
        return True
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return bool(re.search(rf"{_SENSE}[\s\"']*:", read_text(source, limits.FILE_BYTES), re.I))
    return False


def read(
    source: Any,
    parameters: Mapping[str, Any],
    *,
    allow_code: bool = False,
    folder: Path = Path(),
    common: Mapping[str, Any] = {},
) -> Problem:
    """It takes `common` because an x0 there replaces the file's, and may be a formula or a table as the file's may."""
    overrides = {**parameters, **common}
    if not isinstance(source, Path):
        return build_problem(source, overrides, folder, allow_code)
    data = read_document(source)
    problem = build_problem(data, overrides, source.parent, allow_code)
    numbers = {key: value for key, value in describe(data)[1].items() if isinstance(value, int | float)}
    problem.spec = {"name": str(source.absolute()), **numbers}
    return problem


def describe(source: Any) -> tuple[str, dict[str, Any]]:
    """The help, and the parameters with their defaults."""
    data = problem_keys(read_document(source) if isinstance(source, Path) else source)
    return notes_text(data).strip(), adjustable(data)
