"""A last look at the corners of a box. A basin there is often too narrow for any start inside to lead to it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from workbench import Step
from workbench_plugins.solvers.auto.geometry.space import Box
from workbench_plugins.solvers.auto.state.explorer import Explorer

# They get at most this many calls, or this share of those made so far.
_CALLS, _SHARE = 64, 0.25
# Where the best point lies on no bound, nothing speaks for the corners, and only so few are tried.
_IF_INSIDE = 16
_DESCENTS, _FIRST_STEP = 3, 0.01
_ON_BOUND = 1e-3


def try_corners(explorer: Explorer, most: int) -> Iterator[Step]:
    """Evaluate all corners or, if there are more than `most`, some around the best point. Descend from the lowest."""
    space, best = explorer.space, explorer.best()[0]
    if not isinstance(space, Box):
        return
    is_inside = np.minimum(best - space.lower, space.upper - best).min() > _ON_BOUND
    count = min(most, _IF_INSIDE if is_inside else max(_CALLS, int(_SHARE * explorer.run.nfev)))
    if is_inside and 2 ** len(best) > count:
        return
    corners = np.where((best > space.center) ^ _flips(explorer.run.rng, len(best), count), space.upper, space.lower)
    values = space.values(corners)
    for i in values.argsort(kind="stable")[:_DESCENTS]:
        # A descent from a higher one would mostly find a poor minimum, and so prolong the wait.
        if values[i] < explorer.run.best_value + explorer.landscape.spread:
            yield explorer.descend(corners[i], float(values[i]), _FIRST_STEP).step
    yield explorer.step_at(*explorer.best())


def _flips(rng: np.random.Generator, n: int, count: int) -> NDArray[np.bool_]:
    """Which variables change sides. In a sample, each row has its own rate, so that near corners are favoured."""
    if 2**n <= count:
        return (np.arange(2**n)[:, None] >> np.arange(n)) % 2 == 1
    return rng.random((count, n)) < rng.uniform(1 / n, min(0.5, 4 / n), (count, 1))
