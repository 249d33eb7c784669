"""The feasible sets and the watched objective that the checks share."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from workbench import Array, Problem, Result
from workbench.ext import Budget, Job, plan_for

SETS: dict[str, tuple[list[tuple[Any, Any]], list[Any]]] = {
    "box": ([(0, 1), (-1, 2)], []),
    "fixed variable": ([(2, 2), (0, 1)], []),
    "triangle": ([(0, 1), (0, 1)], [LinearConstraint([[1, 1]], ub=1)]),
    "simplex": ([(0, None)] * 3, [LinearConstraint([[1, 1, 1]], 1, 1)]),
    "thin strip": ([(0, 1), (0, 1)], [LinearConstraint([[1, -1]], -1e-6, 1e-6)]),
    "hidden and redundant equalities": (
        [(0, 1)] * 4,
        [LinearConstraint([[1, 1, 0, 0], [-1, -1, 0, 0]], ub=[1, -1]), LinearConstraint([[0, 0, 1, 1]] * 2, 1, 1)],
    ),
    "degenerate vertex": (
        [(None, None), (None, None), (0, None)],
        [LinearConstraint([[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]], ub=1)],
    ),
}


def bowl(x: Array) -> float:
    """Its minimum lies outside most of the `SETS`, which draws a search to their boundary."""
    return float((x - 1.5) @ (x - 1.5))


class Watched:
    """An objective that keeps every point at which it was called."""

    def __init__(self, function: Callable[[Array], float] = bowl):
        self.function, self.points = function, list[Array]()

    def __call__(self, x: Array) -> float:
        self.points.append(x.copy())
        return self.function(x)


def assert_feasible(points: Any, name: str) -> None:
    """Checked from the raw data, not by the Polytope under test."""
    bounds, constraints = SETS[name]
    points = np.atleast_2d(points)
    lower, upper = np.array(bounds, dtype=float).T
    assert np.isfinite(points).all(), f"{name}: a point is not finite"
    assert not ((points < lower) | (points > upper)).any(), f"{name}: a point is outside the bounds"
    for each in constraints:
        rows = points @ each.A.T
        assert ((rows >= each.lb - 1e-9) & (rows <= each.ub + 1e-9)).all(), f"{name}: a point misses a constraint"


def refusal(method: Any, problem: Problem) -> str | None:
    return Job(problem, plan_for(method), Budget()).refusal()


def accepts(method: Any, problem: Problem) -> bool:
    return refusal(method, problem) is None


def solved(method: Any, problem: Problem, max_evals: int | None, seed: int = 0) -> Result:
    if (reason := refusal(method, problem)) is not None:
        pytest.skip(f"the part refuses this problem: {reason}")
    trial = Job(problem, plan_for(method), Budget(max_evals)).run(seed)
    if trial.error:
        raise trial.error
    return trial.result
