"""Answers under nonlinear constraints, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der

import workbench
from workbench import InputError, Problem, minimize, solve
from workbench_plugins.lab.conformance.cases import Watched

BOX, OPEN = [(-2, 2)] * 2, [(None, None)] * 2
ON_THE_CIRCLE = -math.sqrt(2)
BRIEF = {"seed": 0, "max_evals": 300}


def squared(x):
    return x @ x


def disc(function=squared, upper=1, **options):
    return NonlinearConstraint(function, -np.inf, upper, **options)


def six_digits(function):
    return lambda x: float(f"{function(x):g}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": BOX, "constraints": {"type": "ineq", "fun": lambda x, r: r - x @ x, "args": (1,)}},
        {"bounds": BOX, "constraints": {"type": "eq", "fun": lambda x: x @ x - 1, "jac": lambda x: 2 * x}},
        {"bounds": BOX, "constraints": NonlinearConstraint(lambda x: [x @ x, x[0]], [0.5, -np.inf], [1, 1])},
        {"bounds": BOX, "constraints": "0.5 <= x[0]^2 + x[1]^2 <= 1"},
        {"bounds": BOX, "constraints": disc(lambda x: (x**2).sum(axis=0)), "vectorized": True},
        {"bounds": BOX, "constraints": disc(lambda x: [x @ x, x[0]] if x[0] < 0 else math.nan)},
        {"bounds": BOX, "constraints": disc(lambda x: x @ x if x[0] < 0 else 1e20)},
        {"bounds": BOX, "constraints": disc(six_digits(squared))},
        {"bounds": BOX, "constraints": NonlinearConstraint(lambda x: np.float32(0.7 * x @ x), 0.7, 0.7)},
        {"bounds": [(-1e20, 1e20)] * 2, "constraints": disc()},
        {"x0": [3, 3], "constraints": NonlinearConstraint(squared, 1, 1)},
    ],
)
def test_every_way_to_state_the_circle(arguments):
    result = minimize(lambda x: x[0] + x[1], **arguments, **BRIEF)
    assert (result.success, result.fun) == (True, pytest.approx(ON_THE_CIRCLE, abs=2e-5))
    assert result.maxcv <= 1e-6


@settings(max_examples=25)
@given(st.lists(st.integers(-12, 12), min_size=4, max_size=4), st.booleans(), st.integers(0, 99))
def test_the_units_of_variables_values_and_constraints_do_not_matter(powers, is_equality, seed):
    value_unit, constraint_unit, *units = 10.0 ** np.array(powers)
    circle = NonlinearConstraint(lambda x: constraint_unit * (squared(x / units) - 1), 0 if is_equality else -np.inf, 0)
    bounds = np.outer(units, [-2, 2])
    result = minimize(
        lambda x: value_unit * (x / units).sum(), bounds, constraints=circle, seed=seed, target=-1.41421 * value_unit
    )
    assert result.fun / value_unit == pytest.approx(ON_THE_CIRCLE, abs=1e-5)
    assert squared(result.x / units) == pytest.approx(1, abs=1e-5)


def test_a_tiny_circle_with_no_bounds_is_not_taken_for_met_from_afar():
    result = minimize("x[0] + x[1]", OPEN, constraints="x[0]^2 + x[1]^2 <= 1e-18", **BRIEF)
    assert squared(result.x) <= 1.0001e-18 or not result.success


def test_a_variable_that_rows_pin_does_not_loosen_the_tolerance():
    """Its slope by differences is mere rounding, and once passed for the size of the constraint's terms."""
    rows = ["a + b == 60", "c == a + b + 20", "d + e == c + f"]
    bounds = dict.fromkeys("abcdef", (0, 1e6))
    problem = Problem("d + f", bounds, [*rows, "d*a == 400*b + 1"], black_box=True)
    result = solve(problem, **BRIEF)
    a, b, _, d, *_ = result.x
    assert d * a == pytest.approx(400 * b + 1, abs=1e-6)
    assert result.fun == pytest.approx(1 / 60)


def test_exact_derivatives_spare_the_differences():
    arguments = {"bounds": BOX, "seed": 0, "target": 0.045675}
    exact = minimize(rosen, jac=rosen_der, constraints=disc(jac=lambda x: 2 * x), **arguments)
    differenced = minimize(rosen, constraints=disc(), **arguments)
    assert (exact.status, differenced.status) == ("target", "target")
    assert exact.nfev < differenced.nfev


def test_a_kept_constraint_guards_the_objective_and_is_still_reached():
    ball = disc(keep_feasible=True)
    result = minimize(lambda x: x.sum() + 0 * math.sqrt(1 - x @ x), [(-5, 9)] * 6, constraints=ball, seed=0)
    assert result.fun == pytest.approx(-math.sqrt(6), abs=1e-6)
    assert "nonfinite" not in result.stats


def test_a_rugged_objective_gets_the_portfolio():
    def rastrigin(x):
        return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))

    assert minimize(rastrigin, [(-4, 6)] * 4, constraints=disc(upper=30), seed=0, target=1e-6).status == "target"


