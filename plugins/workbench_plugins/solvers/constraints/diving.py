"""A dive through the relaxation, as in branch and bound but down one random path. Only formulas can be relaxed."""

import math

import numpy as np

from workbench import Array, InputError, LocalSearcher, Run, SearchError

# An integer this near a whole number needs no branch.
_WHOLE = 1e-6
_DEEPEST = 12


def dive(run: Run, local_search: LocalSearcher, start: Array) -> Array:
    """The last relaxed minimum on the way. Its integers may still need rounding."""
    lower, upper, x = run.polytope.lower.copy(), run.polytope.upper.copy(), start
    for depth in range(_DEEPEST):
        try:
            view = run.view(bounds=(lower, upper) if depth else None, relaxed=True, x0=x)
            end = local_search.minimize(view, x if view.x0 is None else view.x0)
        except (InputError, SearchError):
            # The branch has no point, or the relaxation no minimum.
            return x
        if depth and end.facts.get("forecast", end.value) >= run.best_value:
            return x
        x = end.x
        fractional = np.flatnonzero(run.integers & (np.abs(x - np.round(x)) > _WHOLE))
        if not len(fractional):
            return x
        j = run.rng.choice(fractional)
        if run.rng.random() < x[j] % 1:
            lower[j] = math.ceil(x[j])
        else:
            upper[j] = math.floor(x[j])
    return x
