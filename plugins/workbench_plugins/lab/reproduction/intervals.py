"""A statistic of our runs, with the interval that sampling error leaves around it.

Each end of an interval is wrong with the probability `tail`. Without `others` it is a confidence interval: where
the figure of endless runs lies. With it, it is a prediction interval: where that many other runs would put it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workbench import Array

STATISTICS: dict[str, Callable[[Array], Any]] = {"mean": np.mean, "median": np.median, "min": np.min, "max": np.max}
# Fewer runs may all agree by luck. This many bound the median at 95%.
_LEAST_RUNS_WITHOUT_SCATTER = 5
_LARGEST_EXPONENT = 700.0
_FEW_RUNS, _RESAMPLES = 100, 2000


class Interval(NamedTuple):
    figure: float
    low: float = -math.inf
    high: float = math.inf

    def through(self, monotone: Callable[[Array], Array]) -> "Interval":
        with np.errstate(all="ignore"):
            figure, one, other = np.broadcast_to(monotone(np.array(self)), 3).tolist()
        is_monotone = one <= figure <= other or other <= figure <= one
        return Interval(figure, min(one, other), max(one, other)) if is_monotone else Interval(figure)

    def over(self, divisor: "Interval") -> "Interval":
        with np.errstate(all="ignore"):
            figure = float(np.divide(self.figure, divisor.figure))
            corners = np.divide.outer(self[1:], divisor[1:])
        if divisor.low <= 0 <= divisor.high or np.isnan(corners).any():
            return Interval(figure)
        return Interval(figure, float(corners.min()), float(corners.max()))

    def minus(self, other: "Interval") -> "Interval":
        """The two errors add in squares, side by side, as in Newcombe's interval for a difference."""
        figure = self.figure - other.figure
        below = math.hypot(self.figure - self.low, other.high - other.figure)
        above = math.hypot(self.high - self.figure, other.figure - other.low)
        return Interval(figure, figure - below, figure + above)


def exactly(sample: Array, statistic: str) -> Interval:
    figure = float(STATISTICS[statistic](sample))
    return Interval(figure, figure, figure)


def of_share(share: float, runs: int, tail: float) -> Interval:
    """Clopper and Pearson's interval."""
    from scipy.special import betaincinv

    hits, misses = share * runs, (1 - share) * runs
    low = betaincinv(hits, misses + 1, tail) if hits > 0 else 0.0
    high = betaincinv(hits + 1, misses, 1 - tail) if misses > 0 else 1.0
    return Interval(share, float(low), float(high))


def of_mean(sample: Array, tail: float, others: int | None = None, origin: float = 0.0) -> Interval:
    """Student's interval. Where all values lie on one side of the origin, it is that of the mean's logarithm."""
    from scipy.special import stdtrit

    mean, runs = float(sample.mean()), len(sample)
    if not math.isfinite(mean):
        return Interval(mean)
    if np.ptp(sample) == 0:
        return exactly(sample, "min") if runs >= _LEAST_RUNS_WITHOUT_SCATTER else Interval(mean)
    error = float(sample.std(ddof=1)) * math.sqrt(1 / runs + (1 / others if others else 0))
    reach = float(stdtrit(runs - 1, 1 - tail)) * error
    if sample.min() < origin < sample.max() or mean == origin:
        ends = [mean - reach, mean + reach]
    else:
        gap = mean - origin
        factor = math.exp(min(reach / abs(gap), _LARGEST_EXPONENT))
        ends = [origin + gap / factor, origin + gap * factor]
    if others and others <= _FEW_RUNS:
        # A few runs may well miss the rare long ones that carry our mean, which resampling shows and Student does not.
        means = np.random.default_rng(0).choice(sample, (_RESAMPLES, others)).mean(axis=1)
        ends += np.quantile(means, [tail, 1 - tail]).tolist()
    return Interval(mean, min(ends), max(ends))


def of_median(sample: Array, tail: float, others: int | None = None) -> Interval:
    """Two of the sorted values, whatever their distribution."""
    from scipy.stats import betabinom, binom

    runs = len(sample)
    # How many of our values fall below the true median, or below the others' median.
    below = betabinom(runs, (others + 1) / 2, (others + 1) / 2) if others else binom(runs, 0.5)
    rank = int((below.cdf(np.arange(runs)) <= tail).sum())
    ordered = [-math.inf, *np.sort(sample).tolist(), math.inf]
    return Interval(float(np.median(sample)), ordered[rank], ordered[-1 - rank])


def of_extreme(
    sample: Array, statistic: str, runs: int, tail: float, others: int | None = None, origin: float = 0.0
) -> Interval:
    """An extreme grows with the runs behind it. So ours are cut into sets of `runs`, whose extremes are averaged."""
    sets, extreme = len(sample) // runs, STATISTICS[statistic]
    if not sets:
        return Interval(float(extreme(sample)))
    # Dealt out like cards, so that each set draws alike on the grid's points.
    extremes = np.array([extreme(sample[first::sets][:runs]) for first in range(sets)])
    return of_mean(extremes, tail, 1 if others else None, origin)
