"""Hydra's ~key, which takes a value out of a config, and ~key=value, which does so only if that is its value."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from workbench.config.merging import path_of, with_overrides
from workbench.config.settings import KEYS, SLOTS
from workbench.errors import InputError, brief


def check_deletion(key: str, expected: Any, tree: Mapping[str, Any], choice: str | None) -> None:
    """`choice` is the option that the defaults lists choose, if the key is a group."""
    found: Any = tree
    for step in path_of(key):
        found = found.get(step) if isinstance(found, Mapping) else None
    shown = choice or (found.get("name", found) if isinstance(found, Mapping) else found)
    if expected not in (found, shown):
        state = "is not set" if shown is None else f"is {brief(shown)}, not {brief(expected)}"
        raise InputError(f"cannot delete {key}: it {state}")


def without(tree: dict[str, Any], key: str) -> dict[str, Any]:
    """A slot is left empty, and so is a setting that may be. Anything else goes back to its default."""
    path = path_of(key)
    if path[-1] in SLOTS:
        return with_overrides(tree, {key: None})
    if key in KEYS:
        with suppress(InputError):
            return tree | {key: KEYS[key].checked(None)}
        return tree | {key: KEYS[key].default}
    return {"method": {}} | _removed(tree, path)


def _removed(node: Any, path: list[str]) -> Any:
    if not isinstance(node, dict) or path[0] not in node:
        return node
    if len(path) > 1:
        return node | {path[0]: _removed(node[path[0]], path[1:])}
    return {key: value for key, value in node.items() if key != path[0]}
