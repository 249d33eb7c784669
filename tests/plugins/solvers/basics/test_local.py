"""The local searchers, and with them any other that claims to end at a stationary point."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, rosen

from workbench import InputError, Problem, Run, load_problem, sample, solve
from workbench.engine.specs import build

GRADIENT_METHODS = ["lbfgsb", "slsqp"]


def search(searcher, problem, start):
    run = Run(problem)
    return build("local_search", searcher).minimize(run, np.array(start, dtype=float)), run


@pytest.mark.slow
@pytest.mark.parametrize("searcher", ["quasi_newton", "slsqp", "nelder_mead", "curvilinear_newton"])
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_a_search_ends_where_no_vertex_lies_downhill(searcher, seed):
    """Quadratics of any curvature over degenerate polytopes, with variables and values of any size."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 5 if searcher == "nelder_mead" else 9)
    rows, planes = rng.integers(-2, 3, (rng.integers(0, 2 * n), n)), rng.integers(-1, 2, (rng.integers(0, 2), n))
    sides, levels = (rows.sum(axis=1) + rng.integers(1, 3, len(rows))) / 2, planes.sum(axis=1) / 2
    root, linear = rng.normal(size=(n, n)), rng.normal(size=n)
    hessian = [root @ root.T, root + root.T, -root @ root.T, 0 * root][rng.integers(4)]
    units, size = 10.0 ** (rng.uniform(-3, 3, n) * rng.integers(2)), rng.choice([1e-9, 1, 1e9])
    constraints = [LinearConstraint(rows / units, ub=sides), LinearConstraint(planes / units, levels, levels)]
    problem = Problem(
        lambda x: size * (x / units) @ (hessian @ (x / units) / 2 + linear),
        [(0, unit) for unit in units],
        [each for each in constraints if len(each.A)],
    )
    end, _ = search(searcher, problem, sample(problem, 1, seed=seed)[0])
    gradient = hessian @ (end.x / units) + linear
    assert end.minimum
    assert gradient @ (end.x / units) - linprog(gradient, rows, sides, planes, levels, (0, 1)).fun < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("searcher", GRADIENT_METHODS)
def test_differences_do_not_keep_a_search_going(searcher):
    problem = Problem(rosen, [(-2, 2)] * 2)
    for start in sample(problem, 10, seed=0):
        end, run = search(searcher, problem, start)
        assert end.value < 1e-8
        assert run.nfev < 400


def test_slsqp_is_frugal_on_a_black_box_with_equalities():
    problem = load_problem("spfw_11", black_box=True)
    for start in sample(problem, 10, seed=0):
        end, run = search("slsqp", problem, start)
        assert end.value < 1e-10
        assert run.nfev < 200


@pytest.mark.parametrize("searcher", GRADIENT_METHODS)
def test_a_steep_start_does_not_blunt_the_tolerance(searcher):
    end, _ = search(searcher, Problem("exp(x[0]^2) + (x[1] - 1)^2", [(-6, 6)] * 2), [5.9, -3])
    assert end.x == pytest.approx([0, 1], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("searcher", GRADIENT_METHODS)
def test_the_end_is_a_minimum_even_if_a_line_search_passed_a_better_basin(searcher):
    problem = Problem("0.1*norm(x) - cos(2*pi*norm(x))", [(-100, 100)] * 20)
    for start in sample(problem, 10, seed=0):
        end, run = search(searcher, problem, start)
        assert np.linalg.norm(run.gradient(end.x)) < 0.01


@pytest.mark.parametrize("searcher", [*GRADIENT_METHODS, "nelder_mead"])
def test_a_search_backs_off_from_undefined_values(searcher):
    problem = Problem(lambda x: math.nan if x[0] < 0.45 else (x - 0.5) @ (x - 0.5), [(0, 1)] * 2)
    assert search(searcher, problem, [0.6, 0.55])[0].x == pytest.approx([0.5, 0.5], abs=1e-4)


def test_nelder_mead_reaches_a_vertex_in_ten_dimensions():
    problem = load_problem("spfw_17")
    for start in sample(problem, 3, seed=0):
        assert search("nelder_mead", problem, start)[0].value == pytest.approx(-15)


def test_the_simplex_has_the_size_asked_for():
    points = []
    problem = Problem(lambda x: points.append(x.copy()) or x @ x, [(0, 10), (-1, 1)])
    search({"name": "nelder_mead", "simplex_size": 0.025}, problem, [2, -0.5])
    assert np.array(points[:3]) == pytest.approx(np.array([[2, -0.5], [2.25, -0.5], [2, -0.45]]))


def test_nelder_mead_leaves_the_box_only_if_asked_and_allowed():
    for everywhere, asked, end in [(True, True, 3), (True, False, 1), (False, True, 1)]:
        problem = Problem("(x[0] - 3)^2", [(0, 1)], defined_everywhere=everywhere)
        found, _ = search({"name": "nelder_mead", "unconstrained": asked}, problem, [0.5])
        assert found.x == pytest.approx([end], abs=1e-4)


def test_lbfgsb_refuses_linear_constraints():
    with pytest.raises(InputError, match="use slsqp"):
        solve("spfw_11", "multistart", local_search="lbfgsb")
