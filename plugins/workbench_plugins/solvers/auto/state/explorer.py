"""The descents of one run, which all its searches share: each is dropped early, or entered among the minima."""

import math
from collections.abc import Generator, Iterator
from copy import copy
from dataclasses import dataclass
from itertools import islice

import numpy as np

from workbench import Array, LocalSearcher, Sampler, SearchError, Step
from workbench.ext import possible_gain
from workbench_plugins.solvers.auto.descent import Descent, ProjectedBfgs, final_step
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


@dataclass
class _Progress:
    start: Array | None = None
    failures: int = 0
    # The descent that found the best minimum, and the last run of CMA-ES to have held the best point.
    descent: Descent | None = None
    evolution: Evolution | None = None


class Explorer:
    """The `Findings` of a run, with the means to add to them. Its points are the coordinates of its `space`."""

    def __init__(self, space: Space):
        self.space, self.run = space, space.run
        self.minima = Minima(len(space.center))
        self.landscape = Landscape(space, self.minima)
        self.progress = _Progress()
        self._samples: Iterator[Array] | None = None
        self._local_search: LocalSearcher | None = None

    def using(self, sampler: Sampler | None, local_search: LocalSearcher | None) -> "Explorer":
        """The same findings, for a search with these parts. None stands for the built-in one."""
        other = copy(self)
        other._samples = sampler.points(self.run) if sampler else None  # noqa: SLF001
        # The built-in descent is run step by step, so that it can be dropped.
        other._local_search = None if type(local_search) is ProjectedBfgs else local_search  # noqa: SLF001
        return other

    def latest_points(self, count: int) -> tuple[Array, Array]:
        points, values = self.space.history.latest(count)
        return self.space.point(points), values

    def lowest_minima(self, count: int) -> tuple[Array, Array]:
        return self.space.point(self.minima.lowest(count)), np.sort(self.minima.values)[:count]

    def entering(self, steps: Iterator[Step]) -> Generator[Step, None, str]:
        """A member's steps. If it has entered nothing here on its way to one, that step is entered."""
        steps = iter(steps)
        while True:
            before = self.space.history.additions, self.minima.descents, self.run.nfev
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            is_news = before[:2] == (self.space.history.additions, self.minima.descents) and self.run.nfev > before[2]
            if is_news and step.value < math.inf and (x := self.run.polytope.snap(step.x)) is not None:
                u = self.space.known_point(x, step.value)
                if step.minimum:
                    self.minima.enter(u, Step(x, step.value, minimum=True), hits=1, moved=True)
                    self.landscape.survey()
            yield step

    def sample(self, size: int) -> Array:
        if self._samples is None:
            return self.space.sample(size)
        return np.array([self.space.locate(x) for x in islice(self._samples, size)])

    def central_start(self) -> Array:
        """A start for a wide search. The built-in sample is drawn halfway to the centre, to leave it room."""
        [u] = self.sample(1)
        return u if self._samples else (u + self.space.center) / 2

    def best(self) -> tuple[Array, float]:
        x, value = self.run.best_x, self.run.best_value
        return self.space.center if x is None else self.space.known_point(x, value), value

    def step_at(self, u: Array, value: float) -> Step:
        return Step(self.space.point(u), value)

    def start(self, afresh: bool = False) -> tuple[Array, float]:
        """The best point so far, or else x0, unless `afresh`. Failing those, the sampler's first or the centre."""
        if not afresh and self.run.best_x is not None:
            self.progress.start, value = self.best()
            return self.progress.start, value
        if not afresh and self.run.x0 is not None:
            u = self.space.locate(self.run.x0)
        else:
            u = self.sample(1)[0] if self._samples else self.space.center
        self.progress.start = u
        return u, self.space.value(u)

    def first_point(self) -> Array:
        return self.start()[0] if self.progress.start is None else self.progress.start

    def first_descent(self, u: Array, value: float) -> Step:
        return self.descend(u, value, _FIRST_STEP).step

    def arrive(self, u: Array, step: Step, has_moved: bool = True) -> None:
        """Enter the end of a local search that was not a built-in descent."""
        if step.value < math.inf:
            self.landscape.test_for_second_basin(u, step.value)
            self.minima.enter(u, step, hits=1, moved=has_moved)
            self.landscape.survey()

    def descend(self, u: Array, value: float, first_step: float, to_beat: float | None = None) -> End:
        """Descend until that ends, heads for a known minimum, or cannot get below `to_beat`.

        That is the best value unless one is given. One is given for a start near a good minimum, so
        the descent then borrows the best one's curvature.
        """
        if value == math.inf or self.progress.failures > _SPARE_FAILURES + self.minima.descents:
            return End(u, value, self.step_at(u, value))
        if first_step > _FRESH_STEP:
            self.landscape.see_fresh_start(value)
        if self._local_search:
            return self._descend_by(self._local_search, u, value)
        like = None if to_beat is None else self.progress.descent
        descent = Descent(self.space, u, value, first_step, like, is_patient=False)
        to_beat = self.run.best_value if to_beat is None else to_beat
        try:
            return self._cut_short(descent, to_beat) or self._finished(descent, to_beat)
        except SearchError as failure:
            return self._failed(descent.u, descent.value, to_beat, failure)
        finally:
            self.minima.steps += descent.steps_taken
            self.minima.concave_steps += descent.concave_steps

    @property
    def is_finished(self) -> bool:
        """Whether a descent has ended smoothly at the best value."""
        leader = self.progress.descent
        return bool(leader and not leader.rough and leader.value <= self.run.best_value + self.landscape.resolution)

    @property
    def can_polish(self) -> bool:
        leader = self.progress.descent
        is_differenced = not self.run.has_gradient and not self.run.noise(self.run.best_value)
        return bool(leader and not leader.central and isinstance(self.space, Box) and is_differenced)

    def polish(self) -> Iterator[Step]:
        """Take the best minimum past the accuracy of forward differences, if that is still to do."""
        if self.can_polish and (leader := self.progress.descent):
            descent = Descent(
                self.space, leader.u, leader.value, _POLISHING_STEP, leader, central=True, is_patient=False
            )
            self.progress.descent = descent
            descent.finish()
            self._enter(descent, final_step(descent), hits=0)
            yield self.step_at(descent.u, descent.value)

    def _descend_by(self, local_search: LocalSearcher, u: Array, value: float) -> End:
        try:
            end = local_search.minimize(self.run, self.space.point(u))
        except SearchError as failure:
            return self._failed(u, value, self.run.best_value, failure)
        x = self.run.polytope.snap(end.x)
        if x is None or not end.value <= value + self.landscape.resolution:
            return End(u, value, self.step_at(u, value))
        u, step = self.space.known_point(x, end.value), Step(x, end.value, end.minimum)
        self.arrive(u, step, has_moved=end.value < value)
        return End(u, end.value, step)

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
            self.progress.descent, landscape.rough = descent, descent.rough
        return self._enter(descent, final_step(descent))

    def _failed(self, u: Array, value: float, to_beat: float, failure: SearchError) -> End:
        self.progress.failures += 1
        self.run.note("failed searches", f"{self.progress.failures} local searches failed, the last because {failure}")
        # Where gradients fail, only the other searches can go on, and they need time.
        self.landscape.rough |= value <= to_beat
        return End(u, value, self.step_at(u, value))

    def _enter(self, descent: Descent, step: Step, hits: int = 1) -> End:
        is_small = len(self.minima) < _FEW_MINIMA
        if not self.minima.enter(descent.u, step, hits, descent.has_moved) and not descent.has_moved:
            step = Step(step.x, step.value)
        if is_small or self.minima.descents % _SURVEY_PERIOD == 0 or step.value <= self.run.best_value:
            self.landscape.survey()
        return End(descent.u, step.value, step)
