"""The statistics of comparisons, on plain arrays. A cost of infinity means that a trial never got there."""

import math

import numpy as np

from workbench.model.arrays import Array

_Z = 1.959963984540054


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
