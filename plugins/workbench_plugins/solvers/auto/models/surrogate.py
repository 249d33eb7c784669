"""A cheap stand-in for the objective, which ranks points before any of them is paid for.

It is the mean of a Gaussian process with a quadratic trend and a Matérn 3/2 kernel, as in Bajer, Pitra, Repický and
Holeňa, Gaussian Process Surrogate Models for the CMA Evolution Strategy (2019). We fit no hyperparameters.
"""

import numpy as np
from scipy.linalg import lapack

from workbench import Array
from workbench_plugins.solvers.auto.geometry.distances import squared_norms

# The kernel's length, relative to the known points' distance from the origin.
_LENGTH = 1.5
_JITTER = 1e-7


def predicted(points: Array, values: Array, wanted: Array, noise: float = 0.0) -> Array:
    """Numbers that rank as the values at the `wanted` points are expected to. All should lie around 0."""
    size = len(points)
    rises = values / 2 - values.min() / 2
    typical = float(np.partition(rises, size // 2)[size // 2]) or float(rises.max()) or 1.0
    # A few huge values, such as penalties, would otherwise shape the whole model.
    heights = np.log(typical + rises) - np.log(typical)
    kernel = _kernel(np.concatenate([points, wanted]), size)
    kernel.flat[: size * size : size + 1] += _JITTER + min(noise / (4 * typical), 1.0) ** 2
    _, weights, failed = lapack.dposv(kernel[:size].T, heights - heights.sum() / size, overwrite_a=True)
    return np.zeros(len(wanted)) if failed else kernel[size:] @ weights


def _kernel(points: Array, size: int) -> Array:
    """Between all the points and the first `size` of them. It works in place, since it takes most of the time."""
    squares = squared_norms(points)
    unit = float(squares[:size].sum()) / size or 1.0
    trend = points @ (points[:size].T / unit)
    squares /= 2 * unit
    kernel = squares[:, None] + squares[:size]
    kernel -= trend
    kernel *= 6 / _LENGTH**2
    np.sqrt(np.abs(kernel, out=kernel), out=kernel)
    decay = np.exp(-kernel)
    kernel += 1
    kernel *= decay
    trend += 1
    trend *= trend
    kernel += trend
    return kernel
