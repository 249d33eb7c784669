"""Differences of any field of a record. Every point is feasible, on faces and at vertices too."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array, dense
from workbench.model.geometry.polytope import Polytope

_BATCH_ENTRIES = 250_000

# One field at each of some points: a number each, or a row each.
Field = Callable[[Array], Array]


@dataclass(frozen=True)
class Stencil:
    """A signed step from `base` along each direction: the coordinate axes, or the columns of `directions`.

    A step of 0 is not taken. Where `two_sided`, the opposite step is feasible too.
    """

    base: Array
    steps: Array
    two_sided: NDArray[np.bool_]
    directions: Array | None = None
    duals: Array | None = None

    @property
    def second_ratios(self) -> Array:
        """Where a second point on each line lies, as a multiple of the step: back, or halfway if that is blocked."""
        return np.where(self.two_sided, -1.0, 0.5)

    def at_base(self, field: Field, x: Array, at_x: Array | float | None) -> Array | float:
        """`at_x` is the field at x, if that has been paid for."""
        return field(self.base[None])[0] if at_x is None or self.base is not x else at_x

    def values(self, field: Field, steps: Array) -> Array:
        """The field at each of these steps that is not 0."""
        return np.concatenate([field(batch) for batch in self._batches(steps)])

    def forward(self, field: Field, x: Array, at_x: Array | float | None) -> tuple[Array, Array]:
        """The derivative by forward differences, and the change over each step that is not 0."""
        at_base = self.at_base(field, x, at_x)
        changes = self.values(field, self.steps) - at_base
        return self.derivative((changes.T / self.steps[self.steps != 0]).T), changes

    def derivative(self, slopes: Array) -> Array:
        """A row for each variable, from the slopes along the directions whose step is not 0."""
        along = np.zeros((len(self.steps), *slopes.shape[1:]))
        along[self.steps != 0] = slopes
        return along if self.duals is None else self.duals @ along

    def _batches(self, steps: Array) -> Iterator[Array]:
        taken, size = np.flatnonzero(steps), max(1, _BATCH_ENTRIES // len(self.base))
        for start in range(0, max(len(taken), 1), size):
            chosen = taken[start : start + size]
            if self.directions is None:
                batch = np.repeat(self.base[None], len(chosen), axis=0)
                batch[np.arange(len(chosen)), chosen] += steps[chosen]
                yield batch
            else:
                yield self.base + (self.directions[:, chosen] * steps[chosen]).T


class Stencils:
    """The stencils of one polytope. Under equalities, derivatives are those along the feasible directions."""

    def __init__(self, polytope: Polytope):
        self._polytope = polytope

    def near(self, x: Array, lengths: Array, longest_share: float, may_stay: bool = True) -> Stencil:
        """Steps of about these lengths: along the coordinates, or else up to that share of an ellipsoid's axes."""
        if stencil := self.along_coordinates(x, lengths):
            return stencil
        share = min(self.share_of_ellipsoid(x, lengths), longest_share)
        return self.along_ellipsoid(x, np.full(self._polytope.dimension, share), may_stay)

    def within_bounds(self, x: Array, lengths: Array) -> Stencil:
        """Along the coordinates, for variables that are in no row."""
        return _along_coordinates(x, *self._room_within_bounds(x, lengths))

    def along_coordinates(self, x: Array, lengths: Array) -> Stencil | None:
        """None if some axis is blocked both ways."""
        plain = self._polytope.simplified
        if len(plain.b_eq):
            return None
        lengths, ahead, back = self._room_within_bounds(x, lengths)
        # Outside, where the gate allows it, any step will do.
        if not plain.is_box and plain.snap(x) is not None:
            slack = np.maximum(plain.b_ub - plain.A_ub @ x, 0.0)
            near = np.flatnonzero(slack < abs(plain.A_ub) @ lengths)
            rises = dense(plain.A_ub[near]) * lengths
            ahead &= (rises <= slack[near, None]).all(axis=0)
            back &= (-rises <= slack[near, None]).all(axis=0)
            if not (ahead | back).all():
                return None
        return _along_coordinates(x, lengths, ahead, back)

    def share_of_ellipsoid(self, x: Array, lengths: Array) -> float:
        """The size of an `along_ellipsoid` whose points lie about these lengths from x."""
        center, axes = self._polytope.rounding
        spans = np.maximum(np.abs(axes).max(axis=1), np.abs(center - x) / 8)
        return 4 / (spans / lengths).max()

    def along_ellipsoid(self, x: Array, shares: Array, may_stay: bool = False) -> Stencil:
        """Steps of these shares of an inscribed ellipsoid's axes.

        The ellipsoid shrinks towards x, and by convexity stays inside. With `may_stay`, x itself is the base if
        there is room.
        """
        center, axes = self._polytope.rounding
        if may_stay:
            faces, sides = self._polytope.inequalities()
            rises, slack = (faces @ axes) * shares, np.maximum(sides - faces @ x, 0.0)[:, None]
            ahead, back = (rises <= slack).all(axis=0), (-rises <= slack).all(axis=0)
            if (ahead | back).all():
                return Stencil(x, np.where(ahead, shares, -shares), ahead & back, axes, self._duals)
        return Stencil(x + shares.max() * (center - x), shares, np.ones(len(shares), bool), axes, self._duals)

    @cached_property
    def _duals(self) -> Array:
        scale = self._polytope.scale[:, None]
        return (np.linalg.pinv(self._polytope.rounding[1] / scale) / scale.T).T

    def _room_within_bounds(self, x: Array, lengths: Array) -> tuple[Array, NDArray[np.bool_], NDArray[np.bool_]]:
        plain = self._polytope.simplified
        lengths = np.minimum(lengths, (plain.upper - plain.lower) / 2)
        return lengths, x + lengths <= plain.upper, x - lengths >= plain.lower


def irregular_shares(polytope: Polytope, x: Array) -> Array:
    """Signed shares for an inward move of every variable, so irregular that they cancel in no sum or product."""
    shares = 0.5 + (np.arange(1, len(x) + 1) * (math.sqrt(5) - 1) / 2) % 0.5
    return np.where(x > polytope.center, -shares, shares)


def _along_coordinates(x: Array, lengths: Array, ahead: NDArray[np.bool_], back: NDArray[np.bool_]) -> Stencil:
    # The steps that x can really take, after rounding.
    return Stencil(x, (x + np.where(ahead, lengths, -lengths)) - x, ahead & back)
