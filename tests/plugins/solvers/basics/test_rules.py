import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from workbench import InputError, Problem, Run, Step, solve
from workbench_plugins.solvers.basics.rules import BetterShare

LINE = Problem("x[0]", [(0, 1)])


def searches_until_stop(rule, values):
    judge = rule.watch(Run(LINE))
    return next(n for n, value in enumerate(values, 1) if judge(Step(np.zeros(1), value, facts={"restart": n})))


@given(st.floats(1e-4, 0.9), st.floats(0.01, 0.9))
def test_better_share_stops_at_the_first_search_that_gives_the_guarantee(alpha, epsilon):
    n = searches_until_stop(BetterShare(alpha, epsilon), np.zeros(1000))
    assert (1 - epsilon) ** n <= alpha * (1 + 1e-9) < (1 - epsilon) ** (n - 1) * (1 + 2e-9)


class Stay:
    """Each search ends where it starts. On LINE, the share of starts that lead below a value is that value."""

    def minimize(self, run, start):
        return Step(start, run.value(start))


@pytest.mark.slow
def test_the_statement_fails_as_often_as_alpha_in_the_worst_case_and_no_more():
    rule, runs = {"name": "better_share", "alpha": 0.2, "epsilon": 0.1}, 600
    results = [solve(LINE, "multistart", seed=seed, local_search=Stay(), stopping=rule) for seed in range(runs)]
    false = sum(result.fun >= 0.1 for result in results)
    assert {result.nit for result in results} == {16}
    assert binom.ppf(1e-4, runs, 0.9**16) <= false <= binom.isf(1e-4, runs, 0.2)


def test_the_search_from_x0_is_no_draw():
    problem = Problem("x[0]", [(0, 1)], x0=[0.5])
    result = solve(problem, "multistart", seed=0, local_search=Stay(), stopping="better_share")
    assert (result.nit, result.status, "299 starts" in result.message) == (300, "better_share", True)
    assert (result.stats["confidence"], result.stats["better_share"]) == (0.95, 0.01)


def test_nothing_is_stated_when_something_else_ends_the_run():
    result = solve("camel", "multistart", seed=0, stopping="better_share", max_evals=200)
    assert (result.status, "confidence" in result.stats) == ("max_evals", False)


def test_a_method_without_restarts_is_refused():
    with pytest.raises(InputError, match="restart"):
        solve("camel", "ihr", stopping="better_share")
