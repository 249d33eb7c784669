"""Whether the best point is no answer, because the method's steps were too coarse for the region that matters."""

import numpy as np

from workbench import Array, Run
from workbench.ext import Diagnosis, Stop

# On a range this many times a vast one, a best point within this share of it from zero suggests generous bounds.
_GENEROUS, _NEAR_ZERO = 100, 1e-2
# Then a few of its neighbours, this share of that distance away, are evaluated. None may be clearly better.
_NEIGHBOUR, _MOST_CHECKED = 1e-2, 5
_CLEAR_GAIN, _NOISE_LEVELS = 1e-5, 10


def examine(run: Run, diagnosis: Diagnosis) -> None:
    polytope, x = run.polytope, run.best_x
    if x is None or diagnosis.is_recommended or diagnosis.status in ("target", "callback"):
        return
    if run.is_optimal or run.best_value - run.bound <= _CLEAR_GAIN * abs(run.best_value):
        return
    low, high = polytope.fitted_box
    offsets, is_local_minimum = np.abs(x - np.clip(0.0, low, high)), diagnosis.is_local_minimum
    is_suspect = (high - low > _GENEROUS * polytope.ranges.VAST) & (offsets < _NEAR_ZERO * (high - low))
    for j in np.flatnonzero(is_suspect)[:_MOST_CHECKED].tolist():
        try:
            is_lost = _has_better_neighbour(run, x, j, _NEIGHBOUR * max(offsets[j], 1.0))
        except Stop:
            is_lost = not is_local_minimum
        if is_lost:
            diagnosis.unresolved = (
                f"The search has not resolved the problem: the range of {polytope.labels.variable(j)} is "
                f"{high[j] - low[j]:.1g} wide, and its best point lies in a tiny part of that. "
                f"Tighten the bounds{diagnosis.how_to_wrap('unbounded')}"
            )
            return


def _has_better_neighbour(run: Run, x: Array, j: int, distance: float) -> bool:
    """One that misses a nonlinear constraint is not better."""
    best, polytope = run.best_value, run.polytope
    for move in distance * np.outer([1, -1], np.arange(len(x)) == j):
        run.value(polytope.project(x + move, polytope.scale))
    return run.best_value < best - max(_CLEAR_GAIN * max(abs(best), 1.0), _NOISE_LEVELS * run.noise(best))
