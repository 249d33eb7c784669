"""Small dense least-squares problems."""

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from workbench import Array

# Tall matrices are factored this many rows at a time, which stay in the processor's cache.
_BLOCK = 4096


def triangle(columns: Array) -> Array:
    """The square R of a QR factorisation, which has the same inner products as these columns."""
    count = columns.shape[1]
    if len(columns) > max(_BLOCK, 4 * count) and count < _BLOCK // 4:
        return triangle(np.vstack([triangle(columns[i : i + _BLOCK]) for i in range(0, len(columns), _BLOCK)]))
    factor = np.triu(lapack.dgeqrf(columns)[0][:count])
    return factor if len(factor) == count else np.vstack([factor, np.zeros((count - len(factor), count))])


def beside(*parts: Array) -> Array:
    """Matrices and vectors as the columns of one matrix, laid out as LAPACK wants it."""
    return np.vstack([part.T for part in parts]).T


def lengths(columns: Array) -> Array:
    return np.hypot.reduce(columns, axis=0, initial=0.0)


def bounded_solution(matrix: Array, target: Array, lower: Array, upper: Array) -> Array:
    """The x within the bounds that brings matrix @ x nearest the target."""
    # SciPy's tolerance is absolute, so the columns and the target get a length of 1.
    size = float(lengths(target)) or 1.0
    scales = lengths(matrix) / size
    low, high = lower * scales, upper * scales
    matters = low < high
    x = np.clip(0.0, lower, upper)
    if matters.any():
        scales, low, high = scales[matters], low[matters], high[matters]
        columns, rest = matrix[:, matters] / (scales * size), (target - matrix[:, ~matters] @ x[~matters]) / size
        found = np.linalg.lstsq(columns, rest)[0]
        if ((found < low) | (found > high)).any():
            found = optimize.lsq_linear(columns, rest, (low, high), method="bvls", tol=1e-13).x
        x[matters] = np.where(found <= low, lower[matters], np.where(found >= high, upper[matters], found / scales))
    return np.clip(x, lower, upper)
