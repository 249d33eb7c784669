"""Stating nonlinear constraints and integers, and keeping them in files, pickles and tracked runs."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import NonlinearConstraint

import workbench
from support import write
from workbench import InputError, Problem, Run, minimize

BOX = {"a": (0, 5), "b": (0, 5)}
FILE = (
    "variables: {a: [0, 5], b: [0.5, 5]}\ninteger: [b]\nminimize: a + b\nsubject_to:\n  - 1 <= a <= b^2\n  - a*b >= 5"
)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"constraints": {"type": "le", "fun": sum}}, "constraint 1: its type must be"),
        ({"constraints": {"type": "eq", "func": sum}}, "Did you mean 'fun'"),
        ({"constraints": NonlinearConstraint(sum, 2, 1)}, "crossed"),
        ({"constraints": NonlinearConstraint(sum, np.nan, 1)}, "lb has NaN"),
        ({"constraints": sum}, r"NonlinearConstraint\(function, lower, upper\)"),
        ({"constraints": NonlinearConstraint(lambda x: x[0] < 1, 0, 1)}, "not the truth of a comparison"),
        ({"constraints": NonlinearConstraint(lambda x: None, 0, 1)}, "must return real numbers, not None"),
        ({"constraints": NonlinearConstraint(lambda x: x, [0] * 3, 1)}, "returned 2 values, but has limits for 3"),
        ({"constraints": NonlinearConstraint(lambda x: x, 0, 1, jac=lambda x: [[1, 1]])}, "its jac has 1 rows"),
        ({"integrality": [1, 0, 1]}, "each of the 2 variables"),
        ({"integrality": ["c"]}, "unknown variable 'c'"),
        ({"integrality": True, "constraints": "0.2 <= a <= 0.8"}, "no integer meets"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        minimize(sum, BOX, max_evals=20, **arguments)


@pytest.mark.parametrize("said", ["[b]", "b", "[1]", "1", "['x[1]']"])
def test_a_file_names_its_integers(said):
    problem = workbench.load_problem(write("p.yaml", FILE.replace("[b]", said)))
    assert (problem.integers.tolist(), problem.polytope.lower.tolist()) == ([False, True], [1, 1])


def test_jacobians_of_formulas_are_exact_and_sparse():
    run = Run(Problem("sum(x)", [(0, 1)] * 300, "x[:-1] * x[1:] <= 0.5"))
    x = np.linspace(0.1, 0.9, 300)
    jacobian = run.linearize(x)[1]
    assert sparse.issparse(jacobian)
    assert np.array_equal(jacobian.toarray(), np.eye(299, 300) * x[1:, None] + np.eye(299, 300, 1) * x[:-1, None])
    assert run.nfev == 1


def test_only_formulas_are_evaluated_between_integers_and_never_as_the_best():
    formula, function = (Run(Problem(objective, BOX, integrality=True)) for objective in ("a + b", sum))
    assert (formula.value(np.array([0.5, 1])), formula.best_x) == (1.5, None)
    assert (function.value(np.array([0.5, 1])), function.nfev) == (np.inf, 0)


def test_a_pickle_keeps_the_rows_once():
    problem = workbench.load_problem(write("p.yaml", FILE.replace("1 <= a <= b^2", "b - 3 <= a <= b^2")))
    twin = pickle.loads(pickle.dumps(problem))
    assert (len(twin.polytope.b_ub), twin.integers.tolist()) == (1, [False, True])
    assert workbench.solve(twin, seed=0, max_evals=50).digest == workbench.solve(problem, seed=0, max_evals=50).digest
