"""The standard errors of a fit, against the textbook's formula."""

import json
import warnings

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import workbench
from workbench import Problem, SumOfSquares
from workbench.records.trials import Trial, to_json

T = np.linspace(0, 4, 15)
Y = 3 * np.exp(-0.7 * T) + 0.5 + np.random.default_rng(0).normal(0, 0.02, 15)
BOX = [(0, 10)] * 3
DESIGN = np.column_stack([np.ones(15), T, T**2])


def decay(p):
    return p[0] * np.exp(-p[1] * T) + p[2] - Y


def slopes(p):
    return np.column_stack([np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T), np.ones(15)])


def textbook(design, residuals):
    return np.linalg.inv(design.T @ design) * (residuals @ residuals) / (len(design) - design.shape[1])


def test_the_covariance_is_the_textbooks():
    result = workbench.minimize(SumOfSquares(lambda p: DESIGN @ p - Y), [(-9, 9)] * 3, seed=0)
    assert result.covariance == pytest.approx(textbook(DESIGN, DESIGN @ result.x - Y), rel=1e-5)
    assert result.stderr**2 == pytest.approx(result.covariance.diagonal())
    assert result.stats["degrees_of_freedom"] == 12


def test_equalities_and_fixed_variables_are_no_parameters():
    objective = SumOfSquares(lambda p: DESIGN @ p[:3] + p[3] - Y)
    result = workbench.minimize(objective, [(-9, 9)] * 3 + [(1, 1)], constraints="x[1] + 5*x[2] == -0.3", seed=0)
    moves = np.array([[1, 0], [0, -5], [0, 1]])
    expected = moves @ textbook(DESIGN @ moves, objective.residuals(result.x)) @ moves.T
    assert result.covariance[:3, :3] == pytest.approx(expected, rel=1e-4)
    assert (result.stderr[3], result.stats["degrees_of_freedom"]) == (0, 13)
    assert "on_bound" not in result.stats


def redundant():
    bounds = {"a": (0, 9), "k": (0, 9), "c": (0.6, 1), "b": (1, 2), "unused": (0, 1)}
    return Problem(SumOfSquares(lambda p: decay([p[0] * p[3], p[1], p[2]])), bounds)


@pytest.mark.slow
def test_the_result_says_what_is_on_a_bound_or_not_determined():
    result = workbench.solve(redundant(), seed=0)
    assert np.isinf(result.stderr).tolist() == [True, False, False, True, True]
    assert "The data do not determine a, b and unused" in result.message
    assert "c" in result.stats["on_bound"]
    assert "the bound of c" in result.message


def test_errors_far_from_a_minimum_are_called_a_guide():
    result = workbench.minimize(SumOfSquares(decay, slopes), BOX, x0=[2, 1, 0.4], max_evals=1)
    assert "only a guide" in result.message


def test_no_errors_without_spare_data():
    result = workbench.minimize(SumOfSquares(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]]), [(-2, 2)] * 2, seed=0)
    assert result.fun < 1e-10
    assert result.stderr is result.covariance is None


@pytest.mark.slow
def test_errors_are_stored_with_their_infinities():
    result = workbench.solve(redundant(), seed=0)
    data = json.loads(to_json(Trial(result, 0.0, [], []).data()))
    assert np.array_equal(Trial.from_data(data).result.covariance, result.covariance)
    del data["result"]["stderr"], data["result"]["covariance"]
    assert Trial.from_data(data).result.stderr is None


@pytest.mark.parametrize("jac", [None, slopes])
@pytest.mark.parametrize("limit", [NonlinearConstraint(lambda p: p[0] * p[1], -np.inf, 50), "x[0]*x[1] <= 50"])
def test_a_slack_constraint_changes_no_error(limit, jac):
    result = workbench.minimize(SumOfSquares(decay, jac), BOX, constraints=limit, seed=0)
    assert result.covariance == pytest.approx(textbook(slopes(result.x), decay(result.x)), rel=1e-3)
    assert "sits on" not in result.message


def test_an_active_constraint_is_named_as_a_bound_is():
    result = workbench.minimize(SumOfSquares(decay), BOX, constraints="x[0]*x[1] <= 2", seed=0)
    assert result.covariance == pytest.approx(textbook(slopes(result.x), decay(result.x)), rel=1e-3)
    assert "sits on" in result.message and "x[0]*x[1] <= 2" in result.message


def test_the_errors_follow_a_nonlinear_equality():
    result = workbench.minimize(SumOfSquares(decay), BOX, constraints="x[0]*x[1] == 2", seed=0)
    moves = np.array([[1, 0], [-2 / result.x[0] ** 2, 0], [0, 1]])
    expected = moves @ textbook(slopes(result.x) @ moves, decay(result.x)) @ moves.T
    assert result.covariance == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("jac", [None, slopes])
def test_integers_are_held_at_their_values(jac):
    result = workbench.minimize(SumOfSquares(decay, jac), BOX, integrality=[1, 0, 0], seed=0)
    assert (result.x[0], result.stderr[0], "hold x[0] fixed" in result.message) == (3, 0, True)
    assert result.covariance[1:, 1:] == pytest.approx(textbook(slopes(result.x)[:, 1:], decay(result.x)), rel=1e-3)


def switch(t, place, before, after):
    return np.where(t < place, before, after)


@pytest.mark.slow
@pytest.mark.parametrize("budget", [None, 400])
@pytest.mark.parametrize("origin", [0, 3000, 1.7e9])
def test_the_place_of_a_jump_gets_no_error_and_the_levels_get_those_of_means(origin, budget):
    t = origin + np.arange(200.0)
    y = switch(t, origin + 120.5, 1, 4) + np.random.default_rng(0).normal(0, 0.2, 200)
    popt, pcov = quiet_fit(switch, t, y, [origin + 120.5, 1, 4], max_evals=budget)
    scatter = np.linalg.norm(switch(t, *popt) - y) / np.sqrt(197)
    assert np.sqrt(pcov.diagonal()) == pytest.approx([np.inf, scatter / np.sqrt(121), scatter / np.sqrt(79)], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth", "jumps"),
    [
        (lambda t, at: switch(t, at, 1, 4), [20.0], True),
        (lambda t, at, size: switch(t, at, 0, size * np.exp((at - t) / 20)), [20.5, 3], True),
        (lambda t, k, size: size * np.sin(np.floor(k) * t / 40), [7.5, 2], True),
        (lambda t, at, slope: slope * np.maximum(t - at, 0), [20.4, 0.5], False),
        (lambda t, k, size: np.float32(size * np.exp(-k * t)), [0.1, 3], False),
    ],
    ids=["on the edge", "an onset", "a floor", "a kink", "few digits"],
)
def test_only_a_parameter_that_makes_the_model_jump_loses_its_error(model, truth, jumps):
    t = np.arange(60.0)
    y = model(t, *truth) + np.random.default_rng(0).normal(0, 0.05, 60)
    _, pcov, _, message, _ = quiet_fit(model, t, y, truth, full_output=True)
    assert np.isinf(pcov.diagonal()).tolist() == [jumps, False][: len(truth)]
    assert ("jumps" in message) == jumps


def quiet_fit(*arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return workbench.curve_fit(*arguments, **options)
