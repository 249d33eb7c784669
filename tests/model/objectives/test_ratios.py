import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

from workbench import InputError, MaxOfRatios, MinOfRatios, Problem, Run, SumOfRatios, solve


@given(st.integers(0, 10**6), st.sampled_from([(SumOfRatios, sum), (MaxOfRatios, max), (MinOfRatios, min)]))
def test_values_batches_and_derivatives(seed, case):
    kind, combine = case
    rng = np.random.default_rng(seed)
    num, den, points = rng.uniform(-1, 1, (3, 4, 3))
    num0, den0, x, v = rng.normal(size=4), rng.choice([-4, 4], 4), *points[:2]
    ratios = kind(num, num0, den, den0)
    expected = [combine((num @ point + num0) / (den @ point + den0)) for point in points]
    assert ratios.values(points) == pytest.approx(expected)
    assert ratios.gradient(x) == pytest.approx(optimize.approx_fprime(x, ratios.value), abs=1e-6)
    difference = (ratios.gradient(x + 1e-6 * v) - ratios.gradient(x - 1e-6 * v)) / 2e-6
    assert ratios.hessp(x, v) == pytest.approx(difference, abs=1e-6)
    minimised = Run(Problem(ratios, [(-1, 1)] * 3, sense="maximize")).ratios
    assert minimised.value(x) == pytest.approx(-expected[0])
    assert (minimised.terms(x)[1] > 0).all()


def test_a_denominator_that_only_the_constraints_keep_from_zero_is_accepted():
    for formula in ("(x + 1) / (x - y)", "(-x - 1) / (y - x)"):
        result = solve(Problem(formula, {"x": (0, 1), "y": (0, 1)}, "x - y >= 0.1"), "multistart", seed=0)
        assert (result.fun, *result.x) == pytest.approx((2, 1, 0))


@pytest.mark.parametrize("bounds", [(0, 1), (0.5, 1), (0, 0.5), (None, 0.7), (0.2, None), (None, None)])
def test_a_denominator_that_reaches_zero_is_refused_with_the_point(bounds):
    with pytest.raises(InputError, match=re.escape("ratio 2 reaches zero on the feasible set, at x = (0.5)")):
        Problem(SumOfRatios([[1], [0]], 1, [[0], [1]], [1, -0.5]), [bounds])


def test_large_sparse_data_stays_sparse():
    identity = sparse.eye_array(500)
    problem = Problem(SumOfRatios(identity, 0, -identity, -1), [(0, 1)] * 500, sense="maximize")
    assert sparse.issparse(Run(problem).ratios.den)
    assert problem(np.ones(500)) == pytest.approx(-250)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (([[1, 2]], 0, [[1, 2, 3]], 1), "same shape"),
        (([[1, 2]], [0, 0], [[1, 2]], 1), "num0 needs one entry per ratio"),
        (([[1, np.nan]], 0, [[1, 2]], 1), "num has NaN in row 1, column 2"),
        (([[1, 2, 3]], 0, [[1, 2, 3]], 1), "3 columns but there are 2 variables"),
    ],
)
def test_bad_data_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        Problem(SumOfRatios(*data), [(0, 1)] * 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("formula", ["(x + 2 * y) / (2 * x + y)", "max(x / (x + y), -y / (-x - 3 * y))"])
def test_homogeneous_ratios_may_be_undefined_at_the_origin(formula):
    problem = Problem(formula, {"x": (0, 1), "y": (0, None)})
    assert np.isnan([problem([0, 0]), *problem.objective.values(np.zeros((2, 2)))]).all()
    # Methods for sums may rely on positive denominators.
    assert isinstance(Run(problem).ratios, MaxOfRatios)
    assert (Run(problem).ratios.terms(np.ones(2))[1] > 0).all()


@pytest.mark.parametrize(
    "formula",
    [
        "x / y",
        "(1e-9 * x + y) / y",
        "(x + y) / (x - 2 * y)",
        "(x + 1) / (x + y)",
        "max(x / (x + y), x / y)",
    ],
)
def test_other_denominators_that_vanish_at_the_origin_are_refused(formula):
    with pytest.raises(InputError, match="reaches zero on the feasible set"):
        Problem(formula, {"x": (0, 1), "y": (0, 1)}, sense="maximize")


@pytest.mark.parametrize(
    ("formula", "least"),
    [("1 / x + 4 * x + y", 4), ("(x + 1) / (x + y)", 1), ("x / (x + y) + y / (x + 2 * y)", 0.5)],
)
def test_a_formula_whose_poles_repel_is_an_ordinary_function(formula, least):
    problem = Problem(formula, {"x": (0, 1), "y": (0, 1)})
    assert (problem.ratios, solve(problem, seed=0).fun) == (None, pytest.approx(least))
