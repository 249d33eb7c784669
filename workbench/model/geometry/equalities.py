"""The directions that keep a system's equalities and its fixed variables."""

from functools import cached_property

import numpy as np
from scipy import linalg

from workbench.errors import SearchError
from workbench.model.arrays import Array, dense
from workbench.model.geometry.analysis import System

_DENSE_BASIS_VARIABLES = 5000


class Equalities:
    """Vectors are in the variables x / units. The system's equalities must be independent."""

    def __init__(self, system: System, units: Array):
        self._is_free = system.lower < system.upper
        self._system, self.units = system, units

    def tangent(self, directions: Array) -> Array:
        """The orthogonal projection of a direction, or of each row of a matrix."""
        moving = directions * self._is_free
        if not len(self._system.b_eq):
            return moving
        return moving - (moving @ self._normals) @ self._normals.T

    def basis(self) -> Array:
        """Orthonormal columns that span the directions. Dense: n by their dimension."""
        free, count = np.flatnonzero(self._is_free), len(self._system.b_eq)
        if len(free) > _DENSE_BASIS_VARIABLES:
            raise SearchError(
                f"this needs a dense basis of the feasible set, which is limited to {_DENSE_BASIS_VARIABLES:,} "
                "variables; with exact gradients, auto needs none, and nor does fw from an x0"
            )
        basis = np.zeros((len(self.units), len(free) - count))
        if count:
            basis[free] = linalg.qr(self._scaled_rows[:, free].T)[0][:, count:]
        else:
            basis[free, np.arange(len(free))] = 1.0
        return basis

    @property
    def _scaled_rows(self) -> Array:
        return dense(self._system.A_eq) * self.units

    @cached_property
    def _normals(self) -> Array:
        return np.linalg.qr((self._scaled_rows * self._is_free).T)[0] * self._is_free[:, None]
