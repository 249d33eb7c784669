"""Studies that are judged by where each trial ends: at a fixed budget, and through noise."""

import csv
import math
from itertools import product
from pathlib import Path
from statistics import fmean, median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench
from support import write
from workbench import Problem, load_problem
from workbench.engine.solve import Budget, execute
from workbench.engine.specs import plan
from workbench.records.trials import Trial
from workbench.records.true_values import in_true_values
from workbench_plugins.lab.report.statistics import win_share
from workbench_plugins.lab.study import design

VALUES = st.lists(st.sampled_from([0, 1e-9, 1, 1 + 9e-7, 1 + 2e-6, -1, -1 - 9e-7, -1 - 2e-6, math.inf]), min_size=1)
BOWL = "n: 2\nlower: -1\nupper: 2\nminimize: x @ x\noptimum: 0\n"


def study(**keys):
    return workbench.study({"methods": ["ihr", "direct"], "seeds": 3, "max_evals": 60} | keys, tracking="none")


def share_by_hand(ours, theirs):
    return fmean(0.5 if math.isclose(a, b, rel_tol=1e-6) else a < b for a, b in product(ours, theirs))


@given(VALUES, VALUES)
def test_the_share_of_wins_is_that_over_all_pairs(ours, theirs):
    assert win_share(np.array(ours, float), np.array(theirs, float)) == pytest.approx(share_by_hand(ours, theirs))


@pytest.mark.slow
def test_methods_are_compared_by_family_in_each_problems_own_sense():
    hill = Problem("sin(5 * x[0]) * x[1]", [(0, 3)] * 2, sense="maximize", name="hill")
    found = study(problems=[{"name": "levy2", "n": 2}, {"name": "levy2", "n": 6}, hill, "sor_ex1"])

    def ends(method, problem):
        sign = -1 if problem == "hill" else 1
        return [sign * trial.fun for trial in found.trials if (trial.method, trial.problem) == (method, problem)]

    # direct refuses the rows of sor_ex1, which therefore does not count.
    problems = ["levy2(n=2)", "levy2(n=6)", "hill"]
    shares = [share_by_hand(ends("ihr", problem), ends("direct", problem)) for problem in problems]
    assert {row["family"]: (row["problems"], row["share"]) for row in found.head_to_head} == {
        None: (3, pytest.approx(fmean(shares))),
        "levy2": (2, pytest.approx(fmean(shares[:2]))),
        "hill": (1, pytest.approx(shares[2])),
    }
    assert [row["methods"] for row in found.best_methods] == [
        [min(("ihr", "direct"), key=lambda method: median(ends(method, problem)))] for problem in problems
    ]
    assert found.best_methods[2]["median"] > 0
    assert f"{fmean(shares):.0%}" in str(found).split("ends better than")[1]


@pytest.mark.slow
def test_equal_methods_tie_and_a_problem_with_no_value_has_no_best():
    found = study(methods=["ihr", {"name": "ihr", "label": "twin"}], problems=["camel", Problem("x[0]", [(0, 1)])])
    assert {row["share"] for row in found.head_to_head} == {0.5}
    assert found.best_methods[0]["methods"] == ["ihr", "twin"]
    found = study(problems=[Problem(lambda x: math.nan, [(0, 1)])])
    assert (found.head_to_head[0]["share"], found.best_methods[0]["methods"]) == (0.5, [])


def test_trials_that_a_target_ended_tie_however_far_they_overshot():
    found = study(problems=[Problem("x[0]", [(0, 1)], sense="maximize")], target=0.3)
    assert len({trial.fun for trial in found.trials}) > 2
    assert (found.head_to_head[0]["share"], found.best_methods[0]["methods"]) == (0.5, ["ihr", "direct"])


@pytest.mark.slow
def test_a_sweep_over_inner_problems_names_each(cli):
    words = ("problem=rounded", "problem.problem=camel,treccani", "method=ihr,direct", "max_evals=5", "tracking=none")
    printed = cli("-m", *words).out.split("best method")[1]
    assert "rounded(problem=camel)" in printed
    assert "rounded(problem=treccani)" in printed


@pytest.mark.slow
def test_names_stay_text_in_the_comparison():
    problems = [Problem("x[0]", [(0, 1)], name="<i>"), Problem("x[0]^2", [(0, 1)], name="=1+1")]
    found = study(methods=[{"name": "direct", "label": "=cmd"}, {"name": "ihr", "label": "<b>"}], problems=problems)
    page = found.report.read_text()
    assert ("&lt;i&gt; (1)" in page, "<i>" in page, "<b>" in page) == (True, False, False)
    for name in ("head_to_head.csv", "best_methods.csv"):
        cells = [cell for row in csv.reader(found.report.with_name(name).read_text().splitlines()) for cell in row]
        assert ("'=1+1" in cells, any(cell.startswith("=") for cell in cells)) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("ending", [{"until_solved": True}, {"target": 1e-4}])
