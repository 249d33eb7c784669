"""Linear ratios, against bisection with SciPy's linprog, the Charnes-Cooper program and closed forms."""

from dataclasses import dataclass

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog

from workbench import InputError, MaxOfRatios, MinOfRatios, Problem, Run, SumOfRatios, load_problem, solve
from workbench_plugins.papers.dinkelbach import interior, simplex
from workbench_plugins.papers.dinkelbach.data import Affine, Data
from workbench_plugins.papers.dinkelbach.iteration import Dinkelbach
from workbench_plugins.papers.dinkelbach.proof import Lagrangian

METHODS = ["dinkelbach", "max", "maxmod", "rest", "restmod", "newmax", "newmod"]
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
QUADRANT = {"x": (0, None), "y": (0, None)}
seeds = st.integers(0, 10**6)


@dataclass
class Instance:
    """Ratios over rows @ x <= sides, plane @ x == height and bounds. Half have whole numbers, so ties abound."""

    seed: int
    p: int
    n: int = 5

    def __post_init__(self):
        rng, p, n = np.random.default_rng(self.seed), self.p, self.n

        def draw(*shape):
            return 1.0 * rng.integers(-2, 3, shape) if self.seed % 2 else rng.normal(size=shape)

        x, self.num, self.num0, self.den = draw(n), draw(p, n), draw(p), draw(p, n)
        self.den0 = 2 * np.abs(self.den).sum(axis=1) - self.den @ x + 0.1
        self.plane, self.rows = draw(rng.integers(3), n), draw(3, n)
        self.height, self.sides = self.plane @ x, self.rows @ x + np.abs(draw(3))
        self.lower, self.upper = x - rng.integers(3, size=n), x + rng.integers(3, size=n)
        if rng.random() < 0.4:
            # Free variables, which only the rows confine.
            mixed = np.eye(n) + np.eye(n, k=1) / 2
            self.rows = np.vstack([self.rows, mixed, -mixed])
            self.sides = np.concatenate([self.sides, 1 + mixed @ x, 1 - mixed @ x])
            self.lower, self.upper = np.full(n, -np.inf), np.full(n, np.inf)

    def problem(self, unit=1.0, spread=0):
        """The numerators times `unit`, with each variable and row rescaled by up to 10 ** spread."""
        rng = np.random.default_rng(self.seed)
        column, ratio, row = (10 ** rng.uniform(-spread, spread, k) for k in (self.n, self.p, len(self.sides)))
        both = column * ratio[:, None]
        ratios = MaxOfRatios(unit * self.num * both, unit * self.num0 * ratio, self.den * both, self.den0 * ratio)
        constraints = [LinearConstraint(self.rows * column * row[:, None], ub=self.sides * row)]
        constraints += [LinearConstraint(self.plane * column, self.height, self.height)] if len(self.height) else []
        return Problem(ratios, Bounds(self.lower / column, self.upper / column), constraints)

    def bisected(self):
        matrices = {"A_eq": np.c_[self.plane, 0 * self.height], "b_eq": self.height}
        bounds = np.c_[np.append(self.lower, -np.inf), np.append(self.upper, np.inf)]
        low, high = -1024.0, 1024.0
        while high - low > 1e-9:
            level = (low + high) / 2
            rows = np.vstack([np.c_[self.num - level * self.den, -np.ones(self.p)], np.c_[self.rows, 0 * self.sides]])
            sides = np.append(level * self.den0 - self.num0, self.sides)
            t = linprog(np.eye(self.n + 1)[-1], rows, sides, bounds=bounds, options=TIGHT, **matrices).fun
            low, high = (level, high) if t > 0 else (low, level)
        return high


def assert_brackets(result, optimum, unit=1.0):
    size = max(1.0, abs(optimum))
    assert result.success, result.message
    assert result.bound / unit - 3e-9 * size <= optimum <= result.fun / unit + 3e-9 * size
    assert (result.fun - result.bound) / unit <= 1e-6 * size


