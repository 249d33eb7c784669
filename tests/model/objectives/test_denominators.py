"""Which denominators are accepted, and how the others are refused."""

import re

import numpy as np
import pytest

from workbench import InputError, MaxOfRatios, Problem, Run, SumOfRatios, solve


def test_a_denominator_that_only_the_constraints_keep_from_zero_is_accepted():
    for formula in ("(x + 1) / (x - y)", "(-x - 1) / (y - x)"):
        result = solve(Problem(formula, {"x": (0, 1), "y": (0, 1)}, "x - y >= 0.1"), "multistart", seed=0)
        assert (result.fun, *result.x) == pytest.approx((2, 1, 0))


@pytest.mark.parametrize("bounds", [(0, 1), (0.5, 1), (0, 0.5), (None, 0.7), (0.2, None), (None, None)])
def test_a_denominator_that_reaches_zero_is_refused_with_the_point(bounds):
    with pytest.raises(InputError, match=re.escape("ratio 2 reaches zero on the feasible set, at x = (0.5)")):
        Problem(SumOfRatios([[1], [0]], 1, [[0], [1]], [1, -0.5]), [bounds])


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
