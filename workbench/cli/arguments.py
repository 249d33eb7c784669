"""The arguments of a named command: one subject, then overrides in Hydra's grammar."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from workbench.lab.config import parse
from workbench.lab.settings import KEYS
from workbench.model.errors import InputError


def split(
    arguments: list[str], keys: Iterable[str], usage: str, subjects: range = range(1, 2)
) -> tuple[list[str], dict[str, Any]]:
    """The words that are no overrides, and the overrides' values. Every command takes `format`."""
    words = [word for word in arguments if "=" not in word or Path(word[:200]).is_file()]
    if len(words) not in subjects:
        raise InputError(f"usage: workbench {usage}")
    parsed = parse([word for word in arguments if word not in words], (*keys, "format"))
    values = {key: value for key, [value] in parsed.items()}
    KEYS["format"].checked(values.pop("format", "text"))
    return words, values
