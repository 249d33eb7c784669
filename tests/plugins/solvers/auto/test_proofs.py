import numpy as np
import pytest

import workbench
from workbench import NonlinearRatios, Problem, solve


@pytest.mark.parametrize("budget", [{}, {"max_evals": 100_000}, {"max_evals": 200}])
def test_the_main_problem_gets_a_proved_maximum(budget):
    result = solve("sor_ex1", seed=0, **budget)
    assert result.fun == pytest.approx(173 / 70, rel=1e-9)
    assert 173 / 70 <= result.bound <= 173 / 70 * (1 + 1e-4)
    assert (result.status, "not proved" in result.message) == ("converged", False)


def test_a_proof_that_is_out_of_reach_leaves_its_gap_and_the_budget_is_used():
    problem, hasty = workbench.load_problem("sor_h", n=30, ratios=30), {"patience": 0.05}
    alone = solve(problem, seed=0, proof_method=hasty, patience=0.1)
    assert (alone.success, "gap_closed" in alone.stats, "not proved" in alone.message) == (True, False, True)
    assert alone.bound is None or alone.bound < alone.fun
    assert solve(problem, seed=0, proof_method=hasty, max_evals=1500).nfev == 1500


def test_with_no_proof_the_search_goes_on():
    problem = Problem("(x[0]^2/10 - x[0]/2 - 1) / (1.01 - x[0]^2)", [(-1, 0.9)], convex_concave=True)
    result = solve(problem, seed=0, max_evals=4000)
    assert (result.fun, result.bound, result.nfev) == (pytest.approx(-40), None, 4000)


@pytest.mark.parametrize(
    ("numerator", "bounds", "x0", "least"),
    [
        (lambda x: (1e9 + 1 + (x[0] - 3) ** 2) - 1e9, [(0, 10)], None, 1),
        (lambda x: 3 + abs(x[0] - x[1]) - 0.4 * (x[0] + x[1]), [(0, 2)] * 2, [0, 0], 1.4),
    ],
)
def test_differences_prove_nothing_and_do_not_end_the_search(numerator, bounds, x0, least):
    result = solve(
        Problem(NonlinearRatios(numerator, lambda x: np.ones(1)), bounds, x0=x0, convex_concave=True), seed=0
    )
    assert (result.fun, result.bound) == (pytest.approx(least, abs=1e-5), None)
    assert "estimated_bound" not in result.stats


def test_a_proof_inside_a_box_is_not_one_of_the_problem():
    problem = Problem("(x[0] + 1) / (x[1] + 2) + (x[1] + 3) / (x[0] + 1)", [(0, None)] * 2, "x[1] <= 3")
    result = solve(problem, {"name": "growing_box", "method": "branch_and_bound"}, seed=0)
    assert (result.success, result.bound, "gap_closed" in result.stats) == (True, None, False)
    assert result.message.startswith("In the last box")
