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
from workbench_plugins.dinkelbach.subproblem import Point, Solution

ACCURACY = 1e-6


class Bracket:
    """`lower` is proved. `floor` also trusts the solver that a level with t > 0 is below the optimum."""

    def __init__(self, run: Run, start: Point, *, bisects: bool, may_recede: bool):
        self.best, self.lower, self.floor = start, -math.inf, -math.inf
        self.attained = not may_recede
        self.idle = False
        self._sign, self._bisects = run.sign, bisects or may_recede
        self._size = self._scale = 0.0
        self._below: Solution | None = None
        self._tested = -math.inf
        self._recent = deque([(start.value, math.inf)], maxlen=4)
        self._probes, self._probed = 0, (math.inf, math.inf, 0.0)

    @property
    def upper(self) -> float:
        return self.best.value

    @property
    def width(self) -> float:
        return max(self.upper - self.lower, 0.0)

    @property
    def gap(self) -> float:
        """The width, relative to the larger of the best value and the ratios' typical size at that point."""
        return self.width / self._scale if self._scale else math.inf if self.width else 0.0

    @property
    def _coarse_scale(self) -> float:
        return max(abs(self.upper), self._size)

    def update(self, solution: Solution) -> None:
        upper, floor = self.upper, self.floor
        if solution.point.value < upper:
            self.best = solution.point
        self.lower = max(self.lower, solution.bound)
        self.floor = max(floor, self.lower, solution.level if solution.exact and solution.t > 0 else floor)
        if self.floor > self.upper + 1e-12 * abs(self.upper):
            # The solver was wrong about a level.
            self.floor = self.lower
        self._size = solution.size
        typical = float(np.sort(np.abs(self.best.ratios))[(len(self.best.f) - 1) // 2])
        self._scale = max(abs(self.upper), min(typical, self._size))
        noise = 1e-10 * self._scale + 1e-14 * self._size
        self.idle = solution.exact and upper - self.upper <= noise and self.floor <= floor + noise
        if solution.exact:
            self._recent.append((self.upper, self.upper - self.floor))
        if not self.attained:
            self._judge_attainment(solution)

    def next_level(self, proposed: float, last: Solution) -> float | None:
        """The level to try next, or None if rounding allows no further progress."""
        nearly_closed = self.idle or self.width <= 1e-8 * self._coarse_scale
        if not self.attained and nearly_closed and self.lower not in (self._tested, last.level):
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

    def verdict(self) -> str:
        """Why a run that can get no further counts as solved. Raises SearchError if it does not."""
        self.refuse_receding()
        if self.width > ACCURACY * self._coarse_scale:
            raise SearchError(
                f"rounding errors keep the bracket around the optimum {self.width:.3g} wide; "
                "rescale the variables or tighten their bounds"
            )
        return f"The optimum is bracketed to {self.width:.3g}, as closely as rounding allows"

    def refuse_receding(self, beyond: float = 10) -> None:
        """Raise SearchError if t, seen from below the optimum, comes to zero only far beyond the bracket."""
        below = self._below
        if self.attained or below is None or below.newton - below.level <= beyond * (self.upper - below.level):
            return
        word = "infimum" if self._sign > 0 else "supremum"
        low, high = sorted([self._sign * self.lower + 0.0, self._sign * self.upper + 0.0])
        raise SearchError(
            f"the {word}, between {low:.10g} and {high:.10g}, is not attained: it is approached as x goes to infinity",
            status="unattained",
        )

    def _probe(self) -> float | None:
        """A level just below the best value, and deeper each time that this does not help."""
        upper, width, depth = self._probed
        if self.width < width / 2 or self.upper < upper - 10 * depth:
            self._probes = 0
        depth = max(min(self.width / 1000, 1e-7 * self._scale), 1e-13 * self._size) * 4**self._probes
        self._probes, self._probed = self._probes + 1, (self.upper, self.width, depth)
        return self.upper - depth if depth < self.width / 2 and self._probes < 20 else None

    def _judge_attainment(self, solution: Solution) -> None:
        """Far points come close to any infimum. Only solutions from below it are evidence of a minimum."""
        if solution.is_ray or solution.level > self.lower:
            return
        self.attained = solution.point.value - self.lower <= 1e-9 * self._coarse_scale
        self._below = solution
        if self.upper - solution.level <= 1e-8 * self._coarse_scale:
            self.refuse_receding(beyond=100)
