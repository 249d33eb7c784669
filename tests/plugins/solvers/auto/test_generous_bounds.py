import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import rosen

from workbench import InputError, Problem, Run, SearchError, minimize, solve
from workbench_plugins.solvers.auto.regions.unboundedness import Unboundedness

FORMULA = "(x[0] - 1.5)^2 + (x[1] + 2)^2 + 1"
OPEN = (None, None)


def bowl(x):
    return (x[0] - 1.5) ** 2 + (x[1] + 2) ** 2 + 1


def rastrigin(x):
    return float(np.sum((x - 2.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 2.3))))


@pytest.mark.slow
@pytest.mark.parametrize("objective", [bowl, FORMULA])
@pytest.mark.parametrize("pair", [(-1e11, 1e11), (-1e20, 1e20), (-1e3, 1e30), (-1e308, 1e308), OPEN, (-5, None)])
@pytest.mark.parametrize(("rows", "least"), [((), 1), ("x[0] + x[1] >= 0.5", 1.5), ("x[0] + x[1] == 0.5", 1.5)])
def test_generous_bounds_cost_calls_and_never_the_answer(objective, pair, rows, least):
    result = minimize(objective, [pair] * 2, constraints=rows, seed=0)
    assert (result.success, result.fun, len(result.minima)) == (True, pytest.approx(least, abs=1e-8), 1)
    assert result.nfev < 2500


def test_the_result_says_which_region_was_searched():
    result = minimize(bowl, {"a": OPEN, "b": (-5, 5)}, seed=0)
    (low, high), other = result.stats["region"]
    assert (-1000 < low < 1.5 < high < 1000, other) == (True, [-5, 5])
    assert "It searched mainly a in [" in result.message


def test_the_number_of_variables_comes_from_x0_or_the_formula():
    assert minimize(FORMULA, seed=0).x == pytest.approx([1.5, -2])
    assert minimize(bowl, x0=[100, 1e4], seed=0).x == pytest.approx([1.5, -2], abs=1e-5)
    for objective in (bowl, "sum(x^2) + x[1]"):
        with pytest.raises(InputError, match="number of variables is unknown"):
            minimize(objective)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([1, 1e6, 1e20, math.inf]))
def test_the_answer_is_the_same_in_any_units(seed, widening):
    rng = np.random.default_rng(seed)
    units, factor = 10 ** rng.uniform(-12, 12, 2), 10 ** rng.uniform(-30, 30)
    shift = units * rng.choice([0, 1e3]) * rng.normal(size=2)
    bounds = shift[:, None] + np.outer(units, [-5 * widening, 5 * widening])
    result = minimize(lambda x: factor * bowl((x - shift) / units), bounds, seed=seed)
    assert (result.success, result.fun / factor) == (True, pytest.approx(1, abs=1e-6))


@pytest.mark.parametrize(
    ("pair", "shift", "rows"),
    [(OPEN, 0, ()), ((-1e9, 3e12), 0, ()), ((-1000, 1500), 0, ()), (OPEN, 5e4, ()), (OPEN, 0, "sum(x) <= 10")],
)
def test_a_multimodal_function_is_searched_as_in_a_tight_box(pair, shift, rows):
    result = minimize(lambda x: rastrigin(x - shift), [pair] * 3, constraints=rows, seed=0, target=1e-6, max_evals=9000)
    assert result.status == "target"


def test_it_still_tries_far_away():
    def two_bowls(x):
        return min(bowl(x), ((x[0] - 3e5) ** 2 + (x[1] - 2e5) ** 2) / 1e9 - 5)

    assert minimize(two_bowls, [(-1e9, 1e9)] * 2, seed=0, max_evals=3000).fun == pytest.approx(-5)


def test_an_overflow_far_out_is_an_infinite_value():
    result = minimize(lambda x: math.exp(x[0]) - 2 * x[0] + np.cosh(x[1] - 1), [OPEN] * 2, seed=0)
    assert result.x == pytest.approx([math.log(2), 1], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("objective", "pair", "sense", "status"),
    [
        ("-log(x[0])", (1, None), "minimize", "unbounded"),
        ("exp(x[0])", OPEN, "maximize", "unbounded"),
        (lambda x: x[0] ** 3 - 3 * x[0], OPEN, "minimize", "unbounded"),
        (lambda x: 1 / x[0], (1, None), "minimize", "unattained"),
    ],
)
def test_an_objective_with_no_optimum_is_no_success(objective, pair, sense, status):
    result = solve(Problem(objective, [pair], sense=sense), seed=0)
    assert (result.success, result.status) == (False, status)


