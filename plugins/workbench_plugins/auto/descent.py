"""A quasi-Newton descent that stays feasible, and that its caller can leave after any step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench import Array, InputError, Run, Step
from workbench_plugins.auto.curvature import Model, model_of
from workbench_plugins.auto.space import Box, Space, space_of

# Relative to the value, and to the variables' ranges.
_LEAST_GAIN, _LEAST_STEP = 1e-13, 1e-13


class Descent:
    """It stands at `u` with `value`. Its first step is `reach` long, or follows the curvature of `like`.

    `rough` says that it ended because the values did not follow the gradient, as at a kink.
    `central` asks for central differences, which only a box offers.
    """

    def __init__(
        self, space: Space, u: Array, value: float, reach: float, like: "Descent | None" = None, central: bool = False
    ):
        self.space, self.u, self.value, self.central, self.rough = space, u, value, central, False
        self._reach = max(reach, 1e-9)
        self._like: tuple[Model, float] | None = (like._model, like._unit) if like and like._model else None
        self._model: Model | None = None
        # The model sees values in units of the first slope, which keeps every product within range.
        self._unit: float = 1.0

    def forecasts(self) -> Iterator[tuple[Array, float]]:
        """Before each step but the first, yield where the model puts the minimum, and how much lower."""
        space = self.space
        gradient = self._gradient()
        if not 0 < (unit := float(np.abs(gradient).max())) < 1e200:
            return
        self._unit, gradient = unit, gradient / unit
        model = self._start_afresh(gradient)
        borrowed = False
        if self._like and 1e-30 < self._like[1] / unit < 1e30:
            model.borrow(self._like[0], self._like[1] / unit)
            borrowed = True
        age, small_steps, gain = 0, 0, math.inf
        for _ in range(300 + 30 * space.dimension):
            model.aim(self.u, gradient)
            target = model.trial(1.0)
            if age:
                fall = -0.5 * unit * float(gradient.dot(target - self.u))
                if max(abs(fall), 1e-4 * gain) <= _LEAST_GAIN * abs(self.value):
                    return
                yield target, fall
            u, value = self._line_search(model, gradient, target)
            if value >= self.value:
                # The model may be at fault, unless it is new or agrees that this is the end.
                if not ((borrowed and age < 2) or (self.rough and age >= 2)):
                    return
                model, age, borrowed = self._start_afresh(gradient), 0, False
                continue
            step, gain = u - self.u, self.value - value
            self.u, self.value, self._reach = u, value, math.sqrt(step.dot(step))
            small_steps = small_steps + 1 if gain <= 10 * _LEAST_GAIN * abs(value) else 0
            if small_steps == 2:
                return
            previous, gradient = gradient, self._gradient()
            if not abs(gradient[np.abs(gradient).argmax()]) < 1e50 * unit:
                return
            gradient = gradient / unit
            model.learn(step, gradient - previous)
            age += 1

    def _gradient(self) -> Array:
        if self.central and isinstance(self.space, Box):
            return self.space.central_gradient(self.u)
        return self.space.gradient(self.u, self.value)

    def _start_afresh(self, gradient: Array) -> Model:
        self._model = model_of(self.space, max(math.sqrt(gradient.dot(gradient)), 1e-100) / self._reach)
        return self._model

    def _line_search(self, model: Model, gradient: Array, u: Array) -> tuple[Array, float]:
        """A lower point on the model's path, or else the present one."""
        length, self.rough = 1.0, False
        for attempt in range(14):
            step = u - self.u
            slope, size = self._unit * float(gradient.dot(step)), math.sqrt(step.dot(step))
            least = _LEAST_STEP * (1e-4 if self.central else 1.0) * (1 if attempt < 3 else 1000)
            if not size > least or abs(slope) <= 1e-15 * abs(self.value):
                break
            shrink = 0.3
            # A path that bends along the bounds may rise at first.
            if slope < 0:
                value = self.space.value(u)
                if value < self.value + 1e-4 * slope:
                    self.rough = False
                    if attempt or self.space.geometry_dominates:
                        return u, value
                    return self._stretched(model, gradient, u, value, slope)
                self.rough |= size > 1e-6 and -slope > 1e-9 * abs(self.value)
                shrink = max(0.5 * slope / (slope + (self.value - value)), 0.1)
            length *= shrink
            u = model.trial(length)
        return self.u, self.value

    def _stretched(self, model: Model, gradient: Array, u: Array, value: float, slope: float) -> tuple[Array, float]:
        """Go further while the parabola through the values and the slope says so: calls cost less than gradients."""
        length = 1.0
        while (stretch := 0.5 / max(1 - (value - self.value) / slope, 0.125)) > 1.4:
            length *= stretch
            further = model.trial(length)
            steeper = self._unit * float(gradient.dot(further - self.u))
            if not steeper < 1.05 * slope or not (lower := self.space.value(further)) < value:
                break
            u, value, slope = further, lower, steeper
        return u, value


def tidied(space: Space, u: Array, value: float) -> Step:
    """The end of a descent. If it is the best point, it moves exactly onto the bounds that it nearly meets."""
    x, polytope = space.point(u), space.run.polytope
    if not polytope.is_box and value <= space.run.best_value:
        lower, upper, near = polytope.lower, polytope.upper, 1e-10 * polytope.scale
        exact = np.where(x - lower < near, lower, np.where(upper - x < near, upper, x))
        if (exact != x).any() and (snapped := polytope.snap(exact)) is not None:
            found = space.run.value(snapped)
            if found <= value:
                return Step(snapped, found, minimum=True)
    return Step(x, value, minimum=True)


@dataclass(frozen=True)
class ProjectedBfgs:
    """The quasi-Newton search of auto, for bounded sets of any size.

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
