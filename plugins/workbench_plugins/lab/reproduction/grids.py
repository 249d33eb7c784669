"""A reproduction's studies: a template of method and problem, filled in from a grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from numbers import Real
from typing import Any

from workbench import InputError, Problem, load_problem
from workbench.ext import Budget, Option, Trial, brief, known_keys, label_of, located, plan_for, unknown
from workbench_plugins.lab.report.scores import first_hit
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.study.design import evaluation_budget, read_seeds

_MOST_POINTS = 20_000
_TEMPLATE_KEYS = ("method", "problem", "seeds", "max_evals", "target", "tolerance", "quick")
_COUNTS = ("nfev", "njev", "nhev", "nit")


@dataclass(frozen=True)
class Point:
    """One combination of a grid. Its series has no seeds if this run leaves it out.

    `control` is the same combination with the paper's baseline in the place of its contribution.
    """

    variables: dict[str, Any]
    series: Series
    tolerance: float
    control: "Point | None" = None

    @cached_property
    def facts(self) -> list[dict[str, Any]]:
        """What formulas may name, for each trial. Ask once the trials have run."""
        return [self._facts_of(trial) for trial in self.series.finished]

    def _facts_of(self, trial: Trial) -> dict[str, Any]:
        result, problem = trial.result, self.series.problem
        facts: dict[str, Any] = {
            key: value for key, value in (self.variables | result.stats).items() if isinstance(value, Real)
        }
        facts |= {key: result[key] for key in ("fun", *_COUNTS)} | {"seconds": trial.seconds}
        if problem.optimum is not None:
            hit = first_hit(trial, problem.sign, problem.optimum + problem.sign * self.tolerance)
            facts |= {"error": abs(result.fun - problem.optimum), "hit": hit is not None}
            # The trace counts finished steps, and the hit came during the next.
            at_hit = (*hit[:3], min(hit[3] + 1, result.nit)) if hit else [result[key] for key in _COUNTS]
            facts |= {f"hit_{key}": count for key, count in zip(_COUNTS, at_hit, strict=True)}
        return facts


def read_study(data: Any, quick: bool, problems: dict[str, Problem]) -> list[Point]:
    """`problems` is shared between studies, so that each problem is built once."""
    template = dict(known_keys(data, ("grid", "control", *_TEMPLATE_KEYS)))
    for key in ("method", "problem"):
        if key not in template:
            raise InputError(f"{key} is missing")
    grid, control = _combinations(template.pop("grid", None) or {}), template.pop("control", None)
    points = _points(template, grid, {}, quick, problems)
    if control is not None:
        with located("control"):
            changes = dict(known_keys(control, ("where", *_TEMPLATE_KEYS)))
            if "method" not in changes:
                raise InputError("method is missing")
            where = changes.pop("where", {})
            for index, baseline in _points(template | changes, grid, where, quick, problems).items():
                points[index] = replace(points[index], control=baseline)
    return list(points.values())


def _points(
    template: dict[str, Any], grid: list[dict[str, Any]], where: Any, quick: bool, problems: dict[str, Problem]
) -> dict[int, Point]:
    """The template filled in for the combinations that match `where`, by their places in the grid."""
    shortcut = template.get("quick", True)
    fewer = {} if isinstance(shortcut, bool) else known_keys(shortcut, ("seeds", "where"))
    kept = matching(grid, fewer.get("where", {}))
    points, plans = {}, dict[str, Any]()
    for index in sorted(matching(grid, where)):
        variables = grid[index]
        filled = _filled({key: template[key] for key in template if key != "quick"}, variables)
        seeds = read_seeds(filled.get("seeds", 1))
        if quick:
            seeds = read_seeds(_filled(fewer.get("seeds", seeds), variables)) if shortcut and index in kept else []
        spec, method = filled["problem"], filled["method"]
        problem = problems[repr(spec)] = problems.get(repr(spec)) or load_problem(spec)
        ready = plans[repr(method)] = plans.get(repr(method)) or plan_for(method)
        budget = Budget(evaluation_budget(filled.get("max_evals"), problem.n), None, filled.get("target"))
        labels = label_of(ready.name, method), label_of(problem.name or "unnamed", problem.spec)
        tolerance = Option("tolerance", float, ranges={"at_least": 0}).checked(filled.get("tolerance", 1e-6))
        series = Series(problem, ready, budget, *labels, seeds)
        if reason := series.refusal():
            raise InputError(reason)
        points[index] = Point(variables, series, tolerance)
    return points


def matching(grid: list[dict[str, Any]], where: Any) -> set[int]:
    """The combinations in which each variable has the value, or one of the values, given."""
    if not isinstance(where, Mapping):
        raise InputError(f"where: expected variables with values, not {brief(where)}")
    for key in where.keys() - {key for variables in grid for key in variables}:
        raise unknown("grid variable", key, grid[0])
    wanted = {key: value if isinstance(value, list) else [value] for key, value in where.items()}
    found = {i for i, variables in enumerate(grid) if all(variables.get(key) in wanted[key] for key in wanted)}
    if not found:
        raise InputError(f"no combination of the grid has {dict(where)}")
    return found


def _combinations(grid: Any) -> list[dict[str, Any]]:
    if not isinstance(grid, Mapping) or not all(isinstance(values, list) and values for values in grid.values()):
        raise InputError("grid: expected variables, each with a list of values")
    if math.prod(map(len, grid.values())) > _MOST_POINTS:
        raise InputError(f"grid: more than {_MOST_POINTS:,} combinations")
    axes = [[value if isinstance(value, Mapping) else {key: value} for value in values] for key, values in grid.items()]
    return [{key: value for setting in settings for key, value in setting.items()} for settings in product(*axes)]


def _filled(template: Any, variables: dict[str, Any]) -> Any:
    if isinstance(template, Mapping):
        return {key: _filled(value, variables) for key, value in template.items()}
    if isinstance(template, list):
        return [_filled(value, variables) for value in template]
    if isinstance(template, str) and template.startswith("$"):
        if template[1:] not in variables:
            raise unknown("grid variable", template[1:], variables)
        return variables[template[1:]]
    return template
