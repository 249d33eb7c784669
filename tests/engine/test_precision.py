import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from workbench import Problem, Run, minimize

ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]
HESSIAN = 2 * ROTATION.T @ np.diag(np.logspace(0, 2, 4)) @ ROTATION
BOTTOM = np.array([0.3, -1.0, 1.7, 0.5])
BOX = [(-5, 5)] * 4
# Each with the standard deviation of its error near 100.
SPOILERS = {
    "printed": (lambda value, rng: float(f"{value:g}"), 3e-4),
    "float32": (lambda value, rng: float(np.float32(value)), 5e-6),
    "printed, then scaled": (lambda value, rng: np.pi * float(f"{value / np.pi:g}"), 1e-4),
    "random": (lambda value, rng: value * (1 + 1e-6 * rng.normal()), 1e-4),
    "cancelled": (lambda value, rng: (1e10 + value) - 1e10, 5e-7),
}


def bowl(x):
    return 100 + (x - BOTTOM) @ HESSIAN @ (x - BOTTOM) / 2


def spoilt(name):
    rng = np.random.default_rng(1)
    return lambda x: SPOILERS[name][0](bowl(x), rng)


@given(st.sampled_from(list(SPOILERS)), st.integers(0, 1000))
def test_the_noise_is_measured_and_the_gradient_survives_it(name, seed):
    run, x = Run(Problem(spoilt(name), BOX)), BOTTOM + 0.3 * np.random.default_rng(seed).normal(size=4)
    assert run.gradient(x) == pytest.approx(HESSIAN @ (x - BOTTOM), abs=0.5)
    # The first few values may fit float32 by chance.
    run.gradient(BOTTOM)
    assert 1 / 20 < run.noise(100) / SPOILERS[name][1] < 20


def test_an_exact_objective_pays_two_calls_once():
    run = Run(Problem(bowl, BOX))
    for x in np.random.default_rng(0).uniform(-5, 5, (10, 4)):
        run.gradient(x)
    assert (run.nfev, run.noise(100)) == (10 * 5 + 2, 0)


@pytest.mark.parametrize("objective", [lambda x: float(x[0] > 1e-8), lambda x: np.floor(x[0] + 0.5), lambda x: 100.25])
def test_a_jump_or_a_plateau_is_not_noise(objective):
    run = Run(Problem(objective, BOX))
    run.gradient(np.zeros(4))
    assert run.noise(1) == 0


@pytest.mark.parametrize(
    "term",
    [np.log, np.sqrt, np.reciprocal, lambda x: x * np.log(x), lambda x: abs(x - 1e-7), lambda x: abs(x - 3e-7) ** 0.5],
)
@pytest.mark.parametrize(("low", "high"), [(1e-9, 10), (1e-7, 10), (1e-9, 1e3), (1e-14, 1)])
def test_a_pole_or_a_kink_is_not_noise(term, low, high):
    run = Run(Problem(lambda x: np.sum(term(x) + np.pi * x), [(low, high)] * 3))
    run.gradient(np.full(3, low))
    assert run.noise(1) == 0


def test_a_logarithm_at_a_bound_does_not_stop_the_search():
    result = minimize(lambda x: np.sum(x - np.log(x)), [(1e-9, None)] * 6, seed=0)
    assert (result.fun, "noise" in result.stats) == (pytest.approx(6), False)


def test_noise_that_was_only_local_is_forgotten():
    rng = np.random.default_rng(0)
    run = Run(Problem(lambda x: bowl(x) + (x[0] < 0) * rng.normal(), BOX))
    run.gradient(-np.ones(4))
    assert run.noise(100) > 0
    for x in rng.uniform(1, 2, (40, 4)):
        run.gradient(x)
    assert run.noise(100) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", SPOILERS)
@pytest.mark.parametrize("rows", [(), LinearConstraint([[1, 1, 1, 1]], 1.5, 1.5)])
@pytest.mark.parametrize("method", ["auto", {"name": "multistart", "stopping": {"iterations": 8}}])
def test_one_basin_is_one_minimum(name, rows, method):
    result = minimize(spoilt(name), BOX, constraints=rows, method=method, seed=0)
    assert (bowl(result.x), len(result.minima)) == (pytest.approx(100, abs=0.01), 1)
    assert "precise to about" in result.message or (name == "random" and "noisy, by about" in result.message)


def test_a_function_computed_in_float32_has_one_minimum():
    def single(x):
        return np.sum((x.astype(np.float32) - np.float32(0.3)) ** 2) + np.float32(1)

    result = minimize(single, [(-2, 3)] * 10, method="multistart", stopping={"iterations": 10}, seed=0)
    assert (result.fun, len(result.minima)) == (pytest.approx(1, abs=1e-6), 1)
