"""What a tracked run holds so that it can be rerun: its record, and its problem and parts.

Formulas and ratios are stored as data. Python code is stored pickled, and is loaded only on request.
"""

import json
import pickle
from pathlib import Path
from typing import Any

from workbench.engine.parts import AnyOf
from workbench.engine.problems import find_problem
from workbench.engine.specs import Plan, plan
from workbench.errors import InputError
from workbench.model.documents import check_format
from workbench.model.problem import Problem
from workbench.records.identity import part_classes
from workbench.records.new_options import complete_part, completed_spec
from workbench.records.pickling import pickled, plugin_spec
from workbench.records.trials import FORMAT
from workbench.registry import SCRIPT, registry, service

# In a logged config, this stands for the problem that the run holds among its files.
STORED = "(stored with the run)"


def snapshot(problem: Problem, ready: Plan) -> dict[str, bytes]:
    files, code = {}, dict[str, Any]()
    if content := service("problem_files").as_npz(problem):
        files["problem.npz"] = content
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
        return service("problem_files").from_npz(folder / "problem.npz")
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
