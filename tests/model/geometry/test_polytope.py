import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

from workbench import InputError, Polytope
from workbench.model.geometry.linear_programs import LinearProgram

seeds = st.integers(0, 10**6)


def random_polytope(seed, spread=0):
    """Around a known inside point, with variables whose units differ by up to 10 ** (2 * spread)."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 7)
    units = 10.0 ** rng.uniform(-spread, spread, n)
    inside = rng.uniform(-1, 1, n)
    rows, planes = rng.normal(size=(rng.integers(1, 9), n)), rng.normal(size=(rng.integers(0, n - 1), n))
    sides = rows @ inside + rng.uniform(0.05, 1, len(rows))
    plain = Polytope(np.full(n, -2), np.full(n, 2), rows, sides, planes, planes @ inside)
    return Polytope(-2 * units, 2 * units, rows / units, sides, planes / units, planes @ inside), plain, units, rng


def linprog(polytope, cost):
    bounds = list(zip(polytope.lower, polytope.upper, strict=True))
    return optimize.linprog(cost, polytope.A_ub, polytope.b_ub, polytope.A_eq, polytope.b_eq, bounds)


@given(seeds, st.sampled_from([0, 6]))
def test_vertices_and_the_bounding_box_agree_with_linprog(seed, spread):
    polytope, plain, units, rng = random_polytope(seed, spread)
    cost = rng.normal(size=polytope.n)
    vertex = polytope.oracle()(cost / units)
    assert polytope.contains(vertex)
    assert cost @ (vertex / units) == pytest.approx(linprog(plain, cost).fun, abs=1e-7)
    least = [linprog(plain, axis).fun for axis in np.eye(polytope.n)]
    assert polytope.bounding_box[0] / units == pytest.approx(least, abs=1e-7)
    assert (polytope.outer_box[0] / units <= np.array(least) + 1e-9).all()
    assert polytope.dimension == polytope.n - len(polytope.b_eq)


@given(seeds)
def test_no_vertex_is_nearer_along_the_way_than_the_projection(seed):
    polytope, _, _, rng = random_polytope(seed)
    outside = rng.normal(size=polytope.n) * 10.0 ** rng.integers(0, 3)
    nearest = polytope.project(outside)
    assert polytope.contains(nearest)
    away = nearest - outside
    assert linprog(polytope, away).fun >= away @ nearest - 1e-6 * (1 + away @ away)


def test_a_large_projection_matches_the_closed_form_on_a_simplex():
    n = 400
    point = np.random.default_rng(0).normal(size=n) / 20
    shift = optimize.brentq(lambda t: np.maximum(point - t, 0).sum() - 1, -5, 5, xtol=1e-15)
    simplex = Polytope(np.zeros(n), np.inf, A_eq=np.ones((1, n)), b_eq=[1])
    assert simplex.project(point) == pytest.approx(np.maximum(point - shift, 0), abs=1e-7)


@given(seeds, st.sampled_from([0, 3]))
def test_a_chord_ends_on_the_boundary(seed, spread):
    polytope, _, units, rng = random_polytope(seed, spread)
    direction = polytope.tangent(rng.normal(size=polytope.n) * units)
    for end in polytope.chord(polytope.center, direction):
        assert polytope.snap(polytope.center + end * direction) is not None
        assert polytope.snap(polytope.center + 1.001 * end * direction) is None


@given(seeds, st.sampled_from([0, 6]))
def test_the_rounding_ellipsoid_is_inside(seed, spread):
    polytope = random_polytope(seed, spread)[0]
    center, axes = polytope.rounding
    assert all(polytope.snap(center + sign * axis) is not None for axis in axes.T for sign in (1, -1))


def test_the_centre_of_a_triangle_is_that_of_its_disc_with_and_without_rounding():
    for rounded in (False, True):
        triangle = Polytope([0, 0], np.inf, [[1, 1]], [1])
        assert not rounded or triangle.rounding
        assert triangle.center == pytest.approx([1 - 0.5**0.5] * 2)


def test_hidden_fixed_and_redundant_constraints_are_found():
    rows = [[1, 1, 0, 0, 0], [-1, -1, 0, 0, 0], [0, 0, 1, 1, 0]]
    polytope = Polytope(np.zeros(5), 1, rows, [0.1 + 0.2, -0.3, 0], [[2, 2, 0, 0, 0]], [0.6])
    assert polytope.dimension == 2
    assert polytope.simplified.upper.tolist() == [1, 1, 0, 0, 1]
    assert (len(polytope.simplified.b_eq), len(polytope.simplified.b_ub)) == (1, 0)
    assert polytope.null_space.T @ polytope.null_space == pytest.approx(np.eye(2))


def test_a_thin_strip_keeps_its_width_and_generous_bounds_blur_nothing():
    assert Polytope([0, 0], 1, [[1, -1], [-1, 1]], [1e-6, 1e-6]).dimension == 2
    diamond = Polytope([-1e12] * 2, 1e12, [[1, 1], [1, -1], [-1, 1], [-1, -1]], [1] * 4)
    assert (diamond.dimension, *diamond.center) == pytest.approx((2, 0, 0), abs=1e-9)
    assert diamond.scale == pytest.approx([2, 2])


@given(seeds)
def test_boundedness_agrees_with_a_linear_program_for_each_direction(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-2, 3, (rng.integers(1, 7), 3))
    polytope = Polytope(rng.choice([0, -np.inf], 3), rng.choice([1, np.inf], 3), rows, np.ones(len(rows)))
    endless = any(linprog(polytope, axis).status != 0 for axis in np.vstack([np.eye(3), -np.eye(3)]))
    assert polytope.is_bounded != endless


def test_an_empty_set_names_only_the_constraints_that_conflict():
    polytope = Polytope([0, 0, 0], 9, [[1, 1, 0], [0, 1, 1], [-1, -1, 0]], [1, 5, -2])
    with pytest.raises(InputError, match=r"together: row 1 of A_ub; row 3 of A_ub$"):
        _ = polytope.feasible_point


def test_a_large_sparse_polytope_takes_few_linear_programs(monkeypatch):
    calls, solve = [], LinearProgram.minimize
    monkeypatch.setattr(LinearProgram, "minimize", lambda self, cost: calls.append(1) or solve(self, cost))
    rows = sparse.random_array((300, 600), density=0.005, rng=0) + sparse.eye_array(300, 600)
    polytope = Polytope(np.zeros(600), 1, sparse.vstack([rows, -rows[:20]]), [*np.ones(300), *-np.ones(20)])
    assert polytope.is_bounded
    assert polytope.dimension <= 580
    assert polytope.contains(polytope.center)
    assert sparse.issparse(polytope.A_ub)
    assert len(calls) < 12


def test_vertices_of_many_nearly_parallel_rows_are_feasible():
    rows = np.polynomial.chebyshev.chebvander(np.cos(np.linspace(0, np.pi, 5000)), 3)[:, 1:]
    polytope = Polytope(np.full(3, -10), 10, -rows, np.full(5000, 0.99))
    best_vertex = polytope.oracle()
    for row in rows[:60]:
        vertex = best_vertex(row)
        assert polytope.contains(vertex)
        assert row @ vertex == pytest.approx(-0.99, abs=1e-5)


@pytest.mark.parametrize(
    ("bounds", "rows", "sides", "widths"),
    [
        ((0, np.inf), [[-1, -1], [1, -1], [-1, 2], [1, 2]], [-0.1, 1, 1, 1e10], [3, 2]),
        ((0, np.inf), [[-1, -1], [1, 1], [1, -1], [-1, 1]], [-3.4e9, 3.4e9 + 10, -1, 3], [6, 6]),
        ((-1, 1), [[1, 1], [1, -1], [-1, 1], [-1, -1]], [1e-9] * 4, [2e-9, 2e-9]),
    ],
)
def test_a_set_that_is_small_for_its_data_does_not_pass_for_a_point(bounds, rows, sides, widths):
    polytope = Polytope([bounds[0]] * 2, bounds[1], rows, sides)
    assert polytope.dimension == 2
    assert polytope.scale == pytest.approx(widths, rel=1e-3, abs=0)
    assert (np.array(rows) @ polytope.center < sides).all()


def test_a_simplex_of_many_variables_gets_an_interior_point():
    simplex = Polytope(np.zeros(20_000), 1, A_eq=np.ones((1, 20_000)), b_eq=[1])
    assert (simplex.dimension, simplex.center.min() >= 0.5 / 20_000) == (19_999, True)


def test_entries_left_by_rounding_do_not_set_the_scale():
    rows = [[1, 0], [-1, 0], [1e-16, 1], [-1e-17, -1], [1e-16, 0.5], [1e-15, -0.5], [2e-16, 0.2]]
    low, high = Polytope(
        [-np.inf] * 2, np.inf, np.array(rows) + np.outer([1, 1, 0, 0, 0, 0, 0], [0, 0.5]), [1] * 7
    ).bounding_box
    assert [*low, *high] == pytest.approx([-1.5, -1, 1.5, 1])


@pytest.mark.slow
@given(seeds)
def test_many_rows_through_one_point_leave_a_set_that_can_be_used(seed):
    rng = np.random.default_rng(seed)
    units, point = 10.0 ** rng.uniform(-4, 4, 30), rng.random(30)
    rows, planes = rng.normal(size=(40, 30)), rng.normal(size=(20, 30))
    polytope = Polytope(0 * units, units, rows / units, rows @ point, planes / units, planes @ point)
    matrix, sides = polytope.inequalities()
    assert polytope.contains(polytope.center)
    assert (matrix @ polytope.center <= sides + 1e-9).all()
