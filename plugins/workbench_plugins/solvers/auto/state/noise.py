"""Telling whether two calls at one point would give the same value."""

import math

import numpy as np

from workbench import Array, Run
from workbench_plugins.solvers.auto.geometry.space import Space, fixing_integers

# A move of this share of the way to another point changes an exact value by next to nothing.
_HAIR = 1e-11
# Noise counts if it is this share of the value, or this share of how much the values vary.
_OF_THE_VALUE, _OF_THE_VARIATION = 1e-4, 1e-6
# Below this share of how much they vary, searches for exact values still find their way.
_SLIGHT = 1e-3
_LATEST = 50
# A failed call, or noise that takes few values, can hide it. So the test is due again once the calls have grown so.
RETEST = 2


class Noisy(Exception):
    """Ends the searches for exact values. They have seen two `draws` at x, and may have found the basin."""

    def __init__(self, x: Array, draws: list[float], is_slight: bool = False):
        self.x, self.draws, self.is_slight = x, draws, is_slight

    def announce(self, run: Run) -> None:
        run.stats["noise"] = abs(self.draws[0] - self.draws[1]) / math.sqrt(2)
        run.note("noise", "The values are noisy, and the one given is the lowest that was seen")


def could_be_noisy(run: Run) -> bool:
    """Formulas and ratios are taken to be exact."""
    return not (run.ratios or run.symbolic())


class NoiseTest:
    """It takes one call next to a point. Only if that differs is the point evaluated again, to rule out a jump."""

    def __init__(self, space: Space):
        self._space, self._variation, self._next = space, 0.0, 0

    @property
    def is_due(self) -> bool:
        return self._space.run.nfev > self._next

    def at(self, u: Array, value: float) -> Noisy | None:
        space = self._space
        self._next = RETEST * space.run.nfev
        if value == math.inf:
            return None
        if len(values := np.sort(space.history.latest(_LATEST)[1])):
            # Later points huddle around the best one.
            self._variation = max(self._variation, float(values[len(values) // 2]) - float(values[0]))
        [elsewhere] = space.sample(1)
        change = abs(space.view.value(u + _HAIR * (elsewhere - u)) - value)
        least = min(_OF_THE_VALUE * abs(value), _OF_THE_VARIATION * self._variation or math.inf)
        if not least < change < math.inf or (again := space.view.value(u)) in (value, math.inf):
            return None
        # The value may have been had in other coordinates, which round otherwise.
        if space.view.value(u) == again:
            return None
        is_slight = max(change, abs(again - value)) < _SLIGHT * self._variation
        return Noisy(space.point(u), [value, again], is_slight)


def noise_under_constraints(run: Run) -> Noisy | None:
    """The same test at the best point. Where only integers vary, no point is near enough for it."""
    x, value = run.best_x, run.best_value
    if x is None or run.integers.all():
        return None
    continuous = run.view(bounds=fixing_integers(run, x)).polytope
    units = np.minimum(continuous.scale, continuous.ranges.sizes(x))
    elsewhere = continuous.project(x + units * run.rng.standard_normal(run.n), units)
    change = abs(run.value(x + _HAIR * (elsewhere - x)) - value)
    if not _OF_THE_VALUE * abs(value) < change < math.inf:
        return None
    # Near a value of 0, rounding would pass for noise.
    if not _OF_THE_VARIATION * abs(run.value(elsewhere) - value) < change:
        return None
    [again] = run.draws(x, 1).tolist()
    return None if again in (value, math.inf) else Noisy(x, [value, again])
