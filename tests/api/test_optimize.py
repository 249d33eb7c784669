import math
import pickle
import sys

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint, rosen, rosen_der

import workbench
from support import run
from workbench import InputError, minimize
from workbench_plugins.lab.conformance.cases import Watched

QUICK = {"method": "multistart", "stopping": {"iterations": 3}, "seed": 0}
BOX = [(-2, 2)] * 3


@pytest.mark.parametrize(
    "arguments",
    [
        {"fun": rosen, "bounds": Bounds(-2, 2), "x0": [0, 0, 0]},
        {"fun": lambda x, shift: rosen(x) + shift, "args": (0,), "jac": lambda x, shift: rosen_der(x)},
        {"fun": lambda x: (rosen(x), rosen_der(x)), "jac": True},
        {"fun": lambda x: np.array([rosen(x)]), "jac": "3-point"},
        {"fun": lambda x: rosen(x[:, :]), "vectorized": True},
        {"fun": rosen, "constraints": LinearConstraint(sparse.csr_matrix([[1, 1, 1]]), 3, 3)},
        {"fun": rosen, "constraints": [LinearConstraint([[1, -1, 0]], -1, 1), "x[2] <= x[0] + 1"]},
        {"fun": "sum(100 * (x[1:] - x[:-1]^2)^2 + (1 - x[:-1])^2)"},
    ],
)
def test_minimize_takes_what_scipy_users_pass(arguments):
    result = minimize(**{"bounds": BOX} | arguments, **QUICK)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.x == pytest.approx([1, 1, 1], abs=1e-3)
    assert "fun" in repr(pickle.loads(pickle.dumps(result)))


def test_with_jac_true_every_call_is_counted_also_through_scipy():
    objective = Watched(lambda x: (rosen(x), rosen_der(x)))
    method = workbench.scipy_method("multistart")
    result = optimize.minimize(
        objective, np.zeros(3), jac=True, bounds=BOX, method=method, options={"max_evals": 90, "seed": 0}
    )
    assert (result.nfev, len(objective.points), result.fun < 1e-8) == (90, 90, True)


def test_callbacks_follow_scipy_and_can_stop_the_run():
    def raising(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    seen = []
    assert minimize(rosen, BOX, callback=raising, **QUICK).nit == 2
    assert minimize(rosen, BOX, callback=lambda x: True, **QUICK).status == "callback"
    assert minimize(rosen, BOX, callback=seen.append, **QUICK).x.tolist() == seen[2].tolist()


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first, second = (minimize(rosen, BOX, method="ihr", max_evals=30) for _ in range(2))
    assert first.digest != second.digest
    assert minimize(rosen, BOX, method="ihr", max_evals=30, seed=first.seed).digest == first.digest


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"bounds": [(0, None)]}, "needs a bounded feasible set"),
        ({"bounds": [0, 1]}, "pair for each variable"),
        ({"bounds": [(0, math.nan)]}, "upper has NaN"),
        ({"x0": [0, 0]}, "x0 needs one entry per variable"),
        ({"constraints": LinearConstraint([[1, 1]], 0, 1)}, "one column per variable"),
        ({"fun": lambda x: x}, "must return one real number"),
        ({"fun": lambda x: None}, "must return one real number"),
        ({"fun": lambda x: 1j}, "must return one real number"),
        ({"maxiter": 5}, "maxiter does not apply"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        minimize(**{"fun": rosen, "bounds": BOX} | QUICK | arguments)


@pytest.mark.slow
def test_a_seed_gives_one_run_in_every_process_and_the_lab_stays_unimported():
    script = (
        "import sys, workbench as w\n"
        "print([w.minimize('floor(4 * x[0])', [(0, 1)] * 2, method=m, seed=0, max_evals=300).digest"
        " for m in ('auto', 'ihr', 'ipa', 'spfw')])\n"
        "assert not {'hydra', 'mlflow', 'dask', 'distributed', 'matplotlib'} & set(sys.modules)"
    )
    first, second = (run(sys.executable, "-c", script, PYTHONHASHSEED=salt) for salt in "12")
    assert (first.status, first.out) == (0, second.out), first.err


def test_a_masked_value_is_not_a_number():
    assert minimize(lambda x: 1 + np.ma.sqrt(x - 0.5).sum(), [(0, 1)], method="ihr", max_evals=50, seed=0).fun >= 1


def test_an_objective_that_exits_is_an_error_like_any_other():
    with pytest.raises(RuntimeError, match="called exit"):
        minimize(lambda x: sys.exit(0), BOX, **QUICK)