@pytest.mark.slow
@pytest.mark.parametrize(
    "objective",
    [
        "(x[0] - x[1])^2 + x[0]",
        lambda x: (x[0] - math.pi * x[1]) ** 2 + x[0],
        lambda x: 2 * abs(x[0] - math.pi * x[1]) + x[0],
        lambda x: -np.exp(x[0] - x[1] ** 2),
    ],
)
def test_a_valley_that_falls_for_ever_is_unbounded(objective):
    assert minimize(objective, x0=[0, 0], seed=0, max_evals=20_000).status == "unbounded"


def test_a_stall_far_out_in_a_curved_valley_is_no_success():
    run = Run(Problem(lambda x: (x[1] - x[0] ** 2) ** 2 - x[0], [OPEN] * 2))
    escape = Unboundedness(run, np.zeros(2))
    run.value(np.array([10.0, 100.0]))
    escape.check_the_end()
    run.value(np.array([1e6, 1e12]))
    with pytest.raises(SearchError, match="stalled far out"):
        escape.check_the_end()


@pytest.mark.parametrize(
    ("objective", "x"),
    [
        (lambda x: 1e120 * ((x[0] - 1) ** 2 - 1), [1]),
        (lambda x: -np.exp(300 - (x[0] - 3) ** 2), [3]),
        (lambda x: (x[0] - x[1]) ** 2 + x[0] + 1e-10 * x[0] ** 2, [-5e9, -5e9]),
    ],
)
def test_a_minimum_that_is_very_low_or_far_away_is_a_minimum(objective, x):
    result = minimize(objective, x0=np.zeros(len(x)), seed=0)
    assert (result.success, result.x) == (True, pytest.approx(x, rel=1e-3))


@pytest.mark.parametrize(("top", "x0", "rate"), [(1e12, None, 3e3), (1e20, [1, 1], 3e3), (1e20, None, 3e7)])
def test_a_plateau_far_out_does_not_hold_a_fit(top, x0, rate):
    doses = np.logspace(-1, 2, 12)

    def misfit(p):
        return np.sum((p[0] / rate * doses / (p[1] + doses) - doses / (2 + doses)) ** 2)

    assert minimize(misfit, [(0, top)] * 2, x0=x0, seed=0, target=1e-10).status == "target"


@pytest.mark.slow
@pytest.mark.parametrize(("pair", "unit"), [(OPEN, 1), ((0, 1e6), 1), ((0, 1), 1e6)])
@pytest.mark.parametrize("max_evals", [None, 20_000])
def test_a_narrow_valley_is_followed_wherever_it_lies(pair, unit, max_evals):
    problem = Problem(lambda x: rosen(unit * x - 1e5), [pair] * 3, x0=[0, 0, 0])
    assert solve(problem, seed=0, target=1e-8, max_evals=max_evals).status == "target"


def test_a_lower_bound_near_the_least_double():
    result = minimize(lambda x: np.sum(x - np.log(x)), [(1e-300, None)] * 2, seed=0)
    assert result.fun == pytest.approx(2)


def test_an_answer_on_a_bound_of_1e20_says_so():
    assert "if that stands for no limit" in minimize(lambda x: -x[0], [(0, 1e20)], seed=0).message


@pytest.mark.parametrize("seed", range(3))
def test_ranges_over_many_decades_are_searched_in_logarithms(seed):
    times = np.geomspace(1e-8, 1e-2, 120)

    def decay(taus):
        return 2 * np.exp(-times / taus[0]) + 0.7 * np.exp(-times / taus[1]) + 0.05

    data = decay([3e-7, 4e-4]) + 0.01 * np.random.default_rng(0).normal(size=120)
    result = minimize(lambda taus: np.sum((decay(taus) - data) ** 2), [(1e-9, 1e3)] * 2, seed=seed)
    assert (result.x, result.nfev < 8500) == (pytest.approx([3e-7, 4e-4], rel=0.05), True)


def test_searches_that_do_not_move_do_not_agree():
    result = minimize(lambda x: 1.0, [(0, 1)] * 2, seed=0)
    assert (result.stats["times_reached"], "no local search could move" in result.message) == (0, True)


@pytest.mark.parametrize("method", ["ihr", "ihrls", "dmihrls", "multistart", "palo", "spfw", "fw"])
def test_another_method_is_right_or_says_that_it_is_not_and_the_wrapper_runs_it(method):
    alone = minimize(bowl, [(-1e11, 1e11)] * 2, method=method, seed=0, max_evals=3000)
    assert alone.fun == pytest.approx(1, abs=1e-3) if alone.success else "growing_box" in alone.message
    with pytest.raises(InputError, match=f"method=growing_box method.method={method}"):
        minimize(bowl, [OPEN] * 2, method=method)
    wrapped = minimize(bowl, [OPEN] * 2, method={"name": "growing_box", "method": method}, seed=0, max_evals=3000)
    assert (wrapped.success, wrapped.fun) == (True, pytest.approx(1, abs=1e-3))
