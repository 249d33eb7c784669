"""The arguments of a named command: one subject, then overrides in Hydra's grammar."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from workbench.config.overrides import parse
from workbench.config.settings import KEYS
from workbench.errors import InputError

_LISTS = ("methods", "problems", "seeds")


def split(
    arguments: list[str], keys: Iterable[str], usage: str, subjects: range = range(1, 2)
) -> tuple[list[str], dict[str, Any]]:
    """The words that are no overrides, and the overrides' values. Every command takes `format`."""
    words = [word for word in arguments if "=" not in word or Path(word[:200]).is_file()]
    if len(words) not in subjects:
        raise InputError(f"usage: workbench {usage}")
    parsed = parse([word for word in arguments if word not in words], (*keys, "format"), sweeps=True)
    values = {}
    for key, found in parsed.items():
        if len(found) > 1 and key not in _LISTS:
            raise InputError(f"{key} takes one value")
        values[key] = found if len(found) > 1 or f"{key}=range(" in " ".join(arguments) else found[0]
    KEYS["format"].checked(values.pop("format", "text"))
    return words, values
