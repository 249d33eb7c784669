"""Whether a journal belongs to this run."""

from argparse import Namespace
from collections.abc import Collection, Iterator, Mapping
from dataclasses import is_dataclass
from functools import partial
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from workbench.calls.journal import JournalFile
from workbench.calls.recheck import Verdict, recheck
from workbench.engine.result import plain
from workbench.engine.specs import Plan
from workbench.errors import InputError
from workbench.model.constraints import Rows
from workbench.model.objectives.distorted import Distorted
from workbench.model.objectives.functions import Objective
from workbench.model.objectives.nonlinear_constraints import FunctionConstraint
from workbench.model.objectives.ratios import LinearRatios
from workbench.model.problem import Problem
from workbench.records.identity import fingerprint, global_names
from workbench.records.pickling import is_users_own
from workbench.registry import service

_PLAIN = (bool, int, float, complex, str, bytes, np.ndarray, np.generic)


def header_of(problem: Problem, plan: Plan, seed: int, batch: int) -> dict[str, Any]:
    """A function is known by its code, and by the plain values that it refers to. Those may be mere counters."""
    stated = _stated(problem)
    functions: list[Any] = []

    def without_functions(value: Any) -> Any:
        if isinstance(value, FunctionConstraint):
            return without_functions([each for key, each in vars(value).items() if key != "name"])
        if isinstance(value, Distorted):
            return [without_functions(_stated(value.original)), repr(value.distortions), value.seeds]
        if isinstance(value, Rows):
            return value[:3]
        if isinstance(value, service("tables").Table):
            return value.contents()
        if isinstance(value, dict):
            return {key: without_functions(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [without_functions(each) for each in value]
        if callable(value) or (isinstance(value, Objective) and not isinstance(value, LinearRatios)):
            functions.append(value)
            # A fit's data and a function's args are the problem's own, though they travel with the function.
            held = vars(value).values() if isinstance(value, Objective) else ()
            return ["a function", *(without_functions(each) for each in held if isinstance(each, np.ndarray | tuple))]
        return (
            value
            if value is None or isinstance(value, (*_PLAIN, LinearRatios)) or hasattr(value, "shape")
            else "an object"
        )

    # Arguments left at nothing are skipped, so that a later release may add one.
    data = fingerprint({key: each for key, each in without_functions(stated).items() if not _is_nothing(each)})
    containers: list[Any] = []
    parts = list(_parts(functions, set(), containers))
    code, values = (
        fingerprint([each for each in parts if isinstance(each, _PLAIN) == is_plain]) for is_plain in (False, True)
    )
    return {
        "problem": data,
        "code": code,
        "values": values,
        "containers": [fingerprint(found)[:16] for found in map(_plain_contents, containers) if found],
        # Helpers in other modules and any object, too. It may differ for no good reason, and so only prompts calls.
        "everything": fingerprint(functions),
        "method": plain(plan.spec, repr),
        "seed": seed,
        "batch": batch,
    }


def check_header(journal: JournalFile, header: dict[str, Any], problem: Problem, has_objective: bool) -> None:
    old = journal.header
    if old is None:
        return
    for key in ("problem", "method", "seed", "batch"):
        if not _is_within(old[key], header[key]):
            detail = f" ({old[key]}, not {header[key]})" if key in ("seed", "batch") else ""
            raise InputError(
                f"the checkpoint {journal.path} is of another {key}{detail}, and is left alone; name another file"
            )
    is_edited = old["code"] != header["code"]
    # A container that was empty may be a log or a cache, which the function itself fills.
    has_other_values = old["values"] != header["values"] or not {*old.get("containers", ())} <= {*header["containers"]}
    may_differ = not has_other_values and old.get("everything", header["everything"]) != header["everything"]
    # Code is often edited to mend the crash that ended a run, so calls decide whether it is the same function.
    verdict = recheck(journal.records(), problem, has_objective) if is_edited or may_differ else Verdict.SAME
    if verdict is Verdict.DIFFERS or (verdict is Verdict.FAILS and is_edited):
        raise InputError(
            f"the checkpoint {journal.path} is of another problem: a function has changed, and no longer gives what "
            "was recorded. The file is left alone; name another"
        )
    advice = "If it now computes something else, start again with another checkpoint"
    if has_other_values:
        journal.warn(f"values that the function refers to have changed since {journal.path} began. {advice}")
    elif verdict > Verdict.WITHIN_NOISE or (verdict is Verdict.WITHIN_NOISE and is_edited):
        journal.warn(
            f"the function may have changed since {journal.path} began: it does not repeat its values. {advice}"
        )


def _stated(problem: Problem) -> dict[str, Any]:
    return {key: value for key, value in problem.arguments().items() if key not in ("name", "notes", "optimum")}


def _is_nothing(value: Any) -> bool:
    return value is None or value is False or (isinstance(value, list | dict) and not value)


def _is_within(old: Any, new: Any) -> bool:
    """Equal, but for options that a method has gained since."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _is_within(each, new[key]) for key, each in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_within, old, new))
    return bool(old == new)


def _plain_contents(container: Any) -> list[Any]:
    """The keys and the plain values in it, at any depth."""
    found, pending, seen = [], [container], set()
    while pending:
        item = pending.pop()
        if isinstance(item, _PLAIN):
            found.append(item)
        elif _is_container(item) and id(item) not in seen:
            seen.add(id(item))
            members = item if isinstance(item, Collection) else vars(item)
            pending += [*members, *members.values()] if isinstance(members, Mapping) else members
    return found


def _is_container(item: Any) -> bool:
    is_settings = isinstance(item, SimpleNamespace | Namespace) or (is_dataclass(item) and hasattr(item, "__dict__"))
    return isinstance(item, dict | list | tuple) or (is_settings and not callable(item))


def _parts(items: Any, seen: set[int], containers: list[Any]) -> Iterator[Any]:
    """The code of the user's own functions among these and within them, and the plain values that they refer to.

    The `containers` that they refer to are added to that list.
    """
    for item in items:
        if isinstance(item, _PLAIN):
            yield item
        if isinstance(item, _PLAIN) or id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, FunctionType) and is_users_own(item.__module__):
            yield item.__code__
            cells = [cell.cell_contents for cell in item.__closure__ or () if "empty" not in repr(cell)]
            named = [item.__globals__[name] for name in global_names(item.__code__) if name in item.__globals__]
            yield from _parts([*cells, *named, *(item.__defaults__ or ())], seen, containers)
        elif isinstance(item, partial):
            yield from _parts([item.func, *item.args, *item.keywords.values()], seen, containers)
        elif isinstance(item, Objective) or (callable(item) and is_users_own(type(item).__module__)):
            yield from _parts(
                [type(item).__dict__.get("__call__"), *getattr(item, "__dict__", {}).values()], seen, containers
            )
        elif hasattr(item, "__func__"):
            yield from _parts([item.__func__, *getattr(item.__self__, "__dict__", {}).values()], seen, containers)
        elif callable(item):
            yield (getattr(item, "__name__", type(item).__name__),)
        elif _is_container(item):
            containers.append(item)
