"""A quasi-Newton descent that stays feasible, and that its caller can leave after any step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench import Array, InputError, Run, Step
from workbench_plugins.auto.curvature import Model, model_of
from workbench_plugins.auto.space import Space, space_of

_LEAST_GAIN, _LEAST_STEP = 1e-12, 1e-13
EXT = 1.8
CAP = 0


class Descent:
    """It stands at `u` with `value`. `reach` is the length of its first trial step.

    `rough` says that it ended because the values did not follow the gradient, as at a kink.
    """

    def __init__(self, space: Space, u: Array, value: float, reach: float):
        self.space, self.u, self.value, self._reach = space, u, value, reach
        self.rough = False

    def forecasts(self) -> Iterator[tuple[Array, float]]:
        """Before each step but the first, yield where the model puts the minimum, and how much lower."""
        space = self.space
        gradient = space.gradient(self.u)
        # Values are in units of the first slope, which keeps every product within range.
        self._unit = float(np.abs(gradient).max())
        if not self._unit:
            return
        gradient /= self._unit
        model, age, small = self._fresh_model(gradient, self._reach), 0, 0
        for _ in range(200 + 30 * space.dimension):
            model.aim(self.u, gradient)
            target = model.trial(1.0)
            if age:
                yield target, -0.5 * self._unit * gradient.dot(target - self.u)
            u, value = self._line_search(model, gradient, target)
            if value >= self.value:
                if age < 2 or not self.rough:
                    return
                model, age = self._fresh_model(gradient, self._reach), 0
                continue
            step, gain = u - self.u, self.value - value
            self.u, self.value, self._reach = u, value, math.sqrt(step.dot(step))
            small = small + 1 if gain <= _LEAST_GAIN * abs(value) or self._reach < _LEAST_STEP else 0
            if small == 2:
                return
            previous, gradient = gradient, space.gradient(u) / self._unit
            model.learn(step, gradient - previous)
            age += 1

    def _fresh_model(self, gradient: Array, reach: float) -> Model:
        return model_of(self.space, max(math.sqrt(gradient.dot(gradient)), 1e-100) / reach)

    def _line_search(self, model: Model, gradient: Array, u: Array) -> tuple[Array, float]:
        """A lower point on the model's path, or the present one. Calls are cheap beside a gradient."""
        length, self.rough = 1.0, False
        for attempt in range(12):
            step = u - self.u
            slope, size = self._unit * float(gradient.dot(step)), math.sqrt(step.dot(step))
            if not size > _LEAST_STEP or abs(slope) <= 1e-15 * abs(self.value) or (attempt > 2 and size < 1e-9):
                return self.u, self.value
            shrink = 0.3
            # A path that bends along the bounds may rise at first.
            if slope < 0:
                value = self.space.value(u)
                if value < self.value + 1e-4 * slope:
                    break
                self.rough |= size > 1e-6 and -slope > 1e-9 * abs(self.value)
                shrink = max(0.5 * slope / (slope + self.value - value), 0.1)
            length *= shrink
            u = model.trial(length)
        else:
            return self.u, self.value
        self.rough = False
        while not attempt:
            # The parabola through both values and the slope says how much further the fall goes on.
            shortfall = 1 - (value - self.value) / slope
            stretch = 0.5 / shortfall if shortfall > 0.125 else 4.0
            if stretch < EXT:
                break
            length *= stretch
            further = model.trial(length)
            steeper = self._unit * float(gradient.dot(further - self.u))
            if not steeper < 1.05 * slope or not (lower := self.space.value(further)) < value:
                break
            u, value, slope = further, lower, steeper
        return u, value


def tidied(space: Space, u: Array, value: float) -> Step:
    """The end of a descent, moved exactly onto the bounds that it misses by rounding."""
    x, polytope = space.point(u), space.run.polytope
    if not polytope.is_box:
        near = 1e-10 * polytope.scale
        exact = np.where(
            x - polytope.lower < near, polytope.lower, np.where(polytope.upper - x < near, polytope.upper, x)
        )
        if (exact != x).any() and (snapped := polytope.snap(exact)) is not None:
            lower = space.run.value(snapped)
            if lower <= value:
                return Step(snapped, lower, minimum=True)
    return Step(x, value, minimum=True)


@dataclass(frozen=True)
class ProjectedBfgs:
    """The quasi-Newton search of auto. It never leaves the feasible set, whatever its size.

    Up to 150 dimensions it is BFGS, with a quadratic program a step on a polytope. Beyond, it is
    L-BFGS on a box and the spectral projected gradient on a polytope.
    """

    def check(self, run: Run) -> None:
        if not run.polytope.is_bounded:
            raise InputError("projected_bfgs needs a bounded feasible set; use slsqp here")

    def minimize(self, run: Run, start: Array) -> Step:
        space = space_of(run)
        u = space.coordinates(start)
        descent = Descent(space, u, space.value(u), 0.1)
        if descent.value == math.inf:
            return Step(start, math.inf)
        for _ in descent.forecasts():
            pass
        return tidied(space, descent.u, descent.value)
