"""OmegaConf's ${...} in config files. Text from anywhere else is literal."""

import re
import time
from collections.abc import Iterator, Mapping
from typing import Any

from omegaconf import OmegaConf, grammar_parser
from omegaconf.errors import OmegaConfBaseException

from workbench.config.printing import escaped
from workbench.config.surroundings import UnresolvedError
from workbench.errors import InputError, brief

# Any other could read the environment, or build text that does.
_RESOLVERS = ("now", "oc.select")


class Deferred(str):
    """Text in a config file that stands for another value: an interpolation, or ??? for one that must be given."""


def check_resolvers(text: str) -> None:
    if "${" not in text:
        return
    try:
        pending = [grammar_parser.parse(text)]
    except (OmegaConfBaseException, RecursionError):
        raise InputError(f"cannot read the interpolation in {brief(text)}; write \\${{ for a plain ${{") from None
    while pending:
        node = pending.pop()
        pending += getattr(node, "children", None) or []
        if type(node).__name__ == "ResolverNameContext" and node.getText() not in _RESOLVERS:
            raise InputError(
                f"the resolver {node.getText()} is refused, since a config is data that gets shared and logged; "
                "give the value on the command line"
            )


def deferred_in(value: Any) -> Iterator[Deferred]:
    if isinstance(value, Deferred):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from deferred_in(item)


def referred_keys(tree: Mapping[str, Any]) -> set[str]:
    """The top-level keys that an interpolation reads."""
    return {key for text in deferred_in(tree) for key in re.findall(r"\$\{\s*(?:oc\.select:)?\s*(\w+)", text)}


def with_absolute_paths(value: Any, depth: int) -> Any:
    """The value, which lies this deep in the tree, with ${..key} as ${key} wherever the dots lead to the top."""
    if isinstance(value, dict):
        return {key: with_absolute_paths(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [with_absolute_paths(item, depth + 1) for item in value]
    if not isinstance(value, Deferred):
        return value
    unescaped_opening = r"(?<!\\)((?:\\\\)*\$\{\s*(?:oc\.select:\s*)?)"
    return Deferred(re.sub(rf"{unescaped_opening}\.{{{depth}}}(?=\w)", r"\1", value))


def without_deferred(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {
        key: without_deferred(item)
        for key, item in value.items()
        if isinstance(item, dict) or not any(deferred_in(item))
    }


def resolved(value: Any, key: str, known: Mapping[str, Any]) -> Any:
    """The value, which the tree `known` holds under `key`, with its interpolations replaced."""
    OmegaConf.register_new_resolver("now", time.strftime, replace=True, use_cache=True)
    return _resolved(value, OmegaConf.create(_for_omegaconf(dict(known))), (key,))


def _resolved(value: Any, parent: Any, path: tuple[Any, ...]) -> Any:
    if isinstance(value, Deferred):
        return _looked_up(value, parent, path)
    if not any(deferred_in(value)):
        return value
    if isinstance(value, dict):
        return {key: _resolved(item, parent[path[-1]], (*path, key)) for key, item in value.items()}
    return [_resolved(item, parent[path[-1]], (*path, index)) for index, item in enumerate(value)]


def _looked_up(text: Deferred, parent: Any, path: tuple[Any, ...]) -> Any:
    key = ".".join(map(str, path))
    if text == "???":
        raise UnresolvedError(f"the config leaves {key} open (???); give it with {key}=...")
    try:
        found = parent[path[-1]]
        return OmegaConf.to_container(found, resolve=True) if OmegaConf.is_config(found) else found
    except (OmegaConfBaseException, RecursionError) as error:
        raise UnresolvedError(f"{key}: cannot resolve {brief(str(text))}: {str(error).splitlines()[0]}") from None


def _for_omegaconf(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_omegaconf(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_omegaconf(item) for item in value]
    if isinstance(value, Deferred):
        return str(value)
    return escaped(value) if isinstance(value, str) else value
