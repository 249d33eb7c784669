"""A quasi-Newton descent that stays feasible, and that its caller can leave after any step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench import Array, InputError, Run, Step
from workbench_plugins.solvers.auto.geometry.space import Box, Space, space_of
from workbench_plugins.solvers.auto.models.curvature import Model, model_of

_ARMIJO = 1e-4
# Relative to the value: a gain that is not worth a step, and one that rounding hides.
_LEAST_GAIN = 1e-13
_ROUNDING = 1e-15
# In standard deviations of the noise: a gain that it hides, and one that it cannot.
_HIDDEN, _PLAIN = 0.3, 100
# After a gain this many times the least, a model that predicts none is not yet believed.
_RECENT_GAIN = 1e4
# Relative to the variables' ranges: the shortest step, and the shortest first one.
_LEAST_STEP = 1e-13
_LEAST_FIRST_STEP = 1e-9
# Central differences resolve shorter steps. A line search that keeps failing gives up at longer ones.
_CENTRAL_REFINEMENT = 1e-4
_PATIENT_TRIALS, _IMPATIENCE = 3, 1000
_MOST_TRIALS = 14
# A step this long that fails, although it should have gained this share of the value, shows a kink or noise.
_ROUGH_STEP, _ROUGH_GAIN = 1e-6, 1e-9
# At a kink, the curvature seems to grow by more than this factor as the steps shrink.
_SHARPER = 2
# Beyond these sizes and ratios of slopes, the model's products would overflow.
_LARGEST_SLOPE, _LARGEST_RISE, _LARGEST_RATIO = 1e200, 1e50, 1e30
# A step is extended by a factor between these, while its slope grows by at least the last.
_LEAST_EXTENSION, _MOST_EXTENSION, _STEEPER = 1.4, 4, 1.05
# A step this long is concave if its gain misses a convex function's by this share.
_TELLING_STEP, _CONCAVE = 1e-4, 1e-2
# The pace is judged over stretches of this many steps, and one more for each dimension up to that.
_SHORTEST_STRETCH, _LONGEST_STRETCH = 10, 50
# It is a crawl if this share of a stretch's steps are cut back, and they make this share of the descent's gain.
_MOSTLY_CUT, _CRAWL = 0.7, 3e-3
# A point this near a bound, as a share of the variable's range, is meant to be on it.
_ON_BOUND = 1e-10


class Descent:
    """It stands at `u` with `value`. Its first step is `first_step` long, or follows the curvature of `like`.

    Unless it `is_patient`, it ends once it crawls along a kink.

    Attributes:
        rough: whether it ended because the values did not follow the gradient, as at a kink.
        central: whether it takes central differences, which only a box offers.
        steps_taken, concave_steps: those long enough to show the curvature, and those that no convex function has.
        model, unit: the model, which sees values in units of the first slope so that no product overflows.
    """

    def __init__(
        self,
        space: Space,
        u: Array,
        value: float,
        first_step: float,
        like: "Descent | None" = None,
        central: bool = False,
        is_patient: bool = True,
    ):
        self.space, self.u, self.value = space, u, value
        self.central, self.rough, self.has_moved = central, False, False
        self._is_patient, self._was_cut = is_patient, False
        self.steps_taken = self.concave_steps = 0
        self.model: Model | None = None
        self.unit = 1.0
        self._step_length = max(first_step, _LEAST_FIRST_STEP)
        self._lent = (like.model, like.unit) if like and like.model else None

    def finish(self) -> None:
        for _ in self.forecasts():
            pass

    def forecasts(self) -> Iterator[tuple[Array, float]]:
        """Before each step but the first, yield where the model puts the minimum, and how much lower."""
        gradient = self._gradient()
        unit = float(np.abs(gradient).max())
        if not 0 < unit < _LARGEST_SLOPE:
            return
        self.unit, gradient = unit, gradient / unit
        model = self._fresh_model(gradient)
        borrowed = self._borrow(model)
        age = small_gains = 0
        gain, pace = math.inf, _Pace(self.space.dimension)
        for _ in range(300 + 30 * self.space.dimension):
            model.aim(self.u, gradient)
            target = model.trial(1.0)
            if age:
                predicted_decrease = -0.5 * unit * float(gradient.dot(target - self.u))
                if max(abs(predicted_decrease), gain / _RECENT_GAIN) <= self._least_gain():
                    return
                yield target, predicted_decrease
            u, value = self._line_search(model, gradient, target)
            if value >= self.value:
                # The model may be at fault, unless it is new or agrees that this is the end.
                model_is_suspect = borrowed if age < 2 else self.rough
                if not model_is_suspect:
                    return
                model, age, borrowed = self._fresh_model(gradient), 0, False
                continue
            step, gain = u - self.u, self.value - value
            self.u, self.value, self.has_moved = u, value, True
            self._step_length = math.sqrt(step.dot(step))
            small_gains = small_gains + 1 if gain <= 10 * self._least_gain() else 0
            if small_gains == 2:
                return
            if not self._is_patient and pace.is_crawling(gain, self._was_cut):
                self.rough = True
                return
            previous, gradient = gradient, self._gradient()
            if not abs(gradient[np.abs(gradient).argmax()]) < _LARGEST_RISE * unit:
                return
            gradient = gradient / unit
            self._judge_the_step(gain / unit, -float(previous.dot(step)), -float(gradient.dot(step)))
            model.learn(step, gradient - previous)
            age += 1

    def _judge_the_step(self, gain: float, first_slope: float, last_slope: float) -> None:
        """On a convex function the gain lies between those that the slopes at the step's ends foretell."""
        if gain * self.unit > _ROUGH_GAIN * abs(self.value) and self._step_length > _TELLING_STEP:
            self.steps_taken += 1
            self.concave_steps += max(gain - first_slope, last_slope - gain) > _CONCAVE * gain

    def _least_gain(self) -> float:
        return max(_LEAST_GAIN * abs(self.value), _HIDDEN * self.space.run.noise(self.value))

    def _gradient(self) -> Array:
        if self.central and isinstance(self.space, Box):
            return self.space.central_gradient(self.u)
        return self.space.gradient(self.u, self.value)

    def _fresh_model(self, gradient: Array) -> Model:
        slope = max(math.sqrt(gradient.dot(gradient)), 1e-100)
        self.model = model_of(self.space, slope / self._step_length)
        return self.model

    def _borrow(self, model: Model) -> bool:
        if not self._lent:
            return False
        other, others_unit = self._lent
        factor = others_unit / self.unit
        if is_usable := 1 / _LARGEST_RATIO < factor < _LARGEST_RATIO:
            model.borrow(other, factor)
        return is_usable

    def _line_search(self, model: Model, gradient: Array, u: Array) -> tuple[Array, float]:
        """A lower point on the model's path, or else the present one."""
        length, self.rough, noise = 1.0, False, self.space.run.noise(self.value)
        shortest = _LEAST_STEP * (_CENTRAL_REFINEMENT if self.central else 1.0)
        curvatures = []
        for attempt in range(_MOST_TRIALS):
            self._was_cut = attempt > 0
            step = u - self.u
            slope = self.unit * float(gradient.dot(step))
            size = math.sqrt(step.dot(step))
            if not size > shortest * (1 if attempt < _PATIENT_TRIALS else _IMPATIENCE):
                break
            if abs(slope) <= max(_ROUNDING * abs(self.value), _HIDDEN * noise):
                break
            # A path that bends along the bounds may rise at first.
            shrink = 0.3
            if slope < 0:
                value = self.space.value(u)
                if value < self.value + _ARMIJO * slope:
                    self.rough = False
                    if attempt or self.space.geometry_dominates:
                        return u, value
                    return self._extended(model, gradient, u, value, slope)
                self.rough |= size > _ROUGH_STEP and -slope > max(_ROUGH_GAIN * abs(self.value), _PLAIN * noise)
                if (excess := value - self.value - slope) > _LEAST_GAIN * abs(self.value):
                    curvatures.append(excess / size**2)
                parabolas_bottom = 0.5 * slope / (slope + (self.value - value))
                shrink = max(parabolas_bottom, 0.1)
            length *= shrink
            u = model.trial(length)
        if len(curvatures) > 1 and curvatures[-1] < _SHARPER * curvatures[0] < math.inf:
            # The values follow one parabola, so this is its bottom.
            self.rough = False
        return self.u, self.value

    def _extended(self, model: Model, gradient: Array, u: Array, value: float, slope: float) -> tuple[Array, float]:
        """Go further while the parabola through the values and the slope says so: calls cost less than gradients."""
        length = 1.0
        while True:
            bend = 1 - (value - self.value) / slope
            extension = 0.5 / max(bend, 0.5 / _MOST_EXTENSION)
            if not extension > _LEAST_EXTENSION:
                return u, value
            length *= extension
            further = model.trial(length)
            further_slope = self.unit * float(gradient.dot(further - self.u))
            if not further_slope < _STEEPER * slope or not (further_value := self.space.value(further)) < value:
                return u, value
            u, value, slope = further, further_value, further_slope


