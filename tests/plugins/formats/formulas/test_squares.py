"""Formulas that are sums of squares, and formulas over long columns, against their NumPy forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench
from workbench import InputError, Problem, Run, SumOfRatios
from workbench_plugins.formats.formulas.long_sums import LongSums
from workbench_plugins.formats.formulas.operations import ELEMENTWISE

BOUNDS = {"a": (0, 9), "k": (0.1, 9), "c": (-9, 9)}
X = np.array([2.0, 0.8, 0.3])
R = "(a*exp(-k*t) + c - y)"
SHORT, LONG = 12, 40_000


def data(rows):
    rng, t = np.random.default_rng(0), np.linspace(0, 4, rows)
    y, w = 3 * np.exp(-0.7 * t) + rng.normal(0.5, 0.05, rows), rng.uniform(1, 2, rows)
    return {"t": t, "y": y, "w": w, "A": np.column_stack([t**0, t, t**2])}


def problem(formula, rows=SHORT, **options):
    return Problem(formula, BOUNDS, parameters=data(rows), **options)


def misfit(x, t, y, **_):
    return x[0] * np.exp(-x[1] * t) + x[2] - y


def central(function, x):
    return np.transpose([(function(x + h) - function(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))])


# Each formula, with the weights of its squares up to a factor.
FITS = {
    f"sum({R}^2)": "1",
    f"mean({R}^2)": "1",
    f"norm({R})": "1",
    f"norm({R})^2 / 2 + 1": "1",
    f"sqrt(mean({R}^2))": "1",
    f"len(t) * log(sum({R}^2))": "1",
    f"sum(abs({R})^2)": "1",
    f"sum({R}*{R})": "1",
    f"dot({R}, {R})": "1",
    f"sum(w*{R}^2) / sum(w)": "w",
    f"w @ {R}^2": "w",
    f"sum(w*{R}*{R})": "w",
    f"sum(({R}/w)^2)": "w**-2",
    f"sum({R}^2/(2*w^2) + log(w))": "w**-2",
    f"sum([sum({R}^2), sum(w*{R}^2)])": "1 + w",
}


@pytest.mark.parametrize("rows", [SHORT, LONG])
@pytest.mark.parametrize("formula", FITS)
def test_the_ways_to_write_a_fit_are_recognised(formula, rows):
    fit, columns = problem(formula, rows), data(rows)
    run = Run(fit)
    assert run.is_fit
    assert run.squares.linear.tolist() == [True, False, True]
    value, residuals = run.squares.evaluate(X)
    assert value == pytest.approx(fit(X), rel=1e-12)
    jacobian, weights = run.squares.jacobian(X, residuals), eval(FITS[formula], columns)
    slopes = central(lambda x: misfit(x, **columns), X)
    step = np.linalg.solve((slopes.T * weights) @ slopes, (slopes.T * weights) @ misfit(X, **columns))
    assert np.linalg.lstsq(jacobian, residuals)[0] == pytest.approx(step, rel=1e-6)


@pytest.mark.parametrize(
    ("formula", "rows", "count"),
    [
        ("sum((a*t[i]*exp(-k*t[i]) + c*t[i] - y[i])^2 for i in range(12))", SHORT, 12),
        ("norm(A @ x - y)", SHORT, 12),
        ("norm(A @ x - y)", 900, 900),
        ("norm(A @ x - y)", LONG, LONG),
        ("(A @ x - y) @ (A @ x - y)", SHORT, 12),
        (f"sum({R}^2) + 0.1*(k - 1)^2", LONG, LONG + 1),
        (f"sum(floor(t)*{R}^2)", SHORT, 9),
    ],
)
def test_every_observation_is_counted(formula, rows, count):
    fit = problem(formula, rows)
    result = workbench.solve(fit, "ihr", seed=0, max_evals=3)
    assert result.stats["degrees_of_freedom"] == count - 3
    assert Run(fit).squares.evaluate(X)[0] == pytest.approx(fit(X), rel=1e-12)


def test_the_sense_decides():
    assert Run(problem(f"1 - sum({R}^2)", sense="maximize")).is_fit
    assert Run(problem(f"sum({R}^2)", sense="maximize")).squares is None
    assert Run(problem(f"-norm({R})")).squares is None


@pytest.mark.parametrize(
    "formula", [f"sum({R}^2) + a", f"sum((w - 1.5)*{R}^2)", f"sum(abs({R}))", f"sum({R}^2)/k", f"sum({R})^2", "a*k"]
)
def test_other_formulas_are_no_sums_of_squares(formula):
    run = Run(problem(formula))
    assert (run.is_fit, run.squares) == (False, None)


@pytest.mark.parametrize(
    "formula",
    [
        "(a^2 + k - 11)^2 + (a + k^2 - 7)^2 + c^2 + (a - 3)^2",
        "sum(100*(x[1:] - x[:-1]^2)^2 + (1 - x[:-1])^2)",
        "sum([10*(x[1:] - x[:-1]^2), 1 - x[:-1]]^2)",
        "norm(x - 1)",
    ],
)
def test_squares_without_data_have_residuals_and_no_standard_errors(formula):
    test_function = problem(formula)
    assert Run(test_function).squares.evaluate(X)[0] == pytest.approx(test_function(X))
    result = workbench.solve(test_function, seed=0)
    assert result.fun < 1e-6
    assert result.stderr is None


@pytest.mark.parametrize(
    ("model", "linear"),
    [("a*k*t + c", 2), ("a*(1 + k*t + c*t^2)", 2), ("abs(a)*t + k/(c + t)", 1), ("max(a*t, k) + c^2", 0)],
)
def test_linear_parameters_are_jointly_so(model, linear):
    squares = Run(problem(f"sum(({model} - y)^2)")).squares
    assert squares.linear.sum() == linear
    low, middle, high = (squares.evaluate(X + step * squares.linear)[1] for step in (0, 1, 2))
    assert middle == pytest.approx((low + high) / 2)


def test_a_dose_of_zero_has_a_slope():
    squares = Run(problem("sum((a/(1 + (t/c)^k) - y)^2)")).squares
    assert squares.jacobian(X, squares.evaluate(X)[1])[0].tolist() == [1, 0, 0]


def assert_long_is_short_repeated(formula):
    """The short columns are spelled out and run by CasADi."""
    short = {name: np.linspace(0.1, 0.9, 10) ** power for name, power in (("t", 1), ("y", 2))}
    long = {name: np.tile(column, 4000) for name, column in short.items()}
    spelled, folded = (Problem(formula, BOUNDS, parameters=each).objective for each in (short, long))
    assert isinstance(getattr(folded, "_simplified", folded), LongSums)
    assert folded.value(X) == pytest.approx(spelled.value(X), nan_ok=True)
    assert folded.gradient(X) == pytest.approx(spelled.gradient(X), nan_ok=True)
    assert folded.hessp(X, X**2) == pytest.approx(spelled.hessp(X, X**2), nan_ok=True, abs=1e-9)


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_every_function_runs_on_long_columns(name):
    assert_long_is_short_repeated(f"mean(a*{name}(k*t + {1 if 'cosh' in name else 0}) + c)")


_EXPRESSIONS = st.recursive(
    st.sampled_from(["a*t", "(k + y)", "c^t", "t^k", "1/(a + t)", "norm([a, k])*y"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            ["({} + {})", "({})*({})", "({})/(2 + ({})^2)", "max({}, {})", "min({}, -{})", "atan2({}, {})"]
        ),
        inner,
        inner,
    ),
    max_leaves=5,
)


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(_EXPRESSIONS, _EXPRESSIONS)
def test_long_columns_agree_with_short_ones(first, second):
    assert_long_is_short_repeated(f"exp(c)*mean({first}) + sin(mean({second})) + sum([a, k, c, a*k]^3)")


def test_long_columns_are_spelled_out_where_that_is_needed():
    t, y = data(2000)["t"], data(2000)["y"]
    assert problem(f"max(abs({R}))", 2000)(X) == pytest.approx(np.abs(misfit(X, t, y)).max())
    assert problem(f"sum(({R} - mean({R}))^2)", 2000)(X) == pytest.approx(2000 * misfit(X, t, y).var())
    assert isinstance(problem("sum((a + t)/(k + w))", 2000).objective, SumOfRatios)
    assert problem("a", 2000, constraints="sum(a*t + c) <= 1").polytope.A_ub[0] == pytest.approx([t.sum(), 0, 2000])
    assert float(Run(problem(f"sum({R}^2)", 2000)).symbolic()(X)) == pytest.approx(misfit(X, t, y) @ misfit(X, t, y))


def test_a_million_rows_are_within_the_limits():
    columns = data(1_000_000)
    assert problem(f"mean({R}^2)", 1_000_000)(X) == pytest.approx(np.mean(misfit(X, **columns) ** 2))
    with pytest.raises(InputError, match="infinite or NaN"):
        problem("sum((a*log(t) - y)^2)", LONG)


def test_a_sample_of_the_rows_counts_but_is_never_the_best():
    run = Run(problem(f"sum(w*{R}^2)", LONG))
    value, residuals = run.squares.thinned(2000).evaluate(X)
    assert (len(residuals), run.nfev, run.best_x) == (2000, 1, None)
    assert value == pytest.approx(run.value(X), rel=0.1)
    assert run.squares.thinned(LONG) is None
