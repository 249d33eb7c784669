import math
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, rosen, rosen_der, rosen_hess_prod

from workbench import InputError, Problem, Run, Step, minimize, solve
from workbench.engine.evaluation import ledger
from workbench_plugins.lab.conformance.cases import SETS, Watched, assert_feasible, bowl


@dataclass(frozen=True)
class Scripted:
    script: object

    def steps(self, run):
        return self.script(run)


def smooth(x):
    return np.exp(x).sum() + x[0] * x[-1]


def smooth_gradient(x):
    return np.exp(x) + np.eye(len(x))[0] * x[-1] + np.eye(len(x))[-1] * x[0]


@given(st.sampled_from(list(SETS)), st.integers(0, 1000), st.sampled_from([0, 0.5, 1]))
def test_differences_stay_feasible_and_accurate_at_vertices_and_on_faces(name, seed, share):
    objective, rng = Watched(smooth), np.random.default_rng(seed)
    run = Run(Problem(objective, *SETS[name]))
    first, second = (run.best_vertex(rng.normal(size=run.n)) for _ in range(2))
    x, way = first + share * (second - first), run.polytope.center - first
    assert run.gradient(x) @ way == pytest.approx(smooth_gradient(x) @ way, abs=2e-5)
    exact = (smooth_gradient(x + 1e-6 * way) - smooth_gradient(x - 1e-6 * way)) / 2e-6
    assert run.hessp(x, way) @ way == pytest.approx(exact @ way, rel=0.05, abs=0.02)
    assert_feasible(objective.points, name)
    assert run.nfev == len(objective.points)


@pytest.mark.parametrize("method", ["multistart", "ihrls", "auto"])
def test_a_function_that_fails_one_ulp_outside_is_never_called_there(method):
    def strict(x):
        assert x[0] + x[1] <= 1
        return bowl(x)

    result = minimize(
        strict, [(0, 1)] * 2, constraints=LinearConstraint([[1, 1]], ub=1), method=method, seed=0, max_evals=2000
    )
    assert result.fun == pytest.approx(2, abs=0.02)


def test_outside_is_infinite_with_no_call_and_rounding_is_snapped():
    objective = Watched()
    run = Run(Problem(objective, *SETS["triangle"]))
    assert [run.value(np.array(x)) for x in ([0.6, 0.6], [-0.1, 0], [np.nan, 0], [np.inf, 0])] == [math.inf] * 4
    assert not objective.points
    assert run.value(np.array([1 + 1e-13, -1e-14])) == bowl(np.array([1, 0]))


def test_where_defined_everywhere_a_point_outside_is_evaluated_but_never_best():
    run = Run(Problem(bowl, [(0, 1)], defined_everywhere=True))
    assert (run.value(np.array([1.0])), run.value(np.array([1.5])), run.best_x[0]) == (0.25, 0, 1)


@given(st.integers(0, 1000), st.integers(1, 40))
def test_a_batch_is_the_same_as_its_points_one_by_one(seed, budget):
    points = np.random.default_rng(seed).uniform(-0.1, 1, (40, 2))

    def together(run):
        yield Step(points[0], run.values(points).min())

    def singly(run):
        yield Step(points[0], min([run.value(x) for x in points]))

    problem = Problem("log(x[0] - 0.1) * x[1]", *SETS["triangle"])
    first, second = (solve(problem, Scripted(each), max_evals=budget) for each in (together, singly))
    assert (first.digest, first.nfev, first.stats.get("nonfinite")) == (
        second.digest,
        second.nfev,
        second.stats.get("nonfinite"),
    )
    assert np.array_equal(first.x, second.x, equal_nan=True)


def test_a_failed_search_outside_is_neither_best_nor_a_minimum():
    class Strays:
        def minimize(self, run, start):
            run.value(start)
            return Step(np.array([-1.0]), -1.0, minimum=True)

    result = minimize(lambda x: x[0], [(0, 1)], method="multistart", local_search=Strays(), seed=0)
    assert (result.fun >= 0, result.minima) == (True, [])


