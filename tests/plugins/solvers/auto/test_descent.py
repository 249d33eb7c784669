import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from threadpoolctl import threadpool_limits

from workbench import Problem, solve

ONE_SEARCH = {
    "name": "multistart",
    "local_search": "projected_bfgs",
    "stopping": {"name": "iterations", "iterations": 1},
}


@given(st.integers(0, 10_000), st.sampled_from([2, 7, 30, 151]), st.booleans())
def test_bounded_least_squares_agree_with_scipy(seed, n, exact):
    rng = np.random.default_rng(seed)
    matrix, sides = rng.normal(size=(2 * n, n)), 3 * rng.normal(size=2 * n)
    jac = (lambda x: (matrix @ x - sides) @ matrix) if exact or n > 30 else None
    problem = Problem(lambda x: np.sum((matrix @ x - sides) ** 2) / 2, [(-0.2, 0.3)] * n, jac=jac)
    with threadpool_limits(1):
        least = optimize.lsq_linear(matrix, sides, (-0.2, 0.3), method="bvls").cost
    assert solve(problem, ONE_SEARCH, seed=seed).fun == pytest.approx(least, rel=1e-8)


@pytest.mark.slow
@given(st.integers(0, 10_000), st.integers(3, 12), st.integers(0, 2), st.booleans())
def test_a_linear_objective_ends_where_highs_does(seed, n, equalities, black_box):
    rng = np.random.default_rng(seed)
    cost, rows, planes = rng.normal(size=n), rng.normal(size=(n, n)), rng.normal(size=(equalities, n))
    constraints = [optimize.LinearConstraint(rows, ub=1)] + [optimize.LinearConstraint(row, 0, 0) for row in planes]
    problem = Problem(lambda x: cost @ x, [(-1, 2)] * n, constraints, jac=None if black_box else lambda x: cost)
    result = solve(problem, ONE_SEARCH, seed=seed)
    least = optimize.linprog(cost, rows, np.ones(n), planes, np.zeros(equalities), (-1, 2)).fun
    assert result.fun == pytest.approx(least, abs=1e-7)
    assert "outside" not in result.stats
