"""Comparing methods by the values at which they end. That needs no optimum and no target."""

from collections import defaultdict
from itertools import combinations
from statistics import fmean
from typing import Any

import numpy as np

from workbench import Array
from workbench_plugins.lab.report.scores import Score, by_method
from workbench_plugins.lab.report.statistics import are_tied, win_share


def head_to_head(scored: list[Score]) -> list[dict[str, Any]]:
    """For each two methods: how often the first ends better, on each family and, with the family None, on all.

    Only problems that both ran count, and each weighs the same.
    """
    table, rows = by_method(scored), []
    for first, second in combinations(table, 2):
        shares: dict[str | None, list[float]] = defaultdict(list)
        for problem, ours in table[first].items():
            if theirs := table[second].get(problem):
                share = win_share(_ends(ours), _ends(theirs))
                shares[None].append(share)
                shares[ours.series.problem.name or "unnamed"].append(share)
        rows += [
            {"first": first, "second": second, "family": family, "problems": len(found), "share": fmean(found)}
            for family, found in shares.items()
        ]
    return rows


def best_methods(scored: list[Score]) -> list[dict[str, Any]]:
    """For each problem that several methods ran: those with the best median final value, and that value."""
    problems: dict[str, list[Score]] = defaultdict(list)
    for score in scored:
        problems[score.series.problem_label].append(score)
    return [_best(problem, rivals) for problem, rivals in problems.items() if len(rivals) > 1]


def _ends(score: Score) -> Array:
    """How far a trial overshot the target that ended it is chance, so it counts as ending there."""
    target = score.series.budget.target
    return score.finals if target is None else np.maximum(score.finals, score.series.problem.sign * target)


def _best(problem: str, rivals: list[Score]) -> dict[str, Any]:
    medians = np.array([np.median(_ends(score)) for score in rivals])
    least = float(medians.min())
    if least == np.inf:
        return {"problem": problem, "methods": [], "median": np.nan}
    methods = [score.series.method_label for score, tied in zip(rivals, are_tied(medians, least), strict=True) if tied]
    return {"problem": problem, "methods": methods, "median": rivals[0].series.problem.sign * least}
