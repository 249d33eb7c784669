"""The options in the user's config folders as names, which work wherever a registered name does."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from workbench.config.composition import compose, interpolated
from workbench.config.descriptions import problem_values
from workbench.config.search_path import SearchPath
from workbench.config.settings import GROUPS, KEYS, SLOTS
from workbench.config.surroundings import surroundings
from workbench.errors import InputError
from workbench.registry import Entry, Shorthand, registry


@contextmanager
def own_names(search: SearchPath) -> Iterator[None]:
    plain = SearchPath(search.folders) if search.primary else search
    entries = {
        (group, name): Entry(
            Shorthand(partial(_spec, plain, group, name), partial(_help, plain, group, name)), str(path)
        )
        for group in GROUPS
        for name, path in search.own_options(group).items()
    }
    with registry().lent(entries):
        yield


def _spec(search: SearchPath, group: str, name: str) -> Any:
    tree = {key: value for key, value in compose(search, {group: name}).tree.items() if key not in KEYS}
    problem, settings = surroundings()
    around = {**settings, **({"problem": problem_values(problem)} if problem and group != "problem" else {})}
    tree = interpolated(tree, around)
    spec = tree["method"].get(group) if group in SLOTS else tree.get(group)
    if not spec:
        raise InputError(f"{search.own_options(group)[name]} says nothing of the {group}")
    return {"name": "auto"} | spec if group == "method" else spec


def _help(search: SearchPath, group: str, name: str) -> str:
    file = search.find(f"{group}/{name}")
    assert file
    based_on = [
        entry for entry in (*file.defaults, file.values.get("name")) if isinstance(entry, str) and entry != "_self_"
    ]
    return (
        file.help
        or str(file.values.get("notes", ""))
        or (f"Based on {based_on[0]}." if based_on else f"From {file.path}.")
    )
