"""Finding a problem: by registered name, by path, or as data or any object that a reader reads."""

import copy
import inspect
import os
import re
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import MISSING
from pathlib import Path
from typing import Any

from workbench.containers import plain_containers
from workbench.engine import readers
from workbench.engine.options import Option, options_of
from workbench.errors import InputError, located, unknown
from workbench.model.problem import Problem
from workbench.model.text import user_path
from workbench.registry import Shorthand, registry

# What a caller may override on any problem.
COMMON_PARAMETERS = ("x0", "defined_everywhere", "black_box")


def load_problem(name_or_path: Any, /, *, allow_code: bool = False, **parameters: Any) -> Problem:
    """A registered problem, a problem file, a mapping in that format, or whatever a plugin's reader reads.

    Keywords override its parameters. Every problem also takes `x0`, `defined_everywhere` and `black_box`. A file's
    `python:` objective runs only with `allow_code`.
    """
    return find_problem(name_or_path, parameters, allow_code)


def find_problem(
    spec: Any, parameters: Mapping[str, Any] = {}, allow_code: bool = False, folder: Path = Path()
) -> Problem:
    """The relative paths inside a definition start from `folder`, as those inside a file do from the file's."""
    spec, parameters = plain_containers((spec, parameters))
    if isinstance(spec, Problem):
        return _adjusted(spec, parameters)
    if isinstance(spec, Mapping) and "name" in spec and not is_definition(spec):
        options = {key: value for key, value in spec.items() if key != "name"}
        return find_problem(spec["name"], options | dict(parameters), allow_code, folder)
    if is_path("problem", spec):
        return _read(user_path(spec), parameters, allow_code, folder)
    if not isinstance(spec, str):
        return _read(spec, parameters, allow_code, folder)
    source = registry().find("problem", spec)
    if isinstance(source, Shorthand):
        with located(spec):
            named = source.spec()
            if named.get("name") == spec:
                raise InputError("it names itself; start from another problem with `defaults: [NAME, _self_]`")
            problem = find_problem(named, parameters, allow_code)
        problem.name = str(spec)
        return problem
    with located(spec):
        keys = problem_options(spec) & parameters.keys()
        inner = {key: find_problem(parameters[key], allow_code=allow_code) for key in keys}
        problem = copy.copy(_registered(source, {**parameters, **inner}))
    specs = {key: each.spec for key, each in inner.items()}
    # A problem that holds one made in Python cannot be made again from names.
    problem.name, problem.spec = str(spec), {"name": spec, **parameters, **specs} if all(specs.values()) else None
    return problem


def problem_options(name: Any) -> set[str]:
    """The parameters of a registered problem that are problems themselves, and may be given as any spec."""
    entry = registry().entries["problem"].get(name) if isinstance(name, str) else None
    if entry is None or not inspect.isfunction(entry.value):
        return set()
    return {key for key, each in options_of(entry.value).items() if Problem in each.alternatives}


def is_definition(spec: Mapping[str, Any]) -> bool:
    return any(str(key).lower() in ("minimize", "maximize", "minimise", "maximise") for key in spec)


def is_path(kind: str, spec: Any) -> bool:
    """Whether a spec means a file or folder rather than a registered name."""
    if not isinstance(spec, str):
        return isinstance(spec, os.PathLike)
    if spec in registry().entries[kind]:
        return False
    return has_suffix(spec) or "/" in spec or os.sep in spec or os.path.exists(spec)  # noqa: PTH110


def has_suffix(text: str) -> bool:
    """Whether text ends as a file's name does. No registered name has a dot."""
    return bool(re.search(r"\.[A-Za-z]\w*$", text))


def _read(source: Any, parameters: Mapping[str, Any], allow_code: bool, folder: Path) -> Problem:
    common = {key: value for key, value in parameters.items() if key in COMMON_PARAMETERS}
    own = {key: value for key, value in parameters.items() if key not in common}
    with located(source) if isinstance(source, Path) else nullcontext():
        problem, taken = readers.read(source, own, allow_code=allow_code, folder=folder, common=common)
        # A reader may hand out one object again and again.
        problem = _adjusted(copy.copy(problem), {} if "common" in taken else common)
    if isinstance(source, Path):
        path = str(source.absolute())
        # A reader that knows its parameters' defaults has put them into a spec of this file.
        defaults = problem.spec if problem.spec and problem.spec["name"] == path else {"name": path}
        problem.name, problem.spec = problem.name or source.stem, {**defaults, **parameters}
    return problem


def _registered(source: Any, parameters: Mapping[str, Any]) -> Problem:
    # An installed plugin is code already, so its files may name more.
    if isinstance(source, Mapping):
        return find_problem({key: source[key] for key in source if key != "help"}, parameters, allow_code=True)
    if isinstance(source, Problem) or not callable(source):
        return find_problem(source, parameters, allow_code=True)
    options = options_of(source)
    for name, each in options.items():
        if each.default is MISSING and name not in parameters:
            raise InputError(f"the parameter {name} has no default; give it a value")
    others = {key: value for key, value in parameters.items() if key not in options}
    for key in others.keys() - set(COMMON_PARAMETERS):
        raise unknown("parameter", key, [*options, *COMMON_PARAMETERS])
    made = source(**{key: options[key].checked(value) for key, value in parameters.items() if key in options})
    return find_problem(made, others, True)


def _adjusted(problem: Problem, parameters: Mapping[str, Any]) -> Problem:
    if not parameters:
        return problem
    for key in parameters.keys() - set(COMMON_PARAMETERS):
        raise unknown("parameter", key, COMMON_PARAMETERS)
    problem = copy.copy(problem)
    for key, value in parameters.items():
        if key == "x0":
            problem.x0 = None if value is None else problem.feasible_start(value)
        else:
            setattr(problem, key, Option(key, bool).checked(value))
    if problem.spec:
        problem.spec = problem.spec | dict(parameters)
    return problem
