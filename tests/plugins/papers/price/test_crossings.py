"""Every registered local searcher, inside both methods that take one, on a box and on polytopes."""

import numpy as np
import pytest

from workbench import InputError, Problem, solve
from workbench.registry import registry

# Each set with the point of it that is nearest to (0.8, 0.6, 0.2).
SETS = {
    "box": ([], [0.8, 0.6, 0.2]),
    "inequality": (["x[0] + x[1] <= 1"], [0.6, 0.4, 0.2]),
    "equality": (["x[0] + x[1] + x[2] == 1.3"], [0.7, 0.5, 0.1]),
}
NEED_STRUCTURE = {"gauss_newton", "ipopt"}
BOXES_ONLY = {"lbfgsb"}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SETS)
@pytest.mark.parametrize("method", ["multistart", "palo"])
@pytest.mark.parametrize("searcher", sorted(set(registry().names("local_search")) - NEED_STRUCTURE))
def test_any_searcher_runs_inside_any_method(searcher, method, shape):
    (constraints, nearest), target, points = SETS[shape], np.array([0.8, 0.6, 0.2]), []

    def distance(x):
        points.append(x.copy())
        return (x - target) @ (x - target)

    problem = Problem(distance, [(0, 1)] * 3, constraints, jac=lambda x: 2 * (x - target))
    options = {"local_search": searcher, "stopping": {"name": "iterations", "iterations": 4}, "seed": 0}
    if searcher in BOXES_ONLY and constraints:
        with pytest.raises(InputError, match="linear constraints"):
            solve(problem, method, **options)
        return
    result = solve(problem, method, **options)
    assert (result.status, result.nit) == ("iterations", 4)
    assert result.x == pytest.approx(nearest, abs=0.05)
    assert 0 <= np.min(points) <= np.max(points) <= 1
    polytope, points = problem.polytope, np.array(points)
    assert (points @ polytope.A_ub.T <= polytope.b_ub + 1e-9).all()
    assert (np.abs(points @ polytope.A_eq.T - polytope.b_eq) <= 1e-9).all()
