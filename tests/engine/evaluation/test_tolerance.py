"""Nonlinear constraints hold whatever the size of their limits and coefficients."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

from workbench import maximize, minimize

MOLE = 6.02e23


def area(x):
    return x[0] * x[1]


@pytest.mark.parametrize(
    "limit",
    [
        NonlinearConstraint(area, -np.inf, MOLE),
        NonlinearConstraint(lambda x: -area(x), -MOLE, np.inf),
        {"type": "ineq", "fun": lambda x: MOLE - area(x)},
    ],
)
def test_a_huge_limit_is_a_limit(limit):
    result = maximize(area, [(0, 2e12)] * 2, constraints=limit, seed=0, max_evals=300)
    assert 0.999 * MOLE < result.fun <= MOLE


@pytest.mark.parametrize("none", [1e20, 1e300])
def test_a_huge_limit_that_stands_for_none_does_no_harm(none):
    disc = NonlinearConstraint(lambda x: x @ x, -none, 2)
    assert minimize(np.sum, [(-3, 3)] * 2, constraints=disc, seed=0, max_evals=300).x == pytest.approx([-1, -1], 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("big", [1e3, 1e12])
@pytest.mark.parametrize("form", ["text", "function", "equality"])
def test_a_switch_that_is_off_lends_no_tolerance(form, big):
    def excess(x):
        return x[0] ** 2 - big * x[1]

    stated = {
        "text": f"x[0]^2 <= {big}*x[1]",
        "function": NonlinearConstraint(excess, -np.inf, 0),
        "equality": NonlinearConstraint(excess, 0, 0, jac=lambda x: [2 * x[0], -big]),
    }
    options = {"constraints": stated[form], "integrality": [0, 1], "seed": 0, "max_evals": 300}
    result = minimize(lambda x: 3 * x[1] - 1e3 * x[0], [(0, 1e-3), (0, 1)], **options)
    assert (result.success, result.fun) == (True, pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize(
    "floor", ["10^(-x[0]) >= 1e-20", "1e-20 <= 10^(-x)", NonlinearConstraint(lambda x: 10 ** -x[0], 1e-20, np.inf)]
)
def test_a_tiny_limit_holds_though_the_function_is_huge_elsewhere(floor):
    result = maximize(np.sum, [(0, 100)], constraints=floor, seed=0, max_evals=300)
    assert (result.success, result.fun) == (True, pytest.approx(20, abs=1e-3))
