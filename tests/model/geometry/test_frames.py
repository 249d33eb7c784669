"""The polytope in any units, with generous bounds and with limits that stand for none."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from workbench import InputError, Polytope, Problem, minimize, sample
from workbench.model.geometry.linear_programs import LinearProgram

NO_LIMITS = [1e4, 1e9, 1e13, 1e20, 1e30, 1e308, np.inf]


def disguised(seed):
    """A small set that its rows bound, the same in other units with generous limits, and the map between them."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 6))
    rows = np.vstack([rng.normal(size=(n, n)), rng.normal(size=(rng.integers(0, 4), n))])
    rows = np.vstack([rows, -rows[:n].sum(axis=0)])
    inside = rng.normal(size=n) * rng.integers(2)
    sides = rows @ inside + rng.uniform(0.2, 2, len(rows))
    equalities = rng.normal(size=(rng.integers(0, min(n, 3)), n))
    plain = {"A_ub": rows, "b_ub": sides, "A_eq": equalities, "b_eq": equalities @ inside, "bounds": (None, None)}
    units = 10 ** (rng.uniform(-12, 12, n) * rng.integers(2))
    shift = units * rng.choice([0, 0, 1e3, 1e6]) * rng.normal(size=n)
    limit = rng.choice(NO_LIMITS, n if rng.integers(2) else 1)
    with np.errstate(over="ignore"):
        limit = np.maximum(limit, 1e4 * units) if rng.integers(2) else limit * units
    weights, more = (10 ** (rng.uniform(-30, 30, (len(each), 1)) * rng.integers(2)) for each in (rows, equalities))
    A_ub, A_eq = weights * rows / units, more * equalities / units
    b_ub, b_eq = weights[:, 0] * sides + A_ub @ shift, more[:, 0] * plain["b_eq"] + A_eq @ shift
    if rng.integers(2):
        A_ub, b_ub = np.vstack([A_ub, -rows / units]), np.append(b_ub, np.full(len(rows), rng.choice([1e20, 1e30])))
    return plain, Polytope(shift - limit, shift + limit, A_ub, b_ub, A_eq, b_eq), units, shift


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_a_set_is_the_same_in_any_units_and_under_any_generous_limits(seed):
    plain, polytope, units, shift = disguised(seed)
    n, cost = len(units), np.random.default_rng(seed).normal(size=len(units))
    assert (polytope.is_bounded, polytope.dimension) == (True, n - len(plain["b_eq"]))
    ends = [[optimize.linprog(sign * axis, **plain).x @ axis for axis in np.eye(n)] for sign in (1, -1)]
    size = np.abs(ends).max()
    assert (np.array(polytope.bounding_box) - shift) / units == pytest.approx(np.array(ends), abs=1e-6 * size)
    vertex = (polytope.oracle()(cost / units) - shift) / units
    assert cost @ vertex == pytest.approx(optimize.linprog(cost, **plain).fun, abs=1e-6 * size)
    rows = optimize.LinearConstraint(polytope.A_ub, ub=polytope.b_ub)
    equalities = [optimize.LinearConstraint(polytope.A_eq, polytope.b_eq, polytope.b_eq)] * bool(len(polytope.b_eq))
    problem = Problem(sum, optimize.Bounds(polytope.lower, polytope.upper), [rows, *equalities])
    points = (np.vstack([sample(problem, 40, seed=0), polytope.center]) - shift) / units
    assert (points @ plain["A_ub"].T < plain["b_ub"]).all()
    assert np.abs(points @ plain["A_eq"].T - plain["b_eq"]).max(initial=0) < 1e-6 * size
    assert (np.ptp(points, axis=0) > 0.1 * np.ptp(ends, axis=0)).all()


