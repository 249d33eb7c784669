import itertools
import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, rosen, rosen_der

import workbench
from workbench import InputError, MaxOfRatios, Problem, Step, SumOfRatios, minimize, solve

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def rastrigin(x):
    return float(np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x)))


def vertices(matrix, sides):
    n = matrix.shape[1]
    for rows in map(list, itertools.combinations(range(len(sides)), n)):
        if abs(np.linalg.det(matrix[rows])) > 1e-9:
            x = np.linalg.solve(matrix[rows], sides[rows])
            if (matrix @ x <= sides + 1e-9).all():
                yield x


def test_with_no_budget_it_stops_soon_on_a_bowl_and_is_accurate():
    result = minimize(lambda x: np.sum((x - [1, 2]) ** 2), [(-1e6, 1e6)] * 2, seed=0)
    assert result.status == "converged"
    # It takes about 400 calls, and over 4,000 if it waits as for a function with many minima.
    assert result.nfev < 1000
    assert result.x == pytest.approx([1, 2], abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["shubert", "shekel10", "hartman6", "goldstein_price", "sor_benson3"])
def test_with_no_budget_it_solves_multimodal_black_boxes(name):
    problem = workbench.load_problem(name, black_box=True)
    for seed in range(3):
        result = solve(problem, seed=seed)
        assert result.status == "converged"
        assert result.fun == pytest.approx(problem.optimum, rel=1e-6)


@pytest.mark.slow
def test_patience_scales_the_wait_and_a_budget_is_used_in_full():
    short, long = (minimize(rastrigin, [(-4, 6)] * 2, seed=0, patience=each).nfev for each in (1, 10))
    assert long > 5 * short
    assert minimize(rosen, [(-2, 2)] * 2, seed=0, max_evals=3 * short).nfev == 3 * short


@pytest.mark.parametrize("budget", [None, 3000])
def test_the_message_says_who_found_the_value_how_often_and_that_it_is_not_proved(budget):
    result = minimize(rastrigin, [(-4, 6)] * 3, seed=0, max_evals=budget)
    stats = result.stats
    assert result.bound is None
    assert 1 <= stats["times_reached"] < stats["local_searches"]
    assert f"found by {stats['found_by']}, and {stats['times_reached']} of {stats['local_searches']}" in result.message
    assert "not proved" in result.message


def test_the_minima_that_it_lists_are_minima():
    result = minimize(rastrigin, [(-4, 6)] * 2, seed=1)
    assert len(result.minima) > 1
    for each in result.minima:
        for step in (*np.eye(2), *-np.eye(2)):
            assert rastrigin(np.clip(each["x"] + 1e-3 * step, -4, 6)) >= each["fun"] - 1e-9


def test_one_linear_ratio_gets_the_bound_of_its_linear_program():
    rng = np.random.default_rng(0)
    num, den, rows = rng.normal(size=6), rng.uniform(0.1, 1, 6), rng.uniform(0.1, 1, (4, 6))
    problem = Problem(SumOfRatios([num], 1, [den], 2), [(0, None)] * 6, LinearConstraint(rows, ub=5))
    # Charnes and Cooper's transformation.
    exact = linprog([*num, 1], np.c_[rows, np.full(4, -5)], np.zeros(4), [[*den, 2]], [1]).fun
    result = solve(problem, seed=0, max_evals=10_000)
    assert (result.fun, result.bound) == pytest.approx((exact, exact), abs=1e-7)
    assert result.nfev < 50
    assert result.stats["found_by"] == "dinkelbach"


def test_ratios_on_an_unbounded_set_are_solved():
    # (x + 1) / 2 and 3 / (x + 2) cross at x = 1.
    result = solve(Problem(MaxOfRatios([[1], [0]], [1, 3], [[0], [1]], [2, 2]), [(0, None)]), seed=0)
    assert (result.fun, result.bound) == pytest.approx((1, 1), abs=1e-7)


