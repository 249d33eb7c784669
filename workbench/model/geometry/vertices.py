"""The vertex that minimises a linear cost, on sets whose bounds may be far wider than their rows."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from workbench.errors import SearchError
from workbench.model.arrays import Array, nonzeros
from workbench.model.geometry.frames import FINEST, LOST, Frame
from workbench.model.geometry.generous import FAR_WIDER
from workbench.model.geometry.linear_programs import InfeasibleError, LinearProgram, UnboundedError

# Each refinement is in a frame this much finer, which still covers the last one's error many times.
_ZOOM = 1e-5
# In the last frames, the variables that need no refining may move this many units.
_FREE_MOVE = 1e4


class VertexFinder:
    """It keeps a HiGHS basis between costs. Its points meet the constraints to the solver's tolerance."""

    def __init__(self, near: Frame, wide: Frame):
        self._near, self._wide = near, wide
        self._differ = bool((wide.scale > FAR_WIDER * near.scale).any())

    def __call__(self, cost: Array) -> Array:
        near = self._near
        if not self._differ:
            return near.origin + near.scale * self._near_program.minimize(cost * near.scale)
        if self._near_frame_suits(cost):
            try:
                return near.origin + near.scale * self._near_program.minimize(cost * near.scale)
            except InfeasibleError:
                # Far out, rounding would hide a conflict that is plain here.
                if np.abs(nonzeros(near.system.ranged_rows()[0])[2]).min(initial=1.0) > LOST:
                    raise
            except SearchError:
                # The vertex is far away.
                pass
        return self._refined(cost)

    @cached_property
    def _near_program(self) -> LinearProgram:
        return self._near.system.program()

    @cached_property
    def _wide_program(self) -> LinearProgram:
        return self._wide.system.program()

    def _near_frame_suits(self, cost: Array) -> bool:
        near, wide = np.abs(cost) * self._near.scale, np.abs(cost) * self._wide.scale
        least = LOST * near.max()
        return not ((near < least) & (wide > least)).any()

    def _refined(self, cost: Array) -> Array:
        """Solve in the wide frame, and then in ever finer ones around the solution."""
        frame, near = self._wide, self._near
        x = frame.origin + frame.scale * self._wide_program.minimize(cost * frame.scale)
        while True:
            finest = np.maximum(near.scale, FINEST * np.abs(x))
            scale = np.minimum(frame.scale, np.maximum(_ZOOM * frame.scale, finest))
            if (2 * scale > frame.scale).all():
                break
            frame = Frame(frame.source, x, scale)
            x = _improved(frame, cost)
        # The costs of the variables that lie far out drown the others', so those get a turn alone.
        is_near = frame.scale <= FAR_WIDER * near.scale
        if is_near.all():
            return x
        held = frame.source.within(np.where(is_near, -np.inf, x), np.where(is_near, np.inf, x))
        return _improved(Frame(held, x, near.scale), cost * is_near)


def best_corner(lower: Array, upper: Array, cost: Array) -> Array:
    """That of a box. Ties go to the lower bound, by a fixed rule, so that runs repeat."""
    tie = np.where(np.isfinite(lower), lower, np.minimum(upper, 0.0))
    corner = np.where(cost > 0, lower, np.where(cost < 0, upper, tie))
    if not np.isfinite(corner).all():
        raise UnboundedError("a linear program is unbounded")
    return corner


def extreme_coordinates(best_vertex: Callable[[Array], Array], lower: Array, upper: Array) -> tuple[Array, Array]:
    """Each variable's least and greatest value. A bound that some vertex has reached needs no program of its own."""
    n = len(lower)
    low = high = best_vertex(np.zeros(n))
    for j in range(n):
        axis = np.arange(n) == j
        for sign, bound in ((1.0, lower[j]), (-1.0, upper[j])):
            if bound in (low[j], high[j]):
                continue
            try:
                vertex = best_vertex(sign * axis)
            except UnboundedError:
                vertex = np.where(axis, bound, low)
            low, high = np.minimum(low, vertex), np.maximum(high, vertex)
    return low, high


def _improved(frame: Frame, cost: Array) -> Array:
    """The best point around the frame's origin."""
    moves = np.full(len(cost), _FREE_MOVE)
    try:
        found = frame.system.within(-moves, moves).program().minimize(cost * frame.scale)
    except SearchError:
        # Rounding in the far coordinates can hide the finer rows. The caller checks the point.
        return frame.origin
    return frame.origin + frame.scale * found
