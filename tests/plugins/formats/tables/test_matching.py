import pickle
import re
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from support import run
from workbench import InputError, MaxOfRatios, Problem, SumOfRatios, load_problem

pytestmark = pytest.mark.filterwarnings("error")

BOUNDS = {"a": (0, 1), "b": (0, 2)}
VECTORS = [
    {"b": 2, "a": 1},
    pd.Series({"b": 2, "a": 1}),
    pd.Series({"B": 2, "A": 1}),
    pd.Series([1, 2], index=[7, 3]),
    pd.DataFrame({"b": [2], "a": [1]}),
    pd.DataFrame({"value": [2, 1]}, index=["b", "a"]),
    pd.DataFrame({"name": ["b", "a"], "value": [2, 1]}),
]


@pytest.mark.parametrize("vector", VECTORS)
def test_a_labelled_vector_follows_the_variables(vector):
    problem = Problem("sum(c[i] * x[i] for i in range(2))", BOUNDS, x0=vector, parameters={"c": [10, 1]})
    assert (problem.x0.tolist(), problem(vector)) == ([1, 2], 12)
    assert load_problem(Problem("a", BOUNDS), x0=vector).x0.tolist() == [1, 2]
    assert load_problem({"variables": BOUNDS, "minimize": "a"}, x0=vector).x0.tolist() == [1, 2]
    assert Problem("sum(c[0] * x[0])", BOUNDS, parameters={"c": vector})([1, 0]) == (
        3 if np.shape(vector) == (1, 2) else 1
    )


@pytest.mark.parametrize(
    "bounds",
    [
        pd.Series(BOUNDS),
        pd.DataFrame(BOUNDS),
        pd.DataFrame(BOUNDS, index=["lower", "upper"]),
        pd.DataFrame({"upper": [1, 2], "lower": [0, 0]}, index=["a", "b"]),
        pd.DataFrame({"name": ["a", "b"], "min": [0, 0], "max": [1, 2]}),
        {"a": {"upper": 1, "lower": 0}, "b": (0, 2)},
    ],
)
def test_labelled_bounds_name_the_variables(bounds):
    problem = Problem("a + b", bounds)
    assert (problem.variables, *problem.polytope.lower, *problem.polytope.upper) == (["a", "b"], 0, 0, 1, 2)


def test_a_start_by_name_names_variables_that_have_no_bounds():
    assert Problem("a - b", x0={"b": 1, "a": 5})([1, 5]) == 4


@pytest.mark.slow
@given(st.data())
def test_no_order_of_labels_changes_a_problem(data):
    names, rows, rng = ["a", "b", "c"], ["u", "v", "w", "z"], np.random.default_rng(0)
    (num, den), (num0, den0), x = rng.random((2, 4, 3)), 1 + rng.random((2, 4)), rng.random(3)

    def shuffled(array):
        if array.ndim == 1:
            return pd.Series(array, rows)[data.draw(st.permutations(rows))]
        return pd.DataFrame(array, rows, names).loc[data.draw(st.permutations(rows)), data.draw(st.permutations(names))]

    parts = dict(zip(("num", "num0", "den", "den0"), map(shuffled, (num, num0, den, den0)), strict=True))
    bounds, value = dict.fromkeys(names, (0, 1)), pytest.approx(((num @ x + num0) / (den @ x + den0)).sum())
    in_a_file = {"minimize": {"sum_of_ratios": parts}, "A_ub": parts["num"], "b_ub": parts["den0"]}
    problems = [
        Problem(SumOfRatios(**parts), bounds, "num @ x <= den0", parameters=parts),
        Problem("sum((num @ x + num0) / (den @ x + den0))", bounds, "num @ x <= den0", parameters=parts),
        load_problem({"variables": bounds, **in_a_file}),
    ]
    for problem in problems + [pickle.loads(pickle.dumps(each)) for each in problems]:
        assert problem(x) == value
        assert sorted(problem.polytope.b_ub - problem.polytope.A_ub @ x) == pytest.approx(sorted(den0 - num @ x))