@pytest.mark.slow
@settings(max_examples=30)
@given(seeds, st.integers(1, 6), st.sampled_from([1e-9, 1.0, 1e9]))
def test_the_optimum_by_bisection_lies_in_the_bracket(seed, p, unit):
    instance = Instance(seed, p)
    optimum, plain, scaled = instance.bisected(), instance.problem(), instance.problem(unit, spread=6)
    for method in METHODS:
        assert_brackets(solve(plain, method), optimum)
    for method in ("dinkelbach", "maxmod", "restmod", "newmod"):
        assert_brackets(solve(scaled, method), optimum, unit)


@given(seeds)
def test_one_ratio_agrees_with_charnes_and_cooper(seed):
    it = Instance(seed, 1)
    rows, sides = np.vstack([it.rows, np.eye(it.n), -np.eye(it.n)]), np.concatenate([it.sides, it.upper, -it.lower])
    cone = np.c_[rows, -sides][np.isfinite(sides)]
    planes = np.vstack([np.c_[it.plane, -it.height], np.c_[it.den, it.den0]])
    bounds = [(None, None)] * it.n + [(0, None)]
    program = linprog(np.append(it.num, it.num0), cone, np.zeros(len(cone)), planes, np.eye(len(planes))[-1], bounds)
    assert_brackets(solve(it.problem(), "dinkelbach"), program.fun)


@settings(max_examples=10)
@given(seeds)
def test_any_multipliers_give_a_true_bound(seed):
    instance, rng = Instance(seed, 3), np.random.default_rng(seed)
    polytope, optimum = instance.problem().polytope, instance.bisected()
    data = Data(Affine(instance.num, instance.num0), Affine(instance.den, instance.den0), polytope)
    for _ in range(50):
        z = 0.1 * np.append(rng.random(len(polytope.b_ub)), rng.normal(size=len(polytope.b_eq)))
        lagrangian = Lagrangian(data, optimum + rng.normal(), rng.random(3), z)
        assert lagrangian.bound(polytope.feasible_point, optimum + 1) <= optimum + 3e-9


def test_a_sloppy_solver_proves_nothing_false(monkeypatch):
    problem = load_problem("glfp", n=40, p=8)
    optimum = solve(problem, "dinkelbach").fun
    monkeypatch.setitem(simplex._FAST, "dual_feasibility_tolerance", 0.1)
    result = solve(problem, "maxmod", max_evals=8)
    assert result.bound <= optimum < result.fun


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("p", [5, 20])
def test_the_numerators_unit_changes_nothing_else(unit, p):
    ratios = load_problem("glfp", n=40, p=p).objective
    plain, scaled = (
        solve(
            Problem(MaxOfRatios(k * ratios.num, k * ratios.num0, ratios.den, ratios.den0), Bounds(0, 10)), "dinkelbach"
        )
        for k in (1, unit)
    )
    assert (scaled.nit, scaled.status) == (plain.nit, "bracket")
    assert [*scaled.x, scaled.fun / unit, scaled.bound / unit] == pytest.approx([*plain.x, plain.fun, plain.bound])


@pytest.mark.parametrize("domain", ["X1", "X2", "X3", "X4", "X5"])
def test_a_guessed_basis_saves_subproblems_and_a_bad_one_does_no_harm(domain, monkeypatch):
    problem = load_problem("glfp", n=150, p=20, domain=domain)
    plain, guessed = solve(problem, "maxmod", stopping={"tolerance": 1e-10}), solve(problem, "dinkelbach")
    monkeypatch.setattr(interior, "_CLOSE", 10.0)
    misled = solve(problem, "dinkelbach")
    assert guessed.nit <= 2 < misled.nit
    assert_brackets(guessed, plain.fun)
    assert_brackets(misled, plain.fun)


def test_sparse_data_stays_sparse_and_agrees_with_dense(monkeypatch):
    rng = np.random.default_rng(0)
    num, den, rows = (sparse.random_array((40, 800), density=0.03, format="csr", rng=rng) for _ in range(3))
    num.data -= 0.5

    def solved(form):
        ratios = MaxOfRatios(form(num), 1, form(den), 2)
        return solve(Problem(ratios, Bounds(0, 1), LinearConstraint(form(rows), ub=2)), "dinkelbach")

    optimum = solved(sparse.csr_array.toarray).fun
    original, kinds = simplex.Simplex.minimize_last, set()

    def watched(self, matrix, *rest):
        kinds.add(sparse.issparse(matrix))
        return original(self, matrix, *rest)

    monkeypatch.setattr(simplex.Simplex, "minimize_last", watched)
    result = solved(sparse.csr_array)
    assert result.fun == pytest.approx(optimum, rel=1e-6)
    assert result.bound <= optimum
    assert kinds == {True}


