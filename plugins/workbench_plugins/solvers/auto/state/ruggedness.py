"""A few calls, before any search, that tell what kind of function this is."""

import math

import numpy as np

from workbench import Array
from workbench_plugins.solvers.auto.geometry.space import Box, Space

# A line reaches this far to either side of its middle, in a space that is about 1 wide.
_REACH = 0.03
_PLACES = np.linspace(-1, 1, 7)
# Orthonormal rows that are 0 on every cubic.
_RESIDUALS = np.linalg.svd(np.vander(_PLACES, 4))[0][:, 4:].T
# What a cubic leaves unexplained, as a share of the values' range: on a rugged function, and on one beyond doubt.
_RUGGED, _SMOOTH, _VERY_RUGGED = 0.015, 3e-4, 0.2
# Each line after the first must be affordable at this many calls.
_CALLS_FOR_A_LINE, _MOST_LINES = 120, 3
# Sums of values agree to this share of their differences if the axes are independent.
_AGREEMENT = 1e-9


def is_rugged(space: Space) -> bool:
    """Whether the values along short lines follow no cubic. A descent then ends in the nearest ripple."""
    affordable = min(1 + space.calls_left / _CALLS_FOR_A_LINE, _MOST_LINES)
    misfits = [_misfit(space)]
    while len(misfits) + 1 <= affordable and _SMOOTH < misfits[-1] < _VERY_RUGGED:
        misfits.append(_misfit(space))
    return math.prod(misfits) > _RUGGED ** len(misfits)


def is_additive(space: Space) -> bool:
    """Whether two points keep the sum of their values when they swap half of their coordinates."""
    if not isinstance(space, Box) or space.dimension == 1:
        return isinstance(space, Box)
    first, second = space.sample(2)
    is_swapped = space.run.rng.permutation(space.dimension) % 2 == 0
    swapped = np.where(is_swapped, second, first), np.where(is_swapped, first, second)
    halves = space.values(np.array([first, second, *swapped])) / 2
    if not np.isfinite(halves).all():
        return False
    return bool(abs(halves[0] - halves[2] + (halves[1] - halves[3])) < _AGREEMENT * np.ptp(halves))


def _misfit(space: Space) -> float:
    # Not through the centre, where symmetric problems are degenerate.
    middle, towards = (space.sample(2) + space.center) / 2
    way = towards - middle
    way *= _REACH / max(math.sqrt(way @ way), _REACH)
    values: Array = space.values(space.project(middle + _PLACES[:, None] * way)) / 2
    if not np.isfinite(values).all() or not (rises := values - values.min()).any():
        return 0.0
    return math.hypot(*(_RESIDUALS @ (rises / rises.max())))
