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


@pytest.mark.parametrize(
    ("formula", "least"),
    [("1 / x + 4 * x + y", 4), ("(x + 1) / (x + y)", 1), ("x / (x + y) + y / (x + 2 * y)", 0.5)],
)
def test_a_formula_whose_poles_repel_is_an_ordinary_function(formula, least):
    problem = Problem(formula, {"x": (0, 1), "y": (0, 1)})
    assert (problem.ratios, solve(problem, seed=0).fun) == (None, pytest.approx(least))
