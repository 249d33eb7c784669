"""A figure of ours: a formula over the trials that a cell selects, and a statistic of it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from workbench import Array, InputError
from workbench.ext import known_keys, located, service, unknown
from workbench_plugins.lab.reproduction.grids import Point, matching
from workbench_plugins.lab.reproduction.intervals import STATISTICS, Interval, exactly

KEYS = ("study", "where", "value", "only", "statistic", "then", "over")
_RELATIONS = ("<", ">", "==", "!=")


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
        if statistic not in STATISTICS:
            raise unknown("statistic", statistic, STATISTICS)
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

    @cached_property
    def sample(self) -> Array:
        """The value of each trial that counts. It is empty if none meets `only`."""
        if self.points is None:
            return np.atleast_1d(_evaluated(self.value, {}))
        for point in self.points:
            for trial in point.series.finished:
                if trial.result.status == "error":
                    raise NotRunError(f"a trial failed: {trial.result.message}")
        rows = [row for point in self.points for row in point.facts]
        if not rows:
            raise NotRunError("the quick run leaves it out")
        names = (_names(self.value) | _names(self.only)) & {key for row in rows for key in row}
        # A count that a trial never raised is absent from its stats.
        columns = {name: np.array([row.get(name, 0.0) for row in rows], dtype=float) for name in names}
        try:
            values, kept = (np.broadcast_to(_evaluated(text, columns), len(rows)) for text in (self.value, self.only))
        except InputError as error:
            raise NotRunError(f"the trials do not report it: {error}") from None
        return values[kept != 0]

    @property
    def by_seed(self) -> Array:
        """Points that share their seeds draw the same random numbers, so only the seeds' means are independent."""
        seeds = {tuple(point.series.seeds) for point in self.points or () if point.series.seeds}
        count = len(seeds.pop()) if len(seeds) == 1 else 1
        # With one seed, each point is a problem of its own.
        return self.sample.reshape(-1, count).mean(axis=0) if count > 1 and self.only == "1" else self.sample

    def figure(self, estimate: Callable[[Array, str], Interval], by_seed: bool = False) -> Interval:
        """`estimate` gives a statistic of a sample with its interval, to which `then` and `over` are applied."""
        if not len(self.sample):
            raise NotRunError(f"no trial meets {self.only}")
        sample = self.by_seed if by_seed and self.statistic == "mean" else self.sample
        found = exactly(sample, "mean") if self.points is None else estimate(sample, self.statistic)
        if self.then != "value":
            found = found.through(lambda values: _evaluated(self.then, {"value": values}))
        return found.over(self.over.figure(estimate, by_seed)) if self.over else found

    def controlled(self) -> "Measure":
        """The same figure with the baseline in the place of the contribution."""
        points = self.points and [point.control or point for point in self.points]
        return replace(self, points=points, over=self.over and self.over.controlled())

    @property
    def is_share(self) -> bool:
        """Whether each trial gives a yes or a no. A count or an error that happens to be 0 or 1 does not."""
        is_answer = _names(self.value) == {"hit"} or any(sign in self.value for sign in _RELATIONS)
        return is_answer and self.statistic == "mean"

    @property
    def has_control(self) -> bool:
        return any(point.control for part in self.parts for point in part.points or ())

    @property
    def parts(self) -> list["Measure"]:
        return [self, *(self.over.parts if self.over else ())]

    @property
    def identity(self) -> Hashable:
        """Equal for two measures that compute the same from the same trials, which equal series share."""
        points = [point for point in self.points or () if point.series.seeds] or self.points or ()
        trials = tuple((id(point.series.trials), tuple(point.series.seeds), point.tolerance) for point in points)
        return trials, self.value, self.only, self.statistic, self.then, self.over and self.over.identity

    @property
    def optimum(self) -> float | None:
        """The known optimum, if its problems have one and the same."""
        optima = {point.series.problem.optimum for point in self.points or ()}
        return optima.pop() if len(optima) == 1 else None


@cache
def _names(formula: str) -> frozenset[str]:
    return service("formulas").names_in(formula)


def _evaluated(formula: str, columns: Mapping[str, Any]) -> Array:
    return service("formulas").evaluate(formula, columns)
