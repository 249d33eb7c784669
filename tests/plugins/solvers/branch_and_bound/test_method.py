"""What the method refuses, how it ends, and what it then says."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from workbench import InputError, MaxOfRatios, Method, Problem, SumOfRatios, delegate, load_problem, slot, solve
from workbench_plugins.solvers.branch_and_bound import method, search, tree

HOPELESS = {"n": 60, "ratios": 60}


def prove(problem, **options):
    return solve(problem, "branch_and_bound", seed=0, **options)


def assert_open(result, why):
    assert result.success and "gap_closed" not in result.stats
    assert why in result.message and "is proved to" not in result.message


def test_other_problems_are_refused_with_what_to_use():
    with pytest.raises(InputError, match="use auto"):
        prove("camel")
    with pytest.raises(InputError, match="use dinkelbach"):
        prove(Problem(MaxOfRatios([[1], [2]], [0, 1], [[1], [1]], [1, 2]), [(0, 1)]))
    with pytest.raises(InputError, match="bounded"):
        prove(Problem(SumOfRatios([[1], [2]], [0, 1], [[1], [1]], [1, 2]), [(0, None)]))


def test_the_command_line_prints_a_proved_maximum(cli):
    done = cli("method=branch_and_bound", "problem=sor_ex1", "tracking=none")
    assert done.status == 0 and "proved" in done.out


@pytest.mark.slow
@pytest.mark.parametrize("family", ["sor_s", "sor_h"])
@pytest.mark.parametrize(("ratios", "n"), [(30, 10), (1000, 6), (5, 100)])
def test_a_patience_of_one_closes_the_usual_sizes(family, ratios, n):
    assert prove(load_problem(family, n=n, ratios=ratios), patience=1).stats["gap_closed"]


@pytest.mark.slow
@pytest.mark.parametrize(("ratios", "n"), [(20, 10), (4, 30)])
def test_the_bound_is_true_at_whichever_step_the_run_is_stopped(ratios, n):
    problem = load_problem("sor_s", n=n, ratios=ratios)
    whole, bounds = prove(problem), []
    for last in range(2, whole.nit):
        steps = iter(range(1, whole.nit))
        result = prove(problem, callback=lambda _, steps=steps, last=last: next(steps) == last)
        assert result.stats.get("gap_closed", False) == (result.fun - result.bound <= 1e-4 * result.fun)
        bounds.append(result.bound)
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1] <= whole.fun


def test_the_gaps_are_those_asked_for():
    problem = load_problem("sor_s", n=10, ratios=10)
    loose, tight, absolute = prove(problem, gap=0.1), prove(problem, gap=1e-7), prove(problem, gap=0, absolute_gap=0.01)
    assert all(each.stats["gap_closed"] for each in (loose, tight, absolute))
    assert tight.fun - tight.bound <= 1e-7 * tight.fun < loose.fun - loose.bound <= 0.1 * loose.fun
    assert absolute.fun - absolute.bound <= 0.01


def test_a_gap_of_zero_ends_at_rounding():
    assert_open(prove(load_problem("sor_h", n=3, ratios=5), gap=0), "rounding")


@pytest.mark.parametrize(
    "problem",
    [
        Problem(SumOfRatios([[1, 0], [0, 1]], [0, 1], [[1, 0], [0, 1]], [1e-8, 2]), [(0, 1)] * 2),
        Problem(SumOfRatios([[1, 1], [0, 0]], [0, 4], [[0, 0], [1, 0]], [1, 1]), [(0, 1e9)] * 2),
    ],
    ids=["steep", "wide"],
)
def test_large_terms_do_not_widen_the_gap(problem):
    result = prove(problem)
    assert result.stats["gap_closed"] and result.fun - result.bound <= 1e-4 * result.fun


@pytest.mark.parametrize("top", [1e3, 1e12, 1e15, 1e20])
@pytest.mark.parametrize("solver", ["branch_and_bound", "auto"])
@pytest.mark.parametrize(
    ("formula", "lows", "least"),
    [
        ("x[0] + 1 / x[0]", [0.01], 2),
        ("x[0] - 4 * x[0] / (1 + x[0])", [0], -1),
        ("1e9 * x[1] + x[0] - 4 * x[0] / (1 + x[0])", [0, 0], -1),
    ],
)
def test_generous_bounds_do_not_widen_the_gap(formula, lows, least, solver, top):
    result = solve(Problem(formula, [(low, top) for low in lows]), solver, seed=0, patience=0.2)
    assert result.bound <= least
    if result.stats.get("gap_closed"):
        assert result.fun - result.bound <= 1e-4 * abs(least)
    assert result.fun == pytest.approx(least, rel=1e-4) or "A better point may exist" in result.message


def test_it_gives_up_early_and_alike_each_time():
    first, second = (prove(load_problem("sor_h", **HOPELESS), patience=1) for _ in range(2))
    assert_open(first, "closes too slowly")
    assert (first.digest, first.bound, first.stats) == (second.digest, second.bound, second.stats)


def test_a_root_that_cannot_be_afforded_is_not_begun():
    result = prove(load_problem("sor_h", n=1000, ratios=1000), patience=1)
    assert_open(result, "too large")
    assert result.bound is None and result.stats["nodes"] == 0


def test_large_sparse_data_are_not_made_dense():
    num = sparse.eye_array(1000, 50_000, format="csr")
    assert_open(prove(Problem(SumOfRatios(num, np.ones(1000), num, np.full(1000, 2)), Bounds(0, 1))), "memory")


def test_memory_is_capped(monkeypatch):
    monkeypatch.setattr(tree, "MOST_BYTES", 50_000)
    assert_open(prove(load_problem("sor_h", **HOPELESS)), "memory")


def test_a_run_with_no_budget_ends(monkeypatch):
    monkeypatch.setattr(method, "_WORK_WITHOUT_BUDGET", 1e5)
    assert_open(prove(load_problem("sor_h", **HOPELESS)), "work allowed is spent")


@pytest.mark.parametrize(("ratios", "n", "box_first"), [(30, 8, False), (3, 60, True)])
def test_the_other_relaxation_takes_over_from_one_that_stalls(ratios, n, box_first, monkeypatch):
    monkeypatch.setattr(search, "suits_box", lambda *_: box_first)
    assert prove(load_problem("sor_h", n=n, ratios=ratios), patience=1).stats["gap_closed"]


def test_a_simplex_with_many_corners_is_in_reach():
    ratios = load_problem("sor_s", n=100, ratios=4).objective
    problem = Problem(ratios, Bounds(0, np.inf), LinearConstraint(np.ones(100), 1, 1))
    result = prove(problem, patience=1)
    assert result.stats["gap_closed"] and result.bound <= ratios.values(np.eye(100)).min()


def test_many_active_rows_with_small_terms_are_in_reach():
    rng = np.random.default_rng(0)
    num, den = rng.uniform(0, 0.5, (2, 3, 200))
    rows = LinearConstraint(rng.random((100, 200)), ub=1)
    problem = Problem(SumOfRatios(num, np.full(3, 10), den, np.full(3, 10)), Bounds(0, np.inf), rows, "maximize")
    assert prove(problem, patience=1).stats["gap_closed"]


def test_it_proves_what_another_method_found():
    @dataclass(frozen=True)
    class FindThenProve:
        finder: Method = slot(Method, "multistart")
        prover: Method = slot(Method, {"name": "branch_and_bound", "patience": 1})

        def steps(self, run):
            yield from delegate(self.finder, run)
            before = run.nfev
            reason = yield from delegate(self.prover, run)
            run.stats["added"] = run.nfev - before
            return reason

    result = solve("sor_ex1", FindThenProve(), seed=0)
    assert result.stats["gap_closed"] and result.stats["added"] == 0
    assert result.fun <= result.bound <= 173 / 70 * (1 + 1e-4)
