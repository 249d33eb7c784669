"""A figure of ours: a formula over the trials that a cell selects, and a statistic of it."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from workbench.lab.records.trials import Trial
from workbench.lab.report.scores import first_hit
from workbench.lab.reproduction.grids import Point, matching
from workbench.model.arrays import Array
from workbench.model.errors import InputError, located, unknown
from workbench.model.files.documents import known_keys
from workbench.model.formula.scope import Scope
from workbench.model.formula.syntax import Node, parse

KEYS = ("study", "where", "value", "only", "statistic", "then", "over")
_STATISTICS = {"mean": np.mean, "median": np.median, "min": np.min, "max": np.max}
_RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}
_RELATIONS["!="] = operator.ne
_COUNTS = ("nfev", "njev", "nhev", "nit")


class NotRunError(Exception):
    """A figure cannot be measured. The message says why."""


@dataclass(frozen=True)
class Measure:
    points: list[Point] | None
    value: str
    only: str
    statistic: str
    then: str
    over: "Measure | None"

    @classmethod
    def read(cls, data: Mapping[str, Any], studies: Mapping[str, list[Point]]) -> "Measure":
        points, where = None, data.get("where", {})
        if data.get("study") is not None:
            if not isinstance(data["study"], str) or data["study"] not in studies:
                raise unknown("study", data["study"], studies)
            grid = studies[data["study"]]
            points = [grid[i] for i in sorted(matching([point.variables for point in grid], where))]
        if "value" not in data:
            raise InputError("value is missing")
        statistic = str(data.get("statistic", "mean"))
        if statistic not in _STATISTICS:
            raise unknown("statistic", statistic, _STATISTICS)
        value, only, then = str(data["value"]), str(data.get("only", "1")), str(data.get("then", "value"))
        for formula in (value, only):
            _names(formula)
        _evaluated(then, {"value": np.ones(1)})
        if points is None:
            _evaluated(value, {})
        over = None
        if "over" in data:
            with located("over"):
                other = known_keys(data["over"], KEYS)
                shared = {key: data[key] for key in ("study", "value", "statistic") if key in data}
                over = cls.read(shared | other | {"where": {**where, **other.get("where", {})}}, studies)
        return cls(points, value, only, statistic, then, over)

    def sample(self) -> Array:
        if self.points is None:
            return np.atleast_1d(_evaluated(self.value, {}))
        rows = [_facts(point, trial) for point in self.points for trial in point.series.finished]
        if not rows:
            raise NotRunError("the quick run leaves it out")
        for point in self.points:
            for trial in point.series.finished:
                if trial.result.status == "error":
                    raise NotRunError(f"a trial failed: {trial.result.message}")
        names = (_names(self.value) | _names(self.only)) & {key for row in rows for key in row}
        # A count that a trial never raised is absent from its stats.
        columns = {name: np.array([row.get(name, 0.0) for row in rows], dtype=float) for name in names}
        try:
            values, kept = (np.broadcast_to(_evaluated(text, columns), len(rows)) for text in (self.value, self.only))
        except InputError as error:
            raise NotRunError(f"the trials do not report it: {error}") from None
        if not kept.any():
            raise NotRunError(f"no trial meets {self.only}")
        return values[kept != 0]

    def figure(self, sample: Array) -> float:
        figure = _evaluated(self.then, {"value": _STATISTICS[self.statistic](sample)})  # type: ignore[operator]
        with np.errstate(all="ignore"):
            return float(figure / self.over.figure(self.over.sample()) if self.over else figure)


def _facts(point: Point, trial: Trial) -> dict[str, Any]:
    result, problem = trial.result, point.series.problem
    facts: dict[str, Any] = {
        key: value for key, value in (point.variables | result.stats).items() if isinstance(value, Real)
    }
    facts |= {key: result[key] for key in ("fun", *_COUNTS)} | {"seconds": trial.seconds}
    if problem.optimum is not None:
        hit = first_hit(trial, problem.sign, problem.optimum + problem.sign * point.tolerance)
        facts |= {"error": abs(result.fun - problem.optimum), "hit": hit is not None}
        # The trace counts finished steps, and the hit came during the next.
        at_hit = (*hit[:3], min(hit[3] + 1, result.nit)) if hit else [result[key] for key in _COUNTS]
        facts |= {f"hit_{key}": count for key, count in zip(_COUNTS, at_hit, strict=True)}
    return facts


@cache
def _names(formula: str) -> frozenset[str]:
    found, pending = set(), list[Any]([parse(formula)])
    while pending:
        item = pending.pop()
        if isinstance(item, Node) and item.kind == "name":
            found.add(item.parts)
        elif isinstance(item, tuple | list):
            pending += item
    return frozenset(found)


def _evaluated(formula: str, columns: Mapping[str, Any]) -> Array:
    sides, relations = Scope(parameters=columns).chain(formula)
    holds = [_RELATIONS[sign.kind](a, b) for a, sign, b in zip(sides, relations, sides[1:], strict=False)]
    return np.all(np.broadcast_arrays(*holds), axis=0).astype(float) if relations else sides[0]
