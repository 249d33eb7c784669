"""What a method or local searcher must do on a sum of squares."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

from workbench import Array, Problem, SumOfSquares
from workbench_plugins.lab.conformance.cases import SETS, accepts, assert_feasible, solved

_TIMES = np.linspace(0, 2, 9)
_DATA = 2 * np.exp(-_TIMES) + 0.05 * np.cos(7 * _TIMES)
_BOX = [(0, 5), (0, 5)]


def _decay(x: Array) -> Array:
    return x[0] * np.exp(-x[1] * _TIMES) - _DATA


def _slopes(x: Array) -> Array:
    return np.exp(-x[1] * _TIMES)[:, None] * np.column_stack([np.ones(len(_TIMES)), -x[0] * _TIMES])


def _outwards(x: Array) -> Array:
    """Their least sum lies outside most of the `SETS`, which draws a search to their boundary."""
    return np.concatenate([x - 1.5, 0.1 * (x**2 - 2)])


class _Calls:
    def __init__(self, residuals: Callable[[Array], Any] = _decay):
        self._residuals, self.points = residuals, list[Array]()

    def __call__(self, x: Array) -> Any:
        self.points.append(x.copy())
        return self._residuals(x)


def takes_squares(method: Any) -> bool:
    return accepts(method, Problem(SumOfSquares(_decay), _BOX))


def counts_each_call_of_the_residuals(method: Any) -> None:
    for budget, jac in ((1, None), (7, None), (50, None), (7, _slopes), (50, _slopes)):
        calls = _Calls()
        result = solved(method, Problem(SumOfSquares(calls, jac), _BOX), budget)
        assert 1 <= len(calls.points) == result.nfev <= budget
        assert result.fun == min(map(SumOfSquares(_decay), calls.points)) == SumOfSquares(_decay)(result.x)


def fits_within_the_set(method: Any) -> None:
    for name, feasible_set in SETS.items():
        calls, plain = _Calls(_outwards), SumOfSquares(_outwards)
        problem = Problem(SumOfSquares(calls), *feasible_set)
        if name == "box" or accepts(method, problem):
            result = solved(method, problem, 300)
            assert result.success, f"{name}: {result.message}"
            assert_feasible([*calls.points, result.x, *(minimum["x"] for minimum in result.minima)], name)
            vertex = problem.polytope.oracle()(plain.residuals(result.x)[: problem.n])
            nearby = [result.x + 0.1 * (towards - result.x) for towards in (vertex, problem.polytope.center)]
            assert result.fun <= min(map(plain, nearby)) + 1e-3, f"{name}: a neighbour is lower"


def gives_the_textbooks_errors(method: Any) -> None:
    result = solved(method, Problem(SumOfSquares(_decay), _BOX), None)
    assert result.status != "cap", "give the method a default stopping rule, or let its steps end"
    slopes = _slopes(result.x)
    assert result.x == pytest.approx([2, 1], abs=0.1)
    assert result.covariance == pytest.approx(np.linalg.inv(slopes.T @ slopes) * result.fun / 7, rel=1e-3)


def fails_when_no_residual_is_finite(method: Any) -> None:
    result = solved(method, Problem(SumOfSquares(lambda x: [math.nan, 1.0]), _BOX), 200)
    assert (result.success, result.status) == (False, "no_finite_value")


def fits_beside_bad_residuals(method: Any) -> None:
    for bad in (math.nan, math.inf, 1e200):
        objective = SumOfSquares(lambda x, bad=bad: _decay(x) + (bad if x[1] < 0.8 else 0.0))
        assert solved(method, Problem(objective, _BOX), 1000).x == pytest.approx([2, 1], abs=0.1)


def ends_on_flat_or_zero_residuals(method: Any) -> None:
    for constant in (0.0, 1.0):
        result = solved(method, Problem(SumOfSquares(lambda x, c=constant: [c] * 3), _BOX), None)
        assert (result.success, result.status == "cap", result.fun) == (True, False, 3 * constant)


def lets_the_residuals_error_through(method: Any) -> None:
    def fragile(x: Array) -> Array:
        if len(calls.points) == 2:
            raise ZeroDivisionError("the second call")
        return _decay(x)

    calls = _Calls(fragile)
    with pytest.raises(ZeroDivisionError, match="the second call"):
        solved(method, Problem(SumOfSquares(calls), _BOX), 100)


def survives_residuals_that_reuse_their_arrays(method: Any) -> None:
    shared = np.empty(len(_TIMES))

    def scribbling(x: Array) -> Array:
        shared[:] = _decay(x)
        x[:] = np.nan
        return shared

    clean, scribbled = (solved(method, Problem(SumOfSquares(each), _BOX), 100) for each in (_decay, scribbling))
    assert clean.digest == scribbled.digest


def names_a_bad_jacobian(method: Any) -> None:
    result = solved(method, Problem(SumOfSquares(_decay, lambda x: math.nan * _slopes(x)), _BOX), 300)
    assert "is not finite at x = (" in result.message or not result.njev


def repeats_a_fit_for_a_seed(method: Any) -> None:
    formula = Problem("sum((x[0]*exp(-x[1]*t) - y)^2)", _BOX, parameters={"t": _TIMES, "y": _DATA})
    for problem in (Problem(SumOfSquares(_decay), _BOX), formula):
        first, _, again = (solved(method, problem, 200, seed).digest for seed in (3, 4, 3))
        assert first == again, "draw only from run.rng, and keep no state between runs"


CHECKS: list[Callable[[Any], None]] = [
    counts_each_call_of_the_residuals,
    fits_within_the_set,
    gives_the_textbooks_errors,
    fails_when_no_residual_is_finite,
    fits_beside_bad_residuals,
    ends_on_flat_or_zero_residuals,
    lets_the_residuals_error_through,
    survives_residuals_that_reuse_their_arrays,
    names_a_bad_jacobian,
    repeats_a_fit_for_a_seed,
]
