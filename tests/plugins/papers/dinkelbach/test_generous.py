"""Bounds and rows that stand for no limit, against closed forms and vertices in exact fractions."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from workbench import MaxOfRatios, Problem, SumOfRatios, solve

LIMITS = [1e9, 1e13, 1e20, 1e30]


def assert_proved(result, optimum):
    assert (result.success, result.stats.get("gap_closed")) == (True, True), result.message
    assert result.bound <= optimum
    assert [result.fun / optimum, result.bound / optimum] == pytest.approx([1, 1], rel=1e-6)


@pytest.mark.parametrize("method", ["dinkelbach", "maxmod", "restmod"])
@pytest.mark.parametrize("limit", LIMITS)
def test_a_near_optimum(limit, method):
    formula = "(x + 2 * y + 3) / (2 * x + y + 1)"
    assert_proved(solve(Problem(formula, {"x": (0, 4), "y": (0, limit)}), method), 7 / 9)
    assert_proved(solve(Problem(formula, {"x": (0, 4), "y": (0, None)}, f"x + y <= {limit}"), method), 7 / 9)


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(
    ("formula", "is_signed", "constraints", "optimum"),
    [
        ("1 / (x + y + 1)", False, [], lambda limit: 1 / (2 * limit + 1)),
        ("-x / (y + 1)", False, [], lambda limit: -limit),
        ("x + y + 1", False, ["x + y >= 1"], lambda _: 2),
        ("x - y + 1", False, ["y <= x"], lambda _: 1),
        ("max(x + y / 3 + 1, y - x, -y + 2)", True, [], lambda _: 1.1),
        ("max(x + y + 1, 3 - x - y)", True, [], lambda _: 2),
        ("(x^2 + y^2 + 1) / (x + 0.5)", False, [], lambda _: 5**0.5 - 1),
    ],
)
def test_far_optima_ties_and_free_variables(formula, is_signed, constraints, optimum, limit):
    bounds = dict.fromkeys("xy", (-limit * is_signed, limit))
    assert_proved(solve(Problem(formula, bounds, constraints, convex_concave=True), "dinkelbach"), optimum(limit))


@pytest.mark.parametrize("upper", [1e13, None])
def test_a_tiny_cost_counts_over_a_long_range(upper):
    slope = 1 + 5e-13
    problem = Problem(SumOfRatios([[1, -slope]], 1, [[0, 0]], 1), [(0, upper), (0, 1e13)], "x[1] <= x[0]")
    result, optimum = solve(problem, "dinkelbach"), 1 + (1 - Fraction(slope)) * 10**13
    assert (result.success, result.fun) == (True, pytest.approx(-4, abs=0.01))
    assert result.bound <= optimum
    assert "gap_closed" not in result.stats


@given(st.integers(0, 10**6), st.sampled_from(LIMITS[1:]))
def test_wider_bounds_never_give_a_worse_answer(seed, limit):
    rng = np.random.default_rng(seed)
    den = rng.random((4, 4)) * (rng.random((4, 4)) < 0.7)
    ratios, rows = MaxOfRatios(rng.normal(size=(4, 4)), rng.normal(size=4), den, 1), rng.normal(size=(2, 4))
    narrow, wide = (
        solve(Problem(ratios, [(0, upper)] * 4, LinearConstraint(rows, ub=1)), "dinkelbach") for upper in (100, limit)
    )
    assert wide.bound <= wide.fun <= narrow.fun + 1e-6 * max(1, abs(narrow.fun))


def exact_minimum(num, den, rows):
    """Of one ratio in two variables, where rows @ (x, y, 1) <= 0."""
    num, den, *rows = ([Fraction(entry) for entry in row] for row in (num, den, *rows))
    crossings = (np.cross(np.array(a), np.array(b)) for a, b in combinations(rows, 2))
    vertices = (each / each[2] for each in crossings if each[2])
    return min(vertex @ num / (vertex @ den) for vertex in vertices if (np.array(rows) @ vertex <= 0).all())


@given(st.integers(0, 10**6), st.sampled_from([10.0, *LIMITS]), st.sampled_from([1e-12, 1.0, 1e12]))
def test_no_bound_is_beaten_in_exact_arithmetic(seed, limit, unit):
    rng = np.random.default_rng(seed)
    num, den, rows = unit * rng.normal(size=3), rng.random(3), np.c_[rng.normal(size=(2, 2)), -rng.random(2)]
    box = [[-1, 0, 0], [0, -1, 0], [1, 0, -limit], [0, 1, -limit]]
    ratio = MaxOfRatios([num[:2]], num[2], [den[:2]], den[2])
    result = solve(Problem(ratio, [(0, limit)] * 2, LinearConstraint(rows[:, :2], ub=-rows[:, 2])), "dinkelbach")
    optimum = exact_minimum(num, den, [*rows, *box])
    assert result.success, result.message
    assert result.bound <= optimum
    assert [result.fun / unit, result.bound / unit] == pytest.approx([float(optimum) / unit] * 2, rel=1e-6, abs=1e-6)
