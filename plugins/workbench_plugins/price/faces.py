"""The face of the feasible set in which a Newton step is sought.

Vectors are in scaled variables: a direction v moves x by units * v.
"""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, sparse

from workbench import Array, Polytope

# A constraint this near, in scaled variables, is active.
_TOUCHING = 1e-10


class Face(Protocol):
    """At first, the active constraints that the gradient presses on."""

    dimension: int

    def along(self, v: Array) -> Array:
        """The part of v that stays in the face."""
        ...

    def narrow(self, v: Array) -> bool:
        """Add the active constraints that v would cross, and say whether there were any."""
        ...


class WholeSpace:
    def __init__(self, n: int):
        self.dimension = n

    def along(self, v: Array) -> Array:
        return v

    def narrow(self, v: Array) -> bool:
        return False


class BoxFace:
    def __init__(self, at_lower: NDArray[np.bool_], at_upper: NDArray[np.bool_], gradient: Array):
        self._at_lower, self._at_upper = at_lower, at_upper
        self._free = ~(at_lower & at_upper)
        self.narrow(-gradient)

    def along(self, v: Array) -> Array:
        return v * self._free

    def narrow(self, v: Array) -> bool:
        crossed = self._free & ((self._at_lower & (v < 0)) | (self._at_upper & (v > 0)))
        self._free &= ~crossed
        self.dimension = int(np.count_nonzero(self._free))
        return bool(crossed.any())


class PolytopeFace:
    """Non-negative least squares picks the constraints, so a degenerate vertex needs no special care."""

    def __init__(self, polytope: Polytope, x: Array, units: Array, gradient: Array):
        self._free = free = polytope.lower < polytope.upper
        self._normals = linalg.qr((_dense(polytope.A_eq) * units * free).T, mode="economic")[0]
        self.dimension = polytope.dimension
        matrix, sides = polytope.inequalities()
        active = np.flatnonzero(sides - matrix @ x <= _TOUCHING * (abs(matrix) @ units))
        rows = _dense(matrix[active]) * units
        rows = self.along(rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300))
        self._loose = rows
        if len(rows) and (size := np.linalg.norm(gradient)):
            multipliers = optimize.nnls(rows.T, -self.along(gradient) / size, maxiter=30 * len(rows))[0]
            self._hold(multipliers > 1e-12)

    def along(self, v: Array) -> Array:
        v = v * self._free
        return v - (v @ self._normals) @ self._normals.T

    def narrow(self, v: Array) -> bool:
        return self._hold(self._loose @ v > 1e-12 * np.linalg.norm(v))

    def _hold(self, chosen: NDArray[np.bool_]) -> bool:
        if not chosen.any():
            return False
        added, sizes, _ = linalg.svd(self.along(self._loose[chosen]).T, full_matrices=False)
        added = added[:, sizes > 1e-10]
        self._normals, self._loose = np.hstack([self._normals, added]), self._loose[~chosen]
        self.dimension -= added.shape[1]
        return True


def face_at(polytope: Polytope, x: Array, units: Array, gradient: Array) -> Face:
    """`polytope` is simplified."""
    if not polytope.is_box:
        return PolytopeFace(polytope, x, units, gradient)
    near = _TOUCHING * units
    at_lower, at_upper = x - polytope.lower <= near, polytope.upper - x <= near
    return BoxFace(at_lower, at_upper, gradient) if np.count_nonzero(at_lower | at_upper) else WholeSpace(len(x))


def _dense(matrix: Any) -> Array:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
