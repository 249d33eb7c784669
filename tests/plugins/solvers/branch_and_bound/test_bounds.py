"""No bound is beaten: against vertex enumeration, fine grids, closed forms and SCIP."""

from dataclasses import dataclass, replace
from itertools import combinations

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from workbench import Problem, Step, SumOfRatios, load_problem, solve
from workbench.ext import highs
from workbench_plugins.solvers.branch_and_bound import incumbent, linear, search

SEEDS = st.integers(0, 2**32 - 1)
SHAPES = ["box", "rows", "packing", "fixed", "only_rows", "generous"]
SHAPES += ["equality", "hidden_equality", "repeated", "simplex", "budget"]
STORED = ["sor_ex1", "sor_2d_min", "sor_2d_weighted", "sor_benson3", "sor_ji1", "sor_ji2", "sor_ji3_min"]
STORED += ["sor_segment2", "sor_segment4", "sor_signed4"]


@dataclass(frozen=True)
class StayPut:
    def minimize(self, run, start):
        return Step(start, run.value(start))


@dataclass(frozen=True)
class Instance:
    """A sum of ratios with rows for (x, 1), on the x within bounds with less @ (x, 1) <= 0 = equal @ (x, 1)."""

    num: np.ndarray
    den: np.ndarray
    less: np.ndarray
    equal: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    points: np.ndarray
    sign: int

    def problem(self, x0=None):
        rows = [LinearConstraint(row[:-1], ub=-row[-1]) for row in self.less]
        rows += [LinearConstraint(row[:-1], -row[-1], -row[-1]) for row in self.equal]
        ratios = SumOfRatios(self.num[:, :-1], self.num[:, -1], self.den[:, :-1], self.den[:, -1])
        return Problem(ratios, Bounds(self.lower, self.upper), rows, ("maximize", "minimize")[self.sign > 0], x0=x0)

    def values(self):
        """The minimised objective at the points."""
        points = np.column_stack([self.points, np.ones(len(self.points))])
        return self.sign * ((points @ self.num.T) / (points @ self.den.T)).sum(axis=1)

    def disguised(self, units, shift, factor):
        """The same in the variables units * (x + shift), with values times the factor."""

        def moved(rows):
            return np.column_stack([rows[:, :-1] / units, rows[:, -1] - rows[:, :-1] @ shift])

        lower, upper, points = (units * (each + shift) for each in (self.lower, self.upper, self.points))
        rows = map(moved, (factor * self.num, self.den, self.less, self.equal))
        return Instance(*rows, lower, upper, points, self.sign)


def vertices(less, equal):
    n, found = less.shape[1] - 1, []
    for chosen in combinations(less, n - len(equal)):
        system = np.vstack([*chosen, *equal])
        if abs(np.linalg.det(system[:, :-1])) > 1e-9:
            x = np.linalg.solve(system[:, :-1], -system[:, -1])
            if (less @ np.append(x, 1) <= 1e-13).all():
                found.append(x)
    return np.array(found)


def instance(seed, shape, count=None, least_den=None):
    """Its points are the vertices, a grid on the segment between each two, and random mixtures."""
    rng = np.random.default_rng(seed)
    n, count = int(rng.integers(2, 5)), count or int(rng.integers(2, 7))
    inside, lower, upper = rng.uniform(0.2, 0.8, n), np.zeros(n), np.ones(n)

    def through(matrix, slack):
        return np.column_stack([matrix, -matrix @ inside - slack])

    less = through(rng.uniform(-1, 1, (3, n)), rng.uniform(0.05, 0.4, 3))[: 3 * (shape != "box")]
    has_equality = shape in ("equality", "hidden_equality", "repeated")
    equal = through(rng.uniform(-1, 1, (1, n)), 0.0)[: int(has_equality)]
    if shape == "packing":
        less = np.column_stack([rng.uniform(1, 3, (3, n)), -np.ones(3)])
    if shape == "simplex":
        less, equal = less[:0], np.append(rng.uniform(0.8, 1.2, n), -rng.uniform(0.5, 1.3))[None]
    if shape == "budget":
        less = np.append(rng.uniform(0.6, 2, n), -1.0)[None]
    if shape == "fixed":
        lower[0] = upper[0] = inside[0]
    sides = np.vstack([np.column_stack([-np.eye(n), lower]), np.column_stack([np.eye(n), -upper])])
    if shape in ("only_rows", "generous"):
        sides[:, :-1] = sides[:, :-1] @ np.linalg.qr(rng.standard_normal((n, n)))[0]
        sides = through(sides[:, :-1], 0.5)
    corners = vertices(np.vstack([less, sides]), equal)
    if shape in ("only_rows", "generous"):
        less = np.vstack([less, sides])
        lower, upper = (np.full(n, side) for side in ((-2.0, 1e20) if shape == "generous" else (-np.inf, np.inf)))
    if shape == "hidden_equality":
        less, equal = np.vstack([less, equal, -equal]), equal[:0]
    if shape == "repeated":
        equal = np.vstack([equal, 2 * equal])

    num, den = rng.uniform(-1, 1, (2, count, n + 1))
    den = np.abs(den) if shape == "packing" else den
    den[:, :-1] *= rng.random((count, 1)) > 0.2
    den[:, -1] = rng.uniform(0.03, 1, count) - (corners @ den[:, :-1].T).min(axis=0)
    if least_den:
        den[0, -1] = least_den - (corners @ den[0, :-1]).min()
    den *= rng.choice([-1, 1], (count, 1))
    shares = np.linspace(0, 1, 41)[1:-1, None]
    segments = [a + shares * (b - a) for a, b in combinations(corners, 2)]
    points = np.vstack([corners, *segments, rng.dirichlet(np.full(len(corners), 0.3), 2000) @ corners])
    return Instance(num, den, less, equal, lower, upper, np.clip(points, lower, upper), int(rng.choice([-1, 1])))


