"""A proof that generous bounds do not weaken.

Rounding leaves a basic variable a reduced cost of about 1e-16, which a bound of 1e20 turns into a useless
proof. So the multipliers are corrected. A variable with one near bound gets a cost that surely points to it.
For those with none, it is shown that multipliers close by cancel their costs exactly.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from workbench import Array, dense
from workbench_plugins.papers.dinkelbach.data import REACH, stacked
from workbench_plugins.papers.dinkelbach.proof import ROUNDING, Lagrangian

# A reduced cost this small beside its terms is meant to be zero.
_TIED = 1e-9
# A multiplier may change by this share, which keeps its sign.
_LARGEST_CHANGE = 1e-3
_SAFETY = 4
_EXACT_ENTRIES = 150


def proves_level_despite_rounding(lagrangian: Lagrangian, x: Array) -> bool:
    """Whether multipliers near the Lagrangian's prove that its level is a bound. x is the subproblem's solution."""
    data, sizes = lagrangian.data, lagrangian.sizes
    far_below, far_above = (np.abs(side - data.origin) > REACH * data.scale for side in data.polytope.outer_box)
    tied = (far_below | far_above) & (sizes > 0) & (np.abs(lagrangian.computed_costs) <= _TIED * sizes)
    if not tied.any():
        return False
    # Costs that cannot all be pushed towards their near bounds may still cancel exactly.
    side = 1.0 * far_above - far_below
    return _proves(lagrangian, x, tied, side) or (side[tied].any() and _proves(lagrangian, x, tied, 0 * side))


def _proves(lagrangian: Lagrangian, x: Array, tied: NDArray[np.bool_], side: Array) -> bool:
    """Give each `tied` cost the sign of its `side`, which where that is 0 means to cancel it."""
    data, sizes, level = lagrangian.data, lagrangian.sizes, lagrangian.level
    cancelled = tied & (side == 0)
    multipliers = np.concatenate([lagrangian.y, lagrangian.z])
    active = np.flatnonzero(multipliers)
    f, g, rows = (each.matrix[:, np.flatnonzero(tied)] for each in (data.f, data.g, data.rows))
    constant_part, level_part = (dense(stacked(blocks)[active]).T for blocks in ([f, rows], [g, 0 * rows]))
    # How each tied cost, as a share of its terms, answers to a relative change of each multiplier.
    response = (constant_part - level * level_part) * multipliers[active] / sizes[tied, None]
    zeroed = cancelled[tied]
    rank = _rank_limit(constant_part[zeroed], level_part[zeroed], level)
    amplification = _amplification(response[zeroed], rank)
    if amplification * ROUNDING > _LARGEST_CHANGE:
        return False
    wanted = _SAFETY * ROUNDING * (1 + 2 * amplification) * side[tied]
    change = np.linalg.lstsq(response, wanted - lagrangian.computed_costs[tied] / sizes[tied])[0]
    if np.abs(change).max() > _LARGEST_CHANGE:
        return False
    multipliers[active] *= 1 + change
    corrected = Lagrangian(data, level, *np.split(multipliers, [len(lagrangian.y)]))
    left = ROUNDING + np.abs(corrected.computed_costs[cancelled] / sizes[cancelled]).max(initial=0.0)
    doubt = amplification * left
    return doubt <= _LARGEST_CHANGE and corrected.proves_level(x, cancelled, doubt)


def _rank_limit(constant_part: Array, level_part: Array, level: float) -> int:
    """The rank of constant_part - level * level_part in exact arithmetic; if that is too slow, a limit on it."""
    if constant_part.size > _EXACT_ENTRIES:
        return min(constant_part.shape)
    rows = [
        [Fraction(a) - Fraction(level) * Fraction(b) for a, b in zip(*pair, strict=True)]
        for pair in zip(constant_part.tolist(), level_part.tolist(), strict=True)
    ]
    rank = 0
    while rows := [row for row in rows if any(row)]:
        pivot = rows.pop()
        j = next(j for j, entry in enumerate(pivot) if entry)
        rows = [[a - row[j] / pivot[j] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rank += 1
    return rank


def _amplification(response: Array, rank: int) -> float:
    """A limit on the change of the multipliers that cancels these costs, if each is at most 1."""
    if not rank:
        return 0.0
    least = np.linalg.svd(response, compute_uv=False)[rank - 1]
    # The factor 2 covers the rounding in the response itself.
    return float(2 * np.sqrt(len(response)) / least) if least > 0 else np.inf
