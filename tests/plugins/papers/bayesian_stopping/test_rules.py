import math
from dataclasses import dataclass
from itertools import chain, cycle, repeat

import numpy as np
import pytest
from scipy.special import gammaln

from workbench import InputError, Problem, Step, load_problem, solve
from workbench_plugins.papers.bayesian_stopping import Posterior

RULES = ["bayes_absolute", "bayes_relative", "bayes_probability", "bayes_expectation", "bayes_minima"]
WELLS = "(x[0]^2 - 1)^2 + 0.2*x[0] + x[1]^2"


class Scripted:
    """A method whose restarts end at the given values."""

    reports = ("restart",)

    def __init__(self, values):
        self.values = values

    def steps(self, run):
        for number, value in enumerate(self.values, 1):
            yield Step(np.zeros(1), value, facts={"restart": number})
            run.value(np.zeros(1))


def stopped(values, name, **options):
    return solve(Problem(lambda x: 0.0, [(0, 1)]), Scripted(values), stopping={"name": name, **options})


@pytest.mark.parametrize(("cost_ratio", "searches"), [(0.001, 32), (0.01, 10), (0.1, 3), (0.5, 1), (1 / 42, 6)])
def test_rule_18_fixes_the_number_of_searches(cost_ratio, searches):
    result = solve("camel", "multistart", seed=0, stopping={"name": "bayes_relative", "cost_ratio": cost_ratio})
    assert (result.nit, result.status) == (searches, "bayes_relative")
    assert sum(minimum["count"] for minimum in result.minima) == searches


@pytest.mark.parametrize(
    ("size", "searches"),
    [(1, [5, 4, 4]), (8.52, [11, 6, 5]), (10, [12, 7, 5]), (82, [31, 15, 11]), (838, [94, 43, 31])],
)
def test_rule_15_stops_where_the_paper_does(size, searches):
    for unit in (1, 1e-6):
        values = [0, (size - 1) * unit]
        ours = [stopped(cycle(values), "bayes_absolute", cost_ratio=c, unit=unit).nit for c in (0.1, 0.5, 1)]
        assert ours == searches


@pytest.mark.parametrize(("cost_ratio", "mean"), [(0.1, 79.4), (0.5, 28.1), (1, 17.9)])
def test_rule_15_on_the_printed_probabilities_of_goldstein_price(cost_ratio, mean):
    samples = np.random.default_rng(0).choice([3, 30, 84, 840], (200, 100), p=[0.571, 0.239, 0.13, 0.06])
    counts = [stopped(sample.tolist(), "bayes_absolute", cost_ratio=cost_ratio).nit for sample in samples]
    assert np.mean(counts) == pytest.approx(mean, abs=3 * np.std(counts) / math.sqrt(200))


def test_the_zero_step_rules_and_the_estimates_follow_the_posterior():
    values = [5, 9, 6] * 100
    posteriors = [Posterior(values[:n]) for n in range(3, 300)]
    unlikely = next(each for each in posteriors if each.probability_of_better < 0.1)
    rounded = next(each for each in posteriors if each.expected_minimum > 4.5)
    for result, posterior in [
        (stopped(values, "bayes_probability", alpha=0.1), unlikely),
        (stopped(values, "bayes_expectation"), rounded),
    ]:
        assert result.nit == posterior.n
        assert result.stats["probability_of_better"] == pytest.approx(posterior.probability_of_better)
        assert result.stats["expected_optimum"] == pytest.approx(posterior.expected_minimum)


@pytest.mark.parametrize("rule", RULES)
def test_searches_with_no_finite_value_are_no_observations(rule):
    plain = stopped(repeat(2.0), rule).nit
    assert stopped(chain([math.inf] * 7, cycle([math.inf, 2.0])), rule).nit == 7 + 2 * plain
    assert "finite" in stopped(repeat(math.inf), rule).message


def test_values_as_far_apart_as_floats_allow_give_no_nan():
    result = stopped(cycle([-1e308, 1e308]), "bayes_relative")
    assert (result.nit, result.stats["probability_of_better"]) == (32, 1)


@pytest.mark.parametrize("rule", RULES)
def test_maximising_mirrors_minimising(rule):
    low, high = (
        solve(Problem(formula, [(-2, 2)] * 2, sense=sense), "multistart", seed=1, stopping=rule)
        for formula, sense in [(WELLS, "minimize"), (f"-({WELLS})", "maximize")]
    )
    assert (high.status, high.nit, high.fun) == (rule, low.nit, -low.fun)
    if rule != "bayes_minima":
        assert high.stats["expected_optimum"] == -low.stats["expected_optimum"] > high.fun


@pytest.mark.parametrize("method", ["dmihr", "dmihrls"])
@pytest.mark.parametrize("rule", RULES)
def test_the_rules_end_methods_with_inexact_searches(method, rule):
    searcher = {"stopping": {"iterations": 40}}
    result = solve("sor_ex1", method, seed=0, stopping=rule, local_search=searcher)
    assert result.status == rule
    assert result.nit <= 60


def test_inexact_ends_are_counted_by_basin():
    searcher = {"stopping": {"iterations": 60}}
    result = solve(Problem(WELLS, [(-2, 2)] * 2), "dmihr", seed=0, stopping="bayes_minima", local_search=searcher)
    assert result.stats["distinct_minima"] == 2 < len(result.minima)


def test_the_expected_number_of_minima_agrees_with_its_series():
    result = solve("camel", "multistart", seed=0, stopping="bayes_minima")
    n, w = result.nit, result.stats["distinct_minima"]
    assert w == len(result.minima) > 2
    assert n == 2 * w**2 + 3 * w + 3
    k = np.arange(w, 2000)
    logs = gammaln(k) + gammaln(k + 1) - gammaln(n + k) - gammaln(k - w + 1)
    assert result.stats["expected_minima"] == pytest.approx(np.average(k, weights=np.exp(logs - logs.max())))


def test_a_plateau_is_one_minimum():
    result = solve(Problem(lambda x: 1.0, [(0, 1)] * 3), "multistart", seed=0, stopping="bayes_minima")
    assert (result.nit, result.stats["distinct_minima"]) == (8, 1)


@dataclass(frozen=True)
class Hop:
    """A searcher that jumps to the nearest minimum of cos(2 pi x)."""

    def minimize(self, run, start):
        return Step(np.floor(start) + 0.5, run.value(np.floor(start) + 0.5), minimum=True)


def test_evenly_spaced_minima_of_one_value_stay_distinct():
    problem = Problem("cos(2*pi*x[0])", [(0, 5)])
    assert (
        solve(problem, "multistart", seed=0, local_search=Hop(), stopping="bayes_minima").stats["distinct_minima"] == 5
    )


@pytest.mark.parametrize("rule", RULES)
def test_a_method_without_restarts_is_refused(rule):
    with pytest.raises(InputError, match=r"restart.*multistart"):
        solve("camel", "ipa", stopping=rule)


def test_goldstein_price_has_its_four_minima():
    problem = load_problem("goldstein_price")
    assert [problem(x) for x in ([0, -1], [-0.6, -0.4], [1.8, 0.2], [1.2, 0.8])] == pytest.approx([3, 30, 84, 840])


@pytest.mark.parametrize("rule", RULES)
def test_the_message_calls_the_probabilities_nominal_and_names_the_rule_with_a_guarantee(rule):
    result = solve(Problem(WELLS, [(-2, 2)] * 2), "multistart", seed=0, stopping=rule)
    assert (result.status, "nominal" in result.message, "better_share" in result.message) == (rule, True, True)
