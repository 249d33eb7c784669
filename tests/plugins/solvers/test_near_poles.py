"""The provers on a ratio whose denominator nearly vanishes at a vertex, against exact arithmetic on the vertices."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from workbench import InputError, Problem, solve

# The triangle with these corners is x >= 0, y >= 0, x + y <= 1, before it is shifted and scaled.
CORNERS = np.array([[0, 0], [1, 0], [0, 1]])


def near_a_pole(seed, shift, depth):
    """The problem and its least value. Its numerator keeps clear of 0 at the pole."""
    rng = np.random.default_rng(seed)
    units, slopes = 2.0 ** rng.integers(-30, 30, 2), rng.normal(size=(2, 2))
    pole = CORNERS[(CORNERS @ slopes[1]).argmin()] + shift
    constants = np.array([rng.choice([-1, 1]), depth]) - slopes @ pole
    rows = np.column_stack([slopes / units, constants]) * 10 ** rng.uniform(-9, 9, (2, 1))
    formula = " / ".join("({!r} * x + {!r} * y + {!r})".format(*row) for row in rows.tolist())
    bounds = dict(zip("xy", np.outer(units, [shift, shift + 1]).tolist(), strict=True))
    exact = np.vectorize(Fraction, otypes=[object])
    f, g = exact(rows) @ exact(np.column_stack([(CORNERS + shift) * units, np.ones(3)])).T
    return Problem(formula, bounds, LinearConstraint(1 / units, ub=1 + 2 * shift)), float(min(f / g))


@pytest.mark.parametrize("method", ["dinkelbach", "max", "restmod", "branch_and_bound"])
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0, 10_000]), st.sampled_from([1e-5, 1e-7, 1e-9, 1e-10]))
def test_a_bound_holds_and_only_a_narrow_gap_is_closed(method, seed, shift, depth):
    try:
        problem, least = near_a_pole(seed, shift, depth)
    except InputError as refusal:
        assert "pole of ratio 1" in str(refusal)
        return
    if problem.ratios is None:
        # The pole repels the search, and is too near for a proof.
        return
    result = solve(problem, method, seed=0)
    assert result.bound is None or result.bound <= least
    if result.stats.get("gap_closed"):
        assert result.bound == pytest.approx(result.fun, rel=1e-4, abs=0)


@pytest.mark.parametrize("method", ["dinkelbach", "branch_and_bound"])
@pytest.mark.parametrize("numerator", ["y", "1 - y"])
@pytest.mark.parametrize("depth", [1e-8, 1e-10, 1e-12])
def test_a_value_of_one_does_not_pass_for_zero_where_both_terms_nearly_vanish(method, numerator, depth):
    problem = Problem(f"({numerator} - {depth}) / (x + {depth})", {"x": (0, 1), "y": (0, 1)}, "x + y <= 1")
    result = solve(problem, method, seed=0)
    assert not result.stats.get("gap_closed") or result.bound == pytest.approx(result.fun, rel=1e-4)


def test_a_pole_just_beyond_a_vertex_repels_the_search():
    bounds, row = {"x": (1e4, 1e4 + 1), "y": (1e4, 1e4 + 1)}, "x + y <= 20001"
    result = solve(Problem("1 / (20002.00000001 + 1e4 - 2*x - y)", bounds, row), seed=0, max_evals=300)
    assert result.fun == pytest.approx(0.5)
