"""Merging a config's layers, and then the command line's values, into one tree.

Mappings merge key by key, as in Hydra, with the rule of specs added: another name replaces what was there. So the
options of one sampler never leak into the next.
"""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from workbench.config.defaults_list import Layer
from workbench.config.interpolation import Deferred, deferred_in, with_absolute_paths
from workbench.config.settings import GROUPS, SLOTS
from workbench.engine.problems import has_suffix, is_definition
from workbench.errors import InputError

_ABSENT: Any = object()
_GROUP_DEPTH = 1


def merged(old: Any, new: Any, depth: int = 0) -> Any:
    """A group's options may come before its name. Below that, options without a name are those of a default part."""
    if _is_missing(new) and old is not _ABSENT:
        return old
    if not isinstance(new, dict) or old is _ABSENT or old is None or _is_missing(old):
        return new
    if _is_missing(new.get("name")) and (not isinstance(old, dict) or "name" in old):
        new = {key: value for key, value in new.items() if key != "name"}
    if not isinstance(old, dict):
        return new if "name" in new else {"name": old} | new
    if "name" in new and new["name"] != old.get("name", new["name"] if depth <= _GROUP_DEPTH else None):
        return new
    return old | {key: merged(old.get(key, _ABSENT), value, depth + 1) for key, value in new.items()}


def _is_missing(value: Any) -> bool:
    return isinstance(value, Deferred) and value == "???"


def path_of(key: str) -> list[str]:
    """Where a key of the command line lies in the tree."""
    return ["method"] * (key.partition(".")[0] in SLOTS) + key.split(".")


def nested(path: list[str], value: Any) -> Any:
    return {path[0]: nested(path[1:], value)} if path else value


def layer_values(layer: Layer) -> dict[str, Any]:
    """The file's values, placed in its package, with each group as a mapping."""
    path, depth = layer.file.path, len(layer.package.split(".")) if layer.package else 0
    # Slots and parameters are about to move, which would change what a relative path to the top means.
    values = dict(with_absolute_paths(layer.file.values, depth))
    if path and layer.file.defaults and values.get("name") == path.stem:
        # An option that extends another may repeat its own name, which names no part.
        del values["name"]
    if path and layer.package == "problem" and is_definition(values):
        values = {"name": {"name": path.stem} | values if any(deferred_in(values)) else str(path.absolute())}
    if path and layer.package == "experiment":
        raise InputError(f"{path}: an experiment's first line must be `# @package _global_`")
    # A registered name stays in its group, even when a file in the global package extends it.
    package = layer.package or ("" if path else layer.config_path.rpartition("/")[0])
    tree: dict[str, Any] = nested(package.split(".") if package else [], values)
    for group in tree.keys() & GROUPS:
        if not isinstance(tree[group], dict) and not (tree[group] is None and group in ("problem", "method")):
            tree[group] = {"name": tree[group]}
    if path and tree.get("problem"):
        tree["problem"] = _problem_spec(tree["problem"], path.parent)
    return {key: value for key, value in tree.items() if value is not None or key not in GROUPS}


def _problem_spec(section: dict[str, Any], folder: Path) -> dict[str, Any]:
    if is_definition(section):
        return {"name": section}
    spec = dict(section)
    if isinstance(spec.get("parameters"), dict):
        spec |= spec.pop("parameters")
    return {key: _beside(value, folder) for key, value in spec.items()}


def _beside(value: Any, folder: Path) -> Any:
    """A file is looked for beside the config that names it, and then in the current folder."""
    is_file_name = isinstance(value, str) and has_suffix(value)
    return str((folder / value).absolute()) if is_file_name and (folder / value[:250]).is_file() else value


def with_slots_in_method(tree: Mapping[str, Any], swapped: Collection[str]) -> dict[str, Any]:
    """A slot may be set both as `stopping` and as `method.stopping`. A `swapped` one keeps nothing of the method's."""
    method = {key: value for key, value in tree.get("method", {}).items() if key not in swapped}
    for slot in (slot for slot in SLOTS if slot in tree):
        method[slot] = merged(method.get(slot, _ABSENT), tree[slot])
    return {key: value for key, value in tree.items() if key not in SLOTS} | {"method": method}


def with_overrides(tree: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """In whatever order they were written, names are set before their options."""
    paths = {key: path_of(key) for key in values}
    for key in sorted(values, key=lambda key: (len(paths[key]), key.partition(".")[0] in SLOTS)):
        tree = _set(tree, paths[key], values[key])
    return tree


def _set(node: Any, path: list[str], value: Any) -> Any:
    if not path:
        return merged(node, value)
    held = node if isinstance(node, dict) else {} if node is _ABSENT else {"name": node}
    return held | {path[0]: _set(held.get(path[0], _ABSENT), path[1:], value)}
