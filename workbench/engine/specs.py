"""Specs: the one way to name a part in Python, on the command line and in studies.

A spec is a name, or {"name": ..., option: value}, where an option may be a spec or a list of specs.
A spec with a name replaces what a slot held; one without changes options of what it holds.
"""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field
from functools import cached_property
from types import NoneType
from typing import Any

from workbench.containers import plain_containers
from workbench.engine.options import KINDS, Option, options_of
from workbench.engine.parts import PROTOCOLS, AnyOf, Method, StoppingRule, WithRule
from workbench.errors import InputError, brief, located, unknown
from workbench.registry import NOUNS, Shorthand, registry

# The host asks the stopping rule, so every method has this slot whether or not it declares it.
_STOPPING = Option("stopping", StoppingRule | None, None, "when to stop")
# The local searcher that wraps a method which is named where a local searcher belongs.
_METHOD_AS_SEARCHER = "from_start"


class NoSuchOptionError(InputError):
    """A part was given an option or a slot that it does not have."""


def slot(protocol: type, spec: Any, help: str = "") -> Any:
    """A dataclass field that holds another part, by default the registered one that `spec` names.

    A field annotated `tuple[Kind, ...]` takes a list of specs; one annotated `Kind | None` takes "none".
    """
    notes = {"spec": spec, "protocol": protocol, "help": help}
    return field(default_factory=lambda: _built(KINDS[protocol], _resolved(KINDS[protocol], spec)), metadata=notes)


@dataclass(frozen=True)
class Plan:
    """A method ready to run: its name, its parts, and the spec with every option spelled out."""

    name: str
    method: Method
    stopping: StoppingRule | None
    spec: dict[str, Any]


def plan(method: Any, overrides: Mapping[str, Any] = {}) -> Plan:
    method, overrides = plain_containers((method, overrides))
    node = _resolved("method", method)
    if not isinstance(node, _Node):
        raise InputError(f"expected one method, not {brief(method)}")
    node = node.changed(overrides)
    built = node.build()
    name = node.shorthand or node.name
    if isinstance(built, WithRule):
        return Plan(name, built.method, built.stopping, node.spec())
    return Plan(name, built, built.stopping if "stopping" in options_of(node.maker) else None, node.spec())


def rule_of(part: object) -> StoppingRule | None:
    rule = getattr(part, "stopping", None)
    return rule if rule is not None and isinstance(rule, StoppingRule) else None


def build(kind: str, spec: Any) -> Any:
    """The part of this kind that a spec names."""
    return _built(kind, _resolved(kind, plain_containers(spec)))


def describe(kind: str, name: str) -> tuple[type, dict[str, Option], dict[str, Any]]:
    """A registered part's class, options and default spec."""
    node = _resolved(kind, name)
    return node.maker, node.options, node.spec()


def name_of(part: object) -> str:
    """The name under which a part's class is registered, or else the class's own name in snake case."""
    part = part.method if isinstance(part, WithRule) else part
    maker = part if isinstance(part, type) else type(part)
    return registry().name_of(maker) or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", maker.__name__).lower()


def walk(part: Any, checking: bool = False) -> Iterator[Any]:
    """A part and every part inside it. When `checking`, not those of a part that checks its own."""
    if isinstance(part, WithRule):
        yield from walk(part.method, checking)
        yield from walk(part.stopping, checking)
        return
    yield part
    maker: type = type(part)
    if dataclasses.is_dataclass(part) and not (checking and getattr(part, "checks_its_parts", False)):
        for name, each in options_of(maker).items():
            held = getattr(part, name) if each.kind else None
            for inner in held if isinstance(held, tuple) else () if held is None else (held,):
                yield from walk(inner, checking)


@dataclass(frozen=True)
class _Node:
    """A part with its options resolved: slots hold nodes, lists of nodes, or None."""

    kind: str
    name: str
    maker: type
    values: dict[str, Any]
    # An object that is no dataclass cannot be rebuilt, so it is used as it is.
    given: Any = None
    shorthand: str | None = None

    @cached_property
    def options(self) -> dict[str, Option]:
        own = options_of(self.maker) if self.given is None else {}
        return own | {"stopping": _STOPPING} if self.kind == "method" and "stopping" not in own else own

    def changed(self, overrides: Mapping[str, Any]) -> "_Node":
        if not overrides:
            return self
        values, options = dict(self.values), self.options
        with located(self.name):
            for key, value in overrides.items():
                if key not in options:
                    raise self._no_such_option(key)
                each = options[key]
                values[key] = _filled(each, values.get(key), value) if each.kind else each.checked(value)
        return dataclasses.replace(self, values=values)

    def _no_such_option(self, key: str) -> InputError:
        if key not in PROTOCOLS:
            return NoSuchOptionError(*unknown("option", key, self.options).args)
        names = [
            name for name in registry().names(self.kind) if not isinstance(registry().find(self.kind, name), Shorthand)
        ]
        takers = [name for name in names if key in _resolved(self.kind, name).options]
        return NoSuchOptionError(f"it has no {NOUNS[key]}. These have one: {', '.join(takers) or 'none'}")

    def build(self) -> Any:
        part = self._part()
        has_loose_rule = self.options.get("stopping") is _STOPPING and self.values.get("stopping")
        return WithRule(part, _built("stopping", self.values["stopping"])) if has_loose_rule else part

    def _part(self) -> Any:
        if self.given is not None:
            return self.given
        arguments = {}
        with located(self.name):
            for key, each in options_of(self.maker).items():
                if key not in self.values:
                    raise InputError(f"the option {key} has no default; give it a value")
                value = self.values[key]
                arguments[key] = _built(each.kind, value, each.holds_several) if each.kind else value
            try:
                return self.maker(**arguments)
            except ValueError as error:
                raise InputError(str(error)) from None

    def spec(self) -> dict[str, Any]:
        return {"name": self.name} | {key: _plain(self.values[key]) for key in self.options if key in self.values}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.spec() if isinstance(value, _Node) else value


