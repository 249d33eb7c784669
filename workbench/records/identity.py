"""The key under which trials are saved: their config, their problem's data, and the code that they use."""

import hashlib
import os
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from workbench.engine.parts import rules_in
from workbench.engine.result import plain
from workbench.engine.solve import Budget
from workbench.engine.specs import Plan, walk
from workbench.model.constraints import Rows
from workbench.model.problem import Problem
from workbench.records.pickling import is_users_own, plugin_spec
from workbench.records.trials import to_json
from workbench.registry import registry, service

_STAMP = "# The problem's spec and data had the hashes {} and {}.\n"


def trial_keys(jobs: Sequence[tuple[Problem, Plan, Budget]]) -> list[str]:
    """Jobs share problems and plans, so each is hashed once."""
    state = service("provenance").state
    problems = {id(problem): problem for problem, _, _ in jobs}
    plans = {id(plan): plan for _, plan, _ in jobs}
    hashes = {key: fingerprint(_problem_data(problem), state) for key, problem in problems.items()}
    hashes |= {key: fingerprint([plan.method, plan.stopping], state) for key, plan in plans.items()}
    shared = fingerprint(service("provenance").shared_state(), state)
    return [
        fingerprint([hashes[id(plan)], hashes[id(problem)], asdict(budget), shared])[:32]
        for problem, plan, budget in jobs
    ]


def part_classes(plan: Plan) -> set[type]:
    return {type(part) for root in (plan.method, *rules_in(plan.stopping)) for part in walk(root)}


def makers(problem: Problem, plan: Plan) -> list[Any]:
    return [each for each in (*part_classes(plan), _maker(problem)) if each]


def data_stamp(problem: Problem) -> str:
    """A comment for a config that names files, by which a later run can tell that they were edited."""
    if not _names_file(problem.spec):
        return ""
    return _STAMP.format(fingerprint(sorted(plain(problem.spec).items()))[:8], fingerprint(_problem_data(problem))[:8])


def _names_file(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(map(_names_file, value.values()))
    return isinstance(value, str) and any(map(os.path.isfile, (value, value.rpartition(":")[0])))


def has_other_data(problem: Problem, config: str) -> bool:
    """Whether the config's text was stamped for a problem with the same spec, but other data."""
    stamp = data_stamp(problem) if _STAMP.partition("{")[0] in config else ""
    return bool(stamp) and stamp.rpartition(" and ")[0] in config and stamp not in config


def _maker(problem: Problem) -> FunctionType | None:
    spec = plugin_spec(problem)
    maker = spec and registry().find("problem", spec["name"])
    return maker if isinstance(maker, FunctionType) else None


def _problem_data(problem: Problem) -> dict[str, Any]:
    data = {key: value for key, value in problem.arguments().items() if key not in ("name", "notes", "optimum")}
    data["constraints"] = [each[:3] if isinstance(each, Rows) else each for each in data["constraints"]]
    # Where a table came from, and how it was laid out there, changes no trial.
    data["parameters"] = {
        key: [value.values, to_json([value.headers, value.aside, value.from_file])]
        if key in problem.readings
        else value
        for key, value in data["parameters"].items()
    }
    if distorted := problem.distortion:
        data["objective"] = [_problem_data(distorted.original), distorted.distortions, distorted.seeds]
    elif (maker := _maker(problem)) and callable(data["objective"]):
        # A library's function object may hold counters or handles; its maker says what it computes.
        data["objective"] = [problem.spec, maker]
    return data


def fingerprint(value: Any, state: Callable[[Any], Any] = lambda used: "") -> str:
    """A hash that is the same in every process and release.

    The user's own code counts by content. Other code, and what theirs imports, counts by name and by its `state`.
    """
    digest = hashlib.sha256()
    # Holding each object keeps its id from being used again.
    seen: dict[int, tuple[int, Any]] = {}
    pending = [value]
    while pending:
        item = pending.pop()
        if item is None or isinstance(item, bool | int | float | complex | str | bytes | np.generic):
            digest.update(item if isinstance(item, bytes) else repr(item).encode(errors="replace"))
        elif isinstance(item, np.ndarray) and item.dtype != object:
            digest.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
        elif id(item) not in seen or isinstance(item, tuple):
            seen[id(item)] = len(seen), item
            contents = _contents(item, state)
            digest.update(f"{type(item).__name__}{len(contents)}".encode())
            pending += contents
        else:
            digest.update(f"again{seen[id(item)][0]}".encode())
        digest.update(b";")
    return digest.hexdigest()


def _contents(item: Any, state: Callable[[Any], Any]) -> list[Any]:
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(item, key=repr)
    if isinstance(item, Mapping):
        return list(item.items())
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, FunctionType):
        closure = [cell.cell_contents for cell in item.__closure__ or () if "empty" not in repr(cell)]
        if not is_users_own(item.__module__):
            return [item.__module__, item.__qualname__, closure, state(item)]
        used = {name: item.__globals__[name] for name in global_names(item.__code__) if name in item.__globals__}
        return [item.__code__, item.__defaults__, item.__kwdefaults__, vars(item), closure, used, state(item.__code__)]
    if isinstance(item, type | ModuleType):
        module = item.__module__ if isinstance(item, type) else item.__name__
        if not is_users_own(module):
            return [module, item.__name__, state(item)]
        # Python and dataclasses add dunder data, such as line numbers, that says nothing of behaviour.
        members = {
            name: member
            for name, member in vars(item).items()
            if not name.startswith(("__", "_abc")) or isinstance(member, FunctionType)
        }
        return [item.__name__, getattr(item, "__bases__", ()), members]
    if isinstance(item, property | staticmethod | classmethod):
        return [item.fget if isinstance(item, property) else item.__func__]
    try:
        reduced = item.__name__ if isinstance(item, np.ufunc) else item.__reduce_ex__(4)
    except Exception:
        # What cannot be read cannot be known to be unchanged, so its trials are never reused.
        return [secrets.token_hex()]
    if isinstance(reduced, str):
        return [reduced, getattr(item, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def global_names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in global_names(inner)),
    ]
