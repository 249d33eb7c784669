"""The problem-file format: plain data in, a Problem out."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint

from workbench import Array, InputError, Problem
from workbench.ext import (
    Rows,
    as_vector,
    brief,
    check_names,
    checked_rows,
    known_keys,
    limits,
    located,
    service,
    unknown,
)
from workbench_plugins.formats.problem_files.entries import Entries
from workbench_plugins.formats.problem_files.problem_keys import (
    COMMON_PARAMETERS,
    DISCRETE,
    HOW_TO_SAY_INTEGERS,
    RATIOS,
    adjustable,
    notes_text,
    problem_keys,
    truth,
)
from workbench_plugins.formats.problem_files.user_code import load_function

_RATIO_TERMS = ("num", "num0", "den", "den0")


def build_problem(data: Any, overrides: Mapping[str, Any], folder: Path, allow_code: bool) -> Problem:
    return _Reader(problem_keys(data), folder, allow_code).problem(overrides)


class _Reader:
    def __init__(self, data: dict[str, Any], folder: Path, allow_code: bool):
        self._data, self._folder, self._allow_code = data, folder, allow_code
        named = data.get("variables")
        self._variables = check_names(list(named), "variable") if isinstance(named, Mapping) else None
        self._entries = Entries(folder, self._variables)
        self._constants = self._entries.constants

    def problem(self, overrides: Mapping[str, Any]) -> Problem:
        data, options = self._data, adjustable(self._data)
        for key in overrides.keys() - options.keys() - set(COMMON_PARAMETERS):
            raise unknown("parameter", key, [*options, *COMMON_PARAMETERS])
        data |= {key: value for key, value in overrides.items() if key not in options}
        self._read_parameters(options, overrides)
        bounds, n = self._bounds()
        senses = [sense for sense in ("minimize", "maximize") if sense in data]
        if len(senses) != 1:
            raise InputError("give exactly one of the keys minimize and maximize")
        with located(senses[0]):
            objective = self._objective(data[senses[0]], n)
        problem = Problem(
            **objective,
            bounds=bounds,
            constraints=[*self._constraints(), *self._rows(n)],
            integrality=self._integers(),
            sense=senses[0],
            x0=self._start(n),
            parameters=self._constants,
            defined_everywhere=truth(data, "defined_everywhere"),
            black_box=truth(data, "black_box"),
            convex_concave=truth(data, "convex_concave"),
            name=str(data["name"]) if "name" in data else None,
            optimum=self._optimum([key for key in options if key in overrides], options),
            notes=notes_text(data),
        )
        problem.readings |= self._entries.readings
        return problem

    def _read_parameters(self, options: Mapping[str, Any], overrides: Mapping[str, Any]) -> None:
        for key in check_names(list(options), "parameter"):
            with located(key if key == "n" else f"parameters.{key}"):
                # A path in an override is the caller's, not the file's.
                file = re.sub(r"(?i)(\.xls[xm]):.*", r"\1", str(overrides.get(key, ""))[:200])
                folder = Path() if Path(file).is_file() else self._folder
                value = self._entries.labelled(overrides.get(key, options[key]), folder=folder)
                self._constants[key] = self._entries.plain(value) if key == "n" else self._entries.parameter(value)

    def _entry(self, key: str, missing: float | None = None) -> Array | None:
        with located(key):
            return self._entries.array(self._data[key], missing, key=key) if key in self._data else None

    def _bounds(self) -> tuple[Any, int]:
        data = self._data
        if "variables" in data:
            if not self._variables or data.keys() & {"lower", "upper"}:
                raise InputError("variables: give `name: [lower, upper]` for each, and then no lower or upper")
            pairs = {name: self._pair(name, pair) for name, pair in data["variables"].items()}
            if not np.array_equal(self._constants.setdefault("n", np.array(len(pairs))), len(pairs)):
                raise InputError(f"n is {self._constants['n']}, but {len(pairs)} variables are named")
            if "n" in pairs:
                del self._constants["n"]
            return pairs, len(pairs)
        lower, upper = self._entry("lower", -np.inf), self._entry("upper", np.inf)
        sizes = [np.array(side.size) for side in (lower, upper) if side is not None and side.ndim]
        size = self._constants.get("n", sizes[0] if sizes else None)
        if size is None:
            raise InputError("the variables are missing: give `variables`, or `n` with `lower` and `upper`")
        if size.ndim or not 1 <= size <= limits.VARIABLES or size % 1:
            raise InputError(f"n must be a whole number from 1 to the limit of {limits.VARIABLES:,}, not {size}")
        self._constants["n"], n = size, int(size)
        lower = as_vector(-np.inf if lower is None else lower, "lower", n, "variable", allow_infinite=True)
        upper = as_vector(np.inf if upper is None else upper, "upper", n, "variable", allow_infinite=True)
        return Bounds(lower, upper), n

    def _pair(self, name: str, pair: Any) -> tuple[float, float]:
        with located(f"variables.{name}"):
            words = [*pair, *pair.values()] if isinstance(pair, Mapping) else pair
            if any(str(word).lower() in DISCRETE for word in (words if isinstance(words, list) else [words])):
                raise InputError(HOW_TO_SAY_INTEGERS)
            if isinstance(pair, Mapping):
                sides = known_keys(pair, ("lower", "upper"))
                pair = [sides.get("lower"), sides.get("upper")]
            pair = [None, None] if pair is None else pair
            if not isinstance(pair, list | tuple) or len(pair) != 2:
                raise InputError(f"expected [lower, upper], not {brief(pair)}")
            low, high = self._entries.array(pair[0], -np.inf), self._entries.array(pair[1], np.inf)
            if low.ndim or high.ndim:
                raise InputError(f"expected [lower, upper], not {brief(pair)}")
            return float(low), float(high)

    def _objective(self, value: Any, n: int) -> dict[str, Any]:
        if isinstance(value, str | int | float):
            return {"objective": str(value)}
        entries = known_keys(value, (*RATIOS, "python", "jac", "hessp", "vectorized"))
        if "python" in entries:
            if entries.keys() & RATIOS.keys():
                raise InputError("give one objective")
            for key, item in entries.items():
                if key != "vectorized" and not (key == "jac" and item in (True, False, None, "trace")):
                    with located(key):
                        entries[key] = load_function(item, self._folder, self._allow_code)
            return {"objective": entries.pop("python"), **entries}
        if len(entries) != 1 or not entries.keys() & RATIOS.keys():
            raise InputError(f"expected a formula, or one of {', '.join(RATIOS)} and python")
        [(kind, parts)] = entries.items()
        with located(kind):
            parts, given = known_keys(parts, _RATIO_TERMS), {}
            for key in _RATIO_TERMS:
                with located(key):
                    if key not in parts and not key.endswith("0"):
                        raise InputError("is missing")
                given[key] = parts.get(key, 0.0)
            num, num0, den, den0 = self._entries.terms(given)
            return {"objective": RATIOS[kind](_shaped(num, n), num0, _shaped(den, n), den0)}

    def _constraints(self) -> list[Any]:
        listed = self._data.get("subject_to", [])
        listed = [line for line in listed.splitlines() if line.strip()] if isinstance(listed, str) else listed
        is_list = isinstance(listed, list)
        if not is_list or not all(isinstance(each, str) or "python" in _keys(each) for each in listed):
            raise InputError(f"subject_to: expected a list of constraints as text, not {brief(listed)}")
        with located("subject_to"):
            return [each if isinstance(each, str) else self._function_constraint(each) for each in listed]

    def _function_constraint(self, entry: Mapping[str, Any]) -> NonlinearConstraint:
        given = known_keys(entry, ("python", "jac", "lower", "upper", "keep_feasible"))
        if given.get("lower") is None and given.get("upper") is None:
            raise InputError(f"{given['python']} needs a limit: give lower, upper or both")
        fun, jac = (
            given.get(key) and load_function(given[key], self._folder, self._allow_code) for key in ("python", "jac")
        )
        lower, upper = self._entries.array(given.get("lower"), -np.inf), self._entries.array(given.get("upper"), np.inf)
        return NonlinearConstraint(fun, lower, upper, jac or "2-point", keep_feasible=truth(given, "keep_feasible"))

    def _integers(self) -> Any:
        chosen = self._data.get("integer", [])
        if isinstance(chosen, bool) or (chosen == "all" and "all" not in (self._variables or ())):
            return bool(chosen)
        if isinstance(chosen, str):
            words = chosen.replace(",", " ").split()
            chosen = [int(word) if word.isdecimal() else word for word in words]
        listed = chosen if isinstance(chosen, list | tuple) else [chosen]
        for each in listed:
            if isinstance(each, bool | list | Mapping):
                raise InputError(f"integer: expected a variable's name, or its index from 0, not {brief(each)}")
        return dict.fromkeys(listed, True)

    def _rows(self, n: int) -> list[Rows]:
        blocks = []
        for kind in ("ub", "eq"):
            keys = f"A_{kind}", f"b_{kind}"
            are_given = all(key in self._data for key in keys)
            left, right = (
                self._entries.terms({key: self._data[key] for key in keys}) if are_given else map(self._entry, keys)
            )
            matrix, sides = checked_rows(_shaped(left, n), right, kind, n)
            low = sides if kind == "eq" else np.full(len(sides), -np.inf)
            if len(sides):
                blocks.append(Rows(matrix, low, sides, [f"row {i + 1} of A_{kind}" for i in range(len(sides))]))
        return blocks

    def _start(self, n: int) -> Array | None:
        if self._data.get("x0") is None:
            return None
        with located("x0"):
            start = self._entries.labelled(self._data["x0"], key="x0")
        return as_vector(service("tables").per_variable(start, self._variables, "x0"), "x0", n, "variable")

    def _optimum(self, overridden: list[str], options: Mapping[str, Any]) -> float | None:
        given = self._data.get("optimum")
        with located("optimum"):
            if isinstance(given, Mapping):
                given = known_keys(given, ("value", "x")).get("value")
            value = None if given is None else float(as_vector(self._entries.array(given), "value", 1, "problem")[0])
        # A plain number is the optimum of the file's own parameters; a formula in them holds for any.
        stale = not isinstance(given, str) and any(
            not (isinstance(self._constants[key], np.ndarray) and np.array_equal(options[key], self._constants[key]))
            for key in overridden
        )
        return None if stale else value


def _shaped(matrix: Array | None, n: int) -> Array | None:
    """With one variable, a column of numbers is a matrix of one column."""
    return matrix.reshape(-1, 1) if matrix is not None and n == 1 and matrix.ndim == 1 else matrix


def _keys(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Mapping) else []
