"""Fits with no starting guess. The right answer is where SciPy's descent from the true parameters ends."""

import math
import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeWarning, least_squares

import workbench
from workbench import Problem, Run, SumOfSquares
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.linearity import Linearity
from workbench_plugins.solvers.least_squares.projection import Model

pytestmark = pytest.mark.filterwarnings("error")
OPEN = (None, None)


def simulated(model, t, truth, noise):
    """The residuals as a function, the data, and the best fit."""

    def curve(x):
        return eval(model, vars(np).copy(), {"x": x, "t": t})

    y = curve(truth) + np.random.default_rng(0).normal(0, noise, len(t))
    best = least_squares(lambda u: curve(u * truth) - y, np.ones(len(truth)), xtol=1e-14, ftol=1e-14, gtol=1e-14)
    return (lambda x: curve(x) - y), y, best.x * truth


def formula(model, t, y, bounds, **options):
    return Problem(f"sum(({model} - y)^2)", bounds, parameters={"t": t, "y": y}, **options)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["formula", "function"])
@pytest.mark.parametrize(
    ("model", "t", "truth", "noise", "bounds"),
    [
        ("x[0]*exp(x[1]/(t + x[2]))", np.linspace(50, 125, 16), [0.02, 4000, 250], 1.0, [(1e-5, 1e7)] * 3),
        ("x[0]/(1 + (t/x[1])**x[2])", np.r_[0, np.geomspace(1e-9, 1e-4, 15)], [90, 3e-7, 0.8], 1.0, [(0, None)] * 3),
        ("x[0]*exp(-((t - x[1])/x[2])**2)", np.linspace(400, 500, 60), [2, 471, 3], 0.05, [(0.01, 1e4)] * 3),
    ],
)
def test_it_finds_the_fit_among_many_decades(model, t, truth, noise, bounds, form):
    residuals, y, best = simulated(model, t, np.array(truth, float), noise)
    problem = formula(model, t, y, bounds) if form == "formula" else Problem(SumOfSquares(residuals), bounds)
    result = workbench.solve(problem, "global_fit", seed=0)
    assert result.x == pytest.approx(best, rel=1e-4)
    assert result.minima[0]["fun"] == pytest.approx(result.fun)


def test_overlapping_peaks_are_parted():
    model, t = "x[0]*exp(-((t - x[1])/x[2])**2) + x[3]*exp(-((t - x[4])/x[5])**2)", np.linspace(0, 100, 120)
    residuals, y, best = simulated(model, t, np.array([9.0, 44, 9, 6, 58, 8]), 0.1)
    result = workbench.solve(
        formula(model, t, y, [(0, 1e4)] * 6), seed=0, target=residuals(best) @ residuals(best) * 1.001
    )
    assert result.status == "target"


@pytest.mark.slow
@pytest.mark.parametrize("start", [0.0, 0.7])
@pytest.mark.parametrize(
    ("model", "truth"),
    [("x[0]*sin(x[1]*t + x[2])", [2, 2.3, 0.5]), ("x[0]*sin(2*pi*t/x[1]) + x[2]*cos(2*pi*t/x[1])", [2, 2.7, 1])],
)
def test_a_wave_is_not_given_an_alias(model, truth, start):
    t = np.linspace(start, 20, 50)
    _, y, best = simulated(model, t, np.array(truth, float), 0.2)
    for seed in range(3):
        assert abs(workbench.solve(formula(model, t, y, [OPEN] * 3), seed=seed).x[1]) == pytest.approx(best[1])


def test_a_good_start_keeps_its_own_among_equal_fits():
    model, t = "x[0]*exp(-x[1]*t) + x[2]*exp(-x[3]*t)", np.linspace(0, 30, 50)
    residuals, _, best = simulated(model, t, np.array([5, 1, 2, 0.1]), 0.02)
    for order in ([0, 1, 2, 3], [2, 3, 0, 1]):
        result = workbench.minimize(SumOfSquares(residuals), x0=1.2 * best[order], seed=0)
        assert result.x == pytest.approx(best[order], rel=1e-5)


def test_a_rate_equation_with_few_digits():
    t = np.linspace(0.5, 8, 12)

    def curve(p):
        return solve_ivp(lambda _, u: p[0] * u * (1 - u / p[1]), (0, 8), [0.5], t_eval=t).y[0]

    y = curve([0.9, 12]) + np.random.default_rng(0).normal(0, 0.05, 12)
    result = workbench.minimize(SumOfSquares(lambda p: curve(p) - y), [(0.01, 5), (1, 100)], seed=0, max_evals=200)
    assert np.abs(result.x - [0.9, 12]) == pytest.approx(0, abs=4 * result.stderr.max())


def test_overflow_in_plain_python_is_ordinary():
    residuals = SumOfSquares(lambda p: [p[0] * math.exp(p[1] * t) - 2 * 1.5**t for t in range(8)])
    result = workbench.minimize(residuals, [(0, 1e3), (0, 1e3)], seed=0)
    assert result.x == pytest.approx([2, math.log(1.5)])
    assert result.stats["is_global"]


def test_a_linear_model_is_solved_at_once():
    t = np.linspace(0, 1, 20)
    _, y, best = simulated("x[0] + x[1]*t", t, np.array([1.0, 2]), 0.1)
    result = workbench.solve(formula("x[0] + x[1]*t", t, y, [OPEN] * 2), seed=0, max_evals=1000)
    assert (result.x, result.stats["is_global"]) == (pytest.approx(best), True)
    assert result.nfev < 10


def test_a_large_cancelling_term_is_not_taken_for_an_exact_fit():
    t = np.linspace(0, 1, 20)
    _, y, _ = simulated("x[0]*sin(x[1]*t)", t, np.array([1.0, 9]), 0.1)
    result = workbench.solve(formula("x[0]*sin(x[1]*t)", t, y, [OPEN] * 2, x0=[1, 1e15]), seed=0)
    assert "is_global" not in result.stats


