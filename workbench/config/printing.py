"""A config as YAML that `workbench FILE` reads back to the same values."""

import re
from collections.abc import Mapping
from typing import Any

import yaml

from workbench.engine.result import plain
from workbench.model.documents import plain_scalar


def escaped(text: str) -> str:
    """The text as OmegaConf must be given it, to take it literally."""
    return re.sub(r"(\\*)\$\{", lambda found: 2 * found[1] + "\\${", text)


def config_text(config: Mapping[str, Any]) -> str:
    return yaml.dump(plain(config, non_finite=float), Dumper=_Dumper, sort_keys=False, allow_unicode=True)


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        # PyYAML would leave 1e-3 bare, which we read as a number.
        style = None if plain_scalar(text) == text else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", escaped(text), style)

    def represent_items(self, items: list[Any]) -> yaml.SequenceNode:
        is_flat = not any(isinstance(item, dict | list) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_flat)


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(list, _Dumper.represent_items)
