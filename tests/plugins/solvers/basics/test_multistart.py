import pytest

from workbench import Problem, solve


def test_minima_are_distinct_counted_and_best_first_when_maximising():
    problem = Problem("-(x[0]^2 - 1)^2 + x[0] / 10", [(-2, 2)], sense="maximize")
    result = solve(problem, "multistart", seed=0, stopping={"name": "iterations", "iterations": 30})
    assert [round(minimum["x"][0]) for minimum in result.minima] == [1, -1]
    assert result.minima[0]["fun"] == pytest.approx(result.fun)
    assert sum(minimum["count"] for minimum in result.minima) == result.nit == 30


def test_the_first_search_starts_at_x0():
    result = solve(Problem("x[0]^2", [(-1, 1)], x0=[0.7]), "multistart", max_evals=1)
    assert result.x.tolist() == [0.7]


def test_stall_waits_for_its_patience():
    result = solve(Problem(lambda x: 1.0, [(0, 1)]), "ihr", stopping={"name": "stall", "patience": 7})
    assert (result.status, result.nit) == ("stall", 8)
