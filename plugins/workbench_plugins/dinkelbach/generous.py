"""A proof that generous bounds do not weaken.

Rounding leaves a basic variable a reduced cost of about 1e-16, which a bound of 1e20 turns into a useless
proof. So the multipliers are corrected. A variable with one near bound gets a cost that surely points to it.
For those with none, it is shown that multipliers close by cancel their costs exactly.
"""

import numpy as np
from scipy import sparse

from workbench import Array
from workbench_plugins.dinkelbach.data import REACH, stacked
from workbench_plugins.dinkelbach.proof import ROUNDING, Lagrangian

# A reduced cost this small beside its terms is meant to be zero.
_TIED = 1e-9
# A multiplier may change by this share, which keeps its sign.
_LARGEST_CHANGE = 1e-3
_SAFETY = 4


def proves_level_despite_rounding(lagrangian: Lagrangian, x: Array) -> bool:
    """Whether multipliers near the Lagrangian's prove that its level is a bound. x is the subproblem's solution."""
    data, sizes = lagrangian.data, lagrangian.sizes
    far_below, far_above = (np.abs(side - data.origin) > REACH * data.scale for side in data.polytope.outer_box)
    tied = (far_below | far_above) & (sizes > 0) & (np.abs(lagrangian.computed_costs) <= _TIED * sizes)
    if not tied.any():
        return False
    free = tied & far_below & far_above
    multipliers = np.concatenate([lagrangian.y, lagrangian.z])
    active = np.flatnonzero(multipliers)
    f, g, rows = (each.matrix[:, np.flatnonzero(tied)] for each in (data.f, data.g, data.rows))
    block = sparse.csr_array(stacked([f - lagrangian.level * g, rows])[active]).toarray()
    # How each tied cost, as a share of its terms, answers to a relative change of each multiplier.
    response = (multipliers[active, None] * block / sizes[tied]).T
    amplification = _amplification(response[free[tied]])
    if amplification * ROUNDING > _LARGEST_CHANGE:
        return False
    towards_near_bound = 1.0 * far_above[tied] - far_below[tied]
    wanted = _SAFETY * ROUNDING * (1 + 2 * amplification) * towards_near_bound
    change = np.linalg.lstsq(response, wanted - lagrangian.computed_costs[tied] / sizes[tied])[0]
    if np.abs(change).max() > _LARGEST_CHANGE:
        return False
    multipliers[active] *= 1 + change
    corrected = Lagrangian(data, lagrangian.level, *np.split(multipliers, [len(lagrangian.y)]))
    left = ROUNDING + np.abs(corrected.computed_costs[free] / sizes[free]).max(initial=0.0)
    doubt = amplification * left
    return doubt <= _LARGEST_CHANGE and corrected.proves_level(x, free, doubt)


def _amplification(response: Array) -> float:
    """A limit on the change of the multipliers that cancels these costs, if each is at most 1; inf if none does."""
    costs, multipliers = response.shape
    if not costs:
        return 0.0
    if costs > multipliers:
        return np.inf
    least = np.linalg.svd(response, compute_uv=False)[-1]
    # The factor 2 covers the rounding in the response itself.
    return float(2 * np.sqrt(costs) / least) if least > 0 else np.inf