def test_a_nonlinear_ratio_with_no_promise_is_searched_globally():
    formula, grid = "(2 + sin(5*x[0]) + x[0]/10) / (1 + x[0]**2/100)", np.linspace(-6, 6, 200_001)
    result = minimize(formula, [(-6, 6)], seed=0)
    assert result.fun == pytest.approx(((2 + np.sin(5 * grid) + grid / 10) / (1 + grid**2 / 100)).min(), abs=1e-7)
    assert result.bound is None


def test_denominator_starts_find_a_basin_that_random_starts_miss():
    problem = workbench.load_problem("sor_h", n=100, ratios=30)
    ours = solve(problem, "denominator_starts", seed=0, stopping={"name": "iterations", "iterations": 20})
    blind = solve(problem, "multistart", seed=0, stopping={"name": "iterations", "iterations": 20})
    assert ours.fun < blind.fun - 0.1
    assert solve(problem, seed=0, max_evals=500).fun <= ours.fun + 1e-9
    with pytest.raises(InputError, match="sum of linear ratios"):
        solve("camel", "denominator_starts")


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_a_concave_black_box_ends_at_the_best_vertex_with_no_call_outside(seed):
    rng = np.random.default_rng(seed)
    rows, middle, weights = rng.normal(size=(4, 4)), rng.uniform(-0.3, 0.3, 4), rng.uniform(1, 3, 4)
    matrix, sides, called = np.vstack([rows, np.eye(4), -np.eye(4)]), np.ones(12), []

    def concave(x):
        called.append(x)
        return -weights @ np.abs(x - middle) ** 1.5

    result = solve(Problem(concave, [(-1, 1)] * 4, LinearConstraint(rows, ub=1), defined_everywhere=True), seed=seed)
    assert (np.array(called) @ matrix.T <= sides + 1e-12).all()
    assert result.fun == pytest.approx(min(map(concave, vertices(matrix, sides))), rel=1e-8)


def test_a_quadratic_black_box_is_recognised_so_that_descents_cost_few_calls():
    rng, n = np.random.default_rng(0), 14
    matrix, slope = np.triu(rng.normal(size=(n, n)), 1), rng.normal(size=n)
    # With no squares, the minimum is at a corner.
    corners = np.array(list(itertools.product([0.0, 1.0], repeat=n)))
    result, nearly = (
        minimize(
            lambda x, c: x @ matrix @ x + slope @ x + c * np.sum(x**3), [(0, 1)] * n, args=c, seed=0, max_evals=4000
        )
        for c in (0.0, 1e-3)
    )
    assert result.fun == pytest.approx((np.vecdot(corners @ matrix, corners) + corners @ slope).min())
    assert result.stats["local_searches"] > 2 * nearly.stats["local_searches"]


def test_a_hole_in_a_quadratic_is_followed_to_its_bottom():
    def holed(x):
        return -x @ x - 400 * max(0.0, 0.3 - np.sum((x - 0.8) ** 2)) ** 2

    # On the diagonal the objective is a function of one variable.
    bottom = min(holed(np.full(4, t)) for t in np.linspace(0.79, 0.82, 3001))
    assert minimize(holed, [(-1.2, 1)] * 4, seed=0, max_evals=4000).fun == pytest.approx(bottom, abs=1e-6)


