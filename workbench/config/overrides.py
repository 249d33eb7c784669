"""From command-line overrides to plain values, by Hydra's grammar. Their text is never interpolated."""

import os
import re
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString
from hydra.errors import HydraException

from workbench.config.config_file import hydra_refusal
from workbench.config.settings import FREE_TEXT, GROUPS
from workbench.errors import InputError, brief, unknown
from workbench.registry import registry

_LONGEST_SWEEP = 1_000_000
# A dotted path, or a group with its subgroups and its package.
_KEY = re.compile(r"\w+(\.\w+)*|\w+(/\w+)*(@\w+(\.\w+)*)?")


def parse(
    arguments: Iterable[str], known: Iterable[str], sweeps: bool = False, own: Collection[str] = ()
) -> dict[str, list[Any]]:
    """Each key's values: one, unless `sweeps`. The last override of a key wins, and a '+' changes nothing.

    `own` holds the keys and groups that the user's configs add. A deletion comes under ~key.
    """
    arguments = list(arguments)
    packages = [found[1] for argument in arguments if (found := re.match(r"[^=]*@(\w+)", argument))]
    names, nesting = [*known, *own, *packages], (*GROUPS, *own, *packages)
    parser, parsed = OverridesParser.create(), dict[str, list[Any]]()
    for argument in arguments:
        key, equals, text = argument.lstrip("+").partition("=")
        is_deleted, key = key.startswith("~"), key.removeprefix("~")
        if not (equals or is_deleted):
            raise InputError(f"expected key=value, not {brief(argument)}. See `workbench --help`")
        key = re.sub(r"^(\w+)@(?:\1|_group_)$", r"\1", key)
        head = re.split(r"[./@]", key)[0]
        if re.match(r"hydra\b", key):
            raise hydra_refusal(key)
        if head not in names or (head != key and head not in nesting) or not _KEY.fullmatch(key):
            raise unknown("key", key, names)
        values = _values(parser, key, text, sweeps and not is_deleted) if equals else [None]
        parsed.pop(f"~{key}", None)
        parsed[key := "~" * is_deleted + key] = values
        if not parsed[key] or len(parsed[key]) > _LONGEST_SWEEP:
            raise InputError(f"{key}={text} must give from 1 to {_LONGEST_SWEEP:,} values")
        if len(parsed[key]) > 1 and not sweeps:
            raise InputError(f"{key}={text} gives several values. Add -m for a sweep, or write a list as [a,b]")
    return parsed


def _values(parser: OverridesParser, key: str, text: str, sweeps: bool) -> list[Any]:
    if key in FREE_TEXT:
        return [text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text]
    if key.startswith("problem") and text.lower().endswith((".yaml", ".yml", ".json", ".csv", ".npy", "/")):
        # The grammar refuses or misreads many paths, such as café.yaml, ~/p.yaml and p(1).yaml.
        return text.split(",") if sweeps and not os.path.exists(text) else [text]  # noqa: PTH110
    try:
        override = parser.parse_override(f"key={text}")
        value: Any = override.value()
        if isinstance(value, Glob):
            group = key.partition("@")[0]
            return list(value.filter(registry().names(group))) if group in GROUPS else []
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
