"""The study-file format: which methods, problems, seeds and budgets are crossed."""

import math
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from workbench import InputError, Problem
from workbench.ext import (
    Budget,
    Option,
    brief,
    find,
    label_of,
    labelled_problems,
    located,
    plan_for,
    read_document,
    registered,
    user_path,
)
from workbench_plugins.lab.report.scores import Scoring, solved_level
from workbench_plugins.lab.report.series import Series

FORMAT = 1
SCORING_KEYS = ("tolerance", "gradient_cost", "hessp_cost")
KEYS = (
    *(
        "methods",
        "problems",
        "seeds",
        "max_evals",
        "max_seconds",
        "target",
        "batch",
        "on_error",
        "until_solved",
        "black_box",
    ),
    *("defined_everywhere", *SCORING_KEYS, "name", "notes"),
)
_MOST_SEEDS = 1_000_000


@dataclass
class Design:
    """`skipped` holds the pairs that cannot work, each with its reason."""

    name: str
    scoring: Scoring = field(default_factory=Scoring)
    series: list[Series] = field(default_factory=list)
    skipped: list[dict[str, str]] = field(default_factory=list)

    def add(self, series: Series) -> None:
        if series.problem.distortion:
            # A lucky draw would end the trial at a point that has not reached the target.
            series = replace(series, budget=replace(series.budget, target=None), scored_target=series.budget.target)
        if reason := series.refusal():
            self.skipped.append({"method": series.method_label, "problem": series.problem_label, "reason": reason})
        else:
            self.series.append(series)


def find_study(spec: Any) -> tuple[Any, Path | None, str]:
    """A study's or a reproduction's data, its file if it has one, and its name."""
    if isinstance(spec, Mapping):
        return spec, None, "study"
    if not isinstance(spec, str | os.PathLike):
        raise InputError(f"expected a study's name, its file or a mapping, not {brief(spec)}")
    is_word = isinstance(spec, str) and re.fullmatch(r"[\w-]{1,250}", spec)
    is_file = not is_word or (spec not in registered("study") and Path(spec).exists())
    source = user_path(spec) if is_file else find("study", str(spec))
    if not isinstance(source, Path):
        return source, None, str(spec)
    with located(source):
        return read_document(source), source, source.stem if is_file else str(spec)


def is_reproduction(data: Any) -> bool:
    return isinstance(data, Mapping) and "paper" in data


def read_design(data: Mapping[str, Any], name: str, folder: Path, allow_code: bool) -> Design:
    """`data` has only KEYS. Relative paths start from `folder`."""
    for key in ("methods", "problems"):
        if not data.get(key):
            raise InputError(f"{key} is missing: give a list")
    scoring = Scoring(**{key: data[key] for key in SCORING_KEYS if key in data})
    flags = {
        key: Option(key, bool).checked(data[key])
        for key in ("black_box", "defined_everywhere", "until_solved")
        if key in data
    }
    until_solved, seeds = flags.pop("until_solved", False), read_seeds(data.get("seeds", 10))
    try:
        methods = _methods(data["methods"])
    except InputError:
        # An option of the user's may refer to the problem or the budget, so each problem tries for its own.
        methods = []
    with located("problems"):
        found = [
            each for spec in _listed(data["problems"]) for each in labelled_problems(spec, folder, flags, allow_code)
        ]
    design = Design(_text(data.get("name")) or name, scoring)
    for problem_label, problem in _distinct(found):
        target = data.get("target")
        if until_solved and target is None and problem.optimum is not None:
            target = solved_level(problem, problem.optimum, scoring.tolerance)
        budget = Budget(
            evaluation_budget(data.get("max_evals"), problem.n),
            data.get("max_seconds"),
            target,
            data.get("batch"),
            data.get("on_error", "raise"),
        )
        scoring.weights(problem.n)
        for method_label, ready in methods or _methods(data["methods"], problem, budget):
            design.add(Series(problem, ready, budget, method_label, problem_label, seeds))
    return design


def read_seeds(value: Any) -> list[int]:
    """A count, which starts from 0, or the seeds themselves."""
    if not isinstance(value, Sequence) or isinstance(value, str):
        return list(range(Option("seeds", int, ranges={"at_least": 1, "at_most": _MOST_SEEDS}).checked(value)))
    if not 1 <= len(value) <= _MOST_SEEDS:
        raise InputError(f"a study takes from 1 to {_MOST_SEEDS:,} seeds")
    return list(dict.fromkeys(map(Option("a seed", int, ranges={"at_least": 0}).checked, value)))


def evaluation_budget(value: Any, n: int) -> Any:
    with located("max_evals"):
        return math.ceil(Scoring.in_terms_of_n(value, n)) if isinstance(value, str) else value


def _text(value: Any) -> str:
    """A key that is left empty counts as absent."""
    return "" if value is None or not str(value).strip() else str(value)


def _listed(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


def _methods(specs: Any, problem: Problem | None = None, budget: Budget | None = None) -> list[tuple[str, Any]]:
    with located("methods"):
        return _distinct([_method(spec, problem, budget) for spec in _listed(specs)])


def _method(spec: Any, problem: Problem | None, budget: Budget | None) -> tuple[str, Any]:
    label = _text(spec.get("label")) if isinstance(spec, Mapping) else ""
    spec = {key: spec[key] for key in spec if key != "label"} if isinstance(spec, Mapping) else spec
    ready = plan_for(spec, problem, budget)
    return label or label_of(ready.name, spec), ready


def _distinct(labelled: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    seen: Counter[str] = Counter()
    result = []
    for label, item in labelled:
        seen[label] += 1
        result.append((label if seen[label] == 1 else f"{label} #{seen[label]}", item))
    return result
