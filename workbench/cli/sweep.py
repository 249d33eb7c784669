"""workbench -m key=a,b ...: a Hydra sweep, which runs as a study."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from workbench.api.job import Job
from workbench.cli.screen import Screen
from workbench.config.composition import configs
from workbench.config.config import Config
from workbench.config.labels import label_of
from workbench.config.search_path import SearchPath
from workbench.config.settings import KEYS
from workbench.engine.options import Option, options_of
from workbench.engine.solve import Budget
from workbench.engine.specs import NoSuchOptionError
from workbench.errors import InputError
from workbench.model.problem import Problem
from workbench.registry import service

_BUDGET = tuple(options_of(Budget))
_GROUPS = ("method", "problem")
_TRIALS_AS_RUNS = 100
_SEED = Option("a seed", int, ranges={"at_least": 0})


def run(search: SearchPath, overrides: dict[str, list[Any]], screen: Screen) -> bool:
    jobs, skipped = list[tuple[Job, list[int]]](), []
    problems: dict[str, tuple[Problem, str]] = {}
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
            skipped.append({"method": method_label, "problem": problem_label, "reason": str(error)})
            continue
        jobs.append((Job(problem, ready, settings.budget, method_label, problem_label), seeds))
    order = [label for _, label in problems.values()]
    jobs.sort(key=lambda pair: order.index(pair[0].problem_label))
    assert shared
    if shared.trial_runs is None:
        shared = replace(shared, trial_runs=sum(len(seeds) for _, seeds in jobs) <= _TRIALS_AS_RUNS)
    # A sweep over experiments is logged as one, under all their names.
    names = overrides.get("experiment", [])
    shared = replace(shared, experiment=",".join(names)) if len(names) > 1 else shared
    screen.as_json = shared.format == "json"
    return bool(service("studies").sweep(jobs, skipped, shared, screen))


def _configurations(
    search: SearchPath, overrides: dict[str, list[Any]]
) -> Iterator[tuple[dict[str, Any], Config, list[int]]]:
    """Each config, with the overrides in which it differs from the others, and its seeds.

    It is composed once, unless its parts follow the seed.
    """
    overrides = {key: list({repr(each): each for each in values}.values()) for key, values in overrides.items()}
    seeds = list(dict.fromkeys(map(_SEED.checked, overrides.get("seed", ()))))
    for key, values in overrides.items():
        if len(values) > 1 and key in KEYS and key not in (*_BUDGET, "seed", "experiment"):
            raise InputError(f"{key} applies to the whole sweep, so it takes one value")
    if seeds and not _follows_the_seed(search, overrides):
        for varied, each in configs(search, overrides | {"seed": seeds[:1]}):
            yield varied, each, seeds
        return
    for varied, each in configs(search, overrides):
        yield varied, each, [_SEED.checked(each.settings.seed)]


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
