"""What a method must do if it says that it `takes` nonlinear "constraints" or "integers"."""

import math
from typing import Any

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from workbench import Array, Problem
from workbench_plugins.lab.conformance.cases import Watched, solved

_BUDGET, _SMALL_BUDGET = 1500, 40
_BOX, _ROW = [(-2, 2), (-2, 2)], LinearConstraint([[1, -1]], ub=1)
_TOLERANCE = 1e-6
# A method need not be exact, but it must not mistake the problem for another.
_NEAR = 0.1


def _radius(x: Array) -> float:
    return float(x @ x)


def _on_disc(lower: float = -math.inf, upper: float = 1.0, **options: Any) -> tuple[Problem, Watched, Watched]:
    objective, radius = Watched(), Watched(options.pop("radius", _radius))
    return Problem(objective, _BOX, [_ROW, NonlinearConstraint(radius, lower, upper, **options)]), objective, radius


def _with_integers() -> tuple[Problem, Watched]:
    """Rounding the relaxed minimum breaks the row. The optimum is 0.3425, at (2, 1, 0.5)."""
    objective = Watched(lambda x: float(np.sum((x - [1.95, 1.5, 0.8]) ** 2)))
    row = LinearConstraint([[1, 1, 1]], ub=3.5)
    return Problem(objective, [(0, 5), (0, 5), (0, 1)], row, integrality=[True, True, False]), objective


def meets_an_inequality_at_its_answer(method: Any) -> None:
    problem, objective, radius = _on_disc()
    result = solved(method, problem, _BUDGET)
    assert result.success, result.message
    assert _radius(result.x) <= 1 + _TOLERANCE
    assert result.fun == pytest.approx((1.5 * math.sqrt(2) - 1) ** 2, abs=_NEAR)
    points = np.array(objective.points)
    assert np.array_equal(points, radius.points), "the objective and the constraint were not called together"
    assert len(np.unique(points, axis=0)) == len(points) == result.nfev, "a point was paid for twice"
    assert (np.abs(points) <= 2).all()
    assert (points[:, 0] - points[:, 1] <= 1 + 1e-9).all()


def meets_an_equality_or_says_that_it_does_not(method: Any) -> None:
    result = solved(method, _on_disc(1.0, 1.0)[0], _BUDGET)
    assert result.maxcv == pytest.approx(abs(_radius(result.x) - 1), abs=1e-12)
    assert result.maxcv <= _TOLERANCE if result.success else result.status == "infeasible"


def reports_that_no_point_is_feasible(method: Any) -> None:
    result = solved(method, _on_disc(upper=-1.0)[0], 10 * _SMALL_BUDGET)
    assert (result.success, result.status) == (False, "infeasible"), result.message
    assert result.maxcv == pytest.approx(1 + _radius(result.x))


def keeps_feasible_what_must_be_kept(method: Any) -> None:
    problem, objective, _ = _on_disc(keep_feasible=True)
    result = solved(method, problem, _BUDGET // 3)
    assert result.success, result.message
    assert max(map(_radius, objective.points)) <= 1


def survives_a_constraint_that_is_nan_in_places(method: Any) -> None:
    result = solved(method, _on_disc(radius=lambda x: math.nan if x[1] < -0.5 else _radius(x))[0], _BUDGET // 3)
    assert result.success, result.message
    assert _radius(result.x) <= 1 + _TOLERANCE


def repeats_under_constraints_within_its_budget(method: Any) -> None:
    first, again = (solved(method, _on_disc()[0], _SMALL_BUDGET) for _ in range(2))
    assert first.digest == again.digest
    assert first.nfev <= _SMALL_BUDGET


def calls_only_at_whole_points_that_meet_the_rows(method: Any) -> None:
    problem, objective = _with_integers()
    result = solved(method, problem, _BUDGET // 3)
    assert result.success, result.message
    points = np.array([*objective.points, result.x])
    assert not (points[:, :2] % 1).any()
    assert (points.sum(axis=1) <= 3.5 + 1e-9).all()
    assert 0.3425 - 1e-9 <= result.fun <= 2


def repeats_with_integers_within_its_budget(method: Any) -> None:
    first, again = (solved(method, _with_integers()[0], _SMALL_BUDGET) for _ in range(2))
    assert first.digest == again.digest
    assert first.nfev <= _SMALL_BUDGET


def ends_when_the_integers_have_fewer_points_than_the_budget(method: Any) -> None:
    objective = Watched()
    result = solved(method, Problem(objective, [(0, 2), (0, 1)], integrality=True), _BUDGET)
    assert result.success, result.message
    # A proof must first call a few of the 6 points again, to rule out noise.
    assert len(objective.points) <= 10


CHECKS = {
    "constraints": [
        meets_an_inequality_at_its_answer,
        meets_an_equality_or_says_that_it_does_not,
        reports_that_no_point_is_feasible,
        keeps_feasible_what_must_be_kept,
        survives_a_constraint_that_is_nan_in_places,
        repeats_under_constraints_within_its_budget,
    ],
    "integers": [
        calls_only_at_whole_points_that_meet_the_rows,
        repeats_with_integers_within_its_budget,
        ends_when_the_integers_have_fewer_points_than_the_budget,
    ],
}