def test_a_dict_of_coefficients_may_leave_out_zeros():
    assert Problem(MaxOfRatios([{"b": 1}, {"a": 5}], 0, [{"a": 1}, {"a": 3}], 1), BOUNDS)([1, 2]) == 1.25


def test_a_sparse_dict_of_keys_is_a_matrix():
    matrix = sparse.dok_array(np.array([[1.0, 2.0]]))
    assert Problem(SumOfRatios(matrix, 0, 0 * matrix, 1), BOUNDS)([1, 1]) == 3


def test_a_square_table_that_follows_another_keeps_its_diagonal():
    risk = pd.DataFrame([[5, 0], [0, 7]], index=["q", "p"], columns=["q", "p"])
    parameters = {"gain": pd.Series({"p": 1, "q": 2}), "risk": risk}
    assert Problem("x @ risk @ x + gain @ x", [(0, 1)] * 2, parameters=parameters)([1, 0]) == 8


COLUMNS = {"day": pd.to_datetime(["2024-01-01"] * 2), "t": [1, 2], "why": ["u", "v"], "y (V)": [3.0, 5], "z": [1, None]}


@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).convert_dtypes().set_index("t"),
        pd.DataFrame(COLUMNS).to_dict(),
        pd.DataFrame(COLUMNS).to_dict("records"),
        pd.DataFrame(COLUMNS).to_records(),
        {"t": pd.Series({"u": 1, "v": 2}), "y (V)": pd.Series({"v": 5, "u": 3})},
    ],
)
def test_columns_have_names_whatever_else_a_table_holds(table):
    assert Problem('a * data.t @ data["y (V)"]', BOUNDS, parameters={"data": table})([1, 0]) == 13


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": {"b": 1}}, "x0: its labels do not match the variables: 'a' is missing"),
        ({"x0": pd.Series({"b": 1, "c": 1})}, "'c' is no variable, 'a' is missing"),
        ({"x0": {"a": 1, "b": 1}, "bounds": [(0, 1)] * 2}, "the variables have none"),
        ({"parameters": {"d": pd.Series({"b": 1, "c": 1})}}, "d: its labels do not match"),
        ({"parameters": {"d": pd.DataFrame({"t": [1, 2]}, index=["b", "c"])}}, "d: its labels do not match"),
        ({"parameters": {"d": {"t": [1, 2], "y": [1]}}}, "the column 'y' has 1 entries, but 't' has 2"),
        ({"parameters": {"d": {"t": [1, None]}}}, "row 2, column 't': None is not a number"),
        ({"parameters": {"d": {"t": np.ma.array([1, 2], mask=[0, 1])}}}, "row 2, column 't'"),
        ({"parameters": {"d": {"t": COLUMNS["day"]}}}, "holds dates"),
        ({"parameters": {"d": {"t": []}}}, "d: has no rows"),
        ({"parameters": {"d": np.ones((2, 2))}}, "only a table has columns"),
        ({"objective": SumOfRatios({"c": 1}, 0, {"a": 1}, 1)}, "num: unknown variable 'c'"),
    ],
)
def test_what_does_not_match_is_refused(arguments, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        Problem(**{"objective": "sum(a * d.t)", "bounds": BOUNDS} | arguments)


def test_a_start_whose_labels_name_no_variable_is_read_by_position_with_a_warning():
    with pytest.warns(UserWarning, match="by position"):
        assert Problem("a", BOUNDS, x0=pd.Series({"q": 1, "p": 2})).x0.tolist() == [1, 2]


def test_a_table_is_copied():
    frame = pd.DataFrame({"t": [1.0, 2.0]})
    problem = Problem("a * sum(d.t)", BOUNDS, parameters={"d": frame})
    frame.loc[0, "t"] = 9
    assert pickle.loads(pickle.dumps(problem))([1, 0]) == 3


@pytest.mark.slow
def test_pandas_is_not_imported_for_those_who_do_not_use_it():
    script = "import sys, workbench; workbench.Problem('a * sum(d.t)', x0={'a': 1}, parameters={'d': {'t': [1]}});"
    assert run(sys.executable, "-c", script + "print('pandas' in sys.modules)").out.strip() == "False"
