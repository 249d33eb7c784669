"""Nonlinear ratios, against closed forms and a grid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from workbench import InputError, NonlinearRatios, Problem, solve

METHODS = ["dinkelbach", "max", "maxmod", "rest", "restmod", "newmax"]
TWO = "max((x ** 2 + 1) / (y + 1), (y ** 2 + 1) / (x + 1))"
SQUARE = {"x": (0, 2), "y": (0, 2)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_convex_over_concave_gets_a_bound(method, unit):
    result = solve(Problem(f"{unit} * {TWO}", SQUARE, convex_concave=True, x0=[2, 0]), method)
    optimum = 2 * 2**0.5 - 2
    assert result.status == "bracket"
    assert result.bound / unit <= optimum <= result.fun / unit + 1e-14 <= optimum * (1 + 1e-6)


def test_no_bound_without_the_promise():
    result = solve(Problem(TWO, SQUARE), "dinkelbach")
    assert (result.success, result.bound, result.fun) == (True, None, pytest.approx(2 * 2**0.5 - 2))
    assert "convex_concave" in result.message


def test_no_bound_for_a_negative_optimum():
    # f - level * g is concave here, and the start is a local minimum that is not global.
    result = solve(Problem("-1 / (2 - x ** 2)", {"x": (-1, 1.3)}, convex_concave=True, x0=[-1]), "dinkelbach")
    assert (result.success, result.bound) == (True, None)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.booleans())
def test_callables_on_a_segment_agree_with_a_grid(seed, exact):
    rng = np.random.default_rng(seed)
    centers, slopes, calls = rng.normal(size=(3, 2)), rng.random((3, 2)), []

    def numerators(x):
        calls.append(x)
        return ((x - centers) ** 2).sum(axis=1) + 0.1

    jacobians = {
        "numerators_jac": lambda x: 2 * (x - centers),
        "denominators_jac": lambda x: slopes / (2 * np.sqrt(1 + slopes @ x))[:, None],
    }
    ratios = NonlinearRatios(numerators, lambda x: np.sqrt(1 + slopes @ x), **(jacobians if exact else {}))
    problem = Problem(ratios, [(0, None)] * 2, "x[0] + x[1] == 1", convex_concave=True)
    result = solve(problem, "dinkelbach")
    assert len(calls) == result.nfev
    assert np.min(calls) >= 0
    assert np.sum(calls, axis=1) == pytest.approx(1, abs=1e-9)
    best = min(problem([s, 1 - s]) for s in np.linspace(0, 1, 2001))
    assert (result.bound is not None) == exact == ("gap_closed" in result.stats) != ("estimated_bound" in result.stats)
    assert result.fun * (1 - 1e-6) <= (result.bound if exact else result.stats["estimated_bound"]) <= best


@pytest.mark.parametrize("x0", [None, [0], [4]])
def test_a_slope_that_is_infinite_on_a_bound(x0):
    result = solve(Problem("sqrt(x) / (1 + x)", {"x": (0, 4)}, sense="maximize", x0=x0), "dinkelbach")
    assert (result.success, result.fun) == (True, pytest.approx(0.5))


def test_a_single_point():
    result = solve(Problem(TWO, SQUARE, "x + y >= 4", convex_concave=True), "dinkelbach")
    assert (result.success, result.fun, result.bound) == (True, pytest.approx(5 / 3), pytest.approx(5 / 3))


def test_a_failed_subproblem_is_not_tried_again(monkeypatch):
    original, calls = optimize.minimize, []

    def failing(*args, **keys):
        calls.append(original(*args, **keys))
        if len(calls) > 1:
            calls[-1].update(status=5, message="Singular matrix")
        return calls[-1]

    monkeypatch.setattr(optimize, "minimize", failing)
    problem = Problem("sqrt(x) / (1 + x)", {"x": (0, 4)}, sense="maximize", x0=[4])
    result = solve(problem, "dinkelbach")
    assert (result.status, result.bound, len(calls)) == ("failed", None, 2)
    assert result.fun == problem(result.x) > problem([4])
    assert "SLSQP: Singular matrix" in result.message


def test_a_denominator_that_changes_sign_is_refused_when_met():
    with pytest.raises(InputError, match=r"ratio 1 reaches zero .* at x = \("):
        solve(Problem("-1 / (x ** 2 - 0.25)", {"x": (0, 1.2)}), "dinkelbach")


def test_a_negative_denominator_is_turned_round():
    result = solve(Problem("(x ** 2 + 1) / (x - 3)", {"x": (-1, 1)}, sense="maximize"), "dinkelbach")
    assert result.fun == pytest.approx(6 - 2 * 10**0.5)


def test_the_smallest_of_several_callables_is_refused():
    with pytest.raises(InputError, match="not the other way round"):
        solve(Problem(NonlinearRatios(lambda x: x, lambda x: x + 1, combine="min"), [(0, 1)] * 2), "dinkelbach")


def test_an_unbounded_set_with_a_minimum():
    result = solve(Problem("(x ** 2 + 1) / (x + 0.5)", {"x": (0, None)}, convex_concave=True), "dinkelbach")
    assert result.bound <= 5**0.5 - 1 <= result.bound * (1 + 1e-6)


@pytest.mark.parametrize("promise", [False, True])
@pytest.mark.parametrize("formula", ["1 / sqrt(1 + x)", "(1 + exp(-x)) / (2 - exp(-x))", "-x ** 2 / (1 + x)"])
def test_a_search_that_runs_off_is_no_success(formula, promise):
    result = solve(Problem(formula, {"x": (0, None)}, convex_concave=promise and "**" not in formula), "dinkelbach")
    assert (result.success, result.status) == (False, "unattained")
