"""The statistics of comparisons, on plain arrays. A cost of infinity means that a trial never got there."""

import math

import numpy as np
from numpy.typing import NDArray

from workbench import Array

_Z = 1.959963984540054
# Two final values tie if they part by no more than this share of the larger.
TIE = 1e-6


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """A 95% interval for a success rate."""
    middle = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4) / (trials + _Z**2)
    return (middle - half if successes else 0.0), (middle + half if successes < trials else 1.0)


def expected_cost(to_target: Array, spent: Array) -> float:
    """The expected running time with restarts: all that was spent before success, over the successes."""
    solved = np.isfinite(to_target)
    return float(np.where(solved, to_target, spent).sum() / solved.sum()) if solved.any() else math.inf


def ecdf(costs: Array) -> tuple[Array, Array]:
    """The distinct finite costs, and the share of all entries at or below each."""
    levels, counts = np.unique(costs[np.isfinite(costs)], return_counts=True)
    return levels, np.cumsum(counts) / len(costs)


def performance_ratios(costs: Array) -> Array:
    """Dolan and Moré (2002): each method's (row's) cost on each problem over the least there."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(costs), costs / costs.min(axis=0), np.inf)


def simplex_gradients(costs: Array, sizes: Array) -> Array:
    """Moré and Wild (2009): costs in units of n + 1 evaluations, for a data profile."""
    return costs / (sizes + 1)


def are_tied(values: Array, other: float) -> NDArray[np.bool_]:
    low, high = _ties(np.array(other))
    return (low <= values) & (values <= high)


def win_share(ours: Array, theirs: Array) -> float:
    """Over all pairs of one value from each: how often ours is lower. A tie counts half."""
    ranked, (low, high) = np.sort(ours), _ties(theirs)
    wins, wins_and_ties = np.searchsorted(ranked, low, side="left"), np.searchsorted(ranked, high, side="right")
    return float((wins + wins_and_ties).mean() / (2 * len(ours)))


def _ties(values: Array) -> tuple[Array, Array]:
    """The least and the greatest number that ties with each value."""
    nearer_zero, further = values * (1 - TIE), values / (1 - TIE)
    return np.minimum(nearer_zero, further), np.maximum(nearer_zero, further)


def sign_test(wins: int, losses: int) -> float:
    """The exact two-sided p-value of so uneven a split. Ties are left out."""
    from scipy.special import bdtr

    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5))) if wins + losses else 1.0


def holm(p_values: list[float]) -> list[float]:
    """Holm's correction for making several tests."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()
