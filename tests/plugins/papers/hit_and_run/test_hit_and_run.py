import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench import Problem, load_problem, solve
from workbench.registry import registry
from workbench_plugins.papers.hit_and_run.confidence import log_miss
from workbench_plugins.papers.hit_and_run.wolfe import WolfeSearch


@pytest.mark.slow
def test_the_main_job_finds_the_maximum_on_99_of_100_seeds():
    problem = load_problem("sor_ex1")
    results = [solve(problem, "ihrls", seed=seed) for seed in range(100)]
    assert sum(abs(result.fun - 173 / 70) <= 1e-4 for result in results) >= 99


@pytest.mark.parametrize("name", [name for name in registry().names("problem") if name.startswith("sor_")])
def test_each_recorded_optimum_is_what_another_method_finds(name):
    problem = load_problem(name)
    found = solve(problem, "multistart", seed=0, stopping={"iterations": 20}).fun
    if problem.optimum is None:
        assert found != solve(load_problem(name, seed=1), "multistart", seed=0, max_evals=200).fun
    else:
        assert found == pytest.approx(problem.optimum, abs=1e-7)


def test_family_h_has_denominators_whose_minimum_is_one():
    ratios = load_problem("sor_h", n=4).objective
    corners = np.array(np.meshgrid(*[[0, 1]] * 4)).reshape(4, -1)
    assert (ratios.den @ corners).min(axis=1) + ratios.den0 == pytest.approx(1)


@given(st.floats(0.01, 0.9), st.sampled_from([2, 4, 6]), st.sampled_from([1, 0.5]))
def test_the_line_search_meets_the_strong_wolfe_conditions(center, power, first):
    def phi(t):
        return (t - center) ** power + (t - center) ** 2

    def slope(t):
        return power * (t - center) ** (power - 1) + 2 * (t - center)

    step, value = WolfeSearch(phi, slope, phi(0), slope(0), 1e-4, 0.1, 30).search(first, 1)
    assert value == phi(step) <= phi(0) + 1e-4 * step * slope(0)
    assert abs(slope(step)) <= 0.1 * abs(slope(0))


@pytest.mark.parametrize(("n", "needed"), [(3, 28), (10, 78), (100, 651), (1000, 6118)])
def test_formula_4_in_any_dimension(n, needed):
    depth = n * math.log(3.7918 / 0.01)
    assert log_miss(needed, depth) <= math.log(0.01) < log_miss(needed - 1, depth)


@given(st.integers(0, 30), st.floats(0.5, 30))
def test_formula_4_is_the_printed_sum(improvements, depth):
    printed = sum(math.exp(-depth) * depth**i / math.factorial(i) for i in range(improvements + 1))
    assert -math.expm1(log_miss(improvements, depth)) == pytest.approx(printed, rel=1e-9)


def test_the_confidence_is_called_a_heuristic():
    result = solve("sor_ex1", "dmihr", seed=0)
    assert (result.status, result.bound, "heuristic" in result.message) == ("pas_confidence", None, True)
    assert "nominal" in result.message and "better_share" in result.message


def test_pure_adaptive_search_shrinks_the_level_set_by_e_a_step():
    problem, rule = Problem(lambda x: x[0], [(0, 1)]), {"name": "iterations", "iterations": 3}
    depths = [-math.log(solve(problem, "pas", stopping=rule, seed=seed).fun) for seed in range(200)]
    assert np.mean(depths) == pytest.approx(3, abs=3 * math.sqrt(3 / 200))
