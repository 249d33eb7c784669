"""The options of a part or a problem: declaring them, reading them, and checking values."""

import dataclasses
import inspect
import math
import operator
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field
from functools import cache, cached_property
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from workbench.engine.parts import PROTOCOLS
from workbench.errors import InputError, brief, unknown
from workbench.model.text import number

_RANGES = {"above": operator.gt, "at_least": operator.ge, "below": operator.lt, "at_most": operator.le}
KINDS = {protocol: kind for kind, protocol in PROTOCOLS.items()}


def option(
    default: Any,
    help: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Any:
    """A dataclass field with a line of help and a range, which the host checks."""
    limits = {"above": above, "at_least": at_least, "below": below, "at_most": at_most}
    ranges = {word: limit for word, limit in limits.items() if limit is not None}
    return field(default=default, metadata={"help": help, "ranges": ranges})


@dataclass(frozen=True)
class Option:
    name: str
    annotation: Any = Any
    default: Any = field(default_factory=lambda: MISSING)
    help: str = ""
    ranges: dict[str, float] = field(default_factory=dict)

    @cached_property
    def alternatives(self) -> tuple[Any, ...]:
        is_union = get_origin(self.annotation) in (Union, UnionType)
        return get_args(self.annotation) if is_union else (self.annotation,)

    @cached_property
    def holds_several(self) -> bool:
        return get_origin(self.annotation) is tuple

    @cached_property
    def kind(self) -> str | None:
        """The kind of part that this option holds, if it is a slot."""
        types = get_args(self.annotation) if self.holds_several else self.alternatives
        return next((KINDS[each] for each in types if isinstance(each, type) and each in KINDS), None)

    def checked(self, value: Any) -> Any:
        """The value as the declared type, within the declared range."""
        if NoneType in self.alternatives and (value is None or (isinstance(value, str) and value == "none")):
            return None
        for wanted in self.alternatives:
            if (converted := _converted(value, wanted)) is not MISSING:
                for word, limit in self.ranges.items():
                    if isinstance(converted, Real) and not _RANGES[word](converted, limit):
                        raise InputError(f"{self.name} must be {word.replace('_', ' ')} {limit:g}, not {brief(value)}")
                return converted
        if self.choices and isinstance(value, str):
            raise unknown(self.name, value, self.choices)
        words = {int: "a whole number", float: "a number", bool: "true or false", str: "text", NoneType: "none"}
        wanted = " or ".join(self.choices or (words.get(each, "a list") for each in self.alternatives))
        raise InputError(f"{self.name} must be {wanted}, not {brief(value)}")

    @property
    def choices(self) -> list[str]:
        return [str(word) for each in self.alternatives if get_origin(each) is Literal for word in get_args(each)]


def _converted(value: Any, wanted: Any) -> Any:
    if wanted in (int, float):
        value = number(value) if isinstance(value, str) else value
        if isinstance(value, bool) or not isinstance(value, Real) or value != value:
            return MISSING
        if wanted is float:
            return float(value)
        return math.floor(value) if abs(value) != math.inf and value == math.floor(value) else MISSING
    if wanted in (bool, str, NoneType):
        return value if isinstance(value, wanted) else MISSING
    if get_origin(wanted) is Literal:
        return value if isinstance(value, str | int) and value in get_args(wanted) else MISSING
    if get_origin(wanted) is tuple:
        if not isinstance(value, list | tuple):
            return MISSING
        items = tuple(_converted(item, get_args(wanted)[0]) for item in value)
        return MISSING if any(item is MISSING for item in items) else items
    return value


def _is_missing(default: Any) -> bool:
    """A class that was pickled by value comes back with a copy of the sentinel."""
    return isinstance(default, type(MISSING))


@cache
def options_of(maker: Callable[..., Any]) -> dict[str, Option]:
    """A dataclass's fields, or a function's parameters. A slot's default is its spec."""
    try:
        hints = get_type_hints(maker)
    except (NameError, TypeError):
        hints = {}
    if not dataclasses.is_dataclass(maker):
        return {
            name: Option(name, hints.get(name, Any), MISSING if each.default is each.empty else each.default)
            for name, each in inspect.signature(maker).parameters.items()
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        }
    options = {}
    for each in dataclasses.fields(maker):
        notes, default = each.metadata, MISSING if _is_missing(each.default) else each.default
        if "spec" in notes:
            default = notes["spec"]
        elif callable(each.default_factory):
            default = each.default_factory()
        annotation = hints.get(each.name, notes.get("protocol", PROTOCOLS.get(each.name, Any)))
        if each.init:
            options[each.name] = Option(each.name, annotation, default, notes.get("help", ""), notes.get("ranges", {}))
    return options
