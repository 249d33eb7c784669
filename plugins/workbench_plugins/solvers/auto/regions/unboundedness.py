"""Telling an objective that falls without end from one whose minimum is merely far away, or very low."""

import math

import numpy as np

from workbench import Array, Run, SearchError
from workbench.ext import no_optimum

# An objective that still falls this far out falls for ever. One that has fallen this low is followed further.
_ENDLESS = 1e100
# Below this value there is no room left to follow it.
_OVERFLOWING = -1e300
# Between these shares of the way there and its end, even a logarithm falls by equal amounts.
_ON_THE_WAY = np.array([[1e-40], [1e-20]])
_BISECTIONS = 30
# A ray is followed in strides of at most this factor.
_LONGEST_STRIDE = 1e6
# As shares of the variables: the width of a valley in which descents may stall, and of one that none can follow.
_NARROW, _TOO_NARROW = 1e-8, 1e-11
# A fall must be this many times the noise to count.
_NOISE_LEVELS = 1e3
_MOST_CREEPS = 5


class Unboundedness:
    """Watches the best point's way from the `start`. Its checks raise SearchError if there is no optimum."""

    def __init__(self, run: Run, start: Array):
        self._run, self._start = run, start
        self._is_open = run.polytope.ranges.is_open
        self._creeps = 0
        self._moves, self._end = ("falls", "minimum") if run.sign > 0 else ("rises", "maximum")

    def check(self) -> None:
        """Whether the best point has gone as good as infinitely far, or its value falls until it overflows."""
        run = self._run
        if not self._is_open.any():
            return
        overflows = run.best_value < -_ENDLESS and self.follow_the_ray()
        if self._is_at_infinity():
            best = run.best_value
            inner, middle = run.values(self._start + _ON_THE_WAY * self._way)
            raise no_optimum(run.sign, is_levelling_off=middle - best < (inner - middle) / 2)
        if overflows or run.best_value < _OVERFLOWING:
            raise no_optimum(run.sign)

    def check_the_valley(self) -> None:
        """Whether the best point has run down a valley until that has become too narrow for a double."""
        if self._is_in_a_valley(_TOO_NARROW):
            message = f"the objective {self._moves} along a valley as far as rounding lets it be followed; add bounds"
            raise SearchError(message, "unbounded")

    def check_the_end(self) -> None:
        """Whether the search has ended where a descent would stall, even if that is no minimum."""
        if self._is_in_a_valley(_NARROW):
            raise self._stalled()

    def is_creeping(self, has_gained: bool) -> bool:
        """Whether descents that had ended have gained a little more, far out. If they keep on, nothing is resolved."""
        self._creeps = self._creeps + 1 if has_gained and self._is_far() else 0
        if self._creeps > _MOST_CREEPS:
            raise self._stalled()
        return self._creeps > 0

    def follow_the_ray(self) -> bool:
        """Go on from the start through the best point while the value falls. Whether it fell until it overflowed."""
        run, way = self._run, self._way
        inner, outer, growth = 1.0, math.inf, 2.0
        for _ in range(_BISECTIONS):
            if self._is_at_infinity() or not way.any():
                return False
            best, factor = run.best_value, growth * inner if outer == math.inf else math.sqrt(inner * outer)
            if self._value_near(self._start + factor * way) == math.inf:
                outer = factor
            elif run.best_value < best:
                inner, growth = factor, min(growth**2, _LONGEST_STRIDE)
            else:
                return False
        return inner > 1 and outer < math.inf

    @property
    def _way(self) -> Array:
        x = self._run.best_x
        return (self._start if x is None else x) - self._start

    def _is_in_a_valley(self, width: float) -> bool:
        """Whether the best point is far out, and a move of this share of its way undoes all that the way gained."""
        run, way = self._run, self._way
        if not self._is_far():
            return False
        x, best = self._start + way, run.best_value
        move = width * way * run.rng.uniform(0.5, 1.0, run.n) * (-1.0) ** np.arange(run.n)
        rise = min(self._value_near(x + move), self._value_near(x - move)) - best
        fall = run.value(self._start) - best
        return _NOISE_LEVELS * run.noise(best) < fall < rise < math.inf

    def _stalled(self) -> SearchError:
        message = f"the search stalled far out in a narrow valley, which may have no {self._end}; add bounds"
        return SearchError(message, "unresolved")

    def _is_far(self) -> bool:
        return bool((np.abs(self._way) > self._run.polytope.ranges.far_from(self._start))[self._is_open].any())

    def _is_at_infinity(self) -> bool:
        return bool(np.abs(self._start + self._way)[self._is_open].max(initial=0.0) > _ENDLESS)

    def _value_near(self, x: Array) -> float:
        polytope = self._run.polytope
        return self._run.value(polytope.project(x, polytope.scale))
