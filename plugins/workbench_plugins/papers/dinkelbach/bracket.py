"""What is known of the optimum, and the safeguards that make every variant end with a verdict.

The paper assumes exact arithmetic and an optimum that exists. Here the level that a rule proposes is
overruled in three cases:

- The last subproblem changed nothing. A level just below the best value then either proves a bound or
  finds a better point.
- The bracket shrinks too slowly, on an unbounded set or if `bisects` is asked for. It is halved.
- On an unbounded set the bracket is nearly closed. The subproblem at its lower end shows whether the
  infimum is attained, as only then does t come down to zero.
"""

import math
from collections import deque

import numpy as np

from workbench import Run, SearchError
from workbench_plugins.papers.dinkelbach.subproblem import Point, Solution

ACCURACY = 1e-6
# No relative gap closes at 0, so in a gap the value counts with at least this share of its numerator's terms.
_NEAR_ZERO = 1e-3
# Even so, a bracket that shows the optimum not to be 0 is open beyond this relative width.
_WIDEST_CLOSED = 1e-4
# Each of these is relative to the size of the ratios.
_NEARLY_CLOSED = 1e-8
_ATTAINED = 1e-9
_NO_PROGRESS = 1e-10
_ROUNDING = 1e-14
_OVERSHOOT = 1e-12
_FIRST_DEPTH, _LEAST_DEPTH = 1e-7, 1e-13

_MOST_PROBES = 20


