"""Linear ratios with a pole on the boundary, against closed forms."""

import numpy as np
import pytest

from workbench import InputError, Problem, SumOfRatios, solve
from workbench_plugins.formats.formulas.poles import with_harmless_poles

ORDER_COST = SumOfRatios([[0], [2]], [100, 0], [[1], [0]], [0, 1])
BARRIER = SumOfRatios(np.zeros((3, 2)), [1, 1, 1], [[1, 0], [0, 1], [-1, -1]], [0, 0, 1])


def problem_of(ratios, bounds, rows=(), sense="minimize"):
    plain = Problem(np.sum, bounds, rows, sense)
    objective = with_harmless_poles(ratios, plain.polytope, plain.sign, InputError("it reaches zero"))
    return Problem(objective, bounds, rows, sense)


@pytest.mark.parametrize(
    ("ratios", "bounds", "rows", "sense", "optimum"),
    [
        (ORDER_COST, [(0, 50)], (), "minimize", 800**0.5),
        (ORDER_COST, [(0, None)], (), "minimize", 800**0.5),
        (ORDER_COST, [(-50, 0)], (), "maximize", -(800**0.5)),
        (BARRIER, [(0, None)] * 2, "x[0] + x[1] <= 1", "minimize", 9),
        (SumOfRatios(np.eye(2), [0, 0], np.eye(2)[::-1], [0, 0]), [(0, 1)] * 2, (), "minimize", 2),
        (SumOfRatios([[-1], [4]], [1, 0], [[1], [0]], [0, 1]), [(0, 5)], (), "minimize", 3),
    ],
)
def test_a_pole_that_repels_is_harmless(ratios, bounds, rows, sense, optimum):
    result = solve(problem_of(ratios, bounds, rows, sense), seed=0)
    assert (result.success, result.fun, result.bound) == (True, pytest.approx(optimum), None)


@pytest.mark.parametrize(
    ("ratios", "bounds", "sense"),
    [
        (ORDER_COST, [(0, 50)], "maximize"),
        (ORDER_COST, [(-1e-9, 50)], "minimize"),
        (ORDER_COST, [(-50, 50)], "minimize"),
        (ORDER_COST, [(None, 50)], "minimize"),
        (SumOfRatios([[0, 1]], [-1], [[1, 0]], [0]), [(0, 5)] * 2, "minimize"),
    ],
)
def test_a_pole_that_attracts_is_refused_with_a_way_out(ratios, bounds, sense):
    with pytest.raises(InputError, match="away from zero"):
        problem_of(ratios, bounds, sense=sense)


def test_a_point_that_rounding_puts_past_a_pole_has_no_value():
    assert np.isnan(problem_of(BARRIER, [(0, 1)] * 2, "x[0] + x[1] <= 1")([0.5, 0.5 + 1e-14]))
