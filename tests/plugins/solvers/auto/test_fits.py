"""What auto does with sums of squares."""

import numpy as np
import pytest

import workbench
from workbench import Problem, Run, SumOfSquares
from workbench.registry import registry

T = np.linspace(0, 4, 20)
Y = 300 * np.exp(-0.7 * T) + np.random.default_rng(0).normal(0, 2, 20)
DECAY = Problem("sum((x[0]*exp(-x[1]*t) - y)^2)", [(1e-3, 1e6)] * 2, parameters={"t": T, "y": Y})


def test_a_fit_goes_to_its_own_method():
    result, plain = (workbench.solve(DECAY, seed=0, fit_method=each) for each in ("global_fit", None))
    assert result.stats["found_by"] == "global_fit" != plain.stats["found_by"]
    assert result.x == pytest.approx([300, 0.7], rel=0.02)
    assert result.fun <= plain.fun * (1 + 1e-12)
    assert workbench.solve(DECAY, seed=0, patience=3).nfev > 2 * result.nfev


@pytest.mark.slow
def test_a_budget_is_spent_and_the_errors_are_kept():
    function = SumOfSquares(lambda x: x[0] * np.exp(-x[1] * T) - Y)
    for problem in (DECAY, Problem(function, [(None, None)] * 2)):
        result = workbench.solve(problem, seed=0, max_evals=2000)
        assert (result.status, result.nfev) == ("max_evals", 2000)
        assert result.stderr == pytest.approx(workbench.solve(DECAY, seed=0).stderr, rel=1e-3)
        assert "region" not in result.stats


@pytest.mark.parametrize("budget", [None, 4000])
def test_the_portfolio_backs_up_a_fit_with_no_slopes(budget):
    steps = SumOfSquares(lambda x: np.floor(np.concatenate([20 * x, [5 * x.sum()]])) - [3, 17, 9, 7])
    assert workbench.minimize(steps, [(0, 1)] * 3, seed=0, max_evals=budget).fun == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("residuals", "bounds"),
    [
        (lambda x: np.concatenate([10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]]), [(-5, 10)] * 8),
        (lambda x: [x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7], [(None, None)] * 2),
        (lambda x: np.concatenate([x - 1.3, 20**0.5 * np.sin(np.pi * (x - 1.3))]), [(-4, 6)] * 5),
    ],
)
def test_test_functions_are_solved_as_residuals_too(residuals, bounds):
    for seed in range(3):
        assert workbench.minimize(SumOfSquares(residuals), bounds, seed=seed).fun < 1e-12


def test_no_shipped_formula_passes_for_a_fit():
    entries = registry().entries["problem"]
    files = [name for name, entry in entries.items() if str(entry.value).endswith(".yaml")]
    assert len(files) > 30
    assert not [name for name in files if Run(workbench.load_problem(name)).is_fit]
