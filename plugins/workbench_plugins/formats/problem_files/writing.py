"""A problem that holds no code, written down for a stored run.

definition(problem): the keys of a problem file, or None. as_npz(problem), from_npz(path): any size, exactly.
"""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from workbench import Problem
from workbench.ext import NonlinearText, Rows, check_format, service
from workbench_plugins.formats.problem_files.problem_keys import RATIOS

_KINDS: dict[type, str] = {kind: name for name, kind in RATIOS.items()}
# Format 2 adds tables, nonlinear constraints and integers. A problem with none is still written as format 1.
_PROBLEM_FORMAT = 2
_MOST_NUMBERS = 10_000
_FLAGS = ("defined_everywhere", "black_box", "convex_concave")


def _is_data(problem: Problem) -> bool:
    stated = (each for constraint in problem.nonlinear for each in constraint.stated())
    has_only_text = all(isinstance(each, NonlinearText) for each in stated)
    return has_only_text and (isinstance(problem.given, str) or type(problem.given) in _KINDS)


def definition(problem: Problem) -> dict[str, Any] | None:
    """The problem in the keys of a problem file, if it is small and plain data."""
    objective, polytope = problem.given, problem.polytope
    kind = _KINDS.get(type(objective))
    ratios = {key: getattr(objective, key) for key in ("num", "num0", "den", "den0") if kind}
    parameters = problem.arguments()["parameters"]
    rows = {key: getattr(polytope, key) for key in ("A_ub", "b_ub", "A_eq", "b_eq") if getattr(polytope, key).shape[0]}
    arrays = [polytope.lower, *ratios.values(), *parameters.values(), *rows.values()]
    stated = [each for constraint in problem.nonlinear for each in constraint.stated()]
    is_plain = _is_data(problem) and all(isinstance(each, np.ndarray) for each in arrays)
    if not is_plain or sum(each.size for each in arrays) > _MOST_NUMBERS:
        return None
    if problem.variables:
        pairs = zip(problem.variables, polytope.lower, polytope.upper, strict=True)
        variables: dict[str, Any] = {"variables": {name: [low, high] for name, low, high in pairs}}
    else:
        variables = {"lower": polytope.lower, "upper": polytope.upper}
    discrete = {"subject_to": [each.text for each in stated], "integer": np.flatnonzero(problem.integers).tolist()}
    others = {"parameters": parameters or None, "x0": problem.x0, "optimum": problem.optimum, "name": problem.name}
    return (
        variables
        | {problem.sense: {kind: ratios} if kind else objective}
        | rows
        | {key: value for key, value in discrete.items() if value}
        | {key: value for key, value in others.items() if value is not None}
        | {flag: True for flag in _FLAGS if getattr(problem, flag)}
    )


def as_npz(problem: Problem) -> bytes | None:
    if not _is_data(problem):
        return None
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
    header = json.dumps(
        {
            "format": _PROBLEM_FORMAT if problem.readings or problem.is_constrained else 1,
            "arguments": described(arguments),
        }
    )
    buffer = io.BytesIO()
    np.savez(buffer, header=np.frombuffer(header.encode(), np.uint8), **arrays)
    return buffer.getvalue()


def from_npz(path: Path) -> Problem:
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
