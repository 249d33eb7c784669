"""Seeded families of sums of ratios."""

import numpy as np
from scipy.optimize import LinearConstraint

from workbench import InputError, Problem, SumOfRatios


def sor_s(n: int = 10, ratios: int = 5, seed: int = 0) -> Problem:
    """Family S, usual in the literature: easy to solve, hard to certify.

    Coefficients and the max(5, n/2) rows of A are uniform in [0, 10], constants in [0, 1]; A x <= 10, x >= 0.
    """
    rng = _generator(n, ratios, seed)
    num, den = rng.uniform(0, 10, (2, ratios, n))
    num0, den0 = rng.uniform(0, 1, (2, ratios))
    rows = LinearConstraint(rng.uniform(0, 10, (max(5, n // 2), n)), ub=10)
    return Problem(SumOfRatios(num, num0, den, den0), [(0, None)] * n, rows)


def sor_h(n: int = 10, ratios: int = 5, seed: int = 0) -> Problem:
    """Family H, with many local minima in the unit box.

    Coefficients are uniform in [-1, 1], and each denominator's constant makes its minimum 1.
    """
    rng = _generator(n, ratios, seed)
    num, den = rng.uniform(-1, 1, (2, ratios, n))
    den0 = 1 - np.minimum(den, 0).sum(axis=1)
    return Problem(SumOfRatios(num, rng.uniform(-1, 1, ratios), den, den0), [(0, 1)] * n)


def _generator(n: int, ratios: int, seed: int) -> np.random.Generator:
    if not (1 <= n <= 5000 and 1 <= ratios <= 5000 and seed >= 0):
        raise InputError("n and ratios must be from 1 to 5000, and seed at least 0")
    return np.random.default_rng(seed)
