"""A stored method lacks the options that its parts have gained since. `formerly` says what it ran with."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from workbench.engine.specs import describe


def completed_spec(spec: Any, kind: str = "method") -> Any:
    if isinstance(spec, list):
        return [completed_spec(each, kind) for each in spec]
    if not isinstance(spec, Mapping):
        return spec
    maker, options, _ = describe(kind, spec["name"])
    slots = {key: each.kind for key, each in options.items() if each.kind}
    inner = {key: completed_spec(spec[key], slots[key]) for key in slots if key in spec}
    return {**getattr(maker, "formerly", {}), **spec, **inner}


def complete_part(part: Any) -> None:
    """In place, for one that was pickled."""
    if not is_dataclass(part) or isinstance(part, type):
        return
    state, formerly = getattr(part, "__dict__", None), getattr(part, "formerly", {})
    for each in fields(part):
        if state is not None and each.name not in state and each.name in formerly:
            state[each.name] = formerly[each.name]
        held = getattr(part, each.name, None)
        for inner in held if isinstance(held, tuple) else (held,):
            complete_part(inner)
