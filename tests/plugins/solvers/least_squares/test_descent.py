"""The Gauss-Newton searcher, against SciPy's solvers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import workbench
from workbench import InputError, Problem, Run, SumOfSquares
from workbench_plugins.lab.conformance.cases import Watched
from workbench_plugins.solvers.least_squares.linear_algebra import bounded_solution, triangle
from workbench_plugins.solvers.least_squares.local import GaussNewton

T = np.linspace(0, 4, 30)
Y = 3 * np.exp(-0.7 * T) + np.random.default_rng(0).normal(0.5, 0.03, 30)
FORMULA = "sum((x[0]*exp(-x[1]*t) + x[2] - y)^2)"
SEEDS = st.integers(0, 10**6)


def decay(p):
    return p[0] * np.exp(-p[1] * T) + p[2] - Y


@pytest.mark.filterwarnings("ignore:Equality and inequality")
@settings(max_examples=40, deadline=None, derandomize=True)
@given(SEEDS, st.integers(0, 4), st.booleans())
def test_it_solves_a_convex_fit_on_any_polytope(seed, rows, has_equality):
    rng = np.random.default_rng(seed)
    matrix, data, faces = rng.normal(size=(8, 4)), rng.normal(size=8) * 3, rng.normal(size=(rows + 1, 4))
    low = np.where(np.arange(rows + 1) == 0, 0.3 if has_equality else -np.inf, -np.inf)
    constraint, units = optimize.LinearConstraint(faces, low, 0.3), 10.0 ** rng.integers(-6, 7, 4)
    watched = Watched(lambda x: matrix @ (x / units) - data)
    scaled = optimize.LinearConstraint(faces / units, low, 0.3)
    run = Run(Problem(SumOfSquares(watched), np.outer(units, [-1, 1]), scaled))
    end = GaussNewton().minimize(run, run.best_vertex(rng.normal(size=4) / units))
    peer = optimize.minimize(
        SumOfSquares(lambda x: matrix @ x - data), np.zeros(4), bounds=[(-1, 1)] * 4, constraints=constraint, tol=1e-10
    )
    assert end.minimum
    assert end.value == pytest.approx(peer.fun, rel=1e-6)
    assert all(map(run.polytope.contains, watched.points))


@pytest.mark.parametrize("highest", [9.0, 2.5])
def test_a_formulas_linear_parameters_are_solved_within_their_bounds(highest):
    bounds = np.array([(0, highest), (0.01, 9), (0, 9)])
    peer = optimize.least_squares(
        decay, [1, 1, 1], bounds=bounds.T, method="dogbox", gtol=1e-14, xtol=1e-14, ftol=1e-14
    )
    ends = [
        GaussNewton().minimize(Run(Problem(FORMULA, bounds, parameters={"t": T, "y": Y})), np.array([a, 3.0, c]))
        for a, c in ((0, 0), (2, 9))
    ]
    assert ends[0].x.tolist() == ends[1].x.tolist()
    assert ends[0].x == pytest.approx(peer.x, rel=1e-6)


def test_a_good_start_costs_no_more_than_twice_scipys_calls():
    peer = Watched(decay)
    least = 2 * optimize.least_squares(peer, [2, 1, 0.3]).cost * (1 + 1e-6)
    theirs = 1 + next(i for i, x in enumerate(peer.points) if decay(x) @ decay(x) <= least)
    assert workbench.minimize(SumOfSquares(decay), x0=[2, 1, 0.3], target=least).nfev <= 2 * theirs


@pytest.mark.parametrize("method", ["multistart", "dmihrls"])
def test_it_fits_other_methods_slots(method):
    problem = Problem(FORMULA, [(0, 9)] * 3, parameters={"t": T, "y": Y})
    result = workbench.solve(problem, method, local_search="gauss_newton", stopping="stall", seed=0, max_evals=500)
    assert result.fun == pytest.approx(2 * optimize.least_squares(decay, [1, 1, 1]).cost)


def test_it_takes_squares_without_data_and_refuses_other_objectives():
    options = {"method": "multistart", "local_search": "gauss_newton", "seed": 0, "max_evals": 200}
    assert workbench.minimize("100*(x[1] - x[0]^2)^2 + (1 - x[0])^2", [(-2, 2)] * 2, **options).fun < 1e-20
    with pytest.raises(InputError, match="needs a sum of squares"):
        workbench.minimize("x[0]^2 + x[1]", [(-2, 2)] * 2, **options)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(SEEDS)
def test_bounded_solutions_ignore_units(seed):
    rng = np.random.default_rng(seed)
    matrix, target, units = rng.normal(size=(6, 4)), rng.normal(size=6), 10.0 ** rng.integers(-30, 30, 4)
    found = bounded_solution(matrix / units * 1e-20, target * 1e-20, -0.3 * units, 0.2 * units)
    assert found / units == pytest.approx(optimize.lsq_linear(matrix, target, (-0.3, 0.2), tol=1e-14).x, abs=1e-6)


@pytest.mark.parametrize("rows", [2, 10_000])
def test_the_triangle_keeps_inner_products(rows):
    columns = np.random.default_rng(0).normal(size=(rows, 3))
    assert triangle(columns).T @ triangle(columns) == pytest.approx(columns.T @ columns)
