"""Judging trials: which reached the target, and at what cost."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from workbench import Array, InputError, Problem, Result, option
from workbench.ext import Trial, located, options_of, service
from workbench_plugins.lab.report.better_starts import statements
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.report.statistics import expected_cost, holm, sign_test, wilson_interval


@dataclass(frozen=True)
class Scoring:
    tolerance: float = option(1e-4, "solved means within this, times max(1, |optimum|)", at_least=0)
    gradient_cost: float | str = option(3.0, "an exact gradient, in evaluations; may be a formula in n", at_least=0)
    hessp_cost: float | str = option(4.0, "an exact Hessian product, likewise", at_least=0)

    def __post_init__(self) -> None:
        for name, each in options_of(Scoring).items():
            object.__setattr__(self, name, each.checked(getattr(self, name)))

    def weights(self, n: int) -> tuple[float, float]:
        with located("gradient_cost or hessp_cost"):
            return self.in_terms_of_n(self.gradient_cost, n), self.in_terms_of_n(self.hessp_cost, n)

    @staticmethod
    def in_terms_of_n(value: float | str, n: int) -> float:
        if not isinstance(value, str):
            return value
        found = service("formulas").evaluate(value, {"n": n})
        if found.shape or not 0 <= found < math.inf:
            raise InputError(f"{value!r} must give one finite number of at least 0")
        return float(found)


def solved_level(problem: Problem, optimum: float, tolerance: float) -> float:
    return optimum + problem.sign * tolerance * max(1.0, abs(optimum))


def first_hit(trial: Trial, sign: float, level: float) -> Any:
    """The first row of the trace at or past the level, or None."""
    return next((row for row in trial.trace if sign * row[-1] <= sign * level), None)


@dataclass
class Score:
    """A series against its problem's `reference`: the known optimum, or else the best value found.

    That value `is_proved` if a trial's bound is within the tolerance of it.
    """

    series: Series
    reference: float
    scoring: Scoring
    is_proved: bool = False

    @property
    def reference_is(self) -> str:
        if self.series.problem.optimum is not None:
            return "known optimum"
        return "proved optimum" if self.is_proved else "best found"

    @cached_property
    def trials(self) -> list[Trial]:
        return self.series.finished

    @cached_property
    def level(self) -> float:
        target = self.series.target
        return solved_level(self.series.problem, self.reference, self.scoring.tolerance) if target is None else target

    @cached_property
    def weights(self) -> Array:
        """What an evaluation, a gradient and a Hessian product cost. Differences are already in nfev."""
        problem = self.series.problem
        exact = np.array([problem.objective.has_gradient, problem.objective.has_hessp]) & (not problem.black_box)
        return np.append(1.0, exact * self.scoring.weights(problem.n))

    @cached_property
    def finals(self) -> Array:
        """Each trial's final value in the minimised sense; infinite if it has no feasible point."""
        values = np.array([trial.result.fun if trial.trace else np.nan for trial in self.trials])
        return np.where(np.isfinite(values), self.series.problem.sign * values, np.inf)

    @cached_property
    def errors(self) -> Array:
        return np.nan_to_num(self.finals - self.series.problem.sign * self.reference, nan=np.inf, posinf=np.inf)

    @cached_property
    def spent(self) -> Array:
        """Each trial's whole cost and seconds."""
        return np.array(
            [(self.weights @ (t.result.nfev, t.result.njev, t.result.nhev), t.seconds) for t in self.trials]
        )

    @cached_property
    def to_target(self) -> Array:
        """Each trial's cost and seconds when it first reached the level; infinite if it never did."""
        hits = [first_hit(trial, self.series.problem.sign, self.level) for trial in self.trials]
        return np.array([(self.weights @ hit[:3], hit[4]) if hit else (np.inf, np.inf) for hit in hits])

    def summary(self) -> dict[str, Any]:
        series, count = self.series, len(self.trials)
        solved = int(np.isfinite(self.to_target[:, 0]).sum())
        low, high = wilson_interval(solved, count)
        ranked = sorted((trial.result.fun for trial in self.trials if trial.trace), reverse=series.problem.sign < 0)
        return {
            "problem": series.problem_label,
            "method": series.method_label,
            "trials": count,
            "failed": sum(not trial.result.success for trial in self.trials),
            "solved": solved,
            "success_rate": solved / count,
            "success_low": low,
            "success_high": high,
            "best": ranked[0] if ranked else math.nan,
            "median": float(np.median(ranked)) if ranked else math.nan,
            "expected_evaluations": expected_cost(self.to_target[:, 0], self.spent[:, 0]),
            "expected_seconds": expected_cost(self.to_target[:, 1], self.spent[:, 1]),
            "mean_nfev": float(np.mean([trial.result.nfev for trial in self.trials])),
            "mean_seconds": float(self.spent[:, 1].mean()),
            "reference": self.reference,
            "reference_is": self.reference_is,
            **self._calibration(),
        }

    def _calibration(self) -> dict[str, float]:
        """A rule may state the `confidence` of being `within` a distance of the optimum. How often did that hold?"""
        claims = [
            (trial.result.stats["confidence"], error <= trial.result.stats["within"])
            for trial, error in zip(self.trials, self.errors, strict=True)
            if {"confidence", "within"} <= trial.result.stats.keys()
        ]
        claims += statements(self.trials, self.series.problem.sign, self.scoring.tolerance)
        stated, measured = np.mean(claims, axis=0) if claims else (math.nan, math.nan)
        return {"stated_probability": float(stated), "measured_probability": float(measured)}