def test_maximising_the_smallest_ratio_gives_an_upper_bound():
    problems = [
        Problem(MinOfRatios([[1], [-1]], [0, 1], [[1], [0]], 1), [(0, 1)], sense="maximize"),
        Problem("min(x / (x + 1), (x - 1) / -1)", {"x": (0, 1)}, sense="maximize"),
    ]
    for problem in problems:
        result = solve(problem, "dinkelbach")
        assert result.fun - 1e-15 <= (3 - 5**0.5) / 2 <= result.bound <= result.fun + 1e-6


def test_with_no_rule_it_ends_where_rounding_does():
    result = solve(load_problem("glfp"), "dinkelbach", stopping="none")
    assert (result.status, result.bound) == ("converged", pytest.approx(result.fun, rel=1e-11))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("formula", "optimum"),
    [
        ("x / (x + 1)", 0),
        ("max(1 / (x + 1), x / (x + 3))", (3**0.5 - 1) / 2),
        ("(x + y + 1) / (x + 1)", 1),
        ("max(1 / (x + 1), 0.001)", 0.001),
    ],
)
def test_an_unbounded_set_with_a_minimum(formula, optimum, method):
    assert_brackets(solve(Problem(formula, QUADRANT, x0=[3, 5]), method), optimum)


def test_a_far_minimum_is_not_taken_for_one_at_infinity():
    result = solve(Problem("(x + y + 2) / (x + 1)", {"x": (0, 1e9), "y": (0, None)}), "dinkelbach")
    assert_brackets(result, 1 + 1e-9)


@pytest.mark.parametrize("method", ["dinkelbach", "max", "restmod"])
@pytest.mark.parametrize(
    ("formula", "infimum"),
    [
        ("1 / (x + 1)", 0),
        ("1e-9 * (x + 2) / (x + 1)", 1e-9),
        ("max(1 / (x + 1), -1)", 0),
        ("max(1 / (x + 1), 0 * y)", 0),
        ("max(1 / (x + 1), x / (y + 1))", 0),
    ],
)
def test_an_infimum_that_is_not_attained_is_no_success(formula, infimum, method):
    result = solve(Problem(formula, QUADRANT), method)
    assert (result.success, result.status) == (False, "unattained")
    assert result.bound <= infimum < result.fun
    assert result.fun == pytest.approx(infimum, rel=1e-6, abs=0 if infimum else 1e-4)


@pytest.mark.parametrize("formula", ["-x / (y + 1)", "max(-x / (y + 1), -y)"])
def test_an_infimum_of_minus_infinity_is_no_success(formula):
    result = solve(Problem(formula, QUADRANT), "dinkelbach")
    assert (result.success, result.status, result.bound) == (False, "unbounded", None)


def test_a_failed_subproblem_stops_the_run_and_claims_nothing(monkeypatch):
    problem, values = load_problem("glfp"), []

    def break_highs(x):
        values.append(problem(x))
        monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)

    result = solve(problem, "maxmod", callback=break_highs)
    assert (result.status, result.nit, result.bound, [result.fun]) == ("failed", 1, None, values)
    assert "subproblem failed" in result.message


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        (SumOfRatios([[1], [2]], 0, [[1], [3]], 1), "sum of 2 ratios; use auto, multistart"),
        (MinOfRatios([[1], [2]], 0, [[1], [3]], 1), "not the other way round"),
        ("min(x[0] ** 2 / (1 + x[0]), 1 / (1 + x[0]))", "not the other way round"),
        (lambda x: x[0], "needs one ratio"),
    ],
)
def test_other_objectives_are_refused_before_any_evaluation(objective, words):
    with pytest.raises(InputError, match=words):
        Dinkelbach().check(Run(Problem(objective, [(0, 1)])))


def test_a_denominator_that_reaches_zero_is_refused():
    with pytest.raises(InputError, match=r"ratio 2 reaches zero .* x = \(0.5\)"):
        solve(Problem("max(x, 1 / (x - 0.5))", {"x": (0, 1)}), "dinkelbach")