@pytest.fixture(params=["box", "cone"])
def relaxation(request, monkeypatch):
    monkeypatch.setattr(search, "suits_box", lambda *_: request.param == "box")


def assert_holds(case, result):
    assert result.success and result.bound is not None, result.message
    assert case.sign * result.bound <= case.values().min()


def assert_proved(case, result):
    assert_holds(case, result)
    assert result.stats.get("gap_closed"), result.message
    assert 0 <= case.sign * (result.fun - result.bound) <= 1e-4 * abs(result.fun)


@pytest.mark.slow
@pytest.mark.usefixtures("relaxation")
@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=8)
@given(SEEDS)
def test_the_optimum_is_proved_from_the_worst_start_with_no_local_search(shape, seed):
    case = instance(seed, shape)
    problem = case.problem(x0=case.points[case.values().argmax()])
    assert_proved(case, solve(problem, "branch_and_bound", local_search=StayPut(), seed=0))


@pytest.mark.slow
@pytest.mark.usefixtures("relaxation")
@settings(max_examples=30)
@given(SEEDS, st.sampled_from(SHAPES), st.sampled_from([3e-4, 1e-2, 1.0]))
def test_an_incumbent_that_is_too_high_is_never_proved(seed, shape, excess):
    """With no better point to be had, only the relaxations stand between the cutoff and a false bound."""
    case = instance(seed, shape)
    values = case.values()
    poor = case.points[np.abs(values - values.min() - excess * abs(values.min())).argmin()]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(incumbent.Incumbent, "offer", lambda *_: None)
        result = solve(case.problem(x0=poor), "branch_and_bound", local_search=StayPut(), patience=0.015, seed=0)
    assert_holds(case, result)


@pytest.mark.slow
@pytest.mark.usefixtures("relaxation")
@settings(max_examples=30)
@given(SEEDS, st.sampled_from(SHAPES), st.sampled_from([1e-30, 1.0, 1e30]), st.sampled_from([0.0, -1.0, 100.0]))
def test_units_and_shifts_do_not_matter(seed, shape, factor, shift):
    case = instance(seed, shape)
    n = len(case.lower)
    units = 10.0 ** np.random.default_rng(seed).integers(-12, 13, n)
    case = case.disguised(units, np.full(n, shift), factor)
    assert_proved(case, solve(case.problem(), "branch_and_bound", seed=0))


@pytest.mark.slow
@pytest.mark.usefixtures("relaxation")
@settings(max_examples=30)
@given(SEEDS, st.sampled_from(SHAPES), st.sampled_from([1e-3, 1e-5, 1e-8]))
def test_a_nearly_vanishing_denominator_gives_no_false_bound(seed, shape, least_den):
    case = instance(seed, shape, least_den=least_den)
    result = solve(case.problem(), "branch_and_bound", patience=0.05, seed=0)
    assert_holds(case, result)


@given(SEEDS, st.sampled_from(SHAPES))
def test_one_ratio_is_proved_at_its_best_vertex(seed, shape):
    case = instance(seed, shape, count=1)
    result = solve(case.problem(), "branch_and_bound", seed=0)
    assert_proved(case, result)
    assert case.sign * result.fun == pytest.approx(case.values().min(), rel=1e-4)


@pytest.mark.slow
@pytest.mark.usefixtures("relaxation")
@settings(max_examples=20)
@given(SEEDS, st.sampled_from(SHAPES), st.sampled_from([1e-30, 1.0, 1e30]))
def test_an_optimum_of_zero_is_proved(seed, shape, factor):
    case = instance(seed, shape)
    best = solve(case.problem(), "branch_and_bound", seed=0).fun
    num = np.vstack([case.num[0] - best * case.den[0], case.num[1:]])
    case = replace(case, num=factor * num)
    result = solve(case.problem(), "branch_and_bound", seed=0)
    assert_holds(case, result)
    assert result.stats.get("gap_closed"), result.message
    assert abs(result.bound) < 1e-3 * factor


