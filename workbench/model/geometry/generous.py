"""Bounds that are open, or so wide that they may be merely generous: they then say nothing of a variable's size."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array, Matrix, dense

# A range beyond this may be merely generous.
VAST = 1e4
# A box that is this many times the size that its rows suggest is set by generous bounds.
FAR_WIDER = 1e3
# A box is also too loose if it is wider than the centre's distance from the nearest face by this, times n.
_LOOSE_FOR_EACH_VARIABLE = 100
# A place is far from a point at this many times the point's size, or 1.
_FAR = 1e6
# A range beyond this is not taken at its word: it is as good as open.
_NOMINAL = 1e15
# The bound that people write for "no limit". It is kept, since it may be meant.
NO_LIMIT = 1e20
# A bound this large is dropped: its square would overflow.
_NO_BOUND = 1e150


@dataclass(frozen=True, eq=False)
class Ranges:
    """The variables' ranges in a polytope's `fitted_box`, and how far each can be trusted. `scale` is its own."""

    low: Array
    high: Array
    scale: Array

    VAST: ClassVar = VAST
    NO_LIMIT: ClassVar = NO_LIMIT

    @cached_property
    def widths(self) -> Array:
        return _read_only(self.high - self.low)

    @cached_property
    def is_vast(self) -> NDArray[np.bool_]:
        """Which ranges are open, or may be merely generous."""
        return _read_only(self.widths > VAST)

    @cached_property
    def is_nominal(self) -> NDArray[np.bool_]:
        """Which ranges are open, or so wide that nobody can have meant them."""
        return _read_only(self.widths > _NOMINAL)

    @cached_property
    def is_open(self) -> NDArray[np.bool_]:
        return _read_only(np.isinf(self.widths))

    @cached_property
    def near_zero(self) -> Array:
        """The point of the box that is nearest zero, around which generous bounds are usually laid."""
        return _read_only(np.clip(0.0, self.low, self.high))

    @staticmethod
    def sizes(x: Array) -> Array:
        """The variables' sizes at x, as far as x alone can tell."""
        return np.maximum(np.abs(x), 1.0)

    def far_from(self, x: Array) -> Array:
        """The distances beyond which a place is far from x."""
        return _FAR * self.sizes(x)

    def units_at(self, x: Array, least: Array | None = None) -> Array:
        """Each variable's scale or, where its range is vast, twice its distance from `near_zero`. It takes no call."""
        sizes = np.maximum(2 * np.abs(x - self.near_zero), np.minimum(self.scale, 1.0) if least is None else least)
        return np.where(self.is_vast, np.minimum(sizes, self.widths), self.scale)


def opened(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The bounds, without those that are too large to compute with."""
    lower = np.where((lower <= -_NO_BOUND) & (upper > -_NO_BOUND), -np.inf, lower)
    return lower, np.where((upper >= _NO_BOUND) & (lower < _NO_BOUND), np.inf, upper)


def is_loose(widths: Array, faces: Matrix, sides: Array, center: Array) -> bool:
    """Whether a box of these widths is far wider than the set faces @ x <= sides is around its centre."""
    room = sides - faces @ center
    with np.errstate(divide="ignore", invalid="ignore"):
        to_nearest_face = (room[:, None] / np.abs(dense(faces))).min(axis=0, initial=np.inf)
    return bool((_LOOSE_FOR_EACH_VARIABLE * len(widths) * to_nearest_face < widths).any())


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
