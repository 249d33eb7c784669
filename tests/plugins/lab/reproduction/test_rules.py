"""The standard, against simulation and by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, ttest_1samp

from workbench_plugins.lab.reproduction import intervals
from workbench_plugins.lab.reproduction.claims import Cell, Conclusion
from workbench_plugins.lab.reproduction.measures import Measure
from workbench_plugins.lab.reproduction.rules import Printed, Rule

MEAN, FAILURES = Rule("mean", "", runs=10), Rule("share", "", runs=10, out_of=10)


def measure(sample, statistic="mean", optimum=None):
    series = SimpleNamespace(finished=[], trials={}, seeds=[0], problem=SimpleNamespace(optimum=optimum))
    point = SimpleNamespace(series=series, facts=[{"v": value} for value in sample], tolerance=0)
    return Measure([point], "v", "1", statistic, "value", None)


def verdict(rule, printed, *arguments):
    return Cell("", "", "", printed, Printed.read(printed), measure(*arguments), rule, "", "").judge().verdict


@pytest.mark.parametrize(
    ("failed", "runs", "expected"),
    [(0, 30, "reproduced"), (3, 30, "inconclusive"), (15, 30, "differs"), (0, 3, "inconclusive")],
)
def test_no_failures_needs_few_failures_and_many_runs(failed, runs, expected):
    assert verdict(FAILURES, "0", np.arange(runs) < failed) == expected


@pytest.mark.parametrize(
    ("printed", "sample", "expected"),
    [
        ("100", np.linspace(90, 110, 30), "reproduced"),
        ("111", np.linspace(2, 22, 30), "differs"),
        ("1", [1] * 27 + [70] * 3, "inconclusive"),
        ("100", [20, 180, 100], "inconclusive"),
        ("100", [100], "inconclusive"),
        ("100", [100] * 4, "inconclusive"),
        ("100", [100] * 5, "reproduced"),
        ("100", [100, np.nan], "differs"),
    ],
)
def test_a_mean_by_hand(printed, sample, expected):
    assert verdict(MEAN, printed, sample) == expected


def test_a_value_is_also_judged_by_its_distance_from_the_optimum():
    sample, rule = np.linspace(2.459, 2.461, 30), Rule("mean", "", runs=100, from_optimum=True)
    assert verdict(MEAN, "2.4100", sample, "mean", 2.4714) == "reproduced"
    assert [verdict(rule, text, sample, "mean", 2.4714) for text in ("2.4100", "2.4590")] == ["differs", "reproduced"]


def test_digits_rounded_and_cut_off():
    rounded, cut = Rule("rounding", ""), Rule("rounding", "", truncated=True)
    assert [verdict(rounded, "5.9e-4", [x]) for x in (5.94e-4, 5.96e-4)] == ["reproduced", "differs"]
    assert [verdict(cut, "-10.53", [x]) for x in (-10.539, -10.541, -10.524)] == ["reproduced", "differs", "differs"]


@given(
    st.sampled_from(["mean", "share", "extreme", "exact", "rounding", "reaches", "factor"]),
    st.sampled_from(["1", "-1", "0.1", "2e-32", "57.1", "100", "-24776.45"]),
    st.floats(-1e5, 1e5),
    st.booleans(),
)
def test_no_rule_reaches_beyond_a_factor_2(kind, text, origin, truncated):
    rule = Rule(kind, "", runs=10, truncated=truncated, band=5, absolute=1e3, share=0.1, factor=10)
    printed = Printed.read(text)
    low, high = sorted(end / printed.value for end in rule.margin(printed, origin))
    assert 0.5 - 1e-8 <= low < 1 < high <= 2 + 1e-8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "statistic", "runs"), [("mean", "mean", 10), ("mean", "median", 1), ("extreme", "max", 10)]
)
def test_each_wrong_verdict_is_rare_and_the_right_one_is_within_reach(kind, statistic, runs):
    rng, rule, figure = np.random.default_rng(0), Rule(kind, "", runs=runs), getattr(np, statistic)

    def draws(*shape):
        return rng.lognormal(sigma=0.3, size=shape)

    def share(wanted, prints):
        return np.mean([verdict(rule, f"{each:.6f}", draws(100), statistic) == wanted for each in prints])

    papers = figure(draws(5000, runs), axis=1)
    truth = np.median(papers) if statistic == "median" else papers.mean()
    assert share("reproduced", [truth] * 100) >= 0.9
    assert share("reproduced", [1.25 * truth] * 100) <= 0.12
    assert share("differs", papers[:100]) <= 0.05
    assert share("differs", 4 * papers[:100]) >= 0.9


def test_intervals_agree_with_scipys():
    sample = np.random.default_rng(0).normal(size=12)
    assert intervals.of_mean(sample, 0.05)[1:] == pytest.approx(ttest_1samp(sample, 0).confidence_interval(0.9))
    assert intervals.of_share(0.25, 12, 0.05)[1:] == pytest.approx(binomtest(3, 12).proportion_ci(0.9))
    # One more run falls below the least of 19 with probability 1/20, and the median is below 5 in a row with 1/32.
    assert intervals.of_median(np.arange(20.0), 0.05, others=1) == (9.5, 0, 19)
    assert intervals.of_median(np.arange(5.0), 0.05) == (2, 0, 4)
    assert intervals.of_median(np.arange(4.0), 0.05) == (1.5, -np.inf, np.inf)


@pytest.mark.parametrize(("shift", "expected"), [(2, "reproduced"), (0.01, "inconclusive"), (-2, "differs")])
def test_a_conclusion_needs_a_difference_beyond_sampling_error(shift, expected):
    sample = np.linspace(8, 12, 20)
    assert Conclusion("", {"": [measure(sample), measure(sample + shift)]}, "", False, None).judge().verdict == expected


def test_points_that_share_their_seeds_are_no_further_evidence():
    def pooled(sample):
        one = measure(sample)
        one.points[0].series.seeds = list(range(len(sample)))
        return replace(one, points=one.points * 50)

    sample = np.linspace(8, 12, 10)
    assert (
        Conclusion("", {"": [pooled(sample), pooled(sample + 0.5)]}, "", False, None).judge().verdict == "inconclusive"
    )


@pytest.mark.parametrize(("formula", "expected"), [("v", "reproduced"), ("v > 0", "inconclusive")])
def test_errors_that_are_all_zero_are_no_share(formula, expected):
    figures = [replace(measure([0] * 10), value=formula), measure(np.linspace(1e-6, 2e-6, 10))]
    assert Conclusion("", {"": figures}, "", False, None).judge().verdict == expected
