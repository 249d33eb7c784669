"""The posterior of an unknown distribution on an unknown range of integers.

Boender and Rinnooy Kan, On When to Stop Sampling for the Maximum (1991), formulas (6) to (10): flat
priors on both ends of the range, and a uniform prior on the probabilities within it.
"""

import math
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from workbench import InputError


def expected_shortfall(n: int, spread: float) -> float:
    """E[Y+] less the sample's maximum, by (8), for n values whose extremes are `spread` apart."""
    return (spread + 1) / (n - 3) if n > 3 else math.inf


def probability_beyond(n: int, spread: float) -> float:
    """P(Y+ exceeds the sample's maximum), by (6), for n >= 3."""
    return (spread + 1) / (n + spread - 1) if spread < math.inf else 1.0


class Posterior:
    """What a sample of at least 3 integers says of the distribution that it came from.

    Attributes:
        n, low, high: the sample's size, minimum and maximum.
    """

    def __init__(self, sample: Iterable[float]):
        self._counts = Counter(map(_whole, sample))
        self.n = self._counts.total()
        if self.n < 3:
            raise InputError(f"the posterior needs at least 3 values, not {self.n}")
        self.low, self.high = min(self._counts), max(self._counts)
        self._spread = self.high - self.low

    def __repr__(self) -> str:
        return f"Posterior({self.n} values from {self.low} to {self.high})"

    def probability_of_maximum(self, value: int) -> float:
        """(6): the probability that the distribution's maximum is `value`."""
        return self._end_at(_whole(value) - self.high)

    def probability_of_minimum(self, value: int) -> float:
        """(7): the probability that the distribution's minimum is `value`."""
        return self._end_at(self.low - _whole(value))

    @property
    def expected_maximum(self) -> float:
        """(8). It is infinite for 3 values."""
        return self.high + expected_shortfall(self.n, self._spread)

    @property
    def expected_minimum(self) -> float:
        """(9). It is infinite for 3 values."""
        return self.low - expected_shortfall(self.n, self._spread)

    def probability_of_next(self, value: int) -> float:
        """(10): the probability that the next observation is `value`."""
        value, n = _whole(value), self.n
        if self.low <= value <= self.high:
            return (n - 2) * (self._counts[value] + 1) / (n * (n + self._spread - 1))
        return self._end_at(max(value - self.high, self.low - value)) / n

    @property
    def probability_of_better(self) -> float:
        """The probability that a value above `high` exists; that of one below `low` is the same."""
        return probability_beyond(self.n, self._spread)

    def _end_at(self, distance: int) -> float:
        if distance < 0:
            return 0.0
        # The factorials cancel to a product of ratios. Log-gammas of a wide range would lose every digit.
        factors, shift = sorted((distance, self.n - 2))
        logs = np.log1p(float(shift) / (float(self._spread) + np.arange(1, factors + 1)))
        return (self.n - 2) / (self.n + self._spread + distance - 1) * math.exp(-logs.sum())


def _whole(value: Any) -> int:
    with suppress(TypeError, ValueError, OverflowError):
        if int(value) == value:
            return int(value)
    raise InputError(f"the model holds for whole numbers, not {value!r}; divide by a unit and round")
