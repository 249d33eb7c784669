import contextlib
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from workbench import InputError, MaxOfRatios, MinOfRatios, NonlinearRatios, Problem, Run, SumOfRatios

BOX = [(0.1, 1)] * 3
X = np.array([0.3, 0.6, 0.8])
A = np.array([[1.0, 2, 3], [4, 5, 7]])
NUMPY = {name: getattr(np, name) for name in ("sin", "cos", "tanh", "exp", "log", "sqrt", "sum", "prod", "pi")}

scalars = st.sampled_from(["x[0]", "x[1]", "x[-1]", "2", "0.5", "pi", "sum(x[1:])", "prod(x)", "x @ x", "(A @ x)[1]"])
formulas = st.recursive(
    scalars,
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner),
        st.builds("({}) / (2 + ({})**2)".format, inner, inner),
        st.builds("{}({})".format, st.sampled_from(["sin", "cos", "tanh", "-"]), inner),
        st.builds("{}(1 + sin({})**2)".format, st.sampled_from(["log", "sqrt", "exp"]), inner),
    ),
    max_leaves=6,
)


def problem(formula, constraints=(), **parameters):
    return Problem(formula, BOX, constraints, parameters={"A": A} | parameters)


@settings(max_examples=150)
@given(formulas)
def test_random_formulas_agree_with_numpy_and_their_derivatives_with_differences(formula):
    def reference(x):
        return eval(formula, NUMPY | {"x": x, "A": A})

    objective, v = problem(formula).objective, np.array([0.2, -0.1, 0.3])
    assert objective.values(np.array([X, X / 2])) == pytest.approx([reference(X), reference(X / 2)], rel=1e-10)
    slope = (reference(X + 1e-6 * v) - reference(X - 1e-6 * v)) / 2e-6
    assert objective.gradient(X) @ v == pytest.approx(slope, rel=1e-5, abs=1e-6)
    bend = (objective.gradient(X + 1e-6 * v) - objective.gradient(X - 1e-6 * v)) / 2e-6
    assert objective.hessp(X, v) == pytest.approx(bend, rel=1e-5, abs=1e-5)


PIECES = [
    *"()[],:+-*/^@.=<≥²0x9 ",
    "sum(",
    "range(",
    "norm(",
    "max(",
    "len(",
    " for i in ",
    "A",
    ".T",
    "inf",
    "1e999",
    "[0:0]",
]


@pytest.mark.slow
@settings(max_examples=500)
@given(
    formulas, st.lists(st.tuples(st.integers(0, 40), st.integers(0, 2), st.sampled_from(PIECES) | st.text(max_size=2)))
)
def test_mangled_text_is_refused_or_is_a_problem(formula, edits):
    for place, removed, piece in edits[:3]:
        formula = formula[:place] + piece + formula[place + removed :]
    for arguments in ((formula,), ("x[0]", formula + " <= 9")):
        with contextlib.suppress(InputError):
            assert isinstance(problem(*arguments)(X), float)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-x[0]^2 + 2^3^2 + 2^-1", 512.41),
        ("2×x[0] − x[1]·x[2]² + π", 0.6 - 0.6 * 0.64 + np.pi),
        ("ln(x[0]) + log2(x[1]) + abs(-x[2]) + arctan(x[0])", np.log(0.3) + np.log2(0.6) + 0.8 + np.arctan(0.3)),
        ("min(x) + max(x[0], x[2], 0.5) + mean(x)", 1.1 + X.mean()),
        ("norm(x) + norm(x, 1) + norm(x, inf)", np.linalg.norm(X) + 1.7 + 0.8),
        ("sum(i * x[i] for i in range(1, n))", 2.2),
        ("sum(x[i] * x[j] for i in range(n) for j in range(i))", 0.18 + 0.24 + 0.48),
        ("prod(cos(x / sqrt(range(1, n + 1))))", np.prod(np.cos(X / np.sqrt([1, 2, 3])))),
        ("x @ A.T @ A @ x + sum((A - x)^2) + A[1, 2]", (A @ X) @ (A @ X) + ((A - X) ** 2).sum() + 7),
        ("sum(sum((row - x)^2) for row in A) + [1, 2] @ x[::2]", ((A - X) ** 2).sum() + 1.9),
        ("sum((A * x).T @ (A * x)) + sum(x[0:0])", ((A * X).T @ (A * X)).sum()),
        ("sum(x[i] for i in range(0)) + floor(4 * x[0])", 1),
    ],
)
def test_the_language(formula, expected):
    assert problem(formula)(X) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "kind"),
    [
        ("x[0] / (x[1] + 1) - 3 * (x[1] + 2) / x[2] + 2 * x[0] + 1", SumOfRatios),
        ("sum((A @ x + 1) / (A @ x + 2)) / 2", SumOfRatios),
        ("max((A @ x - 1) / (A @ x + 2))", MaxOfRatios),
        ("max(x[0] / x[1], 1 / x[2] + 1, x[0] - x[1])", MaxOfRatios),
        ("max(abs(x[0] / x[1] - 1), abs(x[2] / x[1] - 2))", MaxOfRatios),
        ("-max(x[0] / x[1], x[1] / x[2])", MinOfRatios),
        ("max(x[0]^2 / x[1], 1 / sqrt(x[2]))", NonlinearRatios),
        ("sqrt(x[0]) / (1 + x[0])", NonlinearRatios),
        ("floor(x[0]) / x[1] + 1 / x[2]", type(None)),
        ("(x[0] + sign(x[1] - 5)) / x[1] + 1 / x[2]", type(None)),
        ("x[0] * x[1] + 1 / x[2]", type(None)),
    ],
)
def test_structure_is_recognised_and_keeps_the_value(formula, kind):
    ratios = Run(problem(formula)).ratios
    assert type(ratios) is kind
    assert ratios is None or ratios.value(X) == pytest.approx(problem(f"tan(arctan({formula}))")(X))