def scores(all_series: list[Series], scoring: Scoring) -> list[Score]:
    results: dict[int, list[Result]] = defaultdict(list)
    for series in all_series:
        results[id(series.problem)] += [trial.result for trial in series.finished if trial.trace]

    def score(series: Series) -> Score:
        problem, found = series.problem, results[id(series.problem)]
        if problem.optimum is not None:
            return Score(series, problem.optimum, scoring)
        best = (min if problem.sign > 0 else max)((result.fun for result in found), default=math.nan)
        gaps = [problem.sign * (best - result.bound) for result in found if result.get("bound") is not None]
        return Score(series, best, scoring, any(abs(gap) <= scoring.tolerance * max(1.0, abs(best)) for gap in gaps))

    return [score(series) for series in all_series]


def by_method(scored: list[Score]) -> dict[str, dict[str, Score]]:
    table: dict[str, dict[str, Score]] = defaultdict(dict)
    for score in scored:
        table[score.series.method_label][score.series.problem_label] = score
    return table


def paired_tests(scored: list[Score]) -> list[dict[str, Any]]:
    """For each two methods, on their common problems and seeds: the cheaper to the target wins, else the nearer."""
    table, rows = by_method(scored), list[dict[str, Any]]()
    for first, second in combinations(table, 2):
        wins = losses = pairs = 0
        for problem in table[first].keys() & table[second].keys():
            ours, theirs = (_ranks(table[method][problem]) for method in (first, second))
            for seed in ours.keys() & theirs.keys():
                wins, losses, pairs = (
                    wins + (ours[seed] < theirs[seed]),
                    losses + (ours[seed] > theirs[seed]),
                    pairs + 1,
                )
        rows.append({"first": first, "second": second, "wins": wins, "losses": losses, "ties": pairs - wins - losses})
    p_values = [sign_test(row["wins"], row["losses"]) for row in rows]
    return [row | {"p": p, "p_holm": held} for row, p, held in zip(rows, p_values, holm(p_values), strict=True)]


def _ranks(score: Score) -> dict[int, tuple[float, float]]:
    # Two trials stuck at the same local optimum differ only by noise, which must not count as a win.
    unit = max(score.scoring.tolerance, 1e-12) * max(1.0, abs(score.reference))
    return {
        trial.result.seed: (cost, 0.0 if cost < math.inf else float(np.round(error / unit)))
        for trial, cost, error in zip(score.trials, score.to_target[:, 0].tolist(), score.errors, strict=True)
    }
