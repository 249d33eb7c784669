"""The Hessian of the Lagrangian, learnt from the changes in the slopes.

The objective and each constraint have a matrix of their own, so that nothing learnt depends on old multipliers. The
update is the symmetric rank-one, which can follow negative curvature and is exact for quadratics. Where that would be
unstable, it is Powell's symmetric Broyden update.
"""

import numpy as np

from workbench import Array

# With more entries than this in all, the constraints share one matrix.
_MOST_ENTRIES = 400_000
# The rank-one update needs this cosine between the step and what the matrix misses.

_LEAST_COSINE = 0.005
# A matrix is shrunk until it expects no more than this many times the change that was seen.
_MOST_EXCESS = 2.0
# A miss below this share of a slope comes from differencing.
_SLOPE_ERROR = 3e-7


class Curvature:
    def __init__(self, constraints: int, dimension: int):
        self._is_shared = constraints * dimension**2 > _MOST_ENTRIES
        self._matrices = np.zeros((1 if self._is_shared else 1 + constraints, dimension, dimension))

    def of_lagrangian(self, multipliers: Array) -> Array:
        if self._is_shared:
            return self._matrices[0]
        used = np.flatnonzero(multipliers)
        return self._matrices[0] + np.einsum("i,ijk->jk", multipliers[used], self._matrices[1 + used])

    def learn(self, step: Array, before: Array, after: Array, multipliers: Array) -> None:
        """`before` and `after` have the gradient as their first row, and then the Jacobian."""
        changes, sizes = after - before, _lengths(after) + _lengths(before)
        if self._is_shared:
            weights = np.append(1.0, multipliers)[None]
            changes, sizes = weights @ changes, np.abs(weights) @ sizes
        expected = self._matrices @ step
        # Curvature from a steeper region would otherwise be unlearnt in one direction at a time.
        shrinkage = np.fmin(_MOST_EXCESS * (_lengths(changes) + _SLOPE_ERROR * sizes) / _lengths(expected), 1.0)
        self._matrices *= shrinkage[:, None, None]
        misses = changes - shrinkage[:, None] * expected
        learning = np.flatnonzero(_lengths(misses) > _SLOPE_ERROR * sizes)
        misses, squared_step = misses[learning], step @ step
        along = misses @ step
        is_stable = np.abs(along) > _LEAST_COSINE * _lengths(misses) * np.sqrt(squared_step)
        # Both updates are u v' + v u', where u is the miss.
        partners = np.where(is_stable[:, None], misses / (2 * along[:, None]), step / squared_step)
        misses = misses - np.outer(~is_stable * along / (2 * squared_step), step)
        halves = misses[:, :, None] * partners[:, None, :]
        self._matrices[learning] += halves + halves.transpose(0, 2, 1)


def _lengths(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))
