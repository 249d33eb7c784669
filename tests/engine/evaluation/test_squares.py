"""Residuals through the gate and its views."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import NonlinearConstraint

import workbench
from workbench import Coordinates, InputError, Problem, Run, SearchError, SumOfSquares
from workbench.engine.evaluation import memory
from workbench_plugins.lab.conformance.cases import SETS, Watched, assert_feasible

T = np.linspace(0, 4, 15)
Y = 3 * np.exp(-0.7 * T) + 0.5 + np.random.default_rng(0).normal(0, 0.02, 15)
BOX = [(0, 10)] * 3


def decay(p):
    return p[0] * np.exp(-p[1] * T) + p[2] - Y


def slopes(p):
    return np.column_stack([np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T), np.ones(15)])


@pytest.mark.slow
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


SLACK = NonlinearConstraint(lambda p: p[0] * p[1], -np.inf, 50)


@pytest.mark.parametrize("jac", [None, slopes])
@pytest.mark.parametrize("more", [{"constraints": SLACK}, {"integrality": [1, 0, 0]}])
def test_one_call_gives_the_residuals_and_the_constraints(more, jac):
    watched, x = Watched(decay), np.array([2.0, 1.0, 0.5])
    run = Run(Problem(SumOfSquares(watched, jac), BOX, **more))
    value, residuals = run.squares.evaluate(x)
    assert (run.is_fit, run.evaluate(x).value, run.best_value, len(watched.points)) == (True, value, value, 1)
    assert run.squares.jacobian(x, residuals)[:, 1:] == pytest.approx(slopes(x)[:, 1:], abs=1e-6)
    assert run.gradient(x)[1:] == pytest.approx(2 * decay(x) @ slopes(x)[:, 1:], rel=1e-5)
    assert run.nfev == len(watched.points)
    assert all(point[0] == 2 for point in watched.points) or "constraints" in more


def test_residuals_that_were_dropped_to_save_memory_are_found_again(monkeypatch):
    monkeypatch.setattr(memory, "_MOST_RESIDUAL_BYTES", 0)
    points = np.random.default_rng(0).uniform(0, 3, (5, 3))
    run = Run(Problem(SumOfSquares(decay), BOX, SLACK))
    run.values(points)
    assert all(np.array_equal(run.squares.evaluate(x)[1], decay(x)) for x in points)
