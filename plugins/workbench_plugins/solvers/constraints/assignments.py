"""What is known of each assignment of the integers: the best that the continuous variables made of it."""

import math
from typing import NamedTuple

import numpy as np

from workbench import Array, Evaluation, LocalSearcher, Run, Step
from workbench_plugins.solvers.constraints.lattice import Lattice
from workbench_plugins.solvers.constraints.searchers import descended
from workbench_plugins.solvers.constraints.spreads import Spreads

# A gain below this share of a value is a descent's tolerance, and not a better assignment.
_SAME_VALUE = 1e-9


class Outcome(NamedTuple):
    """Outcomes rank by violation, and then by value."""

    violation: float
    value: float
    step: Step

    @property
    def x(self) -> Array:
        return self.step.x

    def beats(self, other: "Outcome") -> bool:
        if self.violation or other.violation:
            return self.violation < other.violation * (1 - _SAME_VALUE)
        return self.value < other.value - _SAME_VALUE * abs(self.value)


class Assignments:
    def __init__(self, run: Run, lattice: Lattice, local_search: LocalSearcher, spreads: Spreads):
        self._run, self._lattice, self._local_search, self._spreads = run, lattice, local_search, spreads
        self.has_continuous = bool((~run.integers & (run.polytope.lower < run.polytope.upper)).any())
        self._outcomes: dict[bytes, Outcome] = {}
        # The points that may be feasible and have no value: a call there failed, or gave none that is finite.
        self.failures = 0

    def __len__(self) -> int:
        return len(self._outcomes)

    def outcome(self, x: Array, again: bool = False) -> Outcome:
        """For x's integers, descending from its continuous values unless that was done before and not asked `again`."""
        key = (x[self._run.integers] + 0.0).tobytes()
        known = self._outcomes.get(key)
        if known is None or (again and self.has_continuous):
            found = self._descend(x)
            known = self._outcomes[key] = found if known is None or found.beats(known) else known
        return known

    def _descend(self, x: Array) -> Outcome:
        start = self._lattice.completed(x)
        point = None if start is None else self._run.evaluate(start)
        self.failures += start is not None and _has_failed(point)
        if point is None:
            return Outcome(math.inf, math.inf, Step(x, math.inf))
        step = Step(point.x, point.value, facts={"forecast": point.value if point.is_feasible else math.inf})
        if self.has_continuous:
            step = descended(self._local_search, self._run, point.x)
            point = self._run.evaluate(step.x) or point
        value = step.facts["forecast"]
        if value < math.inf:
            return Outcome(0.0, value, step)
        violation = self._spreads.violation(point)
        return Outcome(violation if 0 < violation < math.inf else np.finfo(float).max, math.inf, step)


def _has_failed(point: Evaluation | None) -> bool:
    if point is None:
        return True
    if point.is_feasible:
        return point.value == math.inf
    return not point.violations[np.isfinite(point.violations)].any()
