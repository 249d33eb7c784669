"""SCIP, against grids, closed forms and Dinkelbach's method."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from scipy.optimize import LinearConstraint

import workbench
from workbench import InputError, MaxOfRatios, MinOfRatios, Problem, solve

pyscipopt = pytest.importorskip("pyscipopt")


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        "sin(3*x[0]) + x[0]**2/5",
        "abs(x[0] - 1)**3 - exp(x[0])/4 + sqrt(x[0] + 3)",
        "max(cos(2*x[0]), x[0]/3) + min(x[0], 0.5)**2",
        "tanh(x[0]) * log(x[0] + 4) + cosh(x[0]/2) - 2**x[0]/5",
    ],
)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_it_brackets_the_optimum_of_a_fine_grid(formula, sense):
    problem, sign = Problem(formula, [(-2, 2)], sense=sense), 1 if sense == "minimize" else -1
    least = (sign * problem.objective.values(np.linspace(-2, 2, 40_001)[:, None])).min()
    result = solve(problem, "scip", seed=0, max_seconds=5)
    assert sign * result.bound <= least
    assert (sign * result.fun, sign * result.bound) == pytest.approx((least, least), abs=2e-4)


@pytest.mark.parametrize("kind", [MaxOfRatios, MinOfRatios])
def test_the_extremes_of_ratios(kind):
    problem = Problem(kind([[1], [0]], [1, 3], [[0], [1]], [2, 2]), [(0, 3)])
    result = solve(problem, "scip", seed=0)
    least = 1.0 if kind is MaxOfRatios else 0.5
    assert (result.fun, result.bound) == pytest.approx((least, least), abs=1e-5)


def test_it_proves_the_known_maximum_of_a_sum_of_ratios():
    result = solve("sor_ex1", "scip", seed=0)
    assert (result.fun, result.bound) == pytest.approx((173 / 70, 173 / 70), abs=1e-5)


def test_it_keeps_its_best_point_and_bound_when_a_budget_ends_it():
    problem = workbench.load_problem("sor_h", n=10, ratios=30)
    result = solve(problem, "scip", seed=0, max_seconds=0.5)
    assert result.success
    assert result.fun == problem(result.x)
    assert result.bound is None or result.bound < solve(problem, seed=0, max_evals=500).fun


def test_it_refuses_a_python_function():
    with pytest.raises(InputError, match="formulas and linear ratios"):
        workbench.minimize(optimize.rosen, [(0, 1)] * 2, method="scip")


def test_ratios_of_very_different_sizes():
    ratios = MaxOfRatios(
        [[0.005, -0.009, 0.006], [0.0008, -0.0007, 0.0009], [0.0007, -0.0004, 0]],
        [0.006, 0.0008, -0.0008],
        [[3e5, -1e5, -3e5], [0.06, 0.04, -0.02], [7e8, 0, 7e8]],
        [1.7e6, 0.14, 4e8],
    )
    problem = Problem(ratios, [(0, 5), (0, 1), (0, 5)], LinearConstraint([[8, -5, -6], [-8, 6, 8]], ub=[4.5, 5]))
    result, optimum = solve(problem, "scip", seed=0), 0.0002 / 0.1875
    assert result.bound <= optimum
    assert [result.fun, result.bound] == pytest.approx([optimum, optimum], rel=1e-5)
    assert result.stats["gap_closed"]
    assert "by SCIP, to its tolerance of 1e-6" in result.message


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_no_bound_is_beaten_whatever_the_units(seed):
    rng = np.random.default_rng(seed)
    (top, bottom), column = 10 ** rng.uniform(-6, 6, (2, 3, 1)), 10 ** rng.uniform(-6, 6, 3)
    num, den = top * rng.normal(size=(3, 4)), bottom * rng.normal(size=(3, 3))
    ratios = MaxOfRatios(num[:, 1:] / column, num[:, 0], den / column, 1.1 * np.abs(den).sum(axis=1))
    problem = Problem(ratios, [(0, each) for each in column], LinearConstraint(rng.normal(size=(2, 3)) / column, ub=1))
    assert solve(problem, "scip", seed=0).bound <= solve(problem, "dinkelbach").fun


@pytest.mark.parametrize(
    ("formula", "bounds", "optimum"),
    [
        ("(x / 1e12 - 0.3)^2 + (y / 1e-12 - 0.2)^2 + 1", [(0, 1e12), (0, 1e-12)], 1),
        ("1e-12 * (sin(3 * x) + y)", [(0, 2), (0, 1)], -1e-12),
        ("1e12 * (sin(3 * x) + y)", [(0, 2), (0, 1)], -1e12),
        ("(x - 1.5)^2 + (y + 2)^2 + 1", [(-1e9, 1e9)] * 2, 1),
        ("(x + 2 * y + 3) / (2 * x + y + 1)", [(0, 4), (0, 1e6)], 7 / 9),
        ("(x + 2 * y) / (2 * x + y)", [(0, 1)] * 2, 0.5),
    ],
)
def test_extreme_units_generous_bounds_and_a_homogeneous_ratio(formula, bounds, optimum):
    result = solve(Problem(formula, dict(zip("xy", bounds, strict=True))), "scip", seed=0)
    assert result.bound <= optimum
    assert [result.fun / optimum, result.bound / optimum] == pytest.approx([1, 1], rel=1e-5)


@pytest.mark.parametrize("limit", [1e12, 1e20])
def test_no_bound_is_claimed_on_ranges_that_no_scaling_suits(limit):
    num, den = [[0, 2, 0, -2], [4, 1, 5, 2], [2, 5, -2, 0]], [[0, 2, 0, 1], [2, 0, 3, 2], [3, 1, 3, 0]]
    bounds, row = [(0, 4)] + [(0, limit)] * 3, LinearConstraint([[-3, 0, 3, 3]], ub=5)
    for objective in (MaxOfRatios(num, [2, -1, 4], den, [1, 3, 3]), "(x[1] - x[2])^2 + (x[3] - 1)^2 + x[0]"):
        result = solve(Problem(objective, bounds, row), "scip", seed=0, max_seconds=5)
        assert (result.bound, "gap_closed" in result.stats) == (None, False)
        assert "too wide for SCIP" in result.message


@pytest.fixture
def mislead(monkeypatch):
    """Makes SCIP solve with one more constraint on its first variable, as if a bad cut had removed the rest."""

    def cut_at(limit):
        class Misled(pyscipopt.Model):
            def optimize(self):
                self.addCons(self.getVars()[0] <= limit)
                super().optimize()

        monkeypatch.setattr(pyscipopt, "Model", Misled)

    return cut_at


# The deeper well, at x = 0.8, is beyond a cut at 0.5. The other is a local minimum, so no descent leaves it.
TWO_WELLS = "(x - 0.2)^2 * (x - 0.8)^2 - x / 100 + 1"


@pytest.mark.parametrize("start", [None, [0.2]])
def test_a_bound_that_our_search_beats_is_dropped(mislead, start):
    mislead(0.5)
    result = solve(Problem(TWO_WELLS, {"x": (0, 1)}, x0=start), "scip", seed=0)
    assert (result.bound, "gap_closed" in result.stats) == (None, False)
    assert result.x == pytest.approx([0.81], abs=0.01)
    assert "is dropped" in result.message and "convex_concave" not in result.message


def test_a_budget_that_allows_no_check_allows_no_bound(mislead):
    mislead(0.5)
    result = solve(Problem(TWO_WELLS, {"x": (0, 1)}), "scip", seed=0, max_evals=5)
    assert result.bound is None


def test_infeasible_is_believed_only_if_our_search_finds_no_point(mislead):
    assert solve(Problem("x", {"x": (0, 1)}, "x^2 >= 2"), "scip", seed=0).status == "infeasible"
    mislead(0.5)
    result = solve(Problem("x", {"x": (0, 1)}, "x^2 >= 0.64"), "scip", seed=0)
    assert (result.success, result.bound, result.fun) == (True, None, pytest.approx(0.8, abs=1e-5))


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([1e-10, 1e-13, 1e9]))
def test_two_radio_links_in_any_unit_of_power(seed, noise):
    rng = np.random.default_rng(seed)
    own, across = noise * 10 ** rng.uniform(1, 4, 2), noise * 10 ** rng.uniform(0, 3, 2)
    data = {"own": own, "across": across, "noise": noise}
    rates = "log(1 + own[0]*p / (across[0]*q + noise)) + log(1 + own[1]*q / (across[1]*p + noise))"
    problem = Problem(rates, {"p": (0, 1), "q": (0, 1)}, sense="maximize", parameters=data)
    # With two links of equal weight, each is best either off or at full power.
    best = max(problem(corner) for corner in ([0, 1], [1, 0], [1, 1]))
    result = solve(problem, "scip", seed=0, gap=1e-4)
    assert result.bound >= best
    assert (result.fun, result.bound) == pytest.approx((best, best), rel=1e-3)


@pytest.mark.parametrize("k", ["1e-12", "1e12"])
@pytest.mark.parametrize(
    ("formula", "least"),
    [
        ("log(k*x + k) - log(k) - x", np.log(3) - 2),
        ("sqrt(k*x + k) / sqrt(k) - x", np.sqrt(3) - 2),
        ("abs(k*x - k) / k + x / 2", 0.5),
        ("(k*x - k)^3 / k^3 - x", -1 - 2 / np.sqrt(27)),
        ("k / (k*x + k/2) + x", 1.5),
    ],
)
def test_units_inside_an_expression(formula, least, k):
    result = solve(Problem(formula.replace("k", k), {"x": (0, 2)}), "scip", seed=0)
    assert result.bound <= least
    assert result.stats["gap_closed"] and result.fun == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize(
    ("formula", "least"),
    [("tanh(50*x) - 2*x", -3), ("1 / (1 + exp(60*x)) + (x - 1.5)^2 + 1", 1), ("exp(x + 40)", np.exp(40))],
)
def test_huge_exponentials_cut_nothing_off(formula, least):
    result = solve(Problem(formula, {"x": (0, 2)}), "scip", seed=0)
    assert result.fun == pytest.approx(least, rel=1e-5)
    assert result.bound is None or result.bound <= least


@pytest.mark.parametrize("formula", ["1 - exp(-1e6 * (x - 0.37)^2)", "-exp(-1e5 * (x - 0.37)^2)", "tan(3 * x)"])
def test_no_bound_overlooks_a_narrow_well_or_a_pole(formula):
    problem = Problem(formula, {"x": (0, 1)})
    result = solve(problem, "scip", seed=0, max_seconds=5)
    assert result.bound is None or result.bound <= min(problem([0.37]), problem([np.pi / 6 + 1e-13]))


def test_a_small_optimum_is_closed_relative_to_itself():
    result = solve(Problem("sin(x) + 1.001", {"x": (0, 6)}), "scip", seed=0)
    assert result.stats["gap_closed"] and result.bound == pytest.approx(1e-3, rel=1e-4)


@pytest.mark.parametrize("big", [1e10, 1e20])
def test_a_big_m_is_tightened_before_scip_sees_it(big):
    problem = workbench.Problem(
        "(x - 3)^2 + 3*z", {"x": (0, 10), "z": (0, 1)}, f"x <= {big} * z", integrality=[False, True]
    )
    result = workbench.solve(problem, "scip", seed=0)
    assert (result.fun, result.bound) == (pytest.approx(3), pytest.approx(3, rel=1e-4))