class Bracket:
    """`lower` is proved, and declared to the run. `floor` also trusts that a level with t > 0 is below the optimum.

    If the ratios are `scale_free`, a far point is as good as a near one, so a closed bracket counts as attained.
    """

    def __init__(self, run: Run, start: Point, *, bisects: bool, may_recede: bool, scale_free: bool = False):
        self.best, self.floor = start, -math.inf
        self._has_minimum, self._is_held = not may_recede, False
        self.idle = False
        self._run, self._bisects, self._scale_free = run, bisects or may_recede, scale_free
        self._declared = -math.inf
        self._size = self._scale = self._near_zero = 0.0
        self._below: Solution | None = None
        self._tested = -math.inf
        self._recent = deque([(start.value, math.inf)], maxlen=4)
        self._probes, self._probed = 0, (math.inf, math.inf, 0.0)

    @property
    def lower(self) -> float:
        """A bound that an evaluation has refuted is no bound, and neither are the later ones."""
        return self._declared if self._declared <= self._run.best_value else -math.inf

    @property
    def attained(self) -> bool:
        return self._has_minimum or self._is_held

    @property
    def upper(self) -> float:
        return self.best.value

    @property
    def width(self) -> float:
        return max(min(self.upper, self._run.best_value) - self.lower, 0.0)

    @property
    def gap(self) -> float:
        """The width, relative to the best value or, if that is near 0, to the ratios' typical size at that point."""
        scale = max(abs(self.upper), min(self._scale, self._least_scale))
        return self.width / scale if scale else math.inf if self.width else 0.0

    @property
    def is_closed(self) -> bool:
        """Whether the optimum is proved to the method's accuracy. Near 0, that is once the search gains no more."""
        return self.attained and (self.gap <= ACCURACY or (self.idle and self.width <= ACCURACY * self._least_scale))

    @property
    def _least_scale(self) -> float:
        may_be_zero = abs(self.upper) <= 2 * self.width
        return min(self._near_zero, math.inf if may_be_zero else abs(self.upper) * _WIDEST_CLOSED / ACCURACY)

    @property
    def _coarse_scale(self) -> float:
        return max(abs(self.upper), self._size)

    def prove(self, bound: float) -> None:
        self._declared = max(self._declared, bound)
        self._run.prove(bound, closed=self.is_closed)

    def update(self, solution: Solution) -> None:
        upper, floor = self.upper, self.floor
        if solution.point.value < upper:
            self.best = solution.point
        self._declared = max(self._declared, solution.bound)
        self._run.prove(solution.bound)
        self.floor = max(floor, self.lower, solution.level if solution.exact and solution.t > 0 else floor)
        if self.floor > self.upper + _OVERSHOOT * abs(self.upper):
            # The solver was wrong about a level.
            self.floor = self.lower
        self._size, self._near_zero = solution.size, _NEAR_ZERO * solution.numerator_size
        typical = float(np.sort(np.abs(self.best.ratios))[(len(self.best.f) - 1) // 2])
        self._scale = max(abs(self.upper), min(typical, self._size))
        noise = _NO_PROGRESS * self._scale + _ROUNDING * self._size
        self.idle = solution.exact and upper - self.upper <= noise and self.floor <= floor + noise
        if solution.exact:
            self._recent.append((self.upper, self.upper - self.floor))
        self._is_held = solution.is_held
        if not self.attained:
            self._judge_attainment(solution)
        self.prove(self._declared)

    def next_level(self, proposed: float, last: Solution) -> float | None:
        """The level to try next, or None if rounding allows no further progress."""
        nearly_closed = self.idle or self.width <= _NEARLY_CLOSED * self._coarse_scale
        if not self.attained and nearly_closed and self.lower not in (self._tested, last.level, -math.inf):
            self._tested = self.lower
            return self.lower
        if self.idle:
            return self._probe()
        (old_upper, old_width), width = self._recent[0], self.upper - self.floor
        slow = len(self._recent) == self._recent.maxlen and width >= old_width / 2
        if not (last.is_ray or (self._bisects and last.exact and slow)):
            return proposed
        if width < math.inf:
            return self.upper - width / 2
        return self.upper - max(2 * (old_upper - self.upper), self._coarse_scale if last.is_ray else 0.0)

    def verdict(self, has_generous_limits: bool) -> str:
        """Why a run that can get no further counts as solved. Raises SearchError if it does not."""
        self._accept_scale_free(ACCURACY)
        self.refuse_receding()
        accuracy = ACCURACY * self._coarse_scale
        if self.width <= accuracy:
            self._has_minimum = self.idle = True
        self.prove(self._declared)
        if self.is_closed:
            return f"The optimum is bracketed to {self.width:.3g}, as closely as rounding allows"
        if min(self.width, self.upper - self.floor) > accuracy and not has_generous_limits:
            raise SearchError("rounding errors stall the subproblems; rescale the variables or tighten their bounds")
        if self.width == math.inf:
            return "The subproblems find no better point, but no bound is proved"
        advice = "; tighter bounds on the variables would help" * (self.width > accuracy)
        distance = f"rounding errors leave the bound {self.width:.3g} away"
        return f"The subproblems find no better point, but {distance}{advice}"

    def refuse_receding(self, beyond: float = 10) -> None:
        """Raise SearchError if t, seen from below the optimum, comes to zero only far beyond the bracket."""
        below = self._below
        if self.attained or below is None or below.newton - below.level <= beyond * (self.upper - below.level):
            return
        sign = self._run.sign
        word = "infimum" if sign > 0 else "supremum"
        low, high = sorted([sign * self.lower + 0.0, sign * self._run.best_value + 0.0])
        raise SearchError(
            f"the {word}, between {low:.10g} and {high:.10g}, is not attained: it is approached as x goes to infinity",
            status="unattained",
        )

    def _probe(self) -> float | None:
        """A level just below the best value, and deeper each time that this does not help."""
        upper, width, depth = self._probed
        if self.width < width / 2 or self.upper < upper - 10 * depth:
            self._probes = 0
        depth = max(min(self.width / 1000, _FIRST_DEPTH * self._scale), _LEAST_DEPTH * self._size) * 4**self._probes
        self._probes, self._probed = self._probes + 1, (self.upper, self.width, depth)
        return self.upper - depth if depth < self.width / 2 and self._probes < _MOST_PROBES else None

    def _judge_attainment(self, solution: Solution) -> None:
        """Far points come close to any infimum. Only solutions from below it are evidence of a minimum."""
        if not solution.is_ray and solution.level <= self.lower:
            self._has_minimum = solution.point.value - self.lower <= _ATTAINED * self._coarse_scale
            self._below = solution
        self._accept_scale_free(_NEARLY_CLOSED)
        is_close_below = self._below is solution and self.upper - solution.level <= _NEARLY_CLOSED * self._coarse_scale
        if is_close_below and not (self._scale_free and self.gap < 1):
            self.refuse_receding(beyond=100)

    def _accept_scale_free(self, gap: float) -> None:
        if self._scale_free and not self.attained and self.gap <= gap:
            self._has_minimum = True
            self._run.note("scale", "Only the direction of x matters, and a longer x may come closer still")
