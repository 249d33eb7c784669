"""Finds, by a few calls, the parameters in which a function's residuals are jointly affine.

A wrong finding costs time and no truth: the search ranks points by their own residuals, and ends with all free.
"""

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.solvers.least_squares.projection import Model, Point

# Residuals are affine if they miss a line by less than this share of their change, or by so many times their noise.
_STRAIGHT, _NOISE_LEVELS = 1e-8, 100
# A change below this share of the residuals is too faint to judge.
_FAINT = 1e-5
# The last probe of a parameter that seems linear lies this many of its sizes away.
_FAR = 1e3


class Linearity:
    """`linear` marks those found so far. Those that had no effect where they were probed stay `undecided`."""

    def __init__(self, model: Model, known: NDArray[np.bool_] | None):
        self._model, polytope = model, model.polytope
        self.linear: NDArray[np.bool_] = np.zeros(polytope.n, bool) if known is None else known
        self.undecided = model.searched & ~polytope.in_rows & (known is None)

    def probe(self, base: Point) -> None:
        assert base.residuals is not None
        # Where the linear ones have all moved, and their changes there.
        moved = base.x
        for j in np.flatnonzero(self.linear):
            moved = self._shifted(moved, j, 1.0)
        change = self._change(base, moved) if self.linear.any() else np.zeros(len(base.residuals))
        if change is None:
            return
        for j in np.flatnonzero(self.undecided):
            own = self._linear_change(base, j)
            if own is None:
                continue
            together = self._shifted(moved, j, 1.0)
            joint = self._change(base, together) if self.linear.any() else own
            if joint is not None and self._agree(joint, change + own, own):
                self.linear[j], moved, change = True, together, joint

    def _linear_change(self, base: Point, j: np.intp) -> Array | None:
        """The change for a shift of one size, if the residuals are affine in this parameter."""
        assert base.residuals is not None
        near = self._shifted(base.x, j, 1.0)
        change = self._change(base, near)
        if change is not None and np.abs(change).max() <= _FAINT * np.abs(base.residuals).max():
            return None
        self.undecided[j] = False
        if change is None:
            return None
        span = near[j] - base.x[j]
        for other in (base.x + 0.4 * (near - base.x), self._shifted(base.x, j, _FAR)):
            found, expected = self._change(base, other), change * (other[j] - base.x[j]) / span
            if found is None or not self._agree(found, expected, expected):
                return None
        return change

    def _agree(self, found: Array, expected: Array, size: Array) -> bool:
        noise = _NOISE_LEVELS * self._model.fit.squares.jacobian_error**2
        allowed = max(_STRAIGHT, noise) * max(np.abs(size).max(), _FAINT * np.abs(expected).max())
        return bool(np.abs(found - expected).max() <= allowed)

    def _change(self, base: Point, x: Array) -> Array | None:
        residuals = self._model.evaluate(x).residuals
        return None if residuals is None or base.residuals is None else residuals - base.residuals

    def _shifted(self, x: Array, j: np.intp, sizes: float) -> Array:
        """Towards the side with more room."""
        polytope, x = self._model.polytope, x.copy()
        lower, upper = polytope.lower[j], polytope.upper[j]
        size = abs(x[j]) or min(upper - lower, 1.0)
        x[j] = np.clip(x[j] + (1 if upper - x[j] >= x[j] - lower else -1) * sizes * size, lower, upper)
        return x
