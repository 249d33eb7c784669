"""The map between the user's variables and those in which a search works."""

from functools import cached_property
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Array, compact, dense, row_lengths, scale_rows
from workbench.model.geometry.equalities import Equalities
from workbench.model.geometry.polytope import Polytope

_OUTWARDS = 4 * float(np.finfo(float).eps)
# A point that passes a bound by this share of a unit, or of its own size, does so by rounding.
_ROUNDING = 1e-11
# Rows, unlike bounds, cannot be met by clipping, so they are kept at this distance, relative to their terms.
_ROW_MARGIN = 1e-14
# A face whose normal keeps this little of its length along the equalities cuts nothing off.
_PARALLEL = 1e-12
# A logarithmic coordinate this large is outside, and a larger one might overflow.
_FAR = 1.5


class Coordinates:
    """Coordinates u of a polytope: fixed variables dropped, equalities eliminated, and each variable in its own unit.

    x = origin + units * u, where there is nothing to drop or eliminate.

    origin: a point that meets the equalities. By default that of a box nearest zero, and the centre of any other set.
    units: by default the polytope's `scale`, so that the set is about 1 wide.
    logarithmic: which variables are measured as arcsinh((x - origin) / unit), which is linear within a unit of
        the origin and logarithmic beyond, and then scaled to a range of 1. They must be bounded, and in no row.
    eliminate: False keeps the equalities as rows, which keeps a large sparse system sparse.

    Attributes:
        polytope: the set in these coordinates, with rows of length 1.
        dimension: the number of coordinates.
    """

    def __init__(
        self,
        polytope: Polytope,
        origin: Array | None = None,
        units: Array | None = None,
        logarithmic: Any = False,
        eliminate: bool = True,
    ):
        self._given = polytope
        self._set = plain = polytope.simplified
        if origin is None:
            origin = np.clip(0.0, plain.lower, plain.upper) if plain.is_box else plain.center
        self.origin, self.units = origin, polytope.scale if units is None else units
        self._free = np.flatnonzero(plain.lower < plain.upper)
        self._is_logarithmic = np.broadcast_to(logarithmic, plain.n) & (plain.lower < plain.upper)
        self.is_linear = not self._is_logarithmic.any()
        if not self.is_linear and (self._is_logarithmic & plain.in_rows).any():
            raise InputError("a variable in a linear constraint cannot be logarithmic, as that would bend the row")
        if not self.is_linear:
            spans = np.arcsinh((plain.upper - origin) / self.units) - np.arcsinh((plain.lower - origin) / self.units)
            self._spans = np.where(self._is_logarithmic, spans, 0.0)
        eliminates = eliminate and len(plain.b_eq) > 0
        # Orthonormal rows that span the directions in which the scaled variables can move.
        self._basis = self._spanning_rows() if eliminates else None
        self.dimension = plain.dimension if eliminates else len(self._free)
        self._drops_variables = len(self._free) < plain.n
        self._lower, self._upper = plain.lower, plain.upper
        self._rounding = _ROUNDING * (self.units + np.abs(origin))

    def point(self, u: Array) -> Array:
        """The user's variables at u, or at each row. One that rounding puts past a bound is put on it."""
        x = self._unscaled(self._spread(u))
        clipped = np.minimum(np.maximum(x, self._lower), self._upper)
        if clipped.tobytes() == x.tobytes() or not np.count_nonzero(abs(clipped - x) > self._rounding):
            return clipped
        return np.where(abs(clipped - x) <= self._rounding + _ROUNDING * abs(clipped), clipped, x)

    def of(self, x: Array) -> Array:
        """The coordinates of a feasible x, or of each row."""
        moves = self._scaled(x)
        if self._basis is None:
            lowest, highest = self._sides
            moves = np.where(x <= self._lower, lowest, np.where(x >= self._upper, highest, moves))
        return self._gathered(moves)

    def from_unit_cube(self, shares: Array) -> Array:
        """The coordinates of points of a box around the set, given as shares of its sides. They may miss the rows."""
        low, high = (self._scaled(side) for side in self._given.fitted_box)
        return self._gathered(low + shares * (high - low))

    def gradient(self, u: Array, gradient: Array) -> Array:
        """The gradient at u, from that in the user's variables."""
        return self._gathered(gradient * self._slopes(u))

    def direction(self, u: Array, v: Array) -> Array:
        """The direction in the user's variables that v is at u."""
        return self._slopes(u) * self._spread(v)

    def lengths(self, u: Array, lengths: Array) -> Array:
        """How far each of the user's variables moves at most, when the coordinates move by these lengths."""
        if self._basis is None:
            return self._slopes(u) * np.where(self._lower < self._upper, self._spread(lengths), 1.0)
        return self._slopes(u) * np.maximum(lengths @ np.abs(self._basis), _ROUNDING)

    @cached_property
    def polytope(self) -> Polytope:
        plain = self._set
        lower, upper = (side[self._free] for side in self._sides)
        if plain.is_box:
            return Polytope(lower, upper)
        if self._basis is None:
            rows, sides = self._unit_rows(plain.A_ub, plain.b_ub)
            scaled = plain.system.rescaled(self.origin, self.units)
            equalities = scaled.A_eq[:, self._free], scaled.b_eq
            image = Polytope(lower, upper, rows, sides, *equalities)
        else:
            endless = np.full(self.dimension, np.inf)
            image = Polytope(-endless, endless, *self._unit_rows(*plain.inequalities()))
        return image.known_to_be_simplified(self.of(plain.center))

    @cached_property
    def _sides(self) -> tuple[Array, Array]:
        """The bounds here. One that rounding would leave short of the bound there is moved outwards."""
        lowest, highest = self._scaled(self._lower), self._scaled(self._upper)
        lowest = np.where(self._unscaled(lowest) > self._lower, lowest - _OUTWARDS * np.abs(lowest), lowest)
        highest = np.where(self._unscaled(highest) < self._upper, highest + _OUTWARDS * np.abs(highest), highest)
        return lowest, highest

    def _spanning_rows(self) -> Array:
        """The logarithmic variables keep axes of their own."""
        plain, kept = self._set, self._is_logarithmic
        others = plain.system.within(np.where(kept, self.origin, -np.inf), np.where(kept, self.origin, np.inf))
        axes = np.flatnonzero(kept)[:, None] == np.arange(plain.n)
        return np.vstack([Equalities(others, self.units).basis().T, axes])

    def _unit_rows(self, matrix: Any, sides: Array) -> tuple[Any, Array]:
        room = sides - matrix @ self.origin
        inner_room = sides - matrix @ self._set.center
        is_row = (matrix != 0).sum(axis=1) > 1
        margin = _ROW_MARGIN * (abs(matrix) @ (np.abs(self.origin) + self.units)) * is_row
        rows = matrix * self.units
        lengths = row_lengths(rows)
        rows = compact(rows)[:, self._free] if self._basis is None else dense(rows) @ self._basis.T
        kept_lengths = row_lengths(rows)
        cutting = np.flatnonzero(kept_lengths > _PARALLEL * lengths)
        room = room - np.minimum(margin, np.maximum(inner_room, 0.0) / 2)
        return scale_rows(rows[cutting], 1 / kept_lengths[cutting]), room[cutting] / kept_lengths[cutting]

    def _scaled(self, x: Array) -> Array:
        moves = (x - self.origin) / self.units
        return (
            moves
            if self.is_linear
            else np.divide(np.arcsinh(moves), self._spans, out=moves, where=self._is_logarithmic)
        )

    def _unscaled(self, moves: Array) -> Array:
        if not self.is_linear:
            moves = np.where(self._is_logarithmic, np.sinh(np.clip(moves, -_FAR, _FAR) * self._spans), moves)
        return self.origin + self.units * moves

    def _slopes(self, u: Array) -> Array:
        """Each variable's change for a change of 1 in its own coordinate."""
        if self.is_linear:
            return self.units
        return self.units * np.where(self._is_logarithmic, self._spans * np.cosh(self._spread(u) * self._spans), 1.0)

    def _spread(self, u: Array) -> Array:
        """From the coordinates to an entry for each variable."""
        if self._basis is not None:
            return u @ self._basis
        if not self._drops_variables:
            return u
        moves = np.zeros((*u.shape[:-1], len(self.units)))
        moves[..., self._free] = u
        return moves

    def _gathered(self, moves: Array) -> Array:
        if self._basis is not None:
            return moves @ self._basis.T
        return moves[..., self._free] if self._drops_variables else moves