def test_large_products_keep_their_structure_and_derivatives():
    rng = np.random.default_rng(0)
    big, x = rng.random((80, 60)), rng.random(60)
    ratios = Problem("max((B @ x - 1) / (B @ (2 * x) + 1))", [(0, 1)] * 60, "B @ x <= 50", parameters={"B": big})
    assert ratios.objective.den == pytest.approx(2 * big)
    assert ratios.polytope.A_ub == pytest.approx(big)
    smooth = Problem("sum(sin(B @ x^2))", [(0, 1)] * 60, parameters={"B": big}).objective
    assert smooth.gradient(x) == pytest.approx(2 * x * (np.cos(big @ x**2) @ big))


def test_constraints_chain_and_single_variables_become_bounds():
    polytope = problem("x[0]", ["0.5 ≤ x[0] + x[1] <= 2 * x[2]", "x[1:] >= 0.2", "x[0] = x[1]"]).polytope
    assert polytope.lower.tolist() == [0.1, 0.2, 0.2]
    assert np.column_stack([polytope.A_ub, polytope.b_ub]).tolist() == [[-1, -1, 0, -0.5], [1, 1, -2, 0]]
    assert polytope.A_eq.tolist() == [[1, -1, 0]]


def test_a_norm_has_a_zero_gradient_at_the_origin_and_a_problem_pickles():
    twin = pickle.loads(pickle.dumps(Problem("norm(x)", [(-1, 1)] * 2)))
    assert (twin([3, 4]), twin.objective.gradient(np.zeros(2)).tolist()) == (5, [0, 0])


def test_a_root_on_its_bound_does_not_end_a_search():
    gradient = Run(Problem("sqrt(x[0]) - x[0]", [(0, 1)])).gradient(np.zeros(1))
    assert 1e3 < gradient[0] < np.inf
    assert optimize.check_grad(problem("sqrt(x[0])"), problem("sqrt(x[0])").objective.gradient, X) < 1e-6


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("x[0] + sinn(x[1])", "unknown function 'sinn'. Did you mean 'sin'"),
        ("x[0] + x[3]", "index 3 is out of range: the indices run from 0 to 2 (position 9"),
        ("sum(x[1:7])", "index 7 is out of range"),
        ("x1 + x2", "Write x[0]"),
        ("2x[0]", "write a product with *"),
        ("x", "wrap it in sum"),
        ("x[0] <= 1", "belongs in the constraints"),
        ("sum(x + [1, 2])", "shapes (3,) and (2,) do not match"),
        ("__import__('os').system('true')", "expected a number"),
        ("x.__class__", "only .T"),
        ("x[0] / 0", "division by zero"),
        ("x[0] * 9^9^9", "exponent"),
        ("(" * 200 + "1" + ")" * 200, "nests deeper"),
        ("-" * 5000 + "1", "nests deeper"),
        ("sum(x[0] for i in range(1e12))", "range is longer"),
        ("sum(x[0] for i in range(9999) for j in range(9999))", "passes"),
        ("sum(sum(x[0] * range(99999)) for i in range(999))", "operations"),
        ("1+" * 1_100_000, "characters"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_formulas_are_refused_with_the_cause(formula, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        problem(formula)


@pytest.mark.parametrize(
    "text", ["x[0] * x[1] <= 1", "abs(x[0]) <= 1", "floor(x[0]) <= 1", "x[0] + sign(x[1] - 5) <= 1", "max(x) <= 1"]
)
def test_what_is_not_linear_becomes_no_row(text):
    stated = problem("x[0]", ["x[0] <= x[1]", text])
    assert (len(stated.polytope.b_ub), [each.text for each in stated.nonlinear[0].stated()]) == (1, [text])


@pytest.mark.slow
def test_a_short_formula_cannot_make_a_huge_matrix():
    assert Problem("sum(x / (1 + sum(x)))", [(0, 1)] * 3000)(np.ones(3000)) == pytest.approx(3000 / 3001)
    with pytest.raises(InputError, match="give a matrix"):
        Problem("x[0]", [(0, 1)] * 20_000, "x <= sum(x)")
