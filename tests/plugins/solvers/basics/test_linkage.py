import numpy as np
import pytest

from workbench import InputError, Problem, solve

WELLS = "(x[0]^2 - 1)^2 + (x[1]^2 - 1)^2 + 0.01 * x[0] + 0.02 * x[1]"
SETS = {
    "box": ([(-2, 2)] * 2, ()),
    "sliver": ([(-2, 2), (-2, 2), (-1e3, 1e3)], ["x[2] - x[0] <= 1e-3", "x[0] - x[2] <= 1e-3"]),
    "plane": ([(-2, 2), (-2, 2), (-9, 9)], "x[0] + x[1] == x[2]"),
}


@pytest.mark.parametrize("name", SETS)
def test_it_finds_each_basin_with_few_searches(name):
    result = solve(
        Problem(WELLS, *SETS[name]), "linkage", sigma=4.5, stopping={"name": "iterations", "iterations": 100}, seed=0
    )
    assert {tuple(np.sign(end["x"][:2])) for end in result.minima} == {(1, 1), (1, -1), (-1, 1), (-1, -1)}
    assert result.stats["searches"] <= result.nit / 4


def test_the_bayesian_rule_counts_the_reduced_sample_as_trials():
    result = solve(Problem(WELLS, *SETS["box"]), "linkage", points=200, gamma=0.3, stopping="bayes_minima", seed=0)
    # With w = 4, w (n - 1) / (n - w - 2) first falls below w + 1/2 at n = 47.
    assert (result.status, result.stats["distinct_minima"], result.nit) == ("bayes_minima", 4, 47)
    assert result.stats["searches"] < 20


def test_a_guarantee_for_independent_starts_is_refused():
    with pytest.raises(InputError, match="better_share needs steps that report 'restart'"):
        solve("camel", "linkage", stopping="better_share")


def test_points_of_equal_value_are_linked_too():
    result = solve(Problem(lambda x: 1.0, [(0, 1)] * 2), "linkage", max_evals=500, seed=0)
    assert result.stats["searches"] < result.nit
