import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from workbench import Problem, Result
from workbench.engine.solve import Budget
from workbench.ext import Trial
from workbench_plugins.lab.report import statistics
from workbench_plugins.lab.report.scores import Scoring, paired_tests, scores
from workbench_plugins.lab.report.series import Series

INF = np.inf


def test_expected_cost_by_hand():
    # (10 + 30 + the failure's 100) / 2
    assert statistics.expected_cost(np.array([10, 30, INF]), np.array([50, 60, 100])) == 70
    assert statistics.expected_cost(np.array([INF]), np.array([9])) == INF


def test_the_ecdf_and_the_profiles_by_hand():
    assert [each.tolist() for each in statistics.ecdf(np.array([4, 2, INF, 4]))] == [[2, 4], [0.25, 0.75]]
    costs = np.array([[10, 40, INF], [20, 10, INF], [INF, 30, INF]])
    assert statistics.performance_ratios(costs).tolist() == [[1, 4, INF], [2, 1, INF], [INF, 3, INF]]
    assert statistics.simplex_gradients(costs, np.array([1, 9, 2]))[0].tolist() == [5, 4, INF]


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


@given(st.integers(0, 40), st.integers(1, 40))
def test_intervals_and_sign_tests_agree_with_scipy(wins, losses):
    test = stats.binomtest(wins, wins + losses)
    assert statistics.wilson_interval(wins, wins + losses) == pytest.approx(test.proportion_ci(method="wilson"))
    assert statistics.sign_test(wins, losses) == pytest.approx(test.pvalue)


def series(problem, label, *rows):
    """Each row is one trial's (nfev, njev, nhev, fun)."""
    trials = {
        seed: Trial(
            Result(seed=seed, nfev=f, njev=g, nhev=h, fun=fun, success=True, stats={}),
            1.0,
            [(f, g, h, 0, 0.5, fun)],
            [],
        )
        for seed, (f, g, h, fun) in enumerate(rows)
    }
    return Series(problem, None, Budget(), label, "p", list(trials), trials)


def test_exact_derivatives_are_charged_and_the_best_found_stands_in():
    exact = Problem("x[0]^2", [(0, 1)] * 4, sense="maximize")
    both = [series(exact, "a", (10, 5, 1, 7.0), (100, 0, 0, 6.0)), series(exact, "b", (31, 0, 0, 7.0), (5, 0, 0, 5.0))]
    scored = scores(both, Scoring(gradient_cost="n", hessp_cost=2))
    row = scored[0].summary()
    assert (row["reference"], row["reference_is"], row["solved"]) == (7, "best found", 1)
    assert (row["expected_evaluations"], row["expected_seconds"]) == (10 + 5 * 4 + 2 + 100, 1.5)
    assert [(test["wins"], test["losses"]) for test in paired_tests(scored)] == [(1, 1)]


def test_differences_are_not_charged_twice():
    [score] = scores([series(Problem(sum, [(0, 1)], optimum=0), "a", (10, 5, 1, 0.0))], Scoring())
    assert score.summary()["expected_evaluations"] == 10
