"""Fits under nonlinear constraints and with integers, against SciPy's solvers and brute force."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import NonlinearConstraint

import workbench
from workbench import Problem, SumOfSquares
from workbench_plugins.solvers.least_squares.local import GaussNewton

pytestmark = pytest.mark.filterwarnings("error")
T = np.linspace(0, 10, 40)
NOISE = np.random.default_rng(0).normal(0, 0.05, 40)
BOUNDS = [(0, 100), (0.01, 100), (-10, 10)]


def decay(t, height, tau, floor):
    return height * np.exp(-t / tau) + floor


Y = decay(T, 3, 2.4, 0.5) + NOISE
FUNCTION = SumOfSquares(lambda x: decay(T, *x) - Y)
FORMULA = "sum((x[0]*exp(-t/x[1]) + x[2] - y)^2)"


def stated(objective, constraints=(), **options):
    return Problem(objective, BOUNDS, constraints, parameters={"t": T, "y": Y}, **options)


def area(lower=-np.inf, upper=np.inf, **options):
    return NonlinearConstraint(lambda x: x[0] * x[1], lower, upper, **options)


def by_slsqp(constraint):
    return optimize.minimize(FUNCTION, [3, 2, 0], method="SLSQP", bounds=BOUNDS, constraints=constraint, tol=1e-14)


@pytest.mark.parametrize(("objective", "loose"), [(FUNCTION, area(upper=50)), (FORMULA, "x[0]*x[1] <= 50")])
def test_an_inactive_constraint_changes_neither_the_fit_nor_its_cost_much(objective, loose):
    free, result = (workbench.solve(stated(objective, each), seed=0) for each in ((), loose))
    assert (result.x, result.stderr) == (pytest.approx(free.x, rel=1e-6), pytest.approx(free.stderr, rel=1e-4))
    assert (result.stats["found_by"], result.nfev < 2 * free.nfev) == ("global_fit", True)


@pytest.mark.slow
@pytest.mark.parametrize("objective", [FUNCTION, FORMULA])
@pytest.mark.parametrize("constraint", [area(upper=4), area(lower=12), area(5, 5)])
def test_an_active_constraint_gives_slsqps_fit(objective, constraint):
    result, expected = workbench.solve(stated(objective, constraint), "global_fit", seed=0), by_slsqp(constraint)
    assert (result.fun, result.x) == (pytest.approx(expected.fun, rel=1e-6), pytest.approx(expected.x, rel=1e-3))
    assert all(constraint.lb - 1e-6 <= each["x"][0] * each["x"][1] <= constraint.ub + 1e-6 for each in result.minima)


@pytest.mark.slow
@pytest.mark.parametrize("is_kept", [False, True])
@pytest.mark.parametrize("budget", [None, 1000])
def test_auto_leads_with_the_fits_method_unless_the_constraint_is_kept(is_kept, budget):
    result = workbench.solve(stated(FUNCTION, area(upper=4, keep_feasible=is_kept)), seed=0, max_evals=budget)
    assert result.fun == pytest.approx(by_slsqp(area(upper=4)).fun, rel=1e-5)
    assert (result.stats["found_by"] == "global_fit") != is_kept


def test_a_linear_model_is_optimal_only_where_no_constraint_binds():
    angles = np.linspace(0, 2 * np.pi, 100_000)
    on_circle = np.column_stack([2 + np.cos(angles), 1 + np.sin(angles)])
    y = 2 * T + 1 + NOISE
    inside, outside = (
        workbench.minimize(
            "sum((a*t + b - y)^2)",
            dict.fromkeys("ab", (None, None)),
            constraints=f"(a - 2)^2 + (b - 1)^2 {side} 1",
            parameters={"t": T, "y": y},
            method="global_fit",
            seed=0,
        )
        for side in ("<=", ">=")
    )
    assert (inside.x, inside.stats["is_global"]) == (pytest.approx(np.polyfit(T, y, 1)), True)
    assert outside.fun == pytest.approx(((on_circle @ [T, T**0] - y) ** 2).sum(axis=1).min(), rel=1e-5)
    assert "is_global" not in outside.stats


def test_constraints_that_nothing_meets_are_told():
    result = workbench.solve(stated(FUNCTION, area(upper=-1)), "global_fit", seed=0, max_evals=300)
    assert (result.success, result.status, result.minima) == (False, "infeasible", [])


@pytest.mark.slow
def test_curve_fit_takes_an_integer_and_a_nonlinear_constraint():
    def at(tau, most):
        return optimize.lsq_linear(np.c_[np.exp(-T / tau), T**0], Y, ([0, -10], [most / tau, 10]), method="bvls")

    for most, constraints in ((1e4, ()), (5, area(upper=5))):
        tau = min(range(1, 101), key=lambda tau, most=most: at(tau, most).cost)
        bounds = np.transpose(BOUNDS)
        popt, pcov = workbench.curve_fit(decay, T, Y, bounds=bounds, integrality=[0, 1, 0], constraints=constraints)
        assert popt == pytest.approx(np.insert(at(tau, most).x, 1, tau), rel=1e-5)
        columns = np.c_[np.exp(-T / tau), T**0]
        expected = np.linalg.inv(columns.T @ columns) * 2 * at(tau, most).cost / 38
        assert (pcov[::2, ::2], pcov[1].any()) == (pytest.approx(expected, rel=1e-3), False)


@pytest.mark.slow
@pytest.mark.parametrize("constraints", [(), "x[0] + x[1] <= 9"])
def test_coupled_integers_give_the_best_of_all_assignments(constraints):
    y = 13.4 * np.sqrt(T) - 2.6 * T + 0.7 + NOISE
    pairs = [pair for pair in product(range(-20, 21), repeat=2) if not constraints or sum(pair) <= 9]
    objective = SumOfSquares(lambda x: x[0] * np.sqrt(T) + x[1] * T + x[2] - y)
    problem = Problem(objective, [(-20, 20)] * 2 + [(None, None)], constraints, integrality=[1, 1, 0])
    result = workbench.solve(problem, "global_fit", seed=0, max_evals=600)
    assert result.fun == pytest.approx(min(40 * np.var(a * np.sqrt(T) + b * T - y) for a, b in pairs))


def test_it_ends_when_few_integers_are_all_there_is():
    result = workbench.minimize(
        SumOfSquares(lambda x: x - [0.8, 2.3]),
        [(0, 3)] * 2,
        integrality=True,
        method="global_fit",
        max_evals=99,
        seed=0,
    )
    assert (result.x.tolist(), result.status) == ([1, 2], "converged")


def test_the_local_searcher_takes_both():
    searcher, constraint = GaussNewton(), area(upper=4)
    end = searcher.minimize(workbench.Run(stated(FUNCTION, constraint)), np.array([5.0, 5, 0]))
    assert (end.value, end.minimum) == (pytest.approx(by_slsqp(constraint).fun, rel=1e-6), True)
    end = searcher.minimize(workbench.Run(stated(FUNCTION, integrality=[0, 1, 0])), np.array([1.0, 40.3, 0]))
    tau = min(range(1, 101), key=lambda tau: np.linalg.lstsq(np.c_[np.exp(-T / tau), T**0], Y)[1][0])
    assert end.x[1] == tau
