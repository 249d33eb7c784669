"""Ratios with no constants, against the linear program of data envelopment analysis and an eigenvalue."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog

from workbench import MaxOfRatios, MinOfRatios, Problem, SumOfRatios, solve

pytestmark = pytest.mark.filterwarnings("error")
WEIGHTS = [(0, None), (0, 1), (0, 1e20), (1e-6, None), (1e-6, 1e20)]


def units(with_zeros=False):
    """The outputs and the inputs of 30 units, each as rows over all five weights."""
    rng = np.random.default_rng(0)
    data = rng.uniform(1, 100, (30, 5))
    data[:, 3:] *= rng.random((30, 2)) > 0.3 * with_zeros
    return data * (np.arange(5) < 2), data * (np.arange(5) >= 2)


def efficiency(outputs, inputs, k, bounds=(0, None)):
    return -linprog(-outputs[k], outputs - inputs, np.zeros(30), inputs[[k]], [1], bounds).fun


def assert_proved(result, maximum):
    assert (result.success, result.stats.get("gap_closed")) == (True, True), result.message
    assert result.fun == pytest.approx(maximum, rel=1e-6)
    assert maximum - 1e-14 <= result.bound <= maximum * (1 + 2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("with_zeros", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_units_efficiency(weights, with_zeros):
    outputs, inputs = units(with_zeros)
    for k in range(30):
        ratio = SumOfRatios(outputs[[k]], 0, inputs[[k]], 0)
        problem = Problem(ratio, [weights] * 5, LinearConstraint(outputs - inputs, ub=0), "maximize")
        assert_proved(solve(problem, "dinkelbach"), efficiency(outputs, inputs, k))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "dinkelbach", "maxmod", "rest"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_efficiency_as_a_formula(weights, method):
    outputs, inputs = units()
    for k, x0 in enumerate([None, [weights[0]] * 2 + [100 * weights[0]] * 3, [0.001, 0.001, 1, 1, 1]]):
        parameters = {"Y": outputs, "X": inputs, "k": k}
        problem = Problem(
            "(Y[k] @ x) / (X[k] @ x)", [weights] * 5, "Y @ x <= X @ x", "maximize", parameters=parameters, x0=x0
        )
        assert_proved(solve(problem, method), efficiency(outputs, inputs, k))


@pytest.mark.parametrize("least", [0, 1e-6])
def test_variable_returns_to_scale_with_a_free_weight(least):
    outputs, inputs = units()
    outputs, inputs = np.c_[outputs, np.ones(30)], np.c_[inputs, np.zeros(30)]
    for k in range(10):
        # A free weight lets the ratio fall without end, unless it is kept from being negative.
        rows = LinearConstraint(np.vstack([outputs - inputs, -outputs[k]]), ub=0)
        ratio = SumOfRatios(outputs[[k]], 0, inputs[[k]], 0)
        result = solve(Problem(ratio, [(least, None)] * 5 + [(None, None)], rows, "maximize"), "dinkelbach")
        assert_proved(result, efficiency(outputs, inputs, k, [(0, None)] * 5 + [(None, None)]))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_growth_rate_of_an_economy_is_an_eigenvalue(sign):
    needs = np.random.default_rng(0).uniform(0.1, 1, (4, 4))
    problem = Problem(MinOfRatios(sign * np.eye(4), 0, sign * needs, 0), [(0, None)] * 4, sense="maximize")
    assert_proved(solve(problem, "dinkelbach"), 1 / np.abs(np.linalg.eigvals(needs)).max())


def test_an_infimum_of_zero_is_still_not_attained():
    result = solve(Problem(MaxOfRatios([[1, 0]], 0, [[0, 1]], 0), [(1, None)] * 2), "dinkelbach")
    assert (result.status, "gap_closed" in result.stats) == ("unattained", False)
    assert f"between {result.bound:.10g} and {result.fun:.10g}" in result.message