class _Pace:
    """Along a kink most steps are cut back, and a descent can go on for ever, gaining next to nothing."""

    def __init__(self, dimension: int):
        self._stretch = _SHORTEST_STRETCH + min(dimension, _LONGEST_STRETCH)
        self._steps = self._cut_steps = 0
        self._gain = self._recent_gain = 0.0

    def is_crawling(self, gain: float, was_cut: bool) -> bool:
        """After a step."""
        self._steps += 1
        self._cut_steps += was_cut
        self._gain += gain
        self._recent_gain += gain
        if self._steps < self._stretch:
            return False
        is_crawling = self._cut_steps > _MOSTLY_CUT * self._stretch and self._recent_gain < _CRAWL * self._gain
        self._steps, self._cut_steps, self._recent_gain = 0, 0, 0.0
        return is_crawling


def final_step(descent: Descent) -> Step:
    """The end of a descent. If it is the best point, it moves exactly onto the bounds that it nearly meets."""
    run, x = descent.space.run, descent.space.point(descent.u)
    polytope = run.polytope
    if not polytope.is_box and descent.value <= run.best_value:
        lower, upper, near = polytope.lower, polytope.upper, _ON_BOUND * polytope.scale
        exact = np.where(x - lower < near, lower, np.where(upper - x < near, upper, x))
        if (exact != x).any() and (snapped := polytope.snap(exact)) is not None:
            value = run.value(snapped)
            if value <= descent.value:
                return Step(snapped, value, minimum=True)
    return Step(x, descent.value, minimum=True)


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
        u = space.locate(start)
        descent = Descent(space, u, space.value(u), first_step=0.1)
        if descent.value == math.inf:
            return Step(start, math.inf)
        descent.finish()
        return final_step(descent)
