"""The part of a polytope in a box that fixes some variables, as a search over integers asks for by the thousand."""

from functools import lru_cache

import numpy as np

from workbench.model.arrays import Array, compact, dense, scale_rows
from workbench.model.geometry.membership import INSIDE
from workbench.model.geometry.polytope import Polytope

# Larger systems keep their rows, and so their sparsity.
_MOST_ENTRIES = 100_000


def sliced(polytope: Polytope, lower: Array, upper: Array) -> Polytope:
    """Rows that have become bounds, or that now always hold, are gone. Often that leaves a box, which needs no LP."""
    return _sliced(polytope, lower.tobytes(), upper.tobytes())


# Whoever completes a point, descends from it and takes differences there shares one analysis.
@lru_cache(maxsize=2)
def _sliced(polytope: Polytope, lower_bytes: bytes, upper_bytes: bytes) -> Polytope:
    whole = _without_fixed_big_terms(polytope, polytope.within(np.frombuffer(lower_bytes), np.frombuffer(upper_bytes)))
    if whole.is_box or (len(whole.b_ub) + len(whole.b_eq)) * whole.n > _MOST_ENTRIES:
        return whole
    matrix, low, high = whole.system.ranged_rows()
    matrix, lower, upper = dense(matrix), whole.lower.copy(), whole.upper.copy()
    is_free = lower < upper
    levels = matrix[:, ~is_free] @ lower[~is_free]
    slack = INSIDE * (np.abs(matrix[:, ~is_free]) @ np.abs(lower[~is_free]) + np.abs(high))
    counts = np.count_nonzero(matrix[:, is_free], axis=1)
    is_gone = (counts == 0) & (low - slack <= levels) & (levels <= high + slack)
    for i in np.flatnonzero(counts == 1):
        j = np.flatnonzero(is_free & (matrix[i] != 0))[0]
        least, most = sorted(((low[i] - levels[i]) / matrix[i, j] + 0.0, (high[i] - levels[i]) / matrix[i, j] + 0.0))
        # A conflicting row stays, for the linear programs to judge.
        if max(lower[j], least) <= min(upper[j], most):
            lower[j], upper[j], is_gone[i] = max(lower[j], least), min(upper[j], most), True
    less, equal = np.split(np.flatnonzero(~is_gone), [np.count_nonzero(~is_gone[: len(whole.b_ub)])])
    names = [whole.labels.row(i) for i in np.flatnonzero(~is_gone).tolist()]
    return Polytope(
        lower, upper, matrix[less], high[less], matrix[equal], high[equal], variables=whole.labels.variables, rows=names
    )


def _without_fixed_big_terms(polytope: Polytope, part: Polytope) -> Polytope:
    """In uneven rows the fixed variables' terms join the side, or they would set the tolerance of the others."""
    is_fixed = part.lower == part.upper
    if polytope.is_box or not is_fixed.any() or not len(places := polytope.membership.uneven.places):
        return part
    matrix, low, sides = part.system.ranged_rows()
    is_uneven, fixed = np.isin(np.arange(len(sides)), places), np.where(is_fixed, part.lower, 0.0)
    excess, (violations, sizes) = polytope.membership.excess(fixed), polytope.membership.row_violations(fixed)
    is_rounding = (violations > 0) & (violations <= INSIDE * sizes)
    sides = np.where(is_uneven, np.where(is_rounding, 0.0, -excess), sides)
    matrix = compact(matrix - scale_rows(compact(matrix * is_fixed), is_uneven.astype(float)))
    less, equal = np.flatnonzero(np.isinf(low)), np.flatnonzero(np.isfinite(low))
    rows = matrix[less], sides[less], matrix[equal], sides[equal]
    return Polytope(part.lower, part.upper, *rows, variables=part.labels.variables, rows=part.labels.rows)
