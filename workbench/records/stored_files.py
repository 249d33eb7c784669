"""What a tracked run holds so that it can be rerun: its record, and its problem and parts.

Formulas and ratios are stored as data. Python code is stored pickled, and is loaded only on request.
"""

import io
import json
import pickle
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from workbench.engine.parts import AnyOf
from workbench.engine.problems import RATIOS, find_problem
from workbench.engine.specs import Plan, plan
from workbench.errors import InputError
from workbench.model.constraints import Rows
from workbench.model.documents import check_format
from workbench.model.objectives.nonlinear_constraints import FunctionConstraint, NonlinearText
from workbench.model.problem import Problem
from workbench.records.identity import part_classes
from workbench.records.new_options import complete_part, completed_spec
from workbench.records.pickling import pickled, plugin_spec
from workbench.records.trials import FORMAT, to_json
from workbench.registry import SCRIPT, registry, service

_KINDS = {kind: name for name, kind in RATIOS.items()}
# Format 2 adds tables, nonlinear constraints and integers. A problem with none is still written as format 1.
_PROBLEM_FORMAT = 2


def snapshot(problem: Problem, ready: Plan) -> dict[str, bytes]:
    files, code = {}, dict[str, Any]()
    has_functions = any(isinstance(each, FunctionConstraint) for each in problem.nonlinear)
    if (isinstance(problem.given, str) or type(problem.given) in _KINDS) and not has_functions:
        files["problem.npz"] = _as_npz(problem)
    elif not plugin_spec(problem):
        code["problem"] = problem
    if not _is_all_plugins(ready):
        code["method"] = ready
    for name, value in code.items():
        try:
            files[f"{name}.pkl"] = pickled(value, f"the {name}")
        except InputError as error:
            files[f"{name}.txt"] = str(error).encode()
    return files


def read_record(folder: Path) -> dict[str, Any]:
    record = json.loads((folder / "record.json").read_bytes())
    check_format(record, FORMAT)
    return record


def read_snapshot(folder: Path, config: dict[str, Any], allow_code: bool) -> tuple[Problem, Plan]:
    problem = stored_problem(folder, allow_code) or find_problem(config["problem"])
    if ready := _stored_code(folder, "method", allow_code):
        complete_part(ready.method)
    return problem, ready or plan(completed_spec(config["method"]))


def stored_problem(folder: Path, allow_code: bool) -> Problem | None:
    """None for a plugin's problem in code, which its name rebuilds."""
    if (folder / "problem.npz").exists():
        return _from_npz(folder / "problem.npz")
    return _stored_code(folder, "problem", allow_code)


def _stored_code(folder: Path, name: str, allow_code: bool) -> Any:
    if (folder / f"{name}.txt").exists():
        raise InputError(f"the run's {name} was not stored: {(folder / f'{name}.txt').read_text('utf-8')}")
    if not (folder / f"{name}.pkl").exists():
        return None
    if not allow_code:
        raise InputError(f"the run's {name} is stored as Python code; if you trust it, add allow_code=true")
    try:
        return pickle.loads((folder / f"{name}.pkl").read_bytes())
    except Exception as error:
        raise InputError(f"the stored {name} does not load in this Python: {error!r}") from None


def _is_all_plugins(ready: Plan) -> bool:
    """Whether the spec alone builds the same parts in a process that has only the plugins."""
    entries = registry().entries
    own = {name for kind in entries.values() for name, entry in kind.items() if entry.plugin == SCRIPT}
    shipped = {id(entry.value) for kind in entries.values() for entry in kind.values() if entry.plugin != SCRIPT}
    classes = all(id(each) in shipped or each is AnyOf for each in part_classes(ready))
    return classes and not any(f"'name': {name!r}" in repr(ready.spec) for name in own)


def _as_npz(problem: Problem) -> bytes:
    arrays, table = dict[str, Any](), service("tables").Table if problem.readings else ()

    def described(value: Any) -> Any:
        if sparse.issparse(value):
            return ["sparse", described([value.data, value.indices, value.indptr]), value.shape]
        if isinstance(value, np.ndarray):
            arrays[key := f"array{len(arrays)}"] = value
            return ["array", key]
        if type(value) in _KINDS:
            return [_KINDS[type(value)], described([value.num, value.num0, value.den, value.den0])]
        if isinstance(value, table):
            return ["table", described(value.contents())]
        if isinstance(value, NonlinearText):
            return ["nonlinear", list(value)]
        if isinstance(value, dict):
            return ["mapping", {key: described(item) for key, item in value.items()}]
        if isinstance(value, list | tuple):
            return ["rows" if isinstance(value, Rows) else "list", [described(item) for item in value]]
        return value

    arguments = problem.arguments()
    header = to_json(
        {
            "format": _PROBLEM_FORMAT if problem.readings or problem.is_constrained else 1,
            "arguments": described(arguments),
        }
    )
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    return buffer.getvalue()


def _from_npz(path: Path) -> Problem:
    with np.load(path, allow_pickle=False) as arrays:

        def restored(value: Any) -> Any:
            if not isinstance(value, list):
                return value
            tag, content, *shape = value
            if tag == "sparse":
                return sparse.csr_array(restored(content), shape=tuple(shape[0]))
            if tag == "array":
                return arrays[content]
            if tag in RATIOS:
                return RATIOS[tag](*restored(content))
            if tag == "table":
                return service("tables").Table.restored(*restored(content))
            if tag == "nonlinear":
                return NonlinearText(*content)
            if tag == "mapping":
                return {key: restored(item) for key, item in content.items()}
            return Rows(*map(restored, content)) if tag == "rows" else tuple(map(restored, content))

        header = json.loads(arrays["header"].tobytes())
        check_format(header, _PROBLEM_FORMAT)
        return Problem(**restored(header["arguments"]))
