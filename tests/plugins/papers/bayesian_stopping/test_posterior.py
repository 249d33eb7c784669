import math
from fractions import Fraction
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gammaln

from workbench import InputError
from workbench_plugins.papers.bayesian_stopping import Posterior

REACH = 250


def brute_force(sample):
    """Bayes's theorem on a grid of ranges: each range's lower end, upper end, size and posterior weight."""
    low, high = np.meshgrid(min(sample) - np.arange(REACH), max(sample) + np.arange(REACH))
    size = high - low + 1
    # A uniform Dirichlet prior on `size` values gives the sample this likelihood, up to a constant.
    weight = np.exp(gammaln(size) - gammaln(size + len(sample)))
    return low, high, size, weight / weight.sum()


@given(st.lists(st.integers(-4, 4), min_size=9, max_size=14), st.integers(-7, 7))
def test_it_agrees_with_brute_force_sums(sample, value):
    posterior, (low, high, size, weight) = Posterior(sample), brute_force(sample)
    inside = (low <= value) & (value <= high)
    for ours, terms in [
        (posterior.probability_of_maximum(value), high == value),
        (posterior.probability_of_minimum(value), low == value),
        (posterior.expected_maximum, high),
        (posterior.expected_minimum, low),
        (posterior.probability_of_better, high > max(sample)),
        (posterior.probability_of_next(value), inside * (sample.count(value) + 1) / (size + len(sample))),
    ]:
        assert ours == pytest.approx((weight * terms).sum(), abs=1e-5)


def test_a_worked_example():
    sample = [0, 2, 2, 3]
    posterior, values = Posterior(sample), range(-3000, 3004)
    assert posterior.expected_maximum == 3 + 4
    assert posterior.probability_of_better == pytest.approx(2 / 3)
    assert sum(map(posterior.probability_of_next, range(4, 3004))) == pytest.approx(1 / 6, abs=1e-5)
    # Formula (14): the shortfall expected after one more observation.
    after = [Posterior([*sample, value]) for value in values]
    shortfalls = [each.expected_maximum - each.high for each in after]
    assert np.dot(list(map(posterior.probability_of_next, values)), shortfalls) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("spread", [0, 837, 10**9, 10**18])
@pytest.mark.parametrize("n", [3, 5, 200])
def test_wide_ranges_keep_their_digits(spread, n):
    posterior = Posterior([0] * (n - 1) + [spread])
    for distance in (0, 1, 50, spread):
        exact = Fraction((n - 2) * math.perm(n + spread - 2, n - 2), math.perm(n + spread + distance - 1, n - 1))
        assert posterior.probability_of_maximum(spread + distance) == pytest.approx(float(exact), rel=1e-11, abs=0)


def test_formula_6_as_printed():
    n, low, high, m = 6, -2, 5, 9
    printed = (n - 2) * factorial(n + high - low - 2) * factorial(m - low)
    printed /= factorial(high - low) * factorial(n + m - low - 1)
    assert Posterior(np.array([-2.0, 0, 0, 1, 3, 5])).probability_of_maximum(m) == pytest.approx(printed)


def test_three_values_have_no_finite_expectation():
    assert (Posterior([1, 2, 3]).expected_minimum, Posterior([1, 2, 3]).expected_maximum) == (-math.inf, math.inf)


@pytest.mark.parametrize("bad", [0.5, math.nan, math.inf, "3", None])
def test_other_values_are_refused(bad):
    with pytest.raises(InputError, match="whole numbers"):
        Posterior([1, 2, bad])


def test_too_small_a_sample_is_refused():
    with pytest.raises(InputError, match="at least 3"):
        Posterior([1, 2])
