import math
import tracemalloc
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import chisquare

from workbench import InputError, Problem, Run, Step, load_problem, solve
from workbench.registry import registry
from workbench_plugins.papers.price.population import Choices, Population

# IPA's iterations at m = 30, from Tables 3 and 4.
PRINTED = {
    "camel": 646.9,
    "quartic": 510,
    "shubert": 1683.8,
    "shubert_pen1": 2376.1,
    "shubert_pen2": 1640.7,
    "treccani": 535.9,
    "levy1": 665.6,
    "levy2": 805.8,
    "levy3": 809.8,
    "griewank": 862,
    "hartman3": 812.9,
    "shekel5": 3347.2,
    "shekel7": 2899.3,
    "shekel10": 3331.1,
    "hartman6": 2682.2,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PRINTED)
def test_ipa_takes_the_papers_iterations(name):
    problem = load_problem(name)
    results = [solve(problem, "ipa", population=30, seed=seed) for seed in range(10)]
    assert np.mean([result.nit for result in results]) == pytest.approx(PRINTED[name], rel=0.3)
    assert all(result.nfev == result.nit + 30 + result.stats["stalls"] for result in results)


@pytest.mark.slow
@pytest.mark.parametrize("name", PRINTED)
def test_palo_reaches_the_stated_optimum(name):
    problem = load_problem(name)
    result = solve(problem, "palo", population=50, seed=0)
    assert problem.defined_everywhere
    assert (result.status, result.fun) == ("spread", pytest.approx(problem.optimum, abs=1e-10))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "printed"), [("levy1", 128.5), ("levy2", 282.5), ("levy3", 454.2), ("griewank", 69.4)]
)
def test_palo_takes_the_iterations_of_table_8(name, printed):
    results = [solve({"name": name, "n": 20}, "palo", seed=seed) for seed in range(2)]
    assert max(result.fun for result in results) <= 1e-6
    assert printed / 2 <= np.mean([result.nit for result in results]) <= 2 * printed
    assert results[0].stats["population"] == 63


