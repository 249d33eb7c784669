"""The searches for dear functions, and how the budget and the landscape decide the plan."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from workbench import minimize
from workbench_plugins.solvers.auto.models.surrogate import predicted
from workbench_plugins.solvers.auto.models.trust_step import trust_step

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def ellipsoid(n, seed=0):
    rng = np.random.default_rng(seed)
    matrix, center = np.linalg.qr(rng.normal(size=(n, n)))[0] * np.logspace(0, 1, n), rng.uniform(-2, 2, n)
    return lambda x: float(np.sum(((x - center) @ matrix) ** 2))


def median_value(function, bounds, **arguments):
    return np.median([minimize(function, bounds, seed=seed, **arguments).fun for seed in range(5)])


@settings(max_examples=40)
@given(seed=st.integers(0, 10_000), n=st.integers(1, 5))
def test_a_trust_step_is_as_low_as_any_sampled_point_of_the_ball(seed, n):
    rng = np.random.default_rng(seed)
    gradient, hessian = rng.normal(size=n), rng.normal(size=(n, n))
    hessian += hessian.T
    step = trust_step(gradient, hessian, np.zeros((0, n)), np.zeros(0))
    sample = rng.normal(size=(3000, n))
    sample *= rng.random((3000, 1)) ** (1 / n) / np.linalg.norm(sample, axis=1, keepdims=True)
    lowest = (sample @ gradient + 0.5 * np.vecdot(sample @ hessian, sample)).min()
    # The length is sought to a tenth of the radius.
    assert np.linalg.norm(step) <= 1.1
    assert step @ gradient + 0.5 * step @ hessian @ step <= 0.9**2 * min(lowest, 0)


def test_the_surrogate_ranks_new_points_despite_a_penalty_among_the_known_ones():
    rng, function = np.random.default_rng(0), ellipsoid(3)
    known, wanted = rng.normal(size=(60, 3)), rng.normal(size=(30, 3))
    values = np.array([function(x) for x in known])
    values[values.argmax()] *= 100
    ranks = predicted(known, values, wanted).argsort().argsort()
    assert np.corrcoef(ranks, np.argsort([function(x) for x in wanted]).argsort())[0, 1] > 0.8


@pytest.mark.parametrize(
    ("method", "calls", "tolerance"),
    [("trust_region", 300, 1e-6), ("surrogate_cma", 800, 1e-4), ("lshade", 4000, 1e-4)],
)
def test_each_agrees_with_slsqp_on_a_polytope_with_an_equality(method, calls, tolerance):
    function, bounds = ellipsoid(5), [(-1, 3)] * 5
    rows = [optimize.LinearConstraint([[1] * 5], 2, 2), optimize.LinearConstraint([[1, -1, 2, 0, 0]], ub=-1)]
    exact = optimize.minimize(function, np.zeros(5), bounds=bounds, constraints=rows, method="SLSQP", tol=1e-12).fun
    result = minimize(function, bounds, constraints=rows, method=method, seed=0, max_evals=calls)
    assert result.fun == pytest.approx(exact, rel=tolerance)
    assert "outside" not in result.stats


def test_the_trust_region_needs_fewer_calls_than_a_descent_by_differences():
    function, bounds = ellipsoid(10), [(-5, 5)] * 10
    by_models, by_differences = (
        median_value(function, bounds, method=name, max_evals=120) for name in ("trust_region", "basin_search")
    )
    assert by_models < by_differences


def test_a_small_budget_on_a_rugged_bowl_is_not_spent_in_the_nearest_ripple():
    smooth, rotation = ellipsoid(6), np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6)))[0]

    def rugged(x):
        return smooth(x) + 20 * np.sum(1 - np.cos(40 * rotation @ x))

    bounds = [(-5, 5)] * 6
    descents = median_value(rugged, bounds, method="basin_search", max_evals=300)
    assert median_value(rugged, bounds, max_evals=300) < 0.7 * descents


@pytest.mark.parametrize("bounds", [[(-10, 10)] * 200, None])
def test_a_logistic_regression_costs_a_few_local_searches(bounds):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(600, 200))
    features *= np.sign(features @ rng.normal(size=200) / 10 + rng.normal(size=600))[:, None]

    def loss(weights):
        margins = features @ weights
        gradient = 2e-3 * weights - special.expit(-margins) @ features / 600
        return np.logaddexp(0, -margins).mean() + 1e-3 * weights @ weights, gradient

    local = optimize.minimize(loss, np.zeros(200), jac=True, bounds=bounds, method="L-BFGS-B", tol=1e-13)
    result = minimize(loss, bounds, x0=np.zeros(200), jac=True, seed=0)
    assert result.fun == pytest.approx(local.fun, rel=1e-9)
    # With no bounds, finding the region takes two calls for each variable.
    assert result.nfev < 15 * local.nfev + 2 * 200 * (bounds is None)


def test_a_bowl_whose_least_value_is_zero_looks_convex():
    assert "one smooth basin" in minimize(ellipsoid(5), [(-5, 5)] * 5, seed=0).message


@pytest.mark.parametrize("method", ["trust_region", "surrogate_cma", "lshade"])
def test_huge_values_overflow_no_model(method):
    function = ellipsoid(3)
    assert minimize(lambda x: 1e200 * function(x), [(-5, 5)] * 3, method=method, seed=0, max_evals=1500).fun < 1e197


@pytest.mark.parametrize("max_evals", [10, 60, 200])
@pytest.mark.parametrize("x0", [None, [1, 1, 1]])
def test_a_start_at_the_minimum_does_not_make_a_function_flat(max_evals, x0):
    result = minimize(lambda x: np.sum((x - 1) ** 2), [(-2, 4)] * 3, x0=x0, max_evals=max_evals, seed=0)
    assert "flat" not in result.message


def test_a_constant_is_called_flat():
    assert "flat" in minimize(lambda x: 1.0, [(-2, 4)] * 3, seed=0).message
