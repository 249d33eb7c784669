"""Classic multimodal functions, shifted and rotated, on random polytopes."""

from typing import Literal

import numpy as np
from scipy.optimize import LinearConstraint

from workbench import InputError, Problem

# Each is a formula in the vector z, and is least, 0, at z = 0.
_LANDSCAPES = {
    "rastrigin": "sum(z**2 + 10 - 10 * cos(2 * pi * z))",
    "ackley": "20 + exp(1) - 20 * exp(-0.2 * sqrt(sum((3 * z)**2) / n)) - exp(sum(cos(6 * pi * z)) / n)",
    "griewank": "1 + sum((10 * z)**2) / 4000 - prod(cos(10 * z / roots))",
    "levy": "sum(sin(pi * z / 2)**2 + (z / 2)**2 * (1 + 10 * sin(pi * z / 2 + 1)**2))",
}


def rotated(
    landscape: Literal["rastrigin", "ackley", "griewank", "levy"] = "rastrigin",
    n: int = 5,
    rows: int | None = None,
    seed: int = 0,
) -> Problem:
    """A multimodal function, shifted and rotated at random, on a random polytope in [-5, 5]^n.

    The minimum, 0, lies in [-3, 3]^n. Each of the `rows` random inequalities, 2 n by default, passes
    between 0.2 and 4 away from it, so the minimum is inside but off the centre.
    """
    rows = 2 * n if rows is None else rows
    if not (1 <= n <= 500 and 0 <= rows <= 5000 and seed >= 0):
        raise InputError("n must be from 1 to 500, rows from 0 to 5000, and seed at least 0")
    rng = np.random.default_rng([seed, n, *landscape.encode()])
    shift = rng.uniform(-3, 3, n)
    rotation, triangle = np.linalg.qr(rng.standard_normal((n, n)))
    normals = rng.standard_normal((rows, n))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    sides = normals @ shift + rng.uniform(0.2, 4, rows)
    return Problem(
        _LANDSCAPES[landscape].replace("z", "(rotation @ (x - shift))"),
        [(-5, 5)] * n,
        [LinearConstraint(normals, ub=sides)] if rows else [],
        parameters={
            "rotation": rotation * np.sign(triangle.diagonal()),
            "shift": shift,
            "roots": np.sqrt(np.arange(1, n + 1)),
        },
        optimum=0.0,
    )