@pytest.mark.slow
@pytest.mark.usefixtures("relaxation")
@settings(max_examples=5)
@given(SEEDS)
def test_a_tight_gap_agrees_with_a_fine_grid(seed):
    problem = load_problem("sor_h", n=2, ratios=8, seed=seed)
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 401)] * 2), axis=-1).reshape(-1, 2)
    least = problem.objective.values(grid).min()
    result = solve(problem, "branch_and_bound", gap=1e-6, seed=0)
    assert result.stats["gap_closed"]
    assert result.bound <= least and result.fun <= least + 1e-6 * abs(least)


@pytest.mark.usefixtures("relaxation")
@pytest.mark.parametrize("name", STORED)
def test_the_stored_optima_are_proved(name):
    problem = load_problem(name)
    result = solve(problem, "branch_and_bound", seed=0)
    assert result.stats["gap_closed"]
    assert problem.sign * result.bound <= problem.sign * problem.optimum
    assert result.fun == pytest.approx(problem.optimum, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["sor_s", "sor_h"])
@pytest.mark.parametrize(("ratios", "n"), [(5, 5), (2, 20)])
def test_scip_agrees(family, ratios, n):
    pytest.importorskip("pyscipopt")
    problem = load_problem(family, n=n, ratios=ratios, seed=1)
    ours, theirs = solve(problem, "branch_and_bound", seed=0), solve(problem, "scip", gap=1e-4, seed=0)
    assert ours.stats["gap_closed"]
    assert ours.bound <= theirs.fun
    assert theirs.bound <= ours.fun + 1e-5


def test_constant_denominators_make_a_linear_program():
    num = np.random.default_rng(0).uniform(-1, 1, (40, 60))
    sizes = np.arange(1.0, 41.0)
    ratios = SumOfRatios(num, np.zeros(40), np.zeros((40, 60)), sizes)
    result = solve(Problem(ratios, [(0, None)] * 60, LinearConstraint(np.ones(60), 1, 1)), "branch_and_bound", seed=0)
    least = ((1 / sizes) @ num).min()
    assert result.stats["gap_closed"] and result.stats["nodes"] == 0
    assert result.bound <= least == pytest.approx(result.fun)


@pytest.mark.parametrize("n", [2, 40])
def test_numerators_that_vanish_at_the_optimum(n):
    num, den = np.random.default_rng(0).uniform(0.1, 1, (2, 3, n))
    result = solve(Problem(SumOfRatios(num, np.zeros(3), den, np.ones(3)), [(0, 1)] * n), "branch_and_bound", seed=0)
    assert result.stats["gap_closed"]
    assert -1e-6 < result.bound <= 0 <= result.fun < 1e-6


def test_sparse_data_give_the_same_optimum():
    rng = np.random.default_rng(0)
    num, den, rows = (sparse.random_array((3, 4000), density=0.01, format="csr", rng=rng) for _ in range(3))
    results = [
        solve(
            Problem(SumOfRatios(-form(num), np.ones(3), form(den), np.ones(3)), Bounds(0, 1), limits),
            "branch_and_bound",
            local_search=StayPut(),
            seed=0,
        )
        for form in (sparse.csr_array, sparse.csr_array.toarray)
        for limits in [LinearConstraint(form(rows), ub=5)]
    ]
    assert all(each.stats["gap_closed"] for each in results)
    assert max(each.bound for each in results) <= min(each.fun for each in results)


def test_the_bound_leaves_room_for_points_that_miss_a_row_by_the_hosts_tolerance():
    ratios = SumOfRatios([[0, 0], [1, 0]], [-1, 0], [[-1, -1], [0, 1]], [1 + 1e-7, 1])
    problem = Problem(ratios, [(0, 1)] * 2, LinearConstraint([1, 1], ub=1))
    outside = np.array([0.0, 1.0]) + np.array([3.9e-11, 0.0])
    assert problem.polytope.contains(outside)
    assert solve(problem, "branch_and_bound", gap=0, patience=0.1, seed=0).bound <= ratios.value(outside)


@pytest.mark.parametrize("fault", ["fails", "lies"])
def test_the_bound_holds_whatever_highs_does(fault, monkeypatch):
    rng = np.random.default_rng(0)

    class Faulty(type(highs())):
        def getModelStatus(self):
            return highspy.HighsModelStatus.kSolveError if fault == "fails" else super().getModelStatus()

        def getSolution(self):
            solution = super().getSolution()
            solution.row_dual = rng.standard_normal(len(solution.row_dual))
            return solution

    def faulty(**options):
        solver = Faulty()
        solver.passOptions(highs(**options).getOptions())
        return solver

    problem = load_problem("sor_s", n=20, ratios=3)
    best = solve(problem, "branch_and_bound", seed=0).fun
    monkeypatch.setattr(linear, "highs", faulty)
    assert solve(problem, "branch_and_bound", patience=0.1, seed=0).bound <= best
