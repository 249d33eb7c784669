"""A formula has no value wherever NumPy's has none, however CasADi would simplify it."""

import itertools
from functools import reduce

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import workbench
from workbench import InputError, Problem, Run

BOX = {"a": (-2, 2), "b": (-2, 2)}
POINTS = np.array(list(itertools.product([-2.0, 0.0, 1.0], [-1.0, 0.0, 0.25])))
NUMPY = {name: getattr(np, name) for name in ("sqrt", "log", "exp", "arcsin", "sign", "floor", "abs", "sum", "prod")}
NUMPY["max"] = lambda *values: reduce(np.maximum, values) if values[1:] else np.max(values)
NUMPY["min"] = lambda *values: reduce(np.minimum, values) if values[1:] else np.min(values)
# With these a result is exact, or far from where its domain ends, so rounding cannot decide whether it has a value.
SHAPES = [
    *("sqrt({0})", "sqrt({0})**2", "({0})**0.5", "exp(log({0})) * 0", "0 * log({0})", "sign(log({0}))", "-({0})"),
    *("({0}) / ({0})", "({0}) - ({0})", "0 / ({0})", "({0}) / ({1}) * ({1})", "({0}) * ({1}) / ({1})", "({0})**0"),
    *("max({0}, {1})", "min({0}, {1})", "({0}) + ({1})", "({0}) * ({1})", "({0}) / ({1})", "({0}) + ({1}) - ({0})"),
    *("floor(arcsin({0}))", "abs({0})", "({0})**-1", "sign(max({0})) * ({1})", "sign(sum({0})) + ({1})"),
]
terms = st.recursive(
    st.sampled_from(["a", "b", "a", "b", "(a - t)", "(t * b)"]),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner),
    max_leaves=4,
)


def by_numpy(formula, x, **data):
    with np.errstate(all="ignore"):
        return eval(formula, NUMPY | data | {"a": x[0], "b": x[1], "x": x})


def assert_as_numpy(function, formula, **data):
    found = [function(x) for x in POINTS]
    np.testing.assert_allclose(found, [by_numpy(formula, x, **data) for x in POINTS], rtol=1e-9, atol=1e-9)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    terms,
    st.sampled_from(["sum({})", "max({})", "sum(({} - t)**2)", "max({}) / (3 + a*a)"]),
    st.sampled_from([4, 1000]),
)
def test_an_objective_and_its_parts_are_undefined_where_numpy_is(term, whole, rows):
    formula, t = whole.format(term), np.resize([0.0, 1, -1, 2], 4 if "max" in whole or "sign(" in term else rows)
    try:
        problem = Problem(formula, BOX, parameters={"t": t})
    except InputError as refusal:
        assume("denominator" not in str(refusal))
        raise
    undefined = np.isnan([by_numpy(formula, x, t=t) for x in POINTS])
    assert np.isnan([problem(x) for x in POINTS])[undefined].all()
    assert np.isnan(problem.objective.values(POINTS))[undefined].all()
    if squares := problem.objective.squares(1):
        assert np.isnan([squares.value_of(squares.residuals(x)) for x in POINTS[undefined]]).all()
    if isinstance(problem.ratios, workbench.NonlinearRatios):
        assert np.isnan([problem.ratios.value(x) for x in POINTS[undefined]]).all()
    finite = POINTS[np.isfinite([by_numpy(formula, x, t=t) for x in POINTS])]
    assert np.isfinite([problem(x) for x in finite]).all()


@settings(max_examples=100)
@given(terms)
def test_a_constraint_is_undefined_where_numpy_is(term):
    t = np.array([0.0, 1, -1, 2])
    problem = Problem("a", BOX, f"{term} <= 99", parameters={"t": t})
    for x in POINTS:
        levels = problem.nonlinear[0].levels(x) if problem.nonlinear else 0.0
        assert np.isnan(levels).any() == np.isnan(by_numpy(term, x, t=t)).any()


@pytest.mark.parametrize("rows", [3, 2000])
@pytest.mark.parametrize(
    "formula",
    [
        "sum(A @ sqrt(x))",
        "sum(exp(A @ log(x)))",
        "sum(exp(A[:, 1] * log(a)))",
        "sum(log(a + A[:, 0]) - log(a + A[:, 0]))",
        "max(sum(sqrt(a * A[:, 0])), b)",
        "sum(max(v, 0) for v in log(x))",
        "max([a, sqrt(-1)])",
        "sqrt(x)[1]**2 + exp(log(a))",
        "max(exp(900*a) - 2*exp(800*a), b)",
        "sqrt(a)**2 + 1/(b + 2)",
    ],
)
def test_products_lists_and_loops(formula, rows):
    matrix = np.resize([[1.0, 0.0], [2.0, 0.0]], (rows, 2))
    as_python = formula.replace("(max(v, 0) for v in log(x))", "([max(v, 0) for v in log(x)])")
    assert_as_numpy(Problem(formula, BOX, parameters={"A": matrix}), as_python, A=matrix)


def test_a_minimax_fit_counts_every_row():
    t = np.linspace(2, 9, 8)
    data = {"t": t, "y": 3 * np.log(t - 1) + 0.05 * (-1) ** np.arange(8)}
    formula = "max(abs(a*log(t - b) - y))"
    result = workbench.solve(Problem(formula, {"a": (0, 9), "b": (-9, 9)}, parameters=data), seed=0, max_evals=3000)
    assert result.fun == pytest.approx(by_numpy(formula, result.x, **data)) == pytest.approx(0.05, abs=1e-4)


@pytest.mark.parametrize(
    ("formula", "constraints"),
    [("sqrt(a - 1)^2 + b^2", ()), ("sqrt(a - 1)^2 / (b + 3)", ()), ("a - 1 + b^2", "max(sqrt(a - 1), b) <= 5")],
)
def test_a_search_stays_where_there_is_a_value(formula, constraints):
    result = workbench.solve(Problem(formula, BOX, constraints), seed=0, max_evals=1500)
    assert result.x[0] >= 1 and result.fun < 0.05


def test_a_weight_of_zero_costs_ratios_neither_their_structure_nor_their_proof():
    problem = Problem("sum([1, 0] * (x + 3) / (x[::-1] + 4))", BOX)
    result = workbench.solve(problem, seed=0)
    assert Run(problem).ratios and (result.fun, result.bound) == pytest.approx((1 / 6, 1 / 6), rel=1e-3)
