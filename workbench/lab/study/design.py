"""The study-file format: which methods, problems, seeds and budgets are crossed."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from workbench.config.surroundings import UnresolvedError, surrounded_by
from workbench.engine.checks import check_plan
from workbench.engine.options import Option
from workbench.engine.problems import find_problem, is_definition, is_path, problem_options
from workbench.engine.run import Run
from workbench.engine.solve import Budget
from workbench.engine.specs import Plan, plan
from workbench.errors import InputError, brief, located
from workbench.lab.report.scores import Scoring, solved_level
from workbench.model import documents
from workbench.model.problem import Problem
from workbench.model.text import user_path
from workbench.records.trials import Series
from workbench.registry import registry
from workbench_plugins.formats.problem_files.problem_file import build_problem
from workbench_plugins.formats.tables import reading as tables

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
        try:
            check_plan(series.plan, Run(series.problem))
        except InputError as error:
            self.skipped.append({"method": series.method_label, "problem": series.problem_label, "reason": str(error)})
        else:
            self.series.append(series)


def find_study(spec: Any) -> tuple[Any, Path | None, str]:
    """A study's or a reproduction's data, its file if it has one, and its name."""
    if isinstance(spec, Mapping):
        return spec, None, "study"
    source = user_path(spec) if is_path("study", spec) else registry().find("study", spec)
    if not isinstance(source, Path):
        return source, None, spec
    with located(source):
        return documents.read_document(source), source, source.stem if is_path("study", spec) else spec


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
    except UnresolvedError:
        # An option of the user's refers to the problem or the budget, so each problem gets its own.
        methods = []
    with located("problems"):
        found = [each for spec in _listed(data["problems"]) for each in _problems(spec, folder, flags, allow_code)]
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
        with surrounded_by(problem, asdict(budget)):
            ready_methods = methods or _methods(data["methods"])
        for method_label, ready in ready_methods:
            design.add(Series(ready, problem, budget, seeds, method_label, problem_label))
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


def _methods(specs: Any) -> list[tuple[str, Plan]]:
    with located("methods"):
        return _distinct([_method(spec) for spec in _listed(specs)])


def _method(spec: Any) -> tuple[str, Plan]:
    label, spec = _without_label(spec)
    ready = plan(spec)
    return label or label_of(ready.name, spec), ready


def _problems(spec: Any, folder: Path, flags: dict[str, bool], allow_code: bool) -> Iterator[tuple[str, Problem]]:
    label, spec = _without_label(spec)
    named = isinstance(spec, Mapping) and not is_definition(spec) and "name" in spec
    source, options = (spec["name"], {key: spec[key] for key in spec if key != "name"}) if named else (spec, {})
    # Data files are named from the study's folder too.
    beside = {
        key: str(folder / user_path(value))
        for key, value in options.items()
        if isinstance(value, str) and value.lower().endswith(tables.SUFFIXES)
    }
    inline = isinstance(source, Mapping) and is_definition(source)
    sources: Sequence[Any] = [build_problem(source, {}, folder, allow_code) if inline else source]
    if isinstance(source, Path | str) and source not in registry().entries["problem"]:
        path = folder / user_path(source)
        if path.is_dir():
            sources = sorted(file for file in path.iterdir() if file.suffix.lower() in documents.SUFFIXES)
            if not sources:
                raise InputError(f"the folder {path} holds no YAML or JSON file")
        elif path.exists() or is_path("problem", source):
            sources = [path]
    # A problem inside another is found as any is, so a folder there gives one for each file.
    keys = sorted(problem_options(source) & options.keys())
    with located(source) if keys else nullcontext():
        choices = [list(_problems(options[key], folder, {}, allow_code)) for key in keys]
    for each, *chosen in product(sources, *choices):
        labels = {key: inner_label for key, (inner_label, _) in zip(keys, chosen, strict=True)}
        inner = {key: problem for key, (_, problem) in zip(keys, chosen, strict=True)}
        problem = find_problem(each, flags | options | beside | inner, allow_code)
        yield label or label_of(problem.name or "unnamed", options | labels), problem


def _without_label(spec: Any) -> tuple[str | None, Any]:
    if isinstance(spec, Mapping) and "label" in spec:
        return _text(spec["label"]), {key: spec[key] for key in spec if key != "label"}
    return None, spec


def label_of(name: str, spec: Any) -> str:
    """A name with the options that were set, as in multistart(local_search=slsqp)."""
    options = {key: spec[key] for key in spec if key != "name"} if isinstance(spec, Mapping) else {}
    listed = ", ".join(f"{key}={_short(value)}" for key, value in options.items())
    return f"{name}({listed})" if name and listed else name or listed


def _short(value: Any) -> str:
    if getattr(value, "ndim", 0) and not isinstance(value, np.ndarray):
        return f"{type(value).__name__}[{len(value)}]"
    if isinstance(value, Mapping):
        return label_of(_short(value.get("name", "")), value)
    if isinstance(value, list | tuple) and len(value) <= 4:
        return "[" + ", ".join(map(_short, value)) + "]"
    return value if isinstance(value, str) else "none" if value is None else brief(value)


def _distinct(labelled: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    seen: Counter[str] = Counter()
    result = []
    for label, item in labelled:
        seen[label] += 1
        result.append((label if seen[label] == 1 else f"{label} #{seen[label]}", item))
    return result
