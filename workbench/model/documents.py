"""YAML and JSON as plain data: no tags, no duplicate keys, and bounded size and depth."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from workbench.errors import InputError, brief, unknown
from workbench.model import limits
from workbench.model.text import number, read_text

SUFFIXES = (".yaml", ".yml", ".json")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
# A number whose digits are grouped, as in 1_000. Under these keys such text is a name, as in 2024_01.
_GROUPED = re.compile(r"[-+]?(?!0[0-9_])([0-9]+(_[0-9]+)*|(?=\.[0-9]))(\.([0-9]+(_[0-9]+)*)?)?([eE][-+]?[0-9]+)?")
_NAMING_KEYS = ("name", "run_name", "experiment")
_TOO_DEEP = f"nests deeper than the limit of {limits.NESTING}"


def read_document(path: Path) -> Any:
    text = read_text(path, limits.FILE_BYTES).replace("\u00a0", " ")
    if path.suffix.lower() != ".json":
        return _YamlReader(text).document()
    try:
        return _shallow(json.loads(text, object_pairs_hook=_unique), 0)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with too many digits") from None


def known_keys(mapping: Any, keys: Iterable[str], aliases: Mapping[str, str] = {}) -> dict[str, Any]:
    """The mapping with its keys spelled as in `keys`, whatever their letter case."""
    names = list(keys)
    if not isinstance(mapping, Mapping):
        raise InputError(f"expected keys such as {', '.join(names[:4])}, but found {brief(mapping)}")
    spellings = {name.casefold(): name for name in names} | dict(aliases)
    result: dict[str, Any] = {}
    for key, value in mapping.items():
        name = spellings.get(re.sub(r"[ -]", "_", str(key).strip().casefold()))
        if name is None:
            raise unknown("key", key, names)
        if name in result:
            raise InputError(f"duplicate key {name!r}")
        result[name] = value
    return result


def check_format(data: Mapping[str, Any], newest: int) -> None:
    version = data.get("format", 1)
    if version not in range(1, newest + 1):
        raise InputError(f"has format {brief(version)}, but this release reads up to {newest}; upgrade opt-workbench")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"duplicate key {brief(key)}")
        result[key] = value
    return result


def _shallow(value: Any, depth: int) -> Any:
    if depth > limits.NESTING:
        raise InputError(_TOO_DEEP)
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        if isinstance(item, dict | list):
            _shallow(item, depth + 1)
    return value


class _YamlReader:
    """Builds data from parser events, so that `no`, `010` and `1e-3` mean what they seem to."""

    def __init__(self, text: str):
        self._text = text
        self._events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0

    def document(self) -> Any:
        try:
            starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
            documents = [self._value(next(self._events), 0) for _ in starts]
        except yaml.MarkedYAMLError as error:
            raise _at(error.problem_mark, f"not valid YAML: {self._cause(error)}") from None
        except yaml.YAMLError as error:
            raise InputError("not valid YAML: " + " ".join(str(error).split())) from None
        filled = [document for document in documents if document is not None]
        if len(filled) != 1:
            raise InputError("holds several YAML documents" if filled else "is empty")
        return _shallow(filled[0], 0)

    def _cause(self, error: yaml.MarkedYAMLError) -> str:
        line = self._text.split("\n")[error.problem_mark.line :][:1] if error.problem_mark else []
        if line and re.match(r"[ -]*\t", line[0]):
            return "the line is indented with a tab; replace tabs with spaces"
        return str(error.problem)

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _at(event.start_mark, f"the alias *{event.anchor} refers to nothing before it")
            value, size = self._anchors[event.anchor]
            self._aliased, self._values = self._aliased + size, self._values + size
            if self._aliased > limits.YAML_ALIASED_VALUES:
                raise _at(event.start_mark, f"aliases expand past the limit of {limits.YAML_ALIASED_VALUES:,} values")
            return value
        before, self._values = self._values, self._values + 1
        if depth > limits.NESTING:
            raise _at(event.start_mark, _TOO_DEEP)
        if self._values > limits.YAML_VALUES:
            raise InputError(f"holds more than the limit of {limits.YAML_VALUES:,} values; use NPY for large data")
        if event.tag:
            raise _at(event.start_mark, f"YAML tags such as {brief(event.tag)} are not supported")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else plain_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, depth + 1) for item in self._items()]
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key in self._items():
            if not isinstance(key, yaml.ScalarEvent):
                raise _at(key.start_mark, "a key must be a plain word; put a formula in quotes")
            if key.value in mapping:
                raise _at(key.start_mark, f"duplicate key {brief(key.value)}")
            value = self._value(event := next(self._events), depth + 1)
            is_name = key.value in _NAMING_KEYS and "_" in getattr(event, "value", "")
            mapping[key.value] = event.value if is_name else value
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return merged | mapping


def plain_scalar(text: str) -> Any:
    """What YAML text without quotes means."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if "_" in text and _GROUPED.fullmatch(text):
        text = text.replace("_", "")
    if re.fullmatch(r"[-+]?[0-9]{1,30}", text):
        return int(text)
    value = number(text)
    return text if value is None else value


def _at(mark: Any, message: str) -> InputError:
    return InputError(f"line {mark.line + 1}, column {mark.column + 1}: {message}")