@pytest.mark.parametrize(("unit", "factor"), [(1, 1), (1e-6, 1e-150), (1e6, 1e150)])
def test_the_scales_of_variables_and_values_do_not_matter(unit, factor):
    scale = unit * np.array([1, 1e3, 1e-3, -1])
    bounds = np.sort(np.outer(scale, [-4, 6]))
    result = minimize(lambda x: factor * rastrigin(x / scale), bounds, seed=0, max_evals=800, target=1e-6 * factor)
    assert result.status == "target"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "least"),
    [
        (lambda x: np.abs(x - np.arange(4)).max(), 0),
        (lambda x: np.sum(np.floor(x) ** 2), 0),
        (lambda x: 1.7e308 if x.sum() < 5 else x @ x, 6.25),
        (lambda x: math.nan if x @ x > 4 else x.sum(), -4),
    ],
    ids=["kinks", "steps", "a huge penalty", "undefined outside a ball"],
)
def test_landscapes_that_defeat_gradients(function, least):
    assert minimize(function, [(-3, 4)] * 4, seed=0, max_evals=8000).fun == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize(
    ("method", "problem", "calls"),
    [
        ("coordinate_scan", Problem(rastrigin, [(-4, 6)] * 20, optimum=0), 3000),
        ("basin_search", "shekel10", 2000),
        ("covariance_adaptation", Problem(lambda x: np.abs(np.cumsum(x)).sum(), [(-4, 6)] * 5, optimum=0), 5000),
        ("hopping", {"name": "rotated", "landscape": "rastrigin", "n": 4}, 4000),
    ],
)
def test_each_search_alone_solves_its_kind_of_landscape(method, problem, calls):
    problem = workbench.load_problem(problem, black_box=True)
    assert solve(problem, method, seed=0, max_evals=calls, target=problem.optimum + 1e-4).status == "target"


def test_any_method_can_join_the_portfolio_and_one_that_refuses_is_left_out():
    @dataclass(frozen=True)
    class Insider:
        def steps(self, run):
            yield Step(np.array([0.123]), run.value(np.array([0.123])))

    needle = Problem(lambda x: -1.0 if x[0] == 0.123 else x[0], [(0, 1)])
    with pytest.warns(UserWarning, match="dinkelbach is not used"):
        result = solve(needle, seed=0, searches=["dinkelbach", "hopping", Insider()])
    assert (result.fun, result.stats["found_by"]) == (-1, "insider")
    with pytest.raises(InputError, match="none of its searches"):
        solve(needle, searches=["dinkelbach"])
    with pytest.raises(InputError, match="lbfgsb"):
        solve("sor_ex1", searches=[{"name": "multistart", "local_search": "lbfgsb"}])


def test_a_thousand_variables():
    result = minimize(rosen, [(-2, 3)] * 1000, jac=rosen_der, seed=0, max_evals=3000, target=1e-8)
    assert result.status == "target"
    # The nearest point of a simplex, by water-filling.
    wanted = np.linspace(0, 1, 1000)
    level = next(t for k in range(1000, 0, -1) if (t := (wanted[-k:].sum() - 10) / k) < wanted[-k])
    least = np.sum(np.minimum(wanted, level) ** 2)
    problem = Problem("sum((x - w)**2)", [(0, 1)] * 1000, "sum(x) == 10", parameters={"w": wanted})
    assert solve(problem, seed=0, max_evals=100).fun == pytest.approx(least, rel=1e-8)


def test_the_race_in_brief():
    """Three families, as black boxes: nine in ten within 1000 n calls."""
    pytest.importorskip("ioh"), pytest.importorskip("gkls")
    specs = [{"name": "rotated", "landscape": each, "n": 4, "seed": 3} for each in ("rastrigin", "ackley", "griewank")]
    specs += [{"name": "bbob", "function": each, "n": 3, "instance": 3} for each in (3, 10, 12, 21)]
    specs += [{"name": "gkls", "n": n, "seed": 30} for n in (2, 3, 4)]
    solved = []
    for problem, seed in itertools.product([workbench.load_problem(s, black_box=True) for s in specs], range(3)):
        target = problem.optimum + 1e-4 * max(1, abs(problem.optimum))
        solved.append(solve(problem, seed=seed, max_evals=1000 * problem.n, target=target).status == "target")
    assert np.mean(solved) >= 0.9


def test_a_quotient_whose_denominator_changes_sign_is_a_plain_objective():
    result = workbench.solve(workbench.Problem("sin(x[0]) / x[0]", [(-10, 10)]), seed=0)
    assert result.fun == pytest.approx(-0.21723362821)
