"""Getting the methods of a portfolio ready: their names, and the parts that the user gave for all of them."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from workbench import InputError, LocalSearcher, Method, Run, Sampler, Step, name_of, refusal, slot

BONUS_HELP = "a better value multiplies its finder's share by one more than this"
MEMORY_HELP = "the bonus fades over this many gradients' worth of calls"


def parts_slot(protocol: type[Sampler] | type[LocalSearcher]) -> Any:
    return slot(protocol, None, "goes to each member that has this slot; with none they keep their own")


def named_parts(owner: Any) -> dict[str, Any]:
    return {key: part for key in ("sampler", "local_search") if (part := getattr(owner, key))}


def with_parts(method: Any, parts: Mapping[str, Any]) -> Any:
    """The method itself if it has no slot for any. A wrapper passes on those for which it has none."""
    changes = {key: part for key, part in parts.items() if _has_field(method, key)}
    if _has_field(method, "method"):
        inner = with_parts(method.method, {key: part for key, part in parts.items() if key not in changes})
        changes |= {} if inner is method.method else {"method": inner}
    return replace(method, **changes) if changes else method


def has_slot(method: Method, key: str) -> bool:
    inner = getattr(method, "method", None) if _has_field(method, "method") else None
    return _has_field(method, key) or bool(inner and has_slot(inner, key))


def check_parts(methods: Iterable[Method], parts: Mapping[str, Any], run: Run) -> None:
    """Each part must reach one of these methods, and work there."""
    able = [each for each in methods if not refusal(each, run)]
    for key, part in parts.items():
        reasons = [refusal(with_parts(each, {key: part}), run) for each in able if has_slot(each, key)]
        if not reasons:
            raise InputError(f"{name_of(part)} would not be used: no member that takes this problem has a {key}")
        if all(reasons):
            raise InputError(str(reasons[0]))


def distinct_names(methods: Iterable[Method]) -> list[str]:
    seen, names = Counter[str](), []
    for name in map(name_of, methods):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


def warn_of_unused(run: Run, name: str, reason: str, by: str = "") -> None:
    sentence = f"{name} is not used{by and f' by {by}'}: {reason}"
    run.note(f"unused {name}", f"The part {sentence}")
    warnings.warn(sentence, stacklevel=2)


def in_short_steps(method: Any) -> Method:
    """A peer steps by generations only if a rule is listening. Else one step is a whole run of its library."""
    return replace(method, stopping=_Never()) if _has_field(method, "stopping") and not method.stopping else method


@dataclass(frozen=True)
class _Never:
    def watch(self, run: Run) -> Callable[[Step], str | None]:
        return lambda _: None


def _has_field(part: object, key: str) -> bool:
    return key in getattr(type(part), "__dataclass_fields__", ())
