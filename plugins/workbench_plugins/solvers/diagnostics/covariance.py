"""The covariance of fitted parameters, from the Jacobian of the residuals at the fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from workbench import Array

# A singular value below this many times the Jacobian's relative error stands for zero.
_RANK_MARGIN = 10
_LEAST_ERROR, _LARGEST_CUTOFF = 1e3 * float(np.finfo(float).eps), 1e-3
# A parameter is undetermined if it has this share in a direction along which the residuals do not change.
_SHARE_OF_FLAT_DIRECTION = 1e-3
# An equality whose normal adds less than this to the others' repeats them.
_DEPENDENT = 1e-10


class Inverse(NamedTuple):
    """The inverse of JᵀJ, infinite in the rows and columns of undetermined parameters, and the rank of J."""

    matrix: Array
    rank: int


def free_directions(jacobian: Array, is_free: NDArray[np.bool_], ties: Array, scale: Array) -> Array:
    """Columns along which the parameters can move while each row of `ties` stays 0.

    Some parameters are solved for, and each other one has a column of its own, so that no units mix.
    """
    axes = np.eye(len(is_free))[:, is_free]
    effects = np.hypot.reduce(jacobian @ axes, axis=0, initial=0.0)
    units = np.where(effects > 0, 1 / effects, scale[is_free])
    rows = (ties @ axes) * units
    rows = rows[rows.any(axis=1)]
    if not len(rows):
        return axes
    triangle, order = linalg.qr(rows / np.abs(rows).max(axis=1, keepdims=True), mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > _DEPENDENT)
    solved, others = np.split((axes * units)[:, order], [rank], axis=1)
    return others - solved @ linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])


def inverse_curvature(jacobian: Array, directions: Array, error: float) -> Inverse:
    """Along the columns of `directions`, in which the parameters can move. `error` is J's, relative to a column."""
    along = np.linalg.qr(jacobian, mode="r") @ directions
    # With columns of length 1, neither the rank nor the digits depend on the parameters' units.
    lengths = np.hypot.reduce(along, axis=0, initial=0.0)
    lengths[lengths == 0] = 1.0
    _, singular, axes = np.linalg.svd(along / lengths)
    cutoff = min(_RANK_MARGIN * max(error, _LEAST_ERROR), _LARGEST_CUTOFF)
    rank = int(np.count_nonzero(singular > cutoff * singular.max(initial=0.0)))
    moves = directions / lengths
    root = moves @ (axes[:rank].T / singular[:rank])
    matrix = root @ root.T
    flat = np.abs(moves @ axes[rank:].T).max(axis=1, initial=0.0)
    is_undetermined = flat > _SHARE_OF_FLAT_DIRECTION * np.abs(moves).max(axis=1, initial=0.0)
    is_undetermined |= ~np.isfinite(matrix.diagonal())
    matrix[is_undetermined, :] = matrix[:, is_undetermined] = np.inf
    return Inverse(matrix, rank)
