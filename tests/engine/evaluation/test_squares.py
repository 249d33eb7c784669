"""Residuals through the gate and its views, and the standard errors of the result."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench
from workbench import Coordinates, InputError, Problem, Run, SearchError, SumOfSquares
from workbench.records.trials import Trial, to_json
from workbench.testing.cases import SETS, Watched, assert_feasible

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


@pytest.mark.parametrize("jac", [None, slopes])
@pytest.mark.parametrize("method", ["auto", "multistart", "ihr"])
@pytest.mark.parametrize("budget", [1, 30, None])
def test_each_call_of_the_residuals_counts_once(method, jac, budget):
    watched = Watched(decay)
    result = workbench.minimize(SumOfSquares(watched, jac), BOX, method=method, seed=0, max_evals=budget)
    assert result.nfev == len(watched.points) <= (budget or np.inf)
    assert result.fun == decay(result.x) @ decay(result.x)
    assert result.stderr is not None or "no calls left" in result.message


def test_a_maximised_or_hidden_sum_has_no_residuals():
    for options in ({"sense": "maximize"}, {"black_box": True}):
        problem = Problem(SumOfSquares(decay, slopes), BOX, **options)
        assert Run(problem).squares is None
        assert workbench.solve(problem, seed=0, max_evals=50).stderr is None
    x, run = np.ones(3), Run(Problem(SumOfSquares(decay, slopes), BOX, sense="maximize"))
    assert run.gradient(x) == pytest.approx(-2 * decay(x) @ slopes(x))


@pytest.mark.parametrize("jac", [None, slopes])
def test_views_keep_the_residuals(jac):
    watched, x = Watched(decay), np.array([2.0, 1.0, 0.5])
    run = Run(Problem(SumOfSquares(watched, jac), BOX))
    boxed = run.view(bounds=([0, 1, 0], [2, 1, 5]))
    value, residuals = boxed.squares.evaluate(x)
    assert (value, boxed.best_value, run.nfev) == (residuals @ residuals, value, 1)
    assert boxed.squares.jacobian(x, residuals)[:, [0, 2]] == pytest.approx(slopes(x)[:, [0, 2]], abs=1e-6)
    assert boxed.squares.evaluate(x + 1) == (np.inf, None)
    assert all(boxed.polytope.contains(point) for point in watched.points)

    coordinates = Coordinates(run.polytope, logarithmic=True)
    squares, u = run.view(coordinates).squares, coordinates.of(x)
    expected = [(decay(coordinates.point(u + h)) - decay(coordinates.point(u - h))) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert squares.jacobian(u, squares.evaluate(u)[1]) == pytest.approx(np.transpose(expected), abs=1e-5)
    assert run.view(merit=lambda x, value: value + x[0]).squares is None


@pytest.mark.parametrize("name", SETS)
def test_differences_stay_feasible_and_are_right_along_the_set(name):
    n = len(SETS[name][0])
    matrix = np.random.default_rng(1).normal(size=(6, n))
    watched = Watched(lambda x: np.sin(matrix @ x))
    run = Run(Problem(SumOfSquares(watched), *SETS[name]))
    for x in (run.polytope.center, run.best_vertex(np.arange(1.0, n + 1)), run.best_vertex(-np.arange(1.0, n + 1))):
        error = run.squares.jacobian(x, run.squares.evaluate(x)[1]) - np.cos(matrix @ x)[:, None] * matrix
        assert np.abs(error @ run.polytope.rounding[1]).max() < 1e-4
    assert_feasible(watched.points, name)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(-12, 12), st.sampled_from([0.0, 1e-17, 1e-9, 0.5]), st.sampled_from([np.inf, 1e20]))
def test_differences_suit_any_size_of_parameter(exponent, offset, bound):
    units = np.array([1, 10.0**exponent, 1])
    run = Run(Problem(SumOfSquares(lambda p: decay(p / units)), [(-bound, bound)] * 3))
    x = np.array([2.0, 1.0, offset])
    found = run.squares.jacobian(x * units, run.squares.evaluate(x * units)[1])
    assert found * units == pytest.approx(slopes(x), abs=1e-3)


@pytest.mark.parametrize("blur", [lambda r: np.float32(r + Y) - Y, lambda r: r + 1e-7 * np.sin(1e12 * r)])
def test_differences_stand_clear_of_noise(blur):
    run, x = Run(Problem(SumOfSquares(lambda p: blur(decay(p))), BOX)), np.array([2.0, 1.0, 0.5])
    assert run.squares.jacobian(x, run.squares.evaluate(x)[1]) == pytest.approx(slopes(x), abs=5e-3)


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


def test_errors_are_stored_with_their_infinities():
    result = workbench.solve(redundant(), seed=0)
    data = json.loads(to_json(Trial(result, 0.0, [], []).data()))
    assert np.array_equal(Trial.from_data(data).result.covariance, result.covariance)
    del data["result"]["stderr"], data["result"]["covariance"]
    assert Trial.from_data(data).result.stderr is None


def test_a_callback_that_stops_the_run_ends_the_calls():
    watched, counts = Watched(decay), []
    stop = lambda x: counts.append(len(watched.points)) or True  # noqa: E731
    assert workbench.minimize(SumOfSquares(watched), BOX, method="ihr", callback=stop).nfev == counts[0]


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (SumOfSquares(lambda p: None), "residuals must return an array of numbers"),
        (SumOfSquares(lambda p: np.ones(2 + (p[0] > 5))), "residuals, but at x = "),
        (SumOfSquares(decay, lambda p: slopes(p).T), "a column for each of the 3 variables"),
        (SumOfSquares(decay, lambda p: slopes(p)[1:]), "a row for each of the 15 residuals"),
        (decay, r"pass SumOfSquares\(function\)"),
    ],
)
def test_bad_residuals_are_named(objective, message):
    with pytest.raises(InputError, match=message):
        workbench.minimize(objective, BOX, seed=0)


def test_a_jacobian_that_is_not_finite_is_named():
    run = Run(Problem(SumOfSquares(decay, lambda p: np.nan * slopes(p)), BOX))
    with pytest.raises(SearchError, match="Jacobian of the residuals is not finite"):
        run.squares.jacobian(np.ones(3), decay(np.ones(3)))
