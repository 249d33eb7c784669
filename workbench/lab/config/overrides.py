"""From command-line overrides to plain values, by Hydra's grammar and composition."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice, product
from typing import Any
from urllib.parse import quote, unquote

from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf

from workbench.engine.registry import registry
from workbench.lab.config.settings import Settings
from workbench.model.errors import InputError, brief, unknown

SLOTS = ("sampler", "local_search", "schedule", "stopping")
GROUPS = ("problem", "method", *SLOTS)
_FREE_TEXT = ("experiment", "run_name", "cluster")
_LONGEST_SWEEP = 1_000_000


@dataclass(frozen=True)
class Config:
    """One composed configuration. `varied` holds the overrides in which it differs from its sweep."""

    method: dict[str, Any]
    problem: dict[str, Any] | None
    settings: dict[str, Any]
    varied: dict[str, Any]


def parse(arguments: Iterable[str], known: Iterable[str], sweeps: bool = False) -> dict[str, list[Any]]:
    """Each key's values: one, unless `sweeps`. The last override of a key wins, and a '+' changes nothing."""
    names, parser, parsed = list(known), OverridesParser.create(), {}
    for argument in arguments:
        key, equals, text = argument.lstrip("+").partition("=")
        if key.startswith("~") and not equals:
            key, equals, text = key[1:], "=", "null"
        if not equals:
            raise InputError(f"expected key=value, not {brief(argument)}. See `workbench --help`")
        head = key.partition(".")[0]
        if head not in names or (head != key and head not in GROUPS) or not re.fullmatch(r"\w+(\.\w+)*", key):
            raise unknown("key", key, names)
        parsed[key] = _values(parser, key, text, sweeps)
        if not parsed[key] or len(parsed[key]) > _LONGEST_SWEEP:
            raise InputError(f"{key}={text} must give from 1 to {_LONGEST_SWEEP:,} values")
        if len(parsed[key]) > 1 and not sweeps:
            raise InputError(f"{key}={text} gives several values. Add -m for a sweep, or write a list as [a,b]")
    return parsed


def _values(parser: OverridesParser, key: str, text: str, sweeps: bool) -> list[Any]:
    if key in _FREE_TEXT:
        return [text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text]
    if key.startswith("problem") and text.lower().endswith((".yaml", ".yml", ".json", ".csv", ".npy", "/")):
        # The grammar refuses or misreads many paths, such as café.yaml, ~/p.yaml and p(1).yaml.
        return text.split(",") if sweeps and not os.path.exists(text) else [text]  # noqa: PTH110
    try:
        override = parser.parse_override(f"key={text}")
        value: Any = override.value()
        if isinstance(value, Glob):
            return list(value.filter(registry().names(key))) if key in GROUPS else []
        if not override.is_sweep_override():
            return [value]
        return [_unquoted(each) for each in islice(override.sweep_iterator(), _LONGEST_SWEEP + 1)]
    except (HydraException, RecursionError, ValueError) as error:
        if re.match(r"[\[{]|(range|choice|glob|interval)\(", text):
            raise InputError(f"cannot read {key}={brief(text)}: {str(error).splitlines()[0]}") from None
        return text.split(",") if sweeps else [text]


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(each) for each in value]
    if isinstance(value, dict):
        return {key: _unquoted(each) for key, each in value.items()}
    return value.text if isinstance(value, QuotedString) else value


def configs(overrides: dict[str, list[Any]]) -> Iterator[Config]:
    """Compose every combination of the overrides' values."""
    store = ConfigStore.instance()
    store.store(name="settings", node=asdict(Settings()))
    with initialize_config_module("workbench_conf", version_base="1.3"):
        for values in product(*overrides.values()):
            chosen = dict(zip(overrides, values, strict=True))
            tree = _composed(store, chosen)
            method = {"name": "auto"} | tree.pop("method", {})
            for key in [key for key in SLOTS if key in tree]:
                # A slot may be set both as `stopping...` and as `method.stopping...`.
                inner = method.get(key, {})
                method[key] = _slot((inner if isinstance(inner, dict) else {"name": inner}) | tree.pop(key))
            problem = tree.pop("problem", None)
            yield Config(method, problem, tree, {key: chosen[key] for key in chosen if len(overrides[key]) > 1})


def _slot(spec: dict[str, Any]) -> Any:
    return spec["name"] if list(spec) == ["name"] else spec


def _composed(store: ConfigStore, chosen: dict[str, Any]) -> dict[str, Any]:
    # Values go through Hydra as tokens, so that no text of the user's is taken for an interpolation.
    held = {f"value{i}": value for i, value in enumerate(chosen.values())}
    overrides = []
    for token, key in zip(held, chosen, strict=True):
        if key in GROUPS:
            store.store(group=key, name=token, node={"name": token})
        elif "." in key and any(other.startswith(key + ".") for other in chosen):
            # In `a.b=x a.b.c=1`, x names the part and c is its option.
            key += ".name"
        # The grammar takes only ASCII keys, and a parameter may be called α.
        overrides.append(f"{'++' if '.' in key else ''}{quote(key).replace('%', '$')}={token}")
    tree: Any = OmegaConf.to_container(compose("config", overrides))

    def filled(node: Any) -> Any:
        if isinstance(node, dict):
            return {unquote(key.replace("$", "%")): filled(value) for key, value in node.items()}
        return held.get(node, node) if isinstance(node, str) else node

    return filled(tree)