def test_the_least_violating_point_comes_with_the_names_of_what_it_misses():
    def other(x):
        return squared(x - [3, 0])

    result = minimize(sum, [(-5, 5)] * 2, constraints=[disc(), disc(other), "x[0] * x[1] <= 9"], seed=0, max_evals=2500)
    assert (result.success, result.status, result.maxcv) == (False, "infeasible", pytest.approx(1.25, abs=1e-3))
    assert ("constraint 1 (squared)" in result.message, "constraint 2 (other)" in result.message) == (True, True)
    assert "constraint 3" not in result.message


def test_a_fall_along_a_curved_side_is_unbounded():
    assert minimize("-x[0]", OPEN, constraints="x[1] >= x[0]^2", seed=0).status == "unbounded"


@pytest.mark.parametrize(
    ("objective", "constraint"),
    [
        ("x[1]", "x[0]*x[1] >= 1"),
        ("x[1]", "x[0]^2*x[1] >= 1"),
        (lambda x: x[1], NonlinearConstraint(np.prod, 1, np.inf)),
    ],
)
def test_an_infimum_at_the_end_of_a_hyperbola_is_unattained(objective, constraint):
    result = minimize(objective, [(0, None)] * 2, constraints=constraint, seed=0, max_evals=1500)
    assert (result.status, result.success) == ("unattained", False)


def test_a_minimum_far_along_a_hyperbola_is_not_leapt_over():
    result = minimize("x[1] + 1e-18*x[0]", [(0, None)] * 2, constraints="x[0]*x[1] >= 1", seed=0, max_evals=1500)
    assert result.success
    assert result.fun == pytest.approx(2e-9, rel=0.1, abs=0)


def test_a_large_sparse_formula_goes_to_ipopt():
    result = minimize("sum((x - 2)^2)", [(-5, 5)] * 400, constraints="x[:-1]^2 + x[1:]^2 <= 1", seed=0, max_evals=4)
    assert result.fun == pytest.approx(400 * (2 - math.sqrt(0.5)) ** 2, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ihrls", "dmihrls_bayesian", "spfw", "palo", "dinkelbach"])
@pytest.mark.parametrize("polish", ["sqp", None])
def test_all_five_papers_run_under_constraints(method, polish):
    """The least of y / x on a circle around (2, 2) is where a tangent passes through the origin."""
    problem = Problem("y / x", {"x": (0.5, 4), "y": (0, 4)}, "(x - 2)^2 + (y - 2)^2 == 1")
    with pytest.raises(InputError, match=r"method=augmented_lagrangian method\.method="):
        solve(problem, method)
    result = solve(
        problem, {"name": "augmented_lagrangian", "method": method, "polish": polish}, seed=0, max_evals=2000
    )
    assert result.fun == pytest.approx((4 - math.sqrt(7)) / 3, abs=1e-6 if polish else 2e-2)
    assert result.maxcv <= 1e-6


def test_the_refusal_names_wrappers_that_work():
    with pytest.raises(InputError, match="nonlinear constraints and does not take integer") as refused:
        solve("pressure_vessel_integer", "ihr")
    spec = eval(str(refused.value).partition("in Python method=")[2])
    assert solve("pressure_vessel_integer", spec, **BRIEF).success


@pytest.mark.parametrize("name", ["pressure_vessel", "pressure_vessel_integer", "tension_spring"])
@pytest.mark.parametrize("black_box", [False, True])
def test_the_design_problems(name, black_box):
    problem = workbench.load_problem(name, black_box=black_box)
    result = solve(problem, seed=0, target=problem.optimum * (1 + 1e-7))
    assert result.fun == pytest.approx(problem.optimum, rel=1e-7)


def test_a_function_that_changes_its_argument_harms_nothing():
    def spoiling(x):
        value, x[:] = x @ x, 99
        return value

    objective = Watched(sum)
    assert minimize(objective, BOX, constraints=disc(spoiling), **BRIEF).fun == pytest.approx(ON_THE_CIRCLE)
    assert np.abs(objective.points).max() <= 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_constraint_that_opposes_a_bound_holds_no_other_variable(seed, unit):
    """A weight is 0 or at least 0.1. With two at 0, the others are in inverse proportion to their risks."""
    rng = np.random.default_rng(seed)
    risks, start = rng.uniform(1, 2, 5), np.append([0, 0], 0.1 + 0.7 * rng.dirichlet(np.ones(3)))
    constraints = [
        LinearConstraint(np.ones(5), unit, unit),
        NonlinearConstraint(lambda w: w * (w - 0.1 * unit), 0, np.inf),
    ]
    method = {"name": "constrained_search", "stopping": {"name": "iterations", "iterations": 1}}
    result = minimize(
        lambda w: risks @ w**2, [(0, unit)] * 5, constraints=constraints, x0=unit * start, method=method, seed=0
    )
    assert result.fun / unit**2 == pytest.approx(1 / np.sum(1 / risks[2:]), rel=1e-8)


def test_lbfgsb_is_still_taken_beside_linear_rows():
    options = {"method": "constrained_search", "local_search": "lbfgsb", "seed": 0, "max_evals": 60}
    result = workbench.minimize("(x[0] - 1)^2 + x[1]^2", [(-2, 2)] * 2, constraints="x[0] + x[1] <= 2", **options)
    assert result.fun == pytest.approx(0, abs=1e-6)
