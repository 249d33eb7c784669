"""The same set with its hidden equalities stated, and its redundant ones dropped."""

import numpy as np

from workbench.model.arrays import Array, dense, stack
from workbench.model.geometry import analysis
from workbench.model.geometry.analysis import System
from workbench.model.geometry.frames import Frame


def simplified_system(system: System, frame: Frame, point: Array) -> System:
    """The system itself if it has neither. `point` is feasible, and the set is not tiny in `frame`."""
    scaled, count = frame.system, len(system.b_ub)
    is_tight = analysis.always_tight(scaled, frame.ball[1])
    # The rows come first, and then a side for each finite bound of a variable that is not yet fixed.
    bounded_variables = np.concatenate(scaled.open_bounds())
    is_fixed = system.lower == system.upper
    is_fixed[bounded_variables[is_tight[count:]]] = True
    hidden, loose = np.flatnonzero(is_tight[:count]), np.flatnonzero(~is_tight[:count])
    kept = analysis.independent_rows(dense(stack(scaled.A_eq, scaled.A_ub[hidden]))[:, ~is_fixed])
    if not is_tight.any() and len(kept) == len(system.b_eq):
        return system
    return System(
        np.where(is_fixed, point, system.lower),
        np.where(is_fixed, point, system.upper),
        system.A_ub[loose],
        system.b_ub[loose],
        stack(system.A_eq, system.A_ub[hidden])[kept],
        # Sides taken at a feasible point agree with one another, which those of nearly tight rows may not.
        np.concatenate([system.b_eq, system.A_ub[hidden] @ point])[kept],
    )
