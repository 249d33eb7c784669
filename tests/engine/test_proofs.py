"""What a method declares of the optimum, and what the result makes of it."""

import numpy as np
import pytest

import workbench
from workbench import Method, Problem, Run, Step

PROBLEM = Problem(lambda x: x[0], [(0, 1)])


def run_at(x):
    run = Run(PROBLEM)
    run.value(np.array([x]))
    return run


def test_the_latest_word_on_the_gap_counts_until_the_bound_is_refuted():
    run = run_at(0.5)
    run.prove(0.49, closed=True)
    assert run.gap_closed and run.is_optimal
    run.prove(0.4)
    assert (run.gap_closed, run.is_optimal, run.bound) == (False, False, 0.49)
    run.prove(0.49, closed=True)
    run.value(np.array([0.1]))
    assert (run.gap_closed, run.is_optimal, run.bound) == (False, False, -np.inf)


def test_a_changed_problem_proves_nothing():
    run = run_at(0.5)
    view = run.view(bounds=(0.5, 1))
    view.prove(0.5, closed=True)
    view.declare_optimal()
    assert not (view.gap_closed or view.is_optimal or run.gap_closed or run.is_optimal)
    run.declare_optimal()
    assert run.is_optimal and not run.gap_closed and not view.is_optimal


@pytest.mark.parametrize("writes_the_report", [False, True])
def test_the_result_reports_a_closed_gap(writes_the_report):
    class Prover(Method):
        def steps(self, run):
            yield Step(np.zeros(1), run.value(np.zeros(1)))
            run.prove(0.0, closed=not writes_the_report)
            if writes_the_report:
                run.stats["gap_closed"] = True

    assert workbench.solve(PROBLEM, Prover()).stats["gap_closed"]
