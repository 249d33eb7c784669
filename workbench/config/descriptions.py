"""What a registered name stands for, in words and with its options."""

import inspect
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import MISSING
from pathlib import Path
from typing import Any

from workbench.engine import readers, specs
from workbench.engine.options import options_of
from workbench.engine.parts import PROTOCOLS
from workbench.engine.problems import find_problem, is_definition
from workbench.errors import InputError, located
from workbench.model.documents import read_document
from workbench.model.problem import Problem
from workbench.registry import Shorthand, registry


def help_text(kind: str, name: str) -> str:
    """The first line is a summary."""
    try:
        value = _source(kind, name)
        if isinstance(value, Shorthand):
            return value.help()
        if described := _described(kind, value):
            return described[0]
    except InputError as error:
        return f"Cannot be read: {error}"
    if isinstance(value, str):
        return f"The same as {value}."
    if isinstance(value, Problem):
        return value.notes
    if not isinstance(value, Mapping):
        return inspect.cleandoc(value.__doc__ or "")
    if "paper" in value:
        return f"Reproduces {value['paper']}\n{_notes(value)}".strip()
    if kind == "study":
        return _notes(value).strip()
    return inspect.cleandoc(value.get("help", f"A preset of {value.get('name')}."))


def option_rows(kind: str, name: str) -> list[dict[str, Any]]:
    """Each option with its default and its meaning."""
    if kind in PROTOCOLS:
        _, options, defaults = specs.describe(kind, name)
    else:
        value = _source(kind, name)
        if isinstance(value, Shorthand):
            spec = spelled_out_problem(find_problem(name))
            return [{"option": key, "default": spec[key], "meaning": ""} for key in spec if key != "name"]
        if described := _described(kind, value):
            return [{"option": key, "default": each, "meaning": ""} for key, each in described[1].items()]
        options = options_of(value) if callable(value) and not isinstance(value, Problem) else {}
        defaults = {key: each.default for key, each in options.items() if each.default is not MISSING}
    return [
        {
            "option": key,
            "default": defaults.get(key, "(required)"),
            "meaning": each.help + (f" ({', '.join(each.choices)})" if each.choices else ""),
        }
        for key, each in options.items()
    ]


def spelled_out_problem(problem: Problem) -> dict[str, Any]:
    """The problem's spec, with the defaults of the parameters that are single values."""
    spec = problem.spec or {"name": problem.name}
    is_registered = isinstance(spec["name"], str) and spec["name"] in registry().entries["problem"]
    rows = option_rows("problem", spec["name"]) if is_registered else []
    defaults = {row["option"]: row["default"] for row in rows if isinstance(row["default"], int | float)}
    return {"name": spec["name"]} | defaults | spec


def problem_values(problem: Problem) -> dict[str, Any]:
    """What ${problem.KEY} can stand for."""
    return {"n": problem.n} | spelled_out_problem(problem)


def _source(kind: str, name: str) -> Any:
    value = registry().find(kind, name)
    with located(value):
        return read_document(value) if isinstance(value, Path) and kind != "problem" else value


def _described(kind: str, value: Any) -> tuple[str, dict[str, Any]] | None:
    """The help and the parameters of a problem that is a file or a definition."""
    if kind != "problem" or not (isinstance(value, Path) or (isinstance(value, Mapping) and is_definition(value))):
        return None
    with located(value) if isinstance(value, Path) else nullcontext():
        return readers.describe(value)


def _notes(study: Mapping[str, Any]) -> str:
    notes = study.get("notes", "")
    return "\n".join(f"{key}: {text}" for key, text in notes.items()) if isinstance(notes, Mapping) else str(notes)