def test_a_lucky_draw_neither_solves_nor_ends_a_trial(ending):
    write("bowl.yaml", BOWL)
    found = study(problems=[{"name": "noisy", "problem": "bowl.yaml", "absolute": 2}], **ending)
    for trial in found.trials:
        assert (trial.fun, trial.nfev) == (pytest.approx(trial.x @ trial.x), 60)
        assert trial.stats["reported_fun"] < 0 < trial.fun == trial.history[-1][1]
    assert [row["solved"] for row in found.summary] == [0, 0]


@pytest.mark.slow
def test_a_target_that_ends_no_trial_still_scores_it_also_in_a_sweep(cli):
    write("bowl.yaml", BOWL)
    words = ("problem=noisy", "problem.problem=bowl.yaml", "method=direct", "target=0.3", "max_evals=3", "seed=0,1")
    [row] = cli("-m", *words, "tracking=none", "format=json").json["summary"]
    assert (row["solved"], row["mean_nfev"], row["best"]) == (0, 3, pytest.approx(0.5))
    [row] = cli("-m", *words[:3], "target=0.6", *words[4:], "tracking=none", "format=json").json["summary"]
    assert (row["solved"], row["mean_nfev"], row["expected_evaluations"]) == (2, 3, 1)


@pytest.mark.slow
def test_rounding_down_to_the_optimum_solves_nothing():
    inner = Problem("100 + x[0]", [(0, 1)], optimum=100)
    [row] = study(methods=["direct"], problems=[load_problem("rounded", problem=inner, digits=1)]).summary
    assert (row["solved"], row["median"]) == (0, 100.5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_curve_keeps_only_progress_that_was_never_lost(sign):
    class Visits:
        def steps(self, run):
            for x in (9.0, 1.0, 5.0, 3.0):
                yield workbench.Step(np.array([x]), run.value(np.array([x])))

    # Each call looks better than the last, whatever the true value.
    seen = iter([-10, -20, -30, -40])
    inner = Problem(lambda x: sign * x[0], [(0, 9)], sense="minimize" if sign > 0 else "maximize")
    problem = inner.distorted(lambda value, rng: sign * next(seen))
    trial = Trial.of(execute(problem, plan(Visits()), 0, Budget()))
    assert in_true_values(trial, problem).result.history == [(1, sign * 9), (2, sign * 5), (4, sign * 3)]
    # A method may name another answer than the point of the best value seen.
    trial.result["x"] = np.array([7.0])
    named = in_true_values(trial, problem).result
    assert (named.fun, named.history) == (sign * 7, [(1, sign * 9), (2, sign * 7)])


@pytest.mark.slow
def test_noisy_files_are_found_beside_the_study_and_rerun_when_edited():
    write("in/some/a.yaml", BOWL)
    write("in/some/b.yaml", BOWL.replace("n: 2", "n: 3"))
    write("in/s.yaml", "methods: [ihr]\nproblems: [{name: noisy, problem: some/}]\nseeds: 2\nmax_evals: 10*n")
    found = workbench.study("in/s.yaml", tracking="none")
    assert [(row["problem"], row["mean_nfev"]) for row in found.summary] == [
        ("noisy(problem=a)", 20),
        ("noisy(problem=b)", 30),
    ]
    write("in/some/b.yaml", BOWL.replace("n: 2", "n: 3").replace("x @ x", "2 * x @ x"))
    again = workbench.study("in/s.yaml", tracking="none")
    assert (again.reused, again.trials[0].fun) == (2, found.trials[0].fun)


@pytest.mark.slow
@pytest.mark.usefixtures("mlflow")
def test_a_noisy_trial_is_the_same_alone_on_workers_and_in_a_replay(cli):
    write("bowl.yaml", BOWL)
    specs = [{"name": "noisy", "problem": inner} for inner in ("camel", "bowl.yaml")]
    keys = {"methods": ["ihr"], "problems": specs, "seeds": 2, "max_evals": 30, "until_solved": True}
    found = workbench.study(keys, workers=2)
    alone = [workbench.solve(spec, "ihr", seed=seed, max_evals=30).digest for spec in specs for seed in (0, 1)]
    assert [trial.digest for trial in found.trials] == alone
    replayed = cli("replay", found.trials[1].run_id, "seed=1", "format=json").json
    assert (replayed["identical"], replayed["replayed"]["fun"]) == (True, found.trials[1].fun)


def test_the_shipped_study_takes_a_smaller_budget():
    for package in ("fcmaes", "ioh", "minionpy", "nlopt"):
        pytest.importorskip(package)
    data = design.find_study("fixed_budget")[0] | {"max_evals": "50*n"}
    planned = design.read_design(data, "small", Path(), allow_code=False)
    assert (len(planned.series), planned.skipped) == (7 * 27, [])
    assert {series.budget.max_evals / series.problem.n for series in planned.series} == {50}
