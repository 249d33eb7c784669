"""What a method must do if it says that it `takes` "any units" or "unbounded" sets."""

from typing import Any

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from workbench import Array, Problem
from workbench_plugins.lab.conformance.cases import Watched, accepts, solved

_BOTTOM = np.array([0.3, 0.6, 0.1])
# Each set holds the bottom of the bowl.
_ROWS: dict[str, tuple[Any, Any, Any] | None] = {
    "box": None,
    "polytope": ([[1, 1, 1], [1, -1, 2]], -np.inf, [1.5, 1]),
    "simplex": ([[1, 1, 1]], 1, 1),
}
_BUDGET = 1500
# The bowl is 1 to 3 on the box.
_SAME_ANSWER = 2e-3


def _bowl(u: Array) -> float:
    return float(1 + (u - _BOTTOM) @ (u - _BOTTOM))


def _error(method: Any, name: str, units: Any = 1.0, shift: Any = 0.0, factor: float = 1.0) -> float | None:
    """How far above the bottom the method ends, where x = shift + units * u. None if it refuses the set."""
    units, shift, rows = np.broadcast_to(units, 3), np.broadcast_to(shift, 3), []
    if data := _ROWS[name]:
        matrix = np.array(data[0]) / units
        rows = [LinearConstraint(matrix, data[1] + matrix @ shift, data[2] + matrix @ shift)]
    bounds = np.column_stack([shift, shift + units])
    problem = Problem(lambda x: factor * _bowl((x - shift) / units), bounds, rows)
    if name != "box" and not accepts(method, problem):
        return None
    result = solved(method, problem, _BUDGET)
    assert result.success, f"{name}: {result.message}"
    return result.fun / factor - 1


def _assert_same_answer(method: Any, **change: Any) -> None:
    for name in _ROWS:
        plain, changed = _error(method, name), _error(method, name, **change)
        assert plain is None or changed == pytest.approx(0, abs=10 * plain + _SAME_ANSWER), f"{name}, with {change}"


def ignores_the_variables_units(method: Any) -> None:
    for units in ([1e12, 1, 1e-12], [1e-12] * 3, [1e12] * 3):
        _assert_same_answer(method, units=np.array(units))


def ignores_a_shift(method: Any) -> None:
    _assert_same_answer(method, shift=np.array([1e6, -1e3, 0]))


def ignores_the_values_unit(method: Any) -> None:
    for factor in (1e-30, 1e30):
        _assert_same_answer(method, factor=factor)


def finds_a_minimum_with_no_bounds(method: Any) -> None:
    for bounds in ((None, None), (0, None)):
        objective = Watched(lambda x: _bowl(x - 40))
        result = solved(method, Problem(objective, [bounds] * 3), 10 * _BUDGET)
        assert (result.success, result.fun) == (True, pytest.approx(1, abs=0.05)), result.message
        assert np.isfinite(objective.points).all()


def reports_a_fall_without_end(method: Any) -> None:
    result = solved(method, Problem(lambda x: x[0] + (x[1] - 1) ** 2, [(None, None)] * 2), None)
    assert (result.success, result.status) == (False, "unbounded"), result.message


CHECKS = {
    "any units": [ignores_the_variables_units, ignores_a_shift, ignores_the_values_unit],
    "unbounded": [finds_a_minimum_with_no_bounds, reports_a_fall_without_end],
}
