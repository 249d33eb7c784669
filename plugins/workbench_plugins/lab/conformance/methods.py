"""What every method must do. Each check is a kind of fault that users report of optimization tools."""

import math
from typing import Any

import numpy as np
import pytest
from scipy.optimize import rosen

from workbench import Array, Problem, SumOfRatios
from workbench_plugins.lab.conformance import ratio_methods
from workbench_plugins.lab.conformance.cases import SETS, Watched, accepts, assert_feasible, bowl, solved


def keeps_the_budget(method: Any) -> None:
    for budget in (1, 7, 50):
        objective = Watched(rosen)
        result = solved(method, Problem(objective, [(-2, 2)] * 5), budget)
        assert 1 <= len(objective.points) == result.nfev <= budget
        assert result.fun == min(map(rosen, objective.points)) == rosen(result.x)


def stays_feasible(method: Any) -> None:
    for name, feasible_set in SETS.items():
        objective = Watched()
        problem = Problem(objective, *feasible_set)
        if name == "box" or accepts(method, problem):
            result = solved(method, problem, 300)
            assert result.success, f"{name}: {result.message}"
            assert_feasible([*objective.points, result.x, *(minimum["x"] for minimum in result.minima)], name)


def moves_within_an_equality(method: Any) -> None:
    result = solved(method, Problem(lambda x: x @ x, *SETS["simplex"]), 1500)
    assert result.fun == pytest.approx(1 / 3, abs=0.02)


def solves_a_single_point(method: Any) -> None:
    result = solved(method, Problem(bowl, [(2, 2), (3, 3)]), None)
    assert (result.x.tolist(), result.nfev, result.success) == ([2, 3], 1, True)


def maximises(method: Any) -> None:
    result = solved(method, Problem(lambda x: 5 - (x[0] - 0.3) ** 2, [(0, 1)], sense="maximize"), 500)
    assert 4.99 <= result.fun <= 5


def fails_when_nothing_is_finite(method: Any) -> None:
    result = solved(method, Problem(lambda x: math.nan, [(0, 1)] * 2), 200)
    assert (result.success, result.status) == (False, "no_finite_value")


def ranks_bad_values_last(method: Any) -> None:
    for bad in (math.nan, math.inf, -math.inf):
        objective = Watched(lambda x, bad=bad: bad if x[0] < 0.5 else (x[0] - 0.8) ** 2)  # type: ignore[misc]
        result = solved(method, Problem(objective, [(0, 1)]), 1000)
        assert result.x[0] == pytest.approx(0.8, abs=0.05)
        assert result.stats.get("nonfinite", 0) == sum(x[0] < 0.5 for x in objective.points)


def ends_with_no_budget(method: Any) -> None:
    for objective in (bowl, lambda x: 1.0):
        result = solved(method, Problem(objective, [(0, 2)] * 2), None)
        assert result.success, result.message
        assert result.status != "cap", "give the method a default stopping rule, or let its steps end"


def lets_the_objectives_error_through(method: Any) -> None:
    def fragile(x: Array) -> float:
        if len(objective.points) == 2:
            raise ZeroDivisionError("the second call")
        return bowl(x)

    objective = Watched(fragile)
    with pytest.raises(ZeroDivisionError, match="the second call"):
        solved(method, Problem(objective, *SETS["fixed variable"]), 100)


def keeps_the_best_point_on_ctrl_c(method: Any) -> None:
    def interrupted(x: Array) -> float:
        if len(objective.points) == 5:
            raise KeyboardInterrupt
        return rosen(x)

    objective = Watched(interrupted)
    result = solved(method, Problem(objective, [(-2, 2)] * 3), 100)
    assert (result.status, result.fun) == ("interrupted", min(map(rosen, objective.points[:4])))


def survives_an_objective_that_writes_into_x(method: Any) -> None:
    def scribbling(x: Array) -> float:
        value = bowl(x)
        x[:] = np.nan
        return value

    clean, scribbled = (solved(method, Problem(each, *SETS["box"]), 100) for each in (bowl, scribbling))
    assert (clean.digest, clean.x.tolist()) == (scribbled.digest, scribbled.x.tolist())


def names_a_bad_gradient(method: Any) -> None:
    problem = Problem(bowl, *SETS["box"], jac=lambda x: np.array([1.0, np.nan]))
    result = solved(method, problem, 300)
    assert result.fun == bowl(result.x)
    assert not result.njev or "gradient is not finite at x = (" in result.message


def repeats_for_a_seed(method: Any) -> None:
    for name in ("box", "triangle"):
        # One problem serves all the runs, so state that leaks from run to run shows.
        problem = Problem(lambda x: math.floor(4 * x[0]) + math.sin(9 * x[1]), *SETS[name])
        if name == "box" or accepts(method, problem):
            first, _, again = (solved(method, problem, 200, seed).digest for seed in (3, 4, 3))
            assert first == again, "draw only from run.rng, and keep no state between runs"


def claims_no_false_bound(method: Any) -> None:
    # (x + 1) / (x - y) with x - y >= 0.1 is least, 2, at (1, 0).
    problem = Problem(SumOfRatios([[1, 0]], 1, [[1, -1]], 0), [(0, 1)] * 2, "x[0] - x[1] >= 0.1")
    result = solved(method, problem, 500)
    assert result.fun == pytest.approx(problem(result.x), rel=1e-12)
    assert result.fun >= 2 - 1e-9
    assert result.bound is None or result.bound <= 2 + 1e-9


_PLAIN_CHECKS = [
    keeps_the_budget,
    stays_feasible,
    moves_within_an_equality,
    solves_a_single_point,
    maximises,
    fails_when_nothing_is_finite,
    ranks_bad_values_last,
    ends_with_no_budget,
    lets_the_objectives_error_through,
    keeps_the_best_point_on_ctrl_c,
    survives_an_objective_that_writes_into_x,
    names_a_bad_gradient,
    repeats_for_a_seed,
    claims_no_false_bound,
]
CHECKS = [ratio_methods.also_on_ratios(check, getattr(ratio_methods, check.__name__)) for check in _PLAIN_CHECKS]
