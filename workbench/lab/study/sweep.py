"""A Hydra sweep as a study. Each configuration is composed once, whatever the number of seeds."""

from dataclasses import replace
from typing import Any

from workbench.engine.problems import find_problem
from workbench.engine.solve import Budget
from workbench.engine.specs import NoSuchOptionError, plan
from workbench.lab.config.overrides import GROUPS, configs
from workbench.lab.config.settings import Settings, settings_from
from workbench.lab.records.trials import Series
from workbench.lab.study.design import Design, label_of, read_seeds
from workbench.model.errors import InputError
from workbench.model.problem import Problem

_SWEPT = (*GROUPS, "max_evals", "max_seconds", "target")
_TRIALS_AS_RUNS = 100


def sweep_design(overrides: dict[str, list[Any]]) -> tuple[Design, Settings]:
    seeds = read_seeds(overrides.get("seed", [0]))
    overrides = {key: list({repr(each): each for each in values}.values()) for key, values in overrides.items()}
    overrides.pop("seed", None)
    for key, values in overrides.items():
        if len(values) > 1 and key.partition(".")[0] not in _SWEPT:
            raise InputError(f"{key} applies to the whole sweep, so it takes one value")
    design, problems = Design("sweep"), dict[str, Problem]()
    for config in configs(overrides):
        settings = settings_from(config.settings)
        if settings.plot:
            raise InputError("plot=true is for a single run; a sweep's figures are in its report")
        key = repr(config.problem)
        problem = problems[key] = problems.get(key) or find_problem(config.problem, allow_code=settings.allow_code)
        own = {key.removeprefix("method."): value for key, value in config.varied.items() if key != "method"}
        parameters = {key.removeprefix("problem."): own.pop(key) for key in list(own) if key.startswith("problem")}
        parameters.pop("problem", None)
        name = config.method["name"]
        spec = name if isinstance(name, dict) else {"name": name}
        method_label = label_of(str(spec.get("name")), spec | own)
        problem_label = label_of(problem.name or "unnamed", parameters)
        if any(each.problem_label == problem_label and each.problem is not problem for each in design.series):
            problem_label = label_of(str(config.varied["problem"]), parameters)
        try:
            ready = plan(config.method)
        except NoSuchOptionError as error:
            # A slot or an option may fit only some of the swept methods.
            design.skipped.append({"method": method_label, "problem": problem_label, "reason": str(error)})
            continue
        budget = Budget(settings.max_evals, settings.max_seconds, settings.target)
        design.add(Series(ready, problem, budget, seeds, method_label, problem_label))
    order = [id(problem) for problem in problems.values()]
    design.series.sort(key=lambda series: order.index(id(series.problem)))
    if settings.trial_runs is None:
        settings = replace(settings, trial_runs=len(design.series) * len(seeds) <= _TRIALS_AS_RUNS)
    return design, settings
