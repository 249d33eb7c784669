"""The paper's random problems, and two applications."""

from typing import Literal

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from workbench import InputError, MaxOfRatios, MinOfRatios, Problem

# Each variable's upper bound, the limits of their sum, and the first entries of the start.
_DOMAINS: dict[str, tuple[float, tuple[float, float] | None, list[float]]] = {
    "X1": (np.inf, (1, 1), [1]),
    "X2": (np.inf, (2, 5), [2]),
    "X3": (20, (10, 30), [10]),
    "X4": (30, (35, np.inf), [30, 5]),
    "X5": (10, None, []),
}
_ENTRIES = 20_000_000


def glfp(n: int = 20, p: int = 10, domain: Literal["X1", "X2", "X3", "X4", "X5"] = "X3", instance: int = 0) -> Problem:
    """The largest of p random linear ratios in n variables.

    Crouzeix, Ferland and Nguyen, Section 4. Numerators' entries are uniform on [-50, 50], denominators'
    on [0, 50], and their constants on [0.01, 50]. All domains have x >= 0. X1: sum 1. X2: sum in [2, 5].
    X3: sum in [10, 30], x <= 20. X4: sum at least 35, x <= 30. X5: x <= 10.
    The paper gives no start; ours is a vertex. The four parameters together seed the data.
    """
    _require(n >= 2 and p >= 1 and instance >= 0, "n must be at least 2, p at least 1 and instance at least 0")
    _require(n * p <= _ENTRIES, f"n * p must be at most {_ENTRIES:,}")
    rng = np.random.default_rng([instance, n, p, int(domain[1])])
    numerators = rng.uniform(-50, 50, (p, n)), rng.uniform(-50, 50, p)
    denominators = rng.uniform(0, 50, (p, n)), rng.uniform(0.01, 50, p)
    upper, total, first = _DOMAINS[domain]
    rows = [LinearConstraint(np.ones((1, n)), *total)] if total else []
    x0 = np.append(first, np.zeros(n - len(first)))
    return Problem(MaxOfRatios(*numerators, *denominators), Bounds(0, upper), rows, x0=x0)


def rational_fit(degree: int = 2, points: int = 101) -> Problem:
    """The minimax approximation of exp on [-1, 1] by a quotient P / Q of two polynomials of one degree.

    The value is the largest |exp(s) - P(s) / Q(s)| over Chebyshev points s. x holds the Chebyshev
    coefficients of P, then those of Q but the first, which is 1. Q is at least 0.01 at the points.
    """
    _require(1 <= degree <= 20, "degree must be from 1 to 20")
    _require(2 * degree + 2 <= points <= 100_000, f"points must be from {2 * degree + 2} to 100,000")
    s = np.cos(np.linspace(0, np.pi, points))
    basis, target = np.polynomial.chebyshev.chebvander(s, degree), np.exp(s)
    error = np.hstack([-basis, target[:, None] * basis[:, 1:]])
    q = np.hstack([np.zeros_like(basis), basis[:, 1:]])
    both_signs = MaxOfRatios(np.vstack([error, -error]), np.append(target, -target), np.vstack([q, q]), 1)
    return Problem(both_signs, Bounds(-10, 10), LinearConstraint(q, lb=0.01 - 1), x0=np.zeros(2 * degree + 1))


def power_control(n: int = 10, noise: float = 1e-3, instance: int = 0) -> Problem:
    """Choose n transmitters' powers in [0, 1] to maximise the worst signal-to-interference ratio.

    Transmitters lie at random, one to a unit of area, each with its receiver 0.1 to 0.4 away. A gain is
    (1 + distance / 0.1) ** -4. The interference at a receiver is the noise plus all the other signals.
    """
    _require(n >= 1 and n * n <= _ENTRIES and instance >= 0, "n must be from 1 to 4,472, and instance at least 0")
    _require(0 < noise < np.inf, "noise must be positive and finite")
    rng = np.random.default_rng([instance, n])
    senders = np.sqrt(n) * (rng.random(n) + 1j * rng.random(n))
    receivers = senders + rng.uniform(0.1, 0.4, n) * np.exp(2j * np.pi * rng.random(n))
    gains = (1 + np.abs(receivers[:, None] - senders) / 0.1) ** -4
    own = np.diag(gains.diagonal())
    return Problem(MinOfRatios(own, 0, gains - own, noise), Bounds(0, 1), sense="maximize", x0=np.ones(n))


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)
