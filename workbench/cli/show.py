"""workbench show NAME"""

from collections.abc import Iterator, Mapping
from typing import Any

from workbench.cli.screen import Screen, command
from workbench.config.descriptions import help_text, option_rows
from workbench.config.surroundings import UnresolvedError
from workbench.engine.problems import find_problem, is_path
from workbench.errors import InputError, brief, located, unknown
from workbench.model.problem import Problem
from workbench.model.text import user_path
from workbench.registry import HOOKS, NOUNS, Shorthand, registry, service


@command
def show(arguments: list[str], screen: Screen) -> bool:
    """Tell what a name or a file is, with its options: show NAME"""
    [name], _ = screen.arguments(arguments, (), "show NAME")
    entries, found = registry().entries, dict[str, Any]()
    kinds = [kind for kind in HOOKS if name in entries[kind]]
    if not kinds and service("tables").is_table_file(name):
        with located(name):
            lines = service("tables").describe(user_path(name))
        screen.say("\n  ".join([f"{name}:", *lines]))
        found["table"] = {"name": name, "reading": lines}
    elif not kinds and is_path("problem", name):
        problem = find_problem(name)
        screen.say(f"{name}: {_facts(problem)}\n{problem.notes}".strip())
        _tell_tables(problem, screen)
        found["problem"] = {"name": name, "help": problem.notes, "facts": _facts(problem), "tables": problem.readings}
    elif not kinds:
        raise unknown("name", name, {known for kind in HOOKS for known in entries[kind]})
    for kind in kinds:
        text, plugin = help_text(kind, name), entries[kind][name].plugin
        try:
            rows = option_rows(kind, name)
        except UnresolvedError as error:
            text, rows = f"{text}\n\nIts options depend on the run, for which --cfg job shows them ({error}).", []
        origin = plugin if isinstance(entries[kind][name].value, Shorthand) else f"the plugin {plugin}"
        found[kind] = {
            "name": name,
            "plugin": plugin,
            "help": text,
            "options": {row["option"]: row["default"] for row in rows},
        }
        screen.say(f"{name}: a{'n' * (kind[0] in 'aeiou')} {NOUNS[kind]} from {origin}\n\n{text}\n")
        if kind == "problem":
            try:
                screen.say(_facts(problem := find_problem(name)))
                _tell_tables(problem, screen)
                screen.say()
            except InputError as error:
                screen.say(f"{error}\n")
        if rows:
            screen.table([each for row in rows for each in _flat(row)])
            screen.say()
    screen.data(found)
    return True


def _tell_tables(problem: Problem, screen: Screen) -> None:
    for key, lines in problem.readings.items():
        screen.say("\n  ".join([f"\nThe table {key}:", *lines]))


def _facts(problem: Problem) -> str:
    polytope = problem.polytope
    objective = " ".join(problem.given.split())[:400] if isinstance(problem.given, str) else brief(problem.given)
    rows = "a box" if polytope.is_box else f"{len(polytope.b_ub)} inequalities and {len(polytope.b_eq)} equalities"
    stated = sum(len(each.stated()) for each in problem.nonlinear)
    rows += f", and {stated} nonlinear constraint{'s' * (stated > 1)}" * bool(stated)
    integers = f", {problem.integers.sum()} of them integers" * bool(problem.integers.any())
    optimum = "" if problem.optimum is None else f" The known optimum is {problem.optimum:.10g}."
    objective = "a Python function" if callable(problem.given) else objective
    return f"{problem.sense.capitalize()} {objective}\nover {problem.n} variables{integers}, with {rows}.{optimum}"


def _flat(row: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The row, followed by those of the options of the parts that it holds, one level deep."""
    default = row["default"]
    parts = [part for part in (default if isinstance(default, list) else [default]) if isinstance(part, Mapping)]
    yield {**row, "default": _text(default)}
    for part in parts if isinstance(default, list) and row["option"] != "stopping" else ():
        is_method = part["name"] in registry().entries["method"]
        summary = help_text("method", part["name"]).partition("\n")[0] if is_method else ""
        yield {"option": "", "default": f"- {part['name']}", "meaning": summary}
    inner = dict.fromkeys((key, _text(part[key])) for part in parts for key in part if key != "name")
    for key, text in inner:
        yield {"option": f"  {row['option']}.{key}", "default": text, "meaning": ""}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return str(value.get("name"))
    if isinstance(value, list | tuple):
        text = "[" + ", ".join(map(_text, value)) + "]"
        return text if len(text) < 70 else text[:65] + " ..."
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
