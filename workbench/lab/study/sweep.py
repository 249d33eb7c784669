"""A Hydra sweep as a study. Each configuration is composed once, unless its parts follow the seed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from workbench.config.composition import configs
from workbench.config.config import Config
from workbench.config.search_path import SearchPath
from workbench.config.settings import KEYS, Settings
from workbench.engine.specs import NoSuchOptionError
from workbench.errors import InputError
from workbench.lab.study.design import Design, label_of, read_seeds
from workbench.model.problem import Problem
from workbench.records.trials import Series

_BUDGET = ("max_evals", "max_seconds", "target", "batch", "on_error")
_GROUPS = ("method", "problem")
_TRIALS_AS_RUNS = 100


def sweep_design(search: SearchPath, overrides: dict[str, list[Any]]) -> tuple[Design, Settings]:
    design, problems = Design("sweep"), dict[str, tuple[Problem, str]]()
    shared = None
    for varied, each, seeds in _configurations(search, overrides):
        settings = each.settings
        if settings.plot:
            raise InputError("plot=true is for a single run; a sweep's figures are in its report")
        if settings.checkpoint:
            raise InputError("checkpoint is for a single run; a sweep goes on from its finished trials by itself")
        shared = shared or settings
        own = {key.removeprefix("method."): value for key, value in varied.items() if key not in _GROUPS}
        parameters = {key.removeprefix("problem."): own.pop(key) for key in list(own) if key.startswith("problem")}
        if (key := repr([each.problem, each.labels.get("problem")])) not in problems:
            problems[key] = _labelled_problem(each, parameters, [label for _, label in problems.values()])
        problem, problem_label = problems[key]
        name = each.labels.get("method", each.method["name"])
        spec = name if isinstance(name, dict) else {"name": name}
        method_label = label_of(str(spec.get("name")), spec | own)
        try:
            ready = each.plan(problem)
        except NoSuchOptionError as error:
            # A slot or an option may fit only some of the swept methods.
            design.skipped.append({"method": method_label, "problem": problem_label, "reason": str(error)})
            continue
        budget = settings.budget
        design.add(Series(ready, problem, budget, seeds, method_label, problem_label))
    order = [label for _, label in problems.values()]
    design.series.sort(key=lambda series: order.index(series.problem_label))
    assert shared
    if shared.trial_runs is None:
        shared = replace(shared, trial_runs=sum(len(series.seeds) for series in design.series) <= _TRIALS_AS_RUNS)
    # A sweep over experiments is logged as one, under all their names.
    names = overrides.get("experiment", [])
    return design, replace(shared, experiment=",".join(names)) if len(names) > 1 else shared


def _configurations(
    search: SearchPath, overrides: dict[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], Config, list[int]]]:
    """Each config, with the overrides in which it differs from the others, and its seeds."""
    overrides = {key: list({repr(each): each for each in values}.values()) for key, values in overrides.items()}
    seeds = read_seeds(overrides["seed"]) if "seed" in overrides else None
    for key, values in overrides.items():
        if len(values) > 1 and key in KEYS and key not in (*_BUDGET, "seed", "experiment"):
            raise InputError(f"{key} applies to the whole sweep, so it takes one value")
    if seeds and not _follows_the_seed(search, overrides):
        for varied, each in configs(search, overrides | {"seed": seeds[:1]}):
            yield varied, each, seeds
        return
    for varied, each in configs(search, overrides):
        yield varied, each, read_seeds([each.settings.seed])


def _follows_the_seed(search: SearchPath, overrides: dict[str, list[Any]]) -> bool:
    """Whether an interpolation makes the problem, the method or the budget depend on the seed."""
    if len(overrides["seed"]) == 1 or not (search.folders or search.primary):
        return False
    outcomes = [
        [
            (each.problem, each.method, [each.values[key] for key in _BUDGET])
            for _, each in configs(search, overrides | {"seed": [seed]})
        ]
        for seed in overrides["seed"][:2]
    ]
    return outcomes[0] != outcomes[1]


def _labelled_problem(each: Config, parameters: dict[str, Any], taken: list[str]) -> tuple[Problem, str]:
    """The shortest label that tells the problem from the others: by what was swept, its parameters, or its path."""
    problem, spec = each.load_problem(), each.problem or {}
    name = problem.name or "unnamed"
    labels = [label_of(name, parameters), label_of(name, spec), label_of(str(spec.get("name")), spec)]
    return problem, next((label for label in labels if label not in taken), f"{name} #{len(taken) + 1}")