@pytest.mark.parametrize("limit", NO_LIMITS[:-2])
def test_a_huge_set_has_exact_vertices_both_near_and_far(limit):
    polytope = Polytope([-limit, 0, 0], [limit, limit, 4], [[-1, -1, 0], [-1, 1, 1]], [-0.5, 3])
    best_vertex = polytope.oracle()
    assert best_vertex(np.array([1.0, 2, -1])) == pytest.approx([1, 0, 4], abs=1e-9)
    assert best_vertex(np.array([-1.0, 1, -1])) == pytest.approx([limit, 0, 4], rel=1e-12, abs=1e-9)
    assert polytope.scale == pytest.approx([limit, limit, 4], rel=0.01)
    assert (polytope.center > polytope.scale / 20).all()


@pytest.mark.parametrize("size", [1e-13, 1e-30])
def test_a_tiny_set_is_no_single_point(size):
    def bowl(x):
        return (x[0] / size - 0.3) ** 2 + (x[1] / size - 0.2) ** 2

    result = minimize(bowl, [(0, 1)] * 2, constraints=optimize.LinearConstraint([[1, 1]], ub=size), seed=0)
    assert result.x / size == pytest.approx([0.3, 0.2], abs=1e-5)


@pytest.mark.parametrize("bounds", [(0, 1), (-1e20, 1e20)])
@pytest.mark.parametrize("text", ["x[0] + x[1] >= 1e30", "x[0] + x[1] <= -1e30", "x[0] - x[1] == 1e30"])
def test_a_huge_side_that_cannot_hold_is_named(bounds, text):
    with pytest.raises(InputError, match=r"feasible set is empty.*constraint 1"):
        Problem(sum, [bounds] * 2, text)


def test_a_small_conflict_is_found_under_generous_bounds():
    with pytest.raises(InputError, match=r"empty.*constraint 1.*constraint 2"):
        Problem(sum, [(-1e20, 1e20)] * 2, ["x[0] + x[1] >= 2", "x[0] + x[1] <= 1"])


def test_a_set_far_from_zero_is_found():
    polytope = Polytope([-np.inf] * 2, np.inf, [[-1, -1], [1, -1]], [-1e30, 1])
    assert polytope.feasible_point.sum() >= 1e30 * (1 - 1e-9)


def test_what_highs_refuses_is_reported():
    with pytest.raises(RuntimeError, match="HiGHS refuses its data"):
        LinearProgram(np.array([[1e30]]), np.zeros(1), np.ones(1), np.zeros(1), np.ones(1))


@given(st.integers(0, 10**6))
def test_sides_that_are_nearly_zero_do_not_shrink_the_set(seed):
    rng = np.random.default_rng(seed)
    n, units = 6, 10 ** (rng.uniform(-12, 12, 6) * rng.integers(2))
    inside = rng.uniform(0.2, 0.8, n)
    equalities, rows = (rng.normal(size=(count, n)) * (rng.random((count, n)) < 0.5) for count in (2, 3))
    for each in equalities:
        each[rng.integers(n)] += 1.0
        each -= (each != 0) * (each @ inside) / inside[each != 0].sum()
    rows *= -np.sign(rows @ inside)[:, None]
    rows, equalities = rows[rows.any(axis=1)], equalities[np.abs(equalities).max(axis=1) > 1e-6]
    tiny = rng.choice([0, 1e-17, 1e-14, 1e-11], len(rows) + len(equalities))
    sides, equal = tiny[: len(rows)], tiny[len(rows) :]
    equal *= np.linalg.matrix_rank(equalities) == len(equalities) if len(equalities) else 1
    polytope = Polytope(np.zeros(n), units, rows / units, sides, equalities / units, equal)
    assert polytope.dimension == n - (np.linalg.matrix_rank(equalities) if len(equalities) else 0)
    cost = rng.normal(size=n)
    least = optimize.linprog(cost, rows, sides, equalities, equal, (0, 1)).fun
    assert cost @ (polytope.oracle()(cost / units) / units) == pytest.approx(least, abs=1e-7)
    assert (polytope.center > 1e-4 * units).all()
