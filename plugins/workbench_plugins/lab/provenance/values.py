"""What a module holds in this process, which a reload or an assignment can make differ from its source."""

import hashlib
from collections.abc import Collection, Mapping
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_DEEPEST_VALUE = 4


def values_hash(module: ModuleType, left_out: Collection[str]) -> str:
    """Of its numbers, texts, arrays and functions, from wherever it got them."""
    members = {name: each for name, each in _members(module).items() if name not in left_out}
    return hashlib.sha256(ascii(_plain(members, module.__name__, 0)).encode()).hexdigest()


def _members(holder: Any) -> dict[str, Any]:
    return {name: each for name, each in vars(holder).items() if not name.startswith("__")}


def _plain(value: Any, module: str, depth: int) -> Any:
    if isinstance(value, Number | str | bytes):
        # Python refuses to write a huge integer in decimal.
        return hex(value) if isinstance(value, int) else value
    if isinstance(value, np.ndarray) and value.dtype != object:
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if depth > _DEEPEST_VALUE:
        return None
    if hasattr(type(value), "cache_info") or isinstance(value, staticmethod | classmethod):
        value = getattr(value, "__wrapped__", value)
    if isinstance(value, FunctionType):
        return _code(value.__code__), _plain([value.__defaults__, _members(value)], module, depth + 1)
    if hasattr(type(value), "to_numpy"):
        value = np.asarray(value).tolist()
    is_own = getattr(value, "__module__", None) == module or type(value).__name__.endswith("Namespace")
    if is_own and hasattr(value, "__dict__"):
        value = _members(value)
    if not isinstance(value, Mapping | list | tuple):
        return None
    items = value.items() if isinstance(value, Mapping) else enumerate(value)
    found = [(_plain(key, module, depth + 1), _plain(each, module, depth + 1)) for key, each in items]
    return [pair for pair in found if pair[1] is not None] or None


def _code(item: Any) -> Any:
    """Without its place in a file or in memory, and with sets in order."""
    if isinstance(item, CodeType):
        return item.co_code, item.co_names, [_code(each) for each in item.co_consts]
    return sorted(map(repr, item)) if isinstance(item, frozenset) else item
