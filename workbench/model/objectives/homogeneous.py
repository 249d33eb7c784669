"""Ratios with no constants, on a set that holds the origin. Only the direction of x matters to them."""

import numpy as np
from scipy import sparse

from workbench.model.arrays import Array, Matrix, dense, stack
from workbench.model.geometry.polytope import Polytope

# A linear function this small beside its terms is zero.
_ZERO = 1e-12


def holds_origin(polytope: Polytope) -> bool:
    in_box = (polytope.lower <= 0).all() and (polytope.upper >= 0).all()
    return bool(in_box and (polytope.b_ub >= 0).all() and not polytope.b_eq.any())


class CrossSection:
    """The `polytope` of the directions from the origin into a set, each scaled so that normal @ x is 1."""

    def __init__(self, whole: Polytope, normal: Array):
        self._whole, self._normal = whole, normal
        self._lower = np.where(whole.lower == 0, 0.0, -np.inf)
        self._upper = np.where(whole.upper == 0, 0.0, np.inf)
        self._rows = whole.A_ub[np.flatnonzero(whole.b_ub == 0)]
        equalities = stack(whole.A_eq, normal[None])
        sides = np.append(whole.b_eq, 1.0)
        self.polytope = Polytope(self._lower, self._upper, self._rows, np.zeros(self._rows.shape[0]), equalities, sides)

    def factor(self, direction: Array) -> float:
        """The largest factor up to 1 that puts a point of the cross-section in the whole set."""
        whole = self._whole
        used = np.concatenate([-direction, direction, whole.A_ub @ direction])
        allowed = np.concatenate([-whole.lower, whole.upper, whole.b_ub])
        exceeded = (allowed > 0) & (used > allowed)
        return float((allowed[exceeded] / used[exceeded]).min(initial=1.0))

    def misses_only_zeros_of(self, functions: Matrix) -> bool:
        """Whether these linear functions are zero along every direction that the cross-section leaves out."""
        rows = stack(self._rows, self._normal[None])
        # Lengths that suit the functions, so that the test does not depend on the variables' units.
        sizes = np.abs(dense(stack(rows, functions)))
        largest = (sizes / np.maximum(sizes.max(axis=1, keepdims=True), np.finfo(float).tiny)).max(axis=0)
        lengths = 1 / np.where(largest > 0, largest, 1.0)
        cone = Polytope(self._lower, self._upper, rows, np.zeros(rows.shape[0]), self._whole.A_eq, self._whole.b_eq)
        unit_box = np.ones(len(lengths))
        best_vertex = cone.rescaled(0 * lengths, lengths).within(-unit_box, unit_box).oracle()
        scaled = sparse.csr_array(functions).toarray() * lengths
        return all(row @ best_vertex(row) >= -_ZERO * np.abs(row).sum() for row in (*scaled, *-scaled))