def _built(kind: str, held: Any, several: bool = False) -> Any:
    if isinstance(held, _Node) and held.kind != kind:
        return registry().find("local_search", _METHOD_AS_SEARCHER)(held.build())
    if not isinstance(held, list):
        return held and held.build()
    parts = tuple(_built(kind, node) for node in held)
    return AnyOf(parts) if kind == "stopping" and not several else parts


def _changed(held: Any, options: Mapping[str, Any]) -> Any:
    """In a list, an option goes to each part that has it."""
    if not isinstance(held, list):
        return held.changed(options)
    known = {key for node in held for key in node.options}
    for key in options.keys() - known:
        raise unknown("option", key, known)
    return [node.changed({key: options[key] for key in options if key in node.options}) for node in held]


def _filled(each: Option, current: Any, spec: Any) -> Any:
    """What a slot holds once `spec` is applied to it."""
    assert each.kind
    if isinstance(spec, Mapping) and "name" not in spec and current:
        return _changed(current, spec)
    held = _resolved(each.kind, spec)
    if each.holds_several:
        return held if isinstance(held, list) else [held] if held else []
    if isinstance(held, list) and each.kind != "stopping":
        raise InputError(f"{each.name} takes one {NOUNS[each.kind]}, not a list")
    if not held and each.kind != "stopping" and NoneType not in each.alternatives:
        raise InputError(f"it needs a {NOUNS[each.kind]}. Choose from: {', '.join(registry().names(each.kind))}")
    return held or None


def _resolved(kind: str, spec: Any, presets: tuple[str, ...] = ()) -> Any:
    if spec is None or (isinstance(spec, str) and spec == "none"):
        return None
    if kind == "local_search" and _is_only_a_method(spec):
        return _resolved("method", spec, presets)
    if isinstance(spec, list | tuple | AnyOf):
        items = [_resolved(kind, item) for item in (spec.rules if isinstance(spec, AnyOf) else spec)]
        return [node for item in items if item for node in (item if isinstance(item, list) else [item])]
    if isinstance(spec, Mapping):
        if "name" not in spec:
            raise InputError(f"{brief(dict(spec))} does not say which {NOUNS[kind]} is meant; add its name")
        node = _resolved(kind, spec["name"], presets)
        options = {key: value for key, value in spec.items() if key != "name"}
        if options and not node:
            raise InputError(f"{brief(spec['name'])} takes no options")
        return _changed(node, options) if options else node
    if isinstance(spec, str):
        if spec in presets:
            raise InputError(f"the preset {spec!r} refers to itself")
        found, resolved = registry().find(kind, spec), registry().resolved
        if isinstance(found, Shorthand):
            with located(spec):
                held = _resolved(kind, found.spec(), (*presets, spec))
            return dataclasses.replace(held, shorthand=spec) if isinstance(held, _Node) else held
        if (kind, spec) not in resolved:
            found = {key: found[key] for key in found if key != "help"} if isinstance(found, Mapping) else found
            resolved[kind, spec] = dataclasses.replace(_resolved(kind, found, (*presets, spec)), name=spec)
        return resolved[kind, spec]
    if isinstance(spec, WithRule):
        return _from_object(kind, spec.method).changed({"stopping": spec.stopping})
    return _from_object(kind, spec)


def _is_only_a_method(spec: Any) -> bool:
    if isinstance(spec, str):
        return spec in registry().entries["method"] and spec not in registry().entries["local_search"]
    return hasattr(spec, "steps") and not hasattr(spec, "minimize")


def _from_object(kind: str, part: Any) -> _Node:
    """A node for a class, with its defaults, or for an instance, with its values."""
    maker = part if isinstance(part, type) else type(part)
    if not issubclass(maker, PROTOCOLS[kind]):
        [wanted] = [name for name in vars(PROTOCOLS[kind]) if not name.startswith("_")]
        raise InputError(f"{brief(part)} is not a {NOUNS[kind]}: expected a name, or a part with {wanted}(run, ...)")
    given = None if part is maker or dataclasses.is_dataclass(part) else part
    node = _Node(kind, name_of(part), maker, {}, given)
    values = {key: each.default if part is maker else getattr(part, key, None) for key, each in node.options.items()}
    return node.changed({key: value for key, value in values.items() if value is not MISSING})
