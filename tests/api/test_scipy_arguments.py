"""Calls as SciPy's users write them."""

import doctest
import inspect
import pickle
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der, rosen_hess

import workbench
from workbench import InputError, Step, minimize

BOX = [(-2, 2)] * 2


@pytest.mark.parametrize(
    "call",
    [
        lambda: minimize(rosen, BOX, maxfun=900, rng=np.random.default_rng(1), updating="deferred", polish=True),
        lambda: minimize(rosen, BOX, seed=np.random.RandomState(1), options={"maxfev": 900, "disp": False}),
        lambda: minimize(rosen, [0.5, 0.7], bounds=BOX, jac=rosen_der, hess=rosen_hess, seed=0),
        lambda: minimize(rosen, np.zeros(2), seed=0),
        lambda: minimize(lambda x, k: k * rosen(x), BOX, (2,), seed=0),
        lambda: minimize(func=rosen, bounds=BOX, seed=0),
        lambda: minimize(
            lambda x: (rosen(x), rosen_der(x)), [1.5, 1], minimizer_kwargs={"method": "BFGS", "jac": True}
        ),
        lambda: workbench.maximize(lambda x: -rosen(x), BOX, x0=[0, 0], maxfun=900, seed=0),
    ],
)
def test_what_is_plain_is_honoured(call):
    assert call().x == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "ours"),
    [
        ({"maxiter": 10}, "max_evals"),
        ({"options": {"tol": 1e-3}}, "target"),
        ({"popsize": 20}, "leave it out"),
        ({"method": "SLSQP"}, "local_search='slsqp'"),
        ({"max_eval": 5}, "Did you mean 'max_evals'"),
        ({"hue": 5}, "seed, max_evals"),
        ({"bounds": (0, 1)}, "x0=..., or bounds="),
    ],
)
def test_the_rest_is_answered_with_ours(options, ours):
    with pytest.raises(InputError, match=ours):
        minimize(rosen, options.pop("bounds", BOX), **options)


@pytest.mark.parametrize("name", ["differential_evolution", "dual_annealing", "shgo", "direct", "basinhopping"])
def test_scipy_s_documented_calls_work_or_say_what_to_write(name, monkeypatch):
    outcomes = []

    def ours(*arguments, **options):
        try:
            outcomes.append(minimize(*arguments, **options, max_evals=60))
        except InputError as error:
            outcomes.append(error)
            assert "max_evals" in str(error)

    examples = doctest.DocTestParser().get_examples(getattr(optimize, name).__doc__)
    monkeypatch.setattr(optimize, name, ours)
    namespace = {}
    for source in (each.source for each in examples if "plt" not in each.source and "ax." not in each.source):
        # The other lines go on to read results that only SciPy's have.
        with suppress(*[Exception] * (f"{name}(" not in source)):
            exec(source, namespace)
    assert outcomes
    assert all(isinstance(each, InputError) or each.nfev == 60 for each in outcomes)


@pytest.mark.parametrize(
    "cap",
    [{"maxfun": 1e7}, {"max_nfev": 10**5}, {"maxfun": np.inf}, {"options": {"maxfev": 10**5, "maxtime": 3600}}],
)
def test_a_generous_cap_changes_nothing(cap):
    plain = minimize(rosen, BOX, seed=0)
    assert minimize(rosen, BOX, seed=0, **cap).digest == plain.digest
    assert minimize(rosen, BOX, seed=0, checkpoint="calls.jsonl", **cap).digest == plain.digest


def test_a_cap_that_is_reached_ends_the_run():
    assert (
        minimize(rosen, BOX, maxfun=50, max_evals=80).nfev == minimize(rosen, BOX, maxfun=80, max_evals=50).nfev == 50
    )
    assert minimize(rosen, BOX, maxfun=50, max_seconds=3600).status == "max_evals"
    assert minimize(rosen, BOX, maxtime=1e-9).status == "max_seconds"
    with pytest.raises(InputError, match="maxfun: "):
        minimize(rosen, BOX, maxfun=-1)


