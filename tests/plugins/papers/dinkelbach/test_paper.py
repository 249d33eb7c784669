"""The paper's iteration and its experiment, and the two applications."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from workbench import InputError, MaxOfRatios, Problem, Run, load_problem, solve
from workbench_plugins.papers.dinkelbach.bracket import Bracket
from workbench_plugins.papers.dinkelbach.levels import memory
from workbench_plugins.papers.dinkelbach.linear import LinearSubproblem


def test_the_memory_rule_can_fall_below_the_optimum_and_recovers():
    problem = Problem(MaxOfRatios([[1], [-2]], [0, 2], [[0], [0]], [1, 2]), [(0, 1)], x0=[1])
    run = Run(problem)
    subproblem = LinearSubproblem(run, partial=False)
    rule = memory(Bracket(run, subproblem.start, bisects=False, may_recede=False))
    first = subproblem.solve(1.0, np.ones(2))
    mu, _ = rule(first)
    assert [*first.point.x, first.t, mu, first.bound] == pytest.approx([1 / 3, -2 / 3, 1 / 3, 1 / 2])
    assert subproblem.solve(mu, np.ones(2)).t == pytest.approx(2 / 9)
    result = solve(problem, "rest")
    assert result.bound <= 0.5 <= result.fun <= 0.5 + 1e-6


def test_with_one_ratio_the_default_is_the_classic_algorithm():
    problem = load_problem("glfp", n=15, p=1, domain="X5")
    ratios, values, classic = problem.objective, [], [problem(problem.x0)]
    solve(problem, "dinkelbach", callback=lambda x: values.append(problem(x)))
    for _ in values:
        classic.append(problem(10.0 * (ratios.num[0] < classic[-1] * ratios.den[0])))
    assert len(values) > 2
    assert values == pytest.approx(classic[1:])


@pytest.mark.slow
def test_five_methods_rank_as_printed_on_180_problems():
    printed = {"newmodm": 5.5, "restmodm": 6.6, "maxmodm": 7.1, "rest": 10.7, "max": 11.8}
    counts = []
    for n, p, domain, instance in product((10, 20, 30, 50, 70, 100), (10, 20), "12345", range(3)):
        problem = load_problem("glfp", n=n, p=p, domain=f"X{domain}", instance=instance)
        rule = {"name": "small_t", "epsilon": (1e-2, 1e-4, 5e-6)[instance]}
        counts.append([solve(problem, method, stopping=rule).nit for method in printed])
    means = np.mean(counts, axis=0)
    assert (np.diff(means) > 0).all()
    assert means == pytest.approx(list(printed.values()), rel=0.2)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_rational_fit_equioscillates(degree):
    result = solve(load_problem("rational_fit", degree=degree), "dinkelbach")
    s, series = np.cos(np.linspace(0, np.pi, 101)), np.polynomial.Chebyshev
    error = np.exp(s) - series(result.x[: degree + 1])(s) / series([1, *result.x[degree + 1 :]])(s)
    peaks = np.sign(error[np.abs(error) > (1 - 1e-5) * result.fun])
    assert np.abs(error).max() == pytest.approx(result.fun, rel=1e-6)
    assert np.count_nonzero(np.diff(peaks)) >= 2 * degree + 1


@pytest.mark.parametrize(("n", "noise"), [(10, 1e-3), (30, 1e-3), (30, 1e-10)])
def test_power_control_agrees_with_the_balance_equations(n, noise):
    problem = load_problem("power_control", n=n, noise=noise)
    own, others = problem.objective.num, problem.objective.den
    ceiling = 1 / np.abs(np.linalg.eigvals(np.linalg.solve(own, others))).max()

    def excess_power(ratio):
        return np.linalg.solve(own - ratio * others, np.full(n, ratio * noise)).max() - 1

    optimum, result = brentq(excess_power, 0, ceiling * (1 - 1e-13), xtol=1e-14), solve(problem, "dinkelbach")
    assert result.fun - 1e-12 <= optimum <= result.bound + 1e-12 <= result.fun * (1 + 1.01e-6)


@pytest.mark.parametrize(
    ("name", "parameters", "words"),
    [
        ("glfp", {"n": 1}, "n must be at least 2"),
        ("glfp", {"n": 10**9}, "n \\* p must be at most"),
        ("glfp", {"domain": "X6"}, "unknown domain"),
        ("rational_fit", {"points": 3}, "points must be from 6"),
        ("power_control", {"noise": 0}, "noise must be positive"),
    ],
)
def test_bad_parameters_are_refused(name, parameters, words):
    with pytest.raises(InputError, match=words):
        load_problem(name, **parameters)