@pytest.mark.slow
def test_palo_solves_a_size_at_which_no_reflection_falls_inside():
    problem = load_problem("levy1", n=400)
    tracemalloc.start()
    result = solve(problem, "palo", seed=0, target=1e-6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "target"
    assert peak < 3 * 8 * 400 * result.stats["population"]


def test_a_reflection_is_that_of_table_1():
    run = Run(load_problem("hartman3"))
    members = Population(run, iter(run.rng.random((12, 3))), 12, omega=2.0)
    first_spread = np.ptp(members.values)
    members.replace(members.worst, np.zeros(3), np.median(members.values))
    draws = Choices(np.random.default_rng(1), 12, 4).draw(50)
    members._choices = Choices(np.random.default_rng(1), 12, 4)
    batch = members.reflections(50)
    members._choices = Choices(np.random.default_rng(1), 12, 4)
    cases = set()
    for chosen, batched in zip(draws, batch, strict=True):
        (x0, *x), f0, f = members.points[chosen], members.values[chosen[0]], members.values[chosen[1:]]
        phi = 2.0 * np.ptp(members.values) ** 2 / first_spread
        eta = 1 / (f - members.values.min() + phi)
        c, fw = eta @ x / eta.sum(), eta @ f / eta.sum()
        alpha = 1 - abs(f0 - fw) / (np.ptp(members.values) + phi)
        expected = pytest.approx(c - alpha * (x0 - c) if fw <= f0 else x0 - alpha * (c - x0))
        assert (members.reflection(), batched) == (expected, expected)
        cases.add(fw <= f0)
    assert len(cases) == 2


def test_members_are_drawn_uniformly_and_without_repeats():
    choices = Choices(np.random.default_rng(0), 7, 3)
    counts = Counter(tuple(draw) for _ in range(500) for draw in choices.draw(50).tolist())
    assert len(counts) == 7 * 6 * 5
    assert all(len(set(draw)) == 3 for draw in counts)
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_the_quadratic_step_solves_a_separable_quadratic_at_once():
    problem = Problem("(x[0] - 1)^2 + 3*(x[1] + 2)^2 + x[2]", [(-5, 5), (-5, 5), (0, 0)])
    fitted, plain = (solve(problem, "ipa", quadratic=each, seed=0, target=1e-16) for each in (True, False))
    assert (fitted.status, fitted.stats["quadratic_steps"], plain.status) == ("target", 1, "spread")


def test_stats_say_when_the_best_value_was_first_reached():
    problem, values = load_problem("camel"), []
    watched = Problem(lambda x: values.append(problem(x)) or values[-1], [(-2.5, 2.5), (-1.5, 1.5)])
    result = solve(watched, "ipa", seed=0)
    first = 1 + np.flatnonzero(np.array(values) <= result.fun + 1e-6)[0]
    assert (result.stats["nfev_to_best"], result.stats["nit_to_best"]) == (first, first - 50)
    stats = (result := solve(problem, "palo", seed=0)).stats
    assert 0 < stats["local_searches"] <= stats["accepted"] <= result.nit
    assert 0 < stats["njev_to_best"] < result.njev
    assert 0 < stats["nhev_to_best"] < result.nhev


@pytest.mark.parametrize("sampler", registry().names("sampler"))
@pytest.mark.parametrize("method", ["ipa", "palo"])
def test_any_sampler_fills_a_population_under_an_equality(method, sampler):
    problem = Problem("sum((x - [0.5, 0.3, 0.1, 0.3])^2)", [(0, 1)] * 4, "sum(x) == 1")
    assert solve(problem, method, sampler=sampler, seed=0).fun == pytest.approx(0.01, abs=1e-5)


def test_a_population_of_vertices_comes_to_an_end():
    problem = Problem("-sum((x - 0.45)^2)", [(0, 1)] * 4, "sum(x) <= 2.5")
    result = solve(problem, "palo", seed=0)
    assert result.status in ("spread", "converged")
    assert result.fun == pytest.approx(-2 * 0.55**2 - 2 * 0.45**2)


def test_the_stall_rule_ends_a_run_that_no_rule_does():
    result = solve(Problem(lambda x: 1.0, [(0, 1)] * 2), "ipa", population=5, redraws=0, stopping="none", seed=0)
    # The paper's patience: m choices of the reflected point, times those of n others.
    assert result.nit == 3 * (5 * math.comb(4, 2) + 1)
    assert (result.status, result.stats["stalls"]) == ("converged", 3)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
@pytest.mark.parametrize("method", ["ipa", "palo"])
def test_the_default_rule_suits_values_of_any_size(method, factor):
    result = solve(Problem(f"{factor} * (1 + sum((x - 0.3)^2))", [(0, 1)] * 2), method, seed=0)
    assert (result.status, result.x) == ("spread", pytest.approx([0.3, 0.3], abs=0.01))


def test_a_huge_penalty_does_not_spoil_the_weights():
    result = solve(Problem(lambda x: 1e308 if x[0] > 0.5 else (x - 0.3) @ (x - 0.3), [(0, 1)] * 2), "ipa", seed=0)
    assert (result.status, result.fun) == ("spread", pytest.approx(0, abs=1e-5))


@dataclass(frozen=True)
class Runaway:
    def minimize(self, run, start):
        return Step(start - 5, -100.0, minimum=True)


def test_an_infeasible_end_never_enters_the_population():
    result = solve(Problem("(x[0] - 0.3)^2", [(0, 1)]), "palo", local_search=Runaway(), seed=0)
    assert (result.status, result.minima, result.fun) == ("spread", [], pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"population": 3}, "at least 4"),
        ({"population": 6, "quadratic": True}, "at least 7"),
        ({"population": 10**9}, "GB"),
        ({"quadratic": True}, "equality"),
    ],
)
def test_what_cannot_work_is_refused(options, reason):
    with pytest.raises(InputError, match=reason):
        solve(Problem("sum(x^2)", [(0, 1)] * 4, "sum(x) == 1"), "ipa", **options)


def test_the_spread_rule_needs_a_population():
    with pytest.raises(InputError, match="palo"):
        solve("camel", "multistart", stopping="spread")
