"""The face of the feasible set in which a Newton step is sought.

Vectors are in scaled variables: a direction v moves x by units * v.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from workbench import Array, Polytope, dense, shortest_move

# A constraint this near, in scaled variables, is active.
_TOUCHING = 1e-10
_ROUNDING = 1e-12
# A unit normal with less than this outside the span of the others adds nothing to it.
_DEPENDENT = 1e-10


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
    """Projecting the way downhill on the feasible directions picks the constraints, at a degenerate vertex too."""

    def __init__(self, polytope: Polytope, x: Array, units: Array, gradient: Array):
        self._polytope, self._units = polytope, units
        self.dimension = polytope.dimension
        # Orthonormal columns across the inequalities that are held.
        self._normals = np.zeros((len(x), 0))
        matrix, sides = polytope.inequalities()
        active = np.flatnonzero(sides - matrix @ x <= _TOUCHING * (abs(matrix) @ units))
        rows = dense(matrix[active]) * units
        self._loose = self.along(rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300))
        if size := np.linalg.norm(gradient):
            _, weights = shortest_move(self._loose, self._loose @ gradient / size)
            self._hold(weights > _ROUNDING * weights.max(initial=0.0))

    def along(self, v: Array) -> Array:
        v = self._polytope.tangent(v, self._units)
        return v - (v @ self._normals) @ self._normals.T

    def narrow(self, v: Array) -> bool:
        return self._hold(self._loose @ v > _ROUNDING * np.linalg.norm(v))

    def _hold(self, chosen: NDArray[np.bool_]) -> bool:
        if not chosen.any():
            return False
        added, sizes, _ = linalg.svd(self.along(self._loose[chosen]).T, full_matrices=False)
        added = added[:, sizes > _DEPENDENT]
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
