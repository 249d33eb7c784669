"""A descent that runs along the constraints towards infinity: following it there, and saying what that means."""

from collections.abc import Iterator

import numpy as np

from workbench import Array, Evaluation, Run, SearchError
from workbench.ext import no_optimum
from workbench_plugins.solvers.constraints.restoration import restored

# A best point that has gone this far, in the units of the start, goes on for ever.
_ENDLESS = 1e25
# A variable runs away if it has grown by this factor in each of two rounds.
_GROWTH = 10.0
# One that has changed by less than this factor is settling, and takes no part in a leap.
_SETTLING = 2.0


class Runaway:
    """The ends of a descent's rounds, from its `start`."""

    def __init__(self, run: Run, start: Evaluation):
        self._run, self._ends = run, [start]
        self._is_open = np.isinf(run.polytope.upper - run.polytope.lower)
        self._horizon = _ENDLESS * run.polytope.ranges.units_at(start.x)

    def follow(self, end: Evaluation, is_out_of_steps: bool) -> Evaluation:
        """Note a round's end. If the descent runs away or creeps, go on by leaps, and return where they end."""
        self._ends.append(end)
        if is_out_of_steps or self._is_running_away():
            self._ends += self._leaps(self._ends[-2].x, end)
        return self._ends[-1]

    def is_beyond_reach(self, x: Array) -> bool:
        return bool((np.abs(x) > self._horizon)[self._is_open].any())

    def verdict(self) -> SearchError:
        gains = -np.diff([each.value for each in self._ends[1:]])
        return no_optimum(self._run.sign, is_levelling_off=len(gains) > 1 and gains[-1] < gains[0] / 10)

    def _is_running_away(self) -> bool:
        if len(self._ends) < 3:
            return False
        first, second, third = (np.abs(each.x) for each in self._ends[-3:])
        is_growing = self._is_open & (second > _GROWTH * first) & (third > _GROWTH * second)
        return bool(is_growing.any()) and self._ends[-1].value < self._ends[-2].value

    def _leaps(self, before: Array, point: Evaluation) -> Iterator[Evaluation]:
        """Each repeats the last round's factors, while that gains. A side like x * y = 1 is straight in logarithms."""
        polytope, factors = self._run.polytope, point.x / before
        is_moving = np.isfinite(factors) & (factors > 0) & (np.maximum(factors, 1 / factors) > _SETTLING)
        is_moving &= polytope.ranges.is_vast
        if not (is_moving & self._is_open & (factors > 1)).any():
            return
        while not self.is_beyond_reach(point.x):
            target = np.where(is_moving, factors * point.x, point.x)
            units = np.where(is_moving & (target != 0), np.abs(target), polytope.ranges.units_at(target))
            trial = self._run.evaluate(polytope.project(target, units))
            if trial is None:
                return
            trial = restored(self._run, trial, units)
            if not (trial.is_feasible and trial.value < point.value):
                return
            point = trial
            yield point
