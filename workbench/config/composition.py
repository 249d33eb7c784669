"""Composing a config: Hydra's defaults list, the command line's values, and then the interpolations."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import Any

from workbench.config.config import Config
from workbench.config.defaults_list import Layer, defaults_list, is_placed
from workbench.config.deletion import check_deletion, without
from workbench.config.descriptions import problem_values
from workbench.config.interpolation import Deferred, deferred_in, referred_keys, resolved, without_deferred
from workbench.config.merging import layer_values, merged, with_overrides, with_slots_in_method
from workbench.config.search_path import NONE, PRIMARY, ROOT, SearchPath
from workbench.config.settings import FREE_TEXT, GROUPS, KEYS, SLOTS
from workbench.engine.problems import find_problem
from workbench.engine.specs import plan
from workbench.errors import InputError, unknown

# A file from someone else must not choose a server or allow its own code.
_COMMAND_LINE_ONLY = ("allow_code", "cluster")


@dataclass(frozen=True)
class Composed:
    """The tree with its interpolations still in it. `own` names the groups' options that are files of the user's."""

    tree: dict[str, Any]
    layers: list[Layer]
    own: dict[str, str]
    choices: dict[str, str | None]


def configs(search: SearchPath, overrides: Mapping[str, list[Any]]) -> Iterator[tuple[dict[str, Any], Config]]:
    """Every combination of the overrides' values, with those in which it differs from the others."""
    for values in product(*overrides.values()):
        given = dict(zip(overrides, values, strict=True))
        yield {key: given[key] for key in given if len(overrides[key]) > 1}, config(search, given)


def config(search: SearchPath, given: Mapping[str, Any]) -> Config:
    composed = compose(search, given)
    tree = interpolated(composed.tree)
    # Keys of the user's own serve as variables. One that nothing reads is a slip, and is refused.
    variables = referred_keys(composed.tree) - KEYS.keys()
    settings = {key: value for key, value in tree.items() if key not in (*GROUPS, *variables)}
    for key in FREE_TEXT:
        settings[key] = str(settings[key]) if isinstance(settings[key], int | float) else settings[key]
    return Config({"name": "auto"} | tree["method"], tree.get("problem"), settings, composed.own, search.primary)


def compose(search: SearchPath, given: Mapping[str, Any]) -> Composed:
    """A key with a leading ~ is to be deleted, if it has the given value or that is None."""
    deleted = {key[1:]: value for key, value in given.items() if key.startswith("~")}
    given = {key: value for key, value in given.items() if not key.startswith("~")}
    if checked := {key: value for key, value in deleted.items() if value is not None}:
        before = _compose(search, given)
        for key, value in checked.items():
            tree = before.tree
            with suppress(InputError):
                tree = interpolated(tree)
            check_deletion(key, value, tree, before.choices.get(key))
    composed = _compose(search, given | {key: None for key in deleted if key in search.groups or is_placed(key)})
    return replace(composed, tree=reduce(without, deleted, composed.tree))


def _compose(search: SearchPath, given: Mapping[str, Any]) -> Composed:
    placed = {key: value for key, value in given.items() if is_placed(key)}
    given = {key: value for key, value in given.items() if key not in placed}
    chosen = _chosen_options(search, given)
    layers, choices = defaults_list(search, chosen, placed)
    tree: dict[str, Any] = {}
    for layer in (layer for layer in layers if layer.config_path != ROOT):
        values = layer_values(layer)
        for key in _COMMAND_LINE_ONLY:
            if values.get(key) and key not in given:
                raise InputError(f"{layer.file.path}: a file cannot set {key}; if you trust it, give {key}=... as well")
        replaced = _replaced_groups(layer, layers, chosen, choices, search)
        tree = merged(tree, {key: value for key, value in values.items() if not (key in replaced and "name" in value)})
    # The root's defaults only fill the gaps, so that ??? over one of them asks for a value.
    tree = search.root.values | tree
    tree["experiment"] = tree["experiment"] or choices.get("experiment")
    tree = with_slots_in_method(tree, [slot for slot in SLOTS if slot in chosen])
    values = {key: value for key, value in given.items() if chosen.get(key, NONE) == NONE or key == "experiment"}
    for slot in chosen.keys() & SLOTS:
        # Given both ways, the short key names the part.
        if not isinstance(values.get(f"method.{slot}", {}), dict):
            del values[f"method.{slot}"]
    for group in values.keys() & {"problem", "method"}:
        values[group] = {"name": values[group]}
    own = {group: name for group, name in choices.items() if name and name in search.own_options(group)}
    return Composed(with_overrides(tree, values), layers, own, choices)


def _chosen_options(search: SearchPath, given: Mapping[str, Any]) -> dict[str, str]:
    chosen = {}
    for group in (group for group in search.groups if group in given):
        value = given[group]
        if isinstance(value, str | int) and str(value) in search.options(group):
            chosen[group] = str(value)
        elif group in KEYS and value is not None:
            if group == "experiment" and (options := search.options(group)):
                warnings.warn(f"{unknown(group, value, options)} It only names the MLflow experiment", stacklevel=2)
        elif group not in GROUPS and value is not None:
            raise unknown(group, value, search.options(group))
        elif not (group in SLOTS and isinstance(value, dict) and "name" not in value):
            chosen[group] = NONE
    return chosen


def _replaced_groups(
    layer: Layer, layers: list[Layer], chosen: Mapping[str, str], choices: Mapping[str, Any], search: SearchPath
) -> set[str]:
    """The groups in which this layer's own choice of a part gives way to the command line's."""
    parents = {each.config_path: each.parent for each in layers}
    ancestry, path = set(), layer.config_path
    while path and path not in ancestry:
        ancestry.add(path)
        path = parents.get(path) or ""
    groups = set(chosen)
    if layer.config_path == PRIMARY:
        # So it does to an experiment's, which a printed config knows nothing of.
        groups |= {group for group in search.unlisted_groups() if choices.get(group)}
    return {group for group in groups & set(GROUPS) if f"{group}/{choices[group]}" not in ancestry}


def interpolated(tree: Mapping[str, Any], around: Mapping[str, Any] = {}) -> dict[str, Any]:
    """The tree with its interpolations resolved. They may refer to options that it leaves at their defaults."""
    done = dict(tree)
    # The problem comes first, since the others ask it for its size.
    for key in sorted(done, key=lambda key: (key != "problem", key != "method")):
        if any(deferred_in(done[key])):
            done[key] = resolved(done[key], key, _with_defaults(done) | dict(around))
    return done


def _with_defaults(tree: Mapping[str, Any]) -> dict[str, Any]:
    known = dict(tree)
    # What cannot be built yet has no defaults to offer, and is refused later, with the cause.
    with suppress(InputError):
        known["method"] = _over(plan({"name": "auto"} | without_deferred(tree["method"])).spec, tree["method"])
    if "problem" in tree and "problem" in referred_keys(tree):
        spec = without_deferred(tree["problem"])
        with suppress(*[InputError] * (spec != tree["problem"])):
            problem = find_problem(spec, allow_code=tree.get("allow_code") is True)
            known["problem"] = _over(problem_values(problem), tree["problem"])
    return {slot: known["method"][slot] for slot in SLOTS if slot in known["method"]} | known


def _over(default: Any, given: Any) -> Any:
    if not isinstance(default, dict) or isinstance(given, Deferred):
        return given
    if isinstance(given, dict):
        return default | {key: _over(default.get(key), value) for key, value in given.items()}
    return default if isinstance(given, str) else given