def test_a_function_shows_its_linear_parameters():
    t = np.linspace(0, 1, 20)

    def residuals(p):
        return p[0] * p[1] * np.exp(-p[2] * t) + p[3] * t + abs(p[4] - 5) + 0 * p[5] + np.sin(1e-4 * p[6] * t)

    model = Model(Fit(Run(Problem(SumOfSquares(residuals), [(0, 1e3)] * 7))))
    linearity = Linearity(model, None)
    linearity.probe(model.evaluate(np.ones(7)))
    assert np.flatnonzero(linearity.linear).tolist() == [0, 3]
    assert np.flatnonzero(linearity.undecided).tolist() == [5]


@pytest.mark.slow
@pytest.mark.parametrize("width", [0.1, 0.0002])
def test_a_long_table_is_fitted_on_all_its_rows(width):
    model, t = "x[0]*exp(-((t - x[1])/x[2])**2)", np.linspace(0, 1, 12_000)
    _, y, best = simulated(model, t, np.array([4, 0.503, width]), 0.1)
    problem = formula(model, t, y, [(0, 100), (0.49, 0.51), (1e-4, 1)])
    result = workbench.solve(problem, seed=0)
    assert (result.x, result.stats["degrees_of_freedom"]) == (pytest.approx(best, rel=1e-5), 12_000 - 3)
    early = workbench.solve(problem, seed=0, max_evals=3)
    assert early.fun == pytest.approx(problem(early.x))


def test_constraints_order_the_parts():
    model, t = "x[0]*exp(-x[1]*t) + x[2]*exp(-x[3]*t)", np.linspace(0, 30, 50)
    _, y, best = simulated(model, t, np.array([2, 0.1, 5, 1]), 0.02)
    problem = formula(model, t, y, [(0, None)] * 4, constraints="x[1] <= x[3]")
    assert workbench.solve(problem, seed=0).x == pytest.approx(best, rel=1e-5)


SINCE, UNIX_TIME = np.linspace(0, 7200, 60), 1.6e9


@pytest.mark.slow
@pytest.mark.parametrize("form", ["formula", "curve_fit"])
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("exp((x[0] - t)/x[1]) + x[2]", [-1500, 2500, 0.3]),
        ("x[0]*log(t - x[1]) + x[2]", [0.2, -400, 1]),
        ("x[0]*tanh((t - x[1])/x[2])", [0.5, 5000, 400]),
        ("x[0]*cos(x[1]*t + x[2])", [0.5, 0.004, 2]),
        ("x[0]*sin(2*pi*t/x[1] - x[2])", [0.5, 1900, 1]),
        ("1/(1 + exp(x[0] - x[1]*t))", [5, 0.002]),
    ],
)
def test_unix_time_fits_as_the_time_since_the_first_does(model, truth, form):
    residuals, y, best = simulated(model, SINCE, np.array(truth, float), 0.01)
    t = UNIX_TIME + SINCE
    if form == "formula":
        found = workbench.solve(formula(model, t, y, [OPEN] * len(truth)), seed=0).fun
    else:
        with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
            bounds = np.full(len(truth), -np.inf), np.inf
            f = eval(f"lambda t, *x: {model}", vars(np).copy())
            found = np.sum((f(t, *workbench.curve_fit(f, t, y, bounds=bounds)[0]) - y) ** 2)
    assert found == pytest.approx(residuals(best) @ residuals(best), rel=1e-3)


@pytest.mark.slow
def test_a_wave_in_unix_time_is_not_given_an_alias():
    model = "x[0]*sin(x[1]*(t - x[2]))"
    _, y, best = simulated(model, SINCE, np.array([0.5, 0.004, 300]), 0.01)
    for seed in range(2):
        result = workbench.solve(formula(model, UNIX_TIME + SINCE, y, [OPEN] * 3), seed=seed)
        assert abs(result.x[1]) == pytest.approx(best[1], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [None, np.linspace(1, 3, 60)])
def test_a_flat_line_is_no_success_where_the_fit_would_overflow(sigma):
    y = simulated("x[0]*exp(-t/x[1]) + x[2]", SINCE, np.array([1, 2500, 0.3]), 0.01)[1]
    with pytest.raises(workbench.SearchError, match=r"flat line.*subtract that start"):
        workbench.curve_fit(
            lambda t, a, k, c: a * np.exp(-k * t) + c, UNIX_TIME + SINCE, y, sigma=sigma, bounds=([0, 1e-5, 0], np.inf)
        )


def test_a_flat_line_through_mere_noise_is_a_fit():
    y = np.random.default_rng(0).normal(0, 0.01, 60)
    problem = formula("x[0]*exp(-x[1]*t) + x[2]", UNIX_TIME + SINCE, y, [OPEN, (1e-5, 1), OPEN])
    result = workbench.solve(problem, "global_fit", seed=0)
    assert (result.success, result.x[2]) == (True, pytest.approx(y.mean()))


def test_cancelling_powers_of_unix_time_are_no_exact_fit():
    y = simulated("x[0]*t**2 + x[1]*t + x[2]", SINCE, np.array([1e-7, -3e-4, 1]), 0.01)[1]
    with warnings.catch_warnings(action="ignore", category=OptimizeWarning):
        found = workbench.curve_fit(lambda t, a, b, c: (a * t + b) * t + c, UNIX_TIME + SINCE, y, full_output=True)
    assert "residuals are zero" not in found[3]
    assert found[2]["result"].fun == pytest.approx(np.polyfit(SINCE, y, 2, full=True)[1][0], rel=2e-2)
