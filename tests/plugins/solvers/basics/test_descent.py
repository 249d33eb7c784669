import numpy as np
import pytest
from scipy import optimize

import workbench
from workbench import InputError, Problem, minimize, solve

FREE = (None, None)


def test_it_stays_in_the_basin_of_its_start():
    result = minimize(lambda x: (x[0] ** 2 - 1) ** 2 + 0.3 * x[0], [(-3, 3)], x0=[1.2], method="local")
    assert result.x == pytest.approx([np.roots([4, 0, -4, 0.3]).max()], abs=1e-6)
    assert (result.status, result.nit, len(result.minima)) == ("converged", 1, 1)


def test_with_no_start_it_leaves_a_saddle_in_the_middle_and_needs_no_seed():
    first, second = (solve("camel", "local", seed=seed) for seed in (0, 1))
    assert first.fun < -0.2
    assert first.digest == second.digest


def test_it_takes_about_the_calls_of_lbfgsb():
    start = np.tile([-1.2, 1.0], 25)
    ours = minimize(optimize.rosen, x0=start, jac=optimize.rosen_der, method="local")
    theirs = optimize.minimize(optimize.rosen, start, jac=optimize.rosen_der, method="L-BFGS-B")
    assert ours.nfev <= 1.5 * theirs.nfev
    assert ours.fun <= theirs.fun + 1e-9


@pytest.mark.parametrize(
    ("formula", "bounds", "constraints", "x0", "answer"),
    [
        ("(x[0] - 300)^2 + (x[1] + 0.01)^2", [FREE] * 2, (), None, [300, -0.01]),
        ("(x[0] - 3)^2 + (x[1] - 2)^2", [(-1e9, 1e9)] * 2, (), None, [3, 2]),
        ("exp(40 * x[0]) - x[0] + (x[1] - 1)^2", [(-1, 2), (-5, 5)], (), [2, 4], [-np.log(40) / 40, 1]),
        ("(x[0] - 1)^2 + (x[1] - 2)^2", [FREE] * 2, "x[0] + x[1] == 1", None, [0, 1]),
        ("x[0] + x[1]", [FREE] * 2, "x @ x <= 2", [3, 0], [-1, -1]),
        ("x[0] - 2 * log(x[0] - 5) + x[1]^2", [FREE] * 2, (), None, [7, 0]),
        ("exp(40 * x[0]) - x[0]", [(-1, 2)], (), [2], [-np.log(40) / 40]),
        ("1e10 * max(x[0], 0)^2 + (x[0] + 2)^2", [(-5, 5)], (), [4], [-2]),
        ("abs(x[0] - 1) + 10 * abs(x[1] - x[0]^2)", [FREE] * 2, (), [-1, 2], [1, 1]),
        ("max(x[0] + 2 * x[1], -x[0], -x[1])", [(-4, 5)] * 2, "x[0] + x[1] <= 6", [3, 2], [0, 0]),
    ],
)
@pytest.mark.parametrize("black_box", [False, True])
def test_the_searcher_suits_the_problem(formula, bounds, constraints, x0, answer, black_box):
    result = solve(Problem(formula, bounds, constraints, x0=x0, black_box=black_box), "local", seed=0)
    assert result.success, result.message
    assert result.x == pytest.approx(answer, abs=1e-4, rel=1e-5)


@pytest.mark.parametrize("far", [2e3, 2e6])
def test_a_variable_whose_unit_dwarfs_its_start_is_not_left_behind(far):
    result = minimize(lambda x: 4 * (x[0] / far - 1) ** 2 + (1e5 * x[1] - 3) ** 2, x0=[1, 1], method="local")
    # The error of the steep variable's differences drowns the other's slope, so only the probes, of 1%, place that.
    assert result.x == pytest.approx([far, 3e-5], rel=1e-2)


def test_a_false_gradient_does_not_pass_for_a_minimum():
    few, many = (minimize(lambda x: x @ x, x0=np.ones(n), jac=lambda x: -2 * x, method="local") for n in (2, 30))
    assert (few.fun, many.status) == (pytest.approx(0, abs=1e-8), "unresolved")


@pytest.mark.parametrize("formula", ["sum(x^4)", "sum(x)^2", "sum(max(x, 0)^2)", "1e9 + x @ x", "sum(exp(x) - x)"])
@pytest.mark.parametrize("black_box", [False, True])
def test_a_flat_minimum_is_no_stall(formula, black_box):
    result = solve(Problem(formula, [(-3, 4)] * 25, x0=np.linspace(-1, 2, 25), black_box=black_box), "local")
    assert result.success, result.message


def test_a_start_at_the_minimum_is_a_success():
    first = minimize(optimize.rosen, x0=np.zeros(25), jac=optimize.rosen_der, method="local")
    assert minimize(optimize.rosen, x0=first.x, method="local").success


@pytest.mark.parametrize("searcher", ["nelder_mead", "frank_wolfe", {"name": "dual_annealing", "maxiter": 3}])
@pytest.mark.parametrize("bounds", [FREE, (-1e9, 1e9)])
def test_a_searcher_that_needs_bounds_is_followed_by_a_box(searcher, bounds):
    result = minimize("(x[0] - 70)^2", [bounds], x0=[0], method="local", local_search=searcher, seed=0)
    assert (result.success, result.x[0]) == (True, pytest.approx(70, abs=1e-2))


def test_a_fit_from_a_good_start_is_scipys():
    def decay(t, a, k, c):
        return a * np.exp(-k * t) + c

    t = np.linspace(0, 4, 50)
    data = t, decay(t, 2.5, 1.3, 0.5) + 0.05 * np.random.default_rng(0).normal(size=50), [2, 1, 0.3]
    ours, theirs = (
        workbench.curve_fit(decay, *data, method="local", full_output=True),
        optimize.curve_fit(decay, *data, full_output=True),
    )
    assert ours[0] == pytest.approx(theirs[0], rel=1e-5)
    assert ours[1] == pytest.approx(theirs[1], rel=1e-3)
    assert ours[2]["nfev"] <= 2 * theirs[2]["nfev"]


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["x[0]", "-log(x[0])", "exp(-x[0])", "1 / x[0]", "-x[0]^2"])
def test_a_fall_without_end_is_no_success(formula):
    bounds = [FREE if formula == "x[0]" else (0.5, None), FREE]
    result = solve(Problem(f"{formula} + x[1]^2", bounds, x0=[1, 0]), "local")
    assert result.status in ("unbounded", "unattained"), result.message


def test_a_descent_that_is_cut_short_is_no_success():
    result = minimize(optimize.rosen, x0=[-1.2, 1, 0], method="local", local_search={"name": "lbfgsb", "iterations": 2})
    assert (result.success, result.status, result.minima) == (False, "unresolved", [])


@pytest.mark.parametrize("searcher", ["lbfgsb", "slsqp", "quasi_newton"])
def test_a_named_searcher_that_stalls_at_a_kink_is_no_success(searcher):
    result = minimize(
        "abs(x[0] - 1) + 10 * abs(x[1] - x[0]^2)", [(-3, 3)] * 2, x0=[-1, 2], method="local", local_search=searcher
    )
    assert result.status == "unresolved" or result.fun < 1e-5


def test_a_searcher_that_would_ignore_the_constraints_is_refused():
    with pytest.raises(InputError, match="lbfgsb does not take nonlinear constraints; use local_search=sqp"):
        solve(Problem("x[0]", [(-2, 2)] * 2, "x @ x <= 1"), "local", local_search="lbfgsb")