def outside_for_ever(run):
    run.value(run.polytope.center)
    while True:
        run.value(np.array([5.0]))


def idle_for_ever(run):
    step = Step(run.polytope.center, run.value(run.polytope.center))
    while True:
        yield step


def swallowing_errors(run):
    while True:
        try:
            run.value(run.rng.random(1))
        except Exception:
            continue


@pytest.mark.parametrize("script", [outside_for_ever, idle_for_ever, swallowing_errors])
def test_nothing_spins_for_ever(script, monkeypatch):
    assert solve(Problem(bowl, [(0, 1)]), Scripted(script), max_seconds=0.02).status == "max_seconds"
    monkeypatch.setattr(ledger, "IDLE_CAP", 500)
    monkeypatch.setattr(ledger, "evaluation_cap", lambda n: 500)
    assert solve(Problem(bowl, [(0, 1)]), Scripted(script)).status == "cap"


@pytest.mark.parametrize(
    "setting",
    [{"max_evals": 0}, {"max_evals": -1}, {"max_evals": 2.5}, {"max_seconds": 0}, {"target": math.nan}, {"seed": -1}],
)
def test_a_senseless_budget_is_refused_by_name(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        solve("sor_ex1", "ihr", **setting)


def test_a_target_is_in_the_users_sense():
    result = solve("sor_ex1", "ihr", target=2.3, seed=0)
    assert (result.status, 2.3 <= result.fun < 2.47) == ("target", True)


def test_exact_derivatives_are_counted_and_follow_the_sense():
    run = Run(Problem(rosen, [(-2, 2)] * 2, sense="maximize", jac=rosen_der, hessp=rosen_hess_prod))
    x = np.array([0.5, 1.0])
    assert (run.gradient(x).tolist(), run.hessp(x, x).tolist()) == (
        (-rosen_der(x)).tolist(),
        (-rosen_hess_prod(x, x)).tolist(),
    )
    assert (run.nfev, run.njev, run.nhev) == (0, 1, 1)


def test_a_black_box_shows_values_only():
    run = Run(Problem("x[0] / (1 + x[1])", [(0, 1)] * 2, black_box=True))
    assert (run.has_gradient, run.batched, run.ratios, run.symbolic()) == (False, False, None, None)


def test_the_trace_stays_small_when_every_call_improves():
    run = Run(Problem(lambda x: x[0], [(0, 1)]))
    for x in np.linspace(1, 0, 30_000):
        run.value(np.array([x]))
    assert len(run._ledger.trace) < 750
    assert run._ledger.trace[-1][::5] == (30_000, 0)


@given(st.lists(st.sampled_from([0.0, 0.3, 1.0]), min_size=3, max_size=3))
def test_differences_on_a_small_box_equal_those_taken_in_a_batch(shares):
    lower, upper = np.array([2, 0, -1e3]), np.array([2, 1e-6, 5e4])
    x, box = lower + shares * (upper - lower), np.column_stack([lower, upper])
    plain, batched = (Run(Problem(lambda x: x[0] * x[1] + x[2] * x[2], box, vectorized=flag)) for flag in (False, True))
    assert (plain.gradient(x).tolist(), plain.nfev) == (batched.gradient(x).tolist(), batched.nfev)


@pytest.mark.parametrize(("sense", "bound"), [("minimize", 0.25), ("maximize", -0.75)])
def test_a_refuted_bound_is_dropped_with_a_message_and_never_clipped(sense, bound):
    def boasting(run):
        run.prove(bound)
        assert run.bound == bound
        yield Step(run.polytope.center, run.values(np.array([[0.0], [1.0]])).min())
        assert run.bound == -math.inf

    result = solve(Problem(lambda x: x[0], [(0, 1)], sense=sense), Scripted(boasting))
    assert (result.bound, f"The bound {abs(bound)} is dropped" in result.message) == (None, True)
