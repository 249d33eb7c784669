"""Sequential quadratic programming as a local searcher: its units, its limits, and when it gives up."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, Evaluation, Polytope, Run, Step, dense, option
from workbench.ext import possible_gain
from workbench_plugins.solvers.constraints.descent import Descent
from workbench_plugins.solvers.constraints.moves import Moves, with_integers_held
from workbench_plugins.solvers.constraints.restoration import made_feasible
from workbench_plugins.solvers.constraints.runaway import Runaway

# It starts again once a variable's size is off its unit by this factor.
_OTHER_UNIT = 30.0
_MOST_ROUNDS = 60
# A unit below 1 shrinks by at most this factor a round, and not for a variable within that share of it from zero.
_SHRINKAGE, _ZERO = 1e-3, 1e-7
# In an equality, a variable of unknown size counts for at least this share of the largest term.
_LEAST_SHARE = 1e-2
_SAME_VALUE = 1e-6
# An impatient descent is only abandoned on a step this short.
_SHORT_STEP = 0.05
# It is heading for the best point if its step ends this near that, in units.
_SAME_POINT = 3e-3


@dataclass(frozen=True)
class Sqp:
    """Sequential quadratic programming, for nonlinear constraints. Bounds and rows hold at every point.

    It is indifferent to the units of variables, constraints and values, and steps back from NaN. Integers
    stay as they are at the start. Its matrices are dense, which suits up to a few hundred variables.
    """

    iterations: int = option(300, "at most this many steps", at_least=1)
    impatient: bool = option(False, "give up when heading for the best point so far, or for a worse one")

    takes: ClassVar = ("constraints", "integers")
    reports: ClassVar = ("forecast",)

    def minimize(self, run: Run, start: Array) -> Step:
        point = run.evaluate(start)
        if point is None or not np.isfinite(point.excess).all():
            return Step(start, math.inf, facts={"forecast": math.inf})
        inner = with_integers_held(run, point.x)
        if not inner.polytope.dimension:
            return _step(point, True)
        with np.errstate(all="ignore"):
            return self._in_rounds(inner, point, run)

    def _in_rounds(self, run: Run, point: Evaluation, rival: Run) -> Step:
        """Each round has units that suit its start. `rival` has the best point so far."""
        polytope, left, runaway = run.polytope, self.iterations, Runaway(run, point)
        units = _balanced(polytope, point.x, polytope.ranges.units_at(point.x))
        vast = np.flatnonzero(polytope.ranges.is_vast)
        for _ in range(_MOST_ROUNDS):
            moves = Moves(run, point.x, units)
            descent, promised = Descent(moves, point), math.inf
            for _ in descent.steps():
                left -= 1
                if self.impatient and (forecast := _forecast(descent, moves, promised, rival)) is not None:
                    return Step(descent.point.x, descent.point.value, facts={"forecast": forecast})
                promised = descent.promise
                if left < 0 or (np.abs(descent.point.x - point.x)[vast] > _OTHER_UNIT * units[vast]).any():
                    break
            before, point = point.value, runaway.follow(descent.point, is_out_of_steps=left < 0)
            if runaway.is_beyond_reach(point.x):
                # Its steps may all have ended just outside the constraints.
                far = run.evaluate(made_feasible(run, point).x)
                if far and far.is_feasible and far.value <= rival.best_value + abs(far.value) * _SAME_VALUE:
                    raise runaway.verdict()
                break
            has_gained = not point.value >= before - _SAME_VALUE * abs(before)
            fitting = _fitting_units(polytope, point.x, units, has_gained)
            if left < 0 or (np.maximum(fitting / units, units / fitting) < _OTHER_UNIT).all():
                break
            units = fitting
        return _step(point, descent.has_converged and point is descent.point)


def _fitting_units(polytope: Polytope, x: Array, units: Array, has_gained: bool) -> Array:
    """A variable may be tiny because that is its scale, or because its optimum is 0. Only a further gain can tell."""
    is_on_bound = (x == polytope.lower) | (x == polytope.upper)
    is_tiny = has_gained & (np.abs(x) > _ZERO * units)
    least = np.where(is_tiny, np.minimum(units * _SHRINKAGE, 1.0), np.minimum(units, 1.0))
    return _balanced(polytope, x, np.where(is_on_bound, units, polytope.ranges.units_at(x, least)))


def _balanced(polytope: Polytope, x: Array, units: Array) -> Array:
    """A variable on its bound has no size. Under an equality, too small a unit would shorten everyone's differences."""
    is_unknown = polytope.ranges.is_vast & (x - polytope.lower <= _ZERO * units)
    is_unknown |= polytope.ranges.is_vast & (polytope.upper - x <= _ZERO * units)
    if not (is_unknown.any() and len(polytope.b_eq)):
        return units
    entries = np.abs(dense(polytope.A_eq))
    terms = (entries * units * (polytope.lower < polytope.upper)).max(axis=1, keepdims=True)
    matching = np.divide(terms, entries, out=np.full(entries.shape, np.inf), where=entries > 0).min(axis=0)
    wanted = np.minimum(_LEAST_SHARE * matching, polytope.ranges.widths)
    return np.where(is_unknown & np.isfinite(matching), np.maximum(units, wanted), units)


def _step(point: Evaluation, has_converged: bool) -> Step:
    value = point.value if point.is_feasible else math.inf
    return Step(point.x, point.value, has_converged and value < math.inf, {"forecast": value})


def _forecast(descent: Descent, moves: Moves, promised: float, rival: Run) -> float | None:
    """The value at which the descent would end, if that is clearly not below the best."""
    best, best_x, point = rival.best_value, rival.best_x, descent.point
    if best_x is None or not descent.promise < promised < math.inf or np.abs(descent.move).max() > _SHORT_STEP:
        return None
    level = point.value + float(descent.multipliers @ point.excess)
    if level - possible_gain(descent.promise, promised) > best:
        return level
    target = moves.target(point.x, descent.move)
    is_own = best >= point.value and point.is_feasible
    if not is_own and (np.abs(target - best_x) <= _SAME_POINT * moves.units).all() and level - descent.promise >= best:
        return best
    return None
