"""What convex_concave proves, and what it must not, against closed forms and grids."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

from workbench import NonlinearRatios, Problem, solve
from workbench_plugins.papers.dinkelbach.program import Program


def promised(objective, bounds, method="dinkelbach", **keys):
    return solve(Problem(objective, bounds, convex_concave=True, **keys), method, seed=0)


def assert_no_proof(result, words):
    assert (result.success, result.bound, "gap_closed" in result.stats) == (True, None, False)
    assert words in result.message
    assert "minimised form" not in result.message


@pytest.mark.parametrize(
    ("numerator", "bounds", "x0"),
    [
        (lambda x: (1e9 + 1 + (x - 3) ** 2) - 1e9, [(0, 10)], None),
        (lambda x: 3 + abs(x[0] - x[1]) - 0.4 * x.sum(), [(0, 2)] * 2, [0, 0]),
    ],
)
def test_differences_prove_nothing(numerator, bounds, x0):
    result = promised(NonlinearRatios(numerator, lambda x: 1), bounds, x0=x0)
    assert_no_proof(result, "exact derivatives")
    assert result.stats.get("estimated_bound", -np.inf) <= result.fun


def test_an_estimate_is_in_the_users_sense():
    result = promised(NonlinearRatios(np.sqrt, lambda x: 1 + x), [(0, 4)], sense="maximize")
    assert result.fun <= result.stats["estimated_bound"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("formula", "optimum"), [("((1e9 + 1.3 + (x - 3)^2) - 1e9) / (1 + 1e-20 * y)", 1.3), ("(x^2 - 4) / (y + 1)", -4)]
)
def test_exact_derivatives_with_noise_and_with_a_negative_optimum_over_a_linear_denominator(formula, optimum):
    result = promised(formula, {"x": (0, 10), "y": (0, 1)})
    assert optimum - 1e-6 * abs(optimum) <= result.bound <= optimum


@pytest.mark.parametrize("method", ["dinkelbach", "auto", "max", "restmod"])
def test_energy_efficiency_is_the_classic_case(method):
    result = promised("log2(1 + 100 * p) / (p + 0.1)", {"p": (0, 1)}, method, sense="maximize")
    optimum = 100 * lambertw(9 / np.e).real / (9 * np.log(2))
    assert result.stats["gap_closed"]
    assert optimum <= result.bound <= result.fun * (1 + 1e-6)


def test_a_negative_maximum_over_a_concave_denominator():
    result = promised("-(x^2 + 3) / sqrt(x)", {"x": (0.1, 3)}, sense="maximize")
    assert -4 <= result.bound <= -4 + 4e-6


@pytest.mark.parametrize(
    ("formula", "sense", "x0", "words"),
    [
        ("(x^2 / 10 - x / 2 - 1) / (1.01 - x^2)", "minimize", None, "several local minima"),
        ("-(2 - x^2 / 10 + x) / (0.1 + x^2)", "maximize", [0.9], "contradict convex_concave"),
        ("-(1 + x / 2) / (0.1 + x^2)", "maximize", [0.9], "several local maxima"),
        ("(2 - x^2) / (3 + x)", "minimize", [-1], "a numerator is not convex"),
        ("(2 + x) / (1 + 9 * x^2)", "minimize", [0.9], "a denominator is not concave"),
        ("(2 + x / 9) / (2 - x^2)", "maximize", [-1], "a denominator is not convex"),
        ("(1 + x^2) / (x - 2)", "maximize", None, "one is negative"),
    ],
)
def test_a_promise_that_is_broken_or_proves_nothing(formula, sense, x0, words):
    assert_no_proof(promised(formula, {"x": (-1, 0.9)}, sense=sense, x0=x0), words)


def test_wrong_jacobians_prove_nothing():
    jacobians = {"numerators_jac": lambda x: 0 * x, "denominators_jac": lambda x: 0 * x}
    assert_no_proof(promised(NonlinearRatios(lambda x: 1 + x**2, lambda x: 1, **jacobians), [(0, 2)]), "Jacobians")


@pytest.mark.parametrize("method", ["dinkelbach", "maxmod"])
def test_a_refuted_bound_is_never_spoken_of_as_a_proof(method, monkeypatch):
    monkeypatch.setattr(Program, "bound", lambda self, ceiling: ceiling + 1)
    result = solve("glfp", method)
    assert (result.bound, "gap_closed" in result.stats) == (None, False)
    assert "is dropped" in result.message
    assert "proved bound" not in result.message


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([1e-12, 1.0, 1e12]), st.sampled_from([1e-6, 1.0, 1e6]))
def test_no_point_of_a_grid_beats_a_bound(seed, maximise, unit, length):
    rng = np.random.default_rng(seed)
    parameters = {"C": rng.random((2, 2)), "W": rng.uniform(0.1, 3, (2, 2)), "u": unit, "s": length}
    convex = "(0.1 + sum(W[i] * (x / s - C[i])^2))"
    concave = "log(1.5 + W[1 - i] @ x / s)"
    ratios = f"min(u * {concave} / {convex}" if maximise else f"max(u * {convex} / {concave}"
    sense = "maximize" if maximise else "minimize"
    problem = Problem(
        f"{ratios} for i in range(2))", [(0, length)] * 2, sense=sense, parameters=parameters, convex_concave=True
    )
    result = solve(problem, "dinkelbach", seed=0)
    grid = length * np.mgrid[0:1:101j, 0:1:101j].reshape(2, -1).T
    assert result.stats.get("gap_closed"), result.message
    assert problem.sign * result.bound <= (problem.sign * problem.objective.values(grid)).min()
