"""The descents of one run, which all its searches share: each is dropped early, or entered among the minima."""

import math
from collections.abc import Iterator

from workbench import Array, SearchError, Step
from workbench.ext import possible_gain
from workbench_plugins.solvers.auto.descent import Descent, final_step
from workbench_plugins.solvers.auto.geometry.space import Box, Space
from workbench_plugins.solvers.auto.models.evolution import Evolution
from workbench_plugins.solvers.auto.state.landscape import Landscape
from workbench_plugins.solvers.auto.state.minima import End, Minima

# No descent is dropped within this share of the minima's spread from the value to beat.
_ALWAYS_NEAR = 0.05
# A first descent is judged by its gain over this many steps.
_REVIEW_PERIOD = 25
_FIRST_STEP, _POLISHING_STEP = 0.2, 1e-6
# A descent whose first step is longer than this starts afresh, not beside a known minimum.
_FRESH_STEP = 0.05
# Descents are given up once this many more have failed than have ended.
_SPARE_FAILURES = 20
# The landscape is surveyed after each descent while this few minima are known, and then after every few.
_FEW_MINIMA, _SURVEY_PERIOD = 20, 8


class Explorer:
    def __init__(self, space: Space):
        self.space, self.run = space, space.run
        self.minima = Minima(len(space.center))
        self.landscape = Landscape(space, self.minima)
        self._failures = 0
        # The descent that found the best minimum.
        self._leader: Descent | None = None
        # The last run of CMA-ES to have held the best point.
        self.leading_evolution: Evolution | None = None

    def best(self) -> tuple[Array, float]:
        x, value = self.run.best_x, self.run.best_value
        return self.space.center if x is None else self.space.known_point(x, value), value

    def step_at(self, u: Array, value: float) -> Step:
        return Step(self.space.point(u), value)

    def start(self, afresh: bool = False) -> tuple[Array, float]:
        """The best point so far, or else x0 or the centre. If `afresh`, the centre."""
        if not afresh and self.run.best_x is not None:
            return self.best()
        u = self.space.center if afresh or self.run.x0 is None else self.space.locate(self.run.x0)
        return u, self.space.value(u)

    def first_descent(self, start: tuple[Array, float]) -> Iterator[Step]:
        yield self.descend(*start, _FIRST_STEP).step

    def arrive(self, u: Array, value: float) -> Step:
        """Enter the end of a local search that was not one of these descents."""
        step = Step(self.space.point(u), value, minimum=value < math.inf)
        if step.minimum:
            self.landscape.test_for_second_basin(u, value)
            self.minima.enter(u, step, hits=1, moved=True)
            self.landscape.survey()
        return step

    def descend(self, u: Array, value: float, first_step: float, to_beat: float | None = None) -> End:
        """Descend until that ends, heads for a known minimum, or cannot get below `to_beat`.

        That is the best value unless one is given. One is given for a start near a good minimum, so
        the descent then borrows the best one's curvature.
        """
        if value == math.inf or self._failures > _SPARE_FAILURES + self.minima.descents:
            return End(u, value, self.step_at(u, value))
        descent = Descent(
            self.space, u, value, first_step, like=None if to_beat is None else self._leader, is_patient=False
        )
        to_beat = self.run.best_value if to_beat is None else to_beat
        if first_step > _FRESH_STEP:
            self.landscape.see_fresh_start(value)
        try:
            return self._cut_short(descent, to_beat) or self._finished(descent, to_beat)
        except SearchError as failure:
            return self._failed(descent, to_beat, failure)
        finally:
            self.minima.steps += descent.steps_taken
            self.minima.concave_steps += descent.concave_steps

    @property
    def is_finished(self) -> bool:
        """Whether a descent has ended smoothly at the best value."""
        leader = self._leader
        return bool(leader and not leader.rough and leader.value <= self.run.best_value + self.landscape.resolution)

    def polish(self) -> Iterator[Step]:
        """Take the best minimum past the accuracy of forward differences, if that is still to do."""
        leader = self._leader
        is_differenced = not self.run.has_gradient and not self.run.noise(self.run.best_value)
        if leader and not leader.central and isinstance(self.space, Box) and is_differenced:
            descent = Descent(
                self.space, leader.u, leader.value, _POLISHING_STEP, like=leader, central=True, is_patient=False
            )
            self._leader = descent
            descent.finish()
            self._enter(descent, final_step(descent), hits=0)
            yield self.step_at(descent.u, descent.value)

    def _cut_short(self, descent: Descent, to_beat: float) -> End | None:
        """Run the descent. None if it ran to its end."""
        previous = at_last_review = descent.value
        for steps, (target, predicted_decrease) in enumerate(descent.forecasts(), 1):
            known = self.minima.destination(descent.u, descent.value, target, predicted_decrease)
            if known is not None:
                return self.minima.revisit(known)
            gain = possible_gain(abs(predicted_decrease), previous - descent.value)
            within_reach = max(gain, _ALWAYS_NEAR * self.landscape.spread)
            # Until a second basin is certain, a slow valley must not pass for one.
            if self.landscape.multimodal and descent.value - to_beat > within_reach:
                return self._enter(descent, self.step_at(descent.u, descent.value))
            if not len(self.minima) and steps % _REVIEW_PERIOD == 0:
                # It trails a search in other coordinates, which may suit the function far better.
                if descent.value - to_beat > possible_gain(at_last_review - descent.value):
                    return End(descent.u, descent.value, self.step_at(descent.u, descent.value))
                at_last_review = descent.value
            previous = descent.value
        return None

    def _finished(self, descent: Descent, to_beat: float) -> End:
        landscape = self.landscape
        landscape.test_for_second_basin(descent.u, descent.value)
        if descent.rough and descent.value > self.run.best_value + landscape.resolution:
            return self._enter(descent, self.step_at(descent.u, descent.value))
        if descent.value <= min(to_beat, self.minima.values.min(initial=math.inf)):
            self._leader, landscape.rough = descent, descent.rough
        return self._enter(descent, final_step(descent))

    def _failed(self, descent: Descent, to_beat: float, failure: SearchError) -> End:
        self._failures += 1
        self.run.note("failed searches", f"{self._failures} local searches failed, the last because {failure}")
        # Where gradients fail, only the other searches can go on, and they need time.
        self.landscape.rough |= descent.value <= to_beat
        return End(descent.u, descent.value, self.step_at(descent.u, descent.value))

    def _enter(self, descent: Descent, step: Step, hits: int = 1) -> End:
        is_small = len(self.minima) < _FEW_MINIMA
        if not self.minima.enter(descent.u, step, hits, descent.has_moved) and not descent.has_moved:
            step = Step(step.x, step.value)
        if is_small or self.minima.descents % _SURVEY_PERIOD == 0 or step.value <= self.run.best_value:
            self.landscape.survey()
        return End(descent.u, step.value, step)