@pytest.mark.parametrize("key", ["options", "minimizer_kwargs"])
def test_derivatives_among_nested_options_are_used(key):
    nested = {"jac": rosen_der, "hess": rosen_hess}
    expected = minimize(rosen, BOX, seed=0, **nested)
    assert minimize(rosen, BOX, seed=0, **{key: nested}).digest == expected.digest
    assert len(nested) == 2


@pytest.mark.parametrize(("second", "best"), [(BOX, 1), ([0.1, 0.2], 0.5), (np.zeros(2), 0.5)])
def test_a_local_search_s_bounds_count_where_there_are_no_others(second, best):
    result = minimize(rosen, second, minimizer_kwargs={"bounds": [(0, 0.5)] * 2}, seed=0)
    assert result.x[0] == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("name", ["minimize", "differential_evolution", "dual_annealing", "shgo", "basinhopping"])
def test_scipy_s_defaults_of_none_may_be_spelled_out(name):
    parameters = inspect.signature(getattr(optimize, name)).parameters
    defaults = {key: None for key, each in parameters.items() if each.default is None and key != "bounds"}
    assert minimize(rosen, BOX, **defaults, max_evals=20).nfev == 20


@pytest.mark.parametrize("x0", [[2, 2], [-7, 0.5], {"b": 9, "a": 0}])
def test_a_start_outside_is_moved_inside(x0):
    row = optimize.LinearConstraint([[1, 1]], ub=1)
    expected = optimize.minimize(rosen, [2, 2], bounds=BOX, constraints=row, tol=1e-12)
    result = minimize(rosen, dict(zip("ab", BOX, strict=True)), x0=x0, constraints=row, seed=0)
    assert result.x == pytest.approx(expected.x, abs=1e-4)
    with pytest.raises(InputError, match="empty"):
        minimize(rosen, BOX, x0=[0, 0], constraints="x[0] + x[1] >= 5")


def test_a_formula_takes_its_parameters():
    stated = {"bounds": [(0, 1)] * 3, "parameters": {"w": [1, -2, 3]}, "seed": 0}
    assert (workbench.maximize("w @ x", **stated).fun, minimize("w @ x", **stated).fun) == (4, -2)


def test_a_method_s_own_option_keeps_its_name(scratch_registry):
    @dataclass(frozen=True)
    class Own:
        batch: int = 1
        maxiter: int = 1

        def steps(self, run):
            for _ in range(self.batch * self.maxiter):
                yield Step(x := run.rng.uniform(-1, 1, 2), run.value(x))

    workbench.register("method", "own", Own)
    assert minimize(rosen, BOX, method="own", batch=2, maxiter=3).nfev == 6


def test_callbacks_written_for_other_solvers():
    values = []
    assert minimize(rosen, BOX, callback=lambda xk, convergence: True).status == "callback"
    result = minimize(rosen, BOX, callback=lambda x, f, context: values.append(f), method="ihr", max_evals=99, seed=0)
    assert values == sorted(set(values), reverse=True)
    assert result.history[-1][1] == result.fun <= values[-1]


def test_scipy_s_minimize_may_pass_anything():
    method = pickle.loads(pickle.dumps(workbench.scipy_method()))
    with pytest.warns(optimize.OptimizeWarning, match="maxiter"):
        options = {"disp": False, "maxiter": 5, "maxfun": 200, "seed": 0}
        result = optimize.minimize(rosen, [9, 9], bounds=BOX, method=method, tol=1e-6, options=options)
    assert (result.nfev, result.x) == (200, pytest.approx([1, 1], abs=1e-3))


def test_ctrl_c_warns_and_a_second_one_ends_the_loop():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="only the best point so far"):
        assert minimize(interrupted, BOX).status == "interrupted"
    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted, BOX)


@pytest.mark.slow
def test_progress_and_printing(capsys):
    result = minimize("(a - 1)^2 + b", {"a": (0, 3), "b": (2, 3)}, max_evals=40, seed=0, progress=True)
    assert "40 of 40 evaluations, best 2" in capsys.readouterr().err
    assert "a = 1, b = 2" in str(result)
    assert "None" not in str(result)
    found = workbench.study({"methods": ["auto"], "problems": ["camel"], "seeds": 2, "max_evals": 200}, tracking="none")
    assert str(found).splitlines()[1].split()[:3] == ["camel", "auto", "2/2"]
