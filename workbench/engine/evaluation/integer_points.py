"""Points whose integer variables are whole."""

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array
from workbench.model.geometry.polytope import Polytope
from workbench.model.geometry.slices import sliced
from workbench.model.integers import ROUNDING


def is_whole(x: Array, integers: NDArray[np.bool_]) -> bool:
    return not np.count_nonzero(x[integers] % 1)


def without_rounding(x: Array, integers: NDArray[np.bool_]) -> Array:
    """Integers that are whole but for rounding become whole."""
    nearest = np.where(integers, np.round(x) + 0.0, x)
    return np.where(np.abs(nearest - x) <= ROUNDING, nearest, x)


def continuous_part(polytope: Polytope, x: Array, integers: NDArray[np.bool_]) -> Polytope:
    """The set with the integers fixed at those of x."""
    is_fixed = integers & (polytope.lower < polytope.upper)
    if not is_fixed.any():
        return polytope
    return sliced(polytope, np.where(is_fixed, x, -np.inf), np.where(is_fixed, x, np.inf))


def snapped_whole(polytope: Polytope, x: Array, integers: NDArray[np.bool_]) -> Array | None:
    """`polytope.snap(x)`, but a repair of the rows leaves the integers alone."""
    clipped = np.clip(x, polytope.lower, polytope.upper)
    if np.array_equal(clipped, x) and polytope.contains(clipped):
        return clipped + 0.0
    return None if polytope.snap(x) is None else continuous_part(polytope, clipped, integers).snap(clipped)
