"""The subproblem for linear ratios."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from workbench import Array, InputError, NonlinearRatios, Run, SearchError
from workbench_plugins.papers.dinkelbach.data import REACH, Affine, Data
from workbench_plugins.papers.dinkelbach.interior import Guess, guess
from workbench_plugins.papers.dinkelbach.program import Program
from workbench_plugins.papers.dinkelbach.recession import falls_without_end
from workbench_plugins.papers.dinkelbach.subproblem import Point, Solution, inside

# Far from the origin the constants cancel, and their rounding counts like terms of this share of their size.
_CANCELLING = 1e-6
# How much finer than usual reduced costs are told from zero, when only a very long move could gain.
_SHARPNESS = 1e4
# An unbounded variable within this factor of a limited one may merely be drawn along by it.
_ALONG = 100
# Other scales are tried in steps of this factor, at a level this share below the best value.
_RUNG, _DEPTH = 1e4, 1e-7


class LinearSubproblem:
    """With `partial`, each subproblem on a bounded set is a single program over the working set.

    Ratios that are 0 / 0 at the origin are solved on their cross-section, where the denominators are positive.
    """

    def __init__(self, run: Run, partial: bool):
        ratios = run.ratios
        assert ratios is not None and not isinstance(ratios, NonlinearRatios)
        self._run, self._seen_ray = run, False
        self._section = ratios.cross_section(run.polytope)
        polytope = self._section.polytope if self._section else run.polytope
        self.may_recede, self.is_scale_free = not polytope.is_bounded, ratios.is_homogeneous
        self._partial = partial and not self.may_recede
        self._data = Data(Affine(ratios.num, ratios.num0), Affine(ratios.den, ratios.den0), polytope)
        self.has_generous_limits = self._data.has_generous_limits
        low, high = polytope.outer_box
        lengths = np.zeros(polytope.n) if polytope.is_vast else (high - low) / polytope.n
        self._usual_denominators = np.maximum(self._data.g_size, self._data.g.sizes @ lengths)
        self._best_x = self._first_x()
        self.start = self._best = self._evaluated(self._best_x)
        self._program = Program(self._data.reaching(self._best_x), self._best_x)

    def head_start(self) -> Guess | None:
        found = guess(self._data, self._best_x, self.start.value, self._run)
        if found:
            self._program.aim_at(found)
        return found

    def solve(self, level: float, weights: Array) -> Solution:
        return self._solved(self._program, level, weights, self._partial)

    def follow_best(self) -> bool:
        """Fit the scales to the best point, which widens the reach if it lies far out. Returns whether they change."""
        data = self._data.reaching(self._best_x)
        if np.array_equal(data.scale, self._program.data.scale):
            return False
        self._program = Program(data, self._best_x)
        return True

    def solve_on_other_scales(self, lower: float) -> Solution | None:
        """A better point or a closing bound that the present scales hide: far out, or back near the origin."""
        depth = _DEPTH * abs(self._best.value)
        level = self._best.value - depth
        for far_point in self._far_points() if self.has_generous_limits else ():
            program = Program(self._data.reaching(far_point), self._best_x, _SHARPNESS)
            with suppress(SearchError):
                solution = self._solved(program, level, program.data.g_size, partial=False)
                if solution.point.value < level or -math.inf < lower < level - depth <= solution.bound:
                    self._program = Program(program.data, self._best_x)
                    return solution
        return None

    def _far_points(self) -> Iterator[Array]:
        """Points whose scales to try: where the last reduced costs lead, then ever further in all variables."""
        data, costs = self._data, self._program.lagrangian.costs
        low, high = (np.nan_to_num(side - data.origin, posinf=0.0, neginf=0.0) for side in data.polytope.outer_box)
        is_led = np.where(costs > 0, data.generous_below, data.generous_above & (costs < 0))
        yield np.where(is_led, data.origin + np.where(costs > 0, low, high), self._best_x)
        for factor in np.geomspace(1.0, data.furthest, 2 + int(math.log(data.furthest, _RUNG))):
            yield data.origin + np.minimum(data.upper - data.lower, factor * data.scale)

    def _solved(self, program: Program, level: float, weights: Array, partial: bool) -> Solution:
        while not (exact := program.improve(level, weights)) and not partial:
            self._run.tick()
        point, y = self._evaluated(program.x), program.y
        if point.value < self._best.value:
            self._best, self._best_x = point, program.x.copy()
        t = float(((point.f - level * point.g) / weights).max())
        sizes = self._data.ratio_size(level)
        if not y.any():
            self._check_ray()
            return Solution(level, point, t, y, -math.inf, float((sizes / point.g)[point.ratios.argmax()]))
        size = max(float(y @ sizes), _CANCELLING * program.lagrangian.constant_size) / float(y @ point.g)
        numerator_size = float(y @ self._data.f_size / (y @ np.maximum(point.g, self._usual_denominators)))
        bound = program.bound(self._run.best_value)
        return Solution(level, point, t, y, bound, size, numerator_size, exact, self._is_held())

    def _is_held(self) -> bool:
        data = self._data
        if self._seen_ray or not (self.may_recede and self.has_generous_limits):
            return False
        distances = np.abs(self._best_x - data.origin) / data.scale
        is_limited = np.where(self._best_x < data.origin, data.generous_below, data.generous_above)
        furthest_limited = distances[is_limited].max(initial=0.0)
        return bool(furthest_limited >= REACH / 2 and distances.max() <= _ALONG * furthest_limited)

    def _first_x(self) -> Array:
        """The user's start, or a feasible point that keeps off the generous bounds if it can."""
        data, x0 = self._data, self._run.x0
        if x0 is not None and not self._section:
            return x0
        if x0 is not None and (total := data.g(x0).sum()) > 0:
            return x0 / total
        x, reach = data.polytope.feasible_point, REACH * data.scale
        if data.has_generous_limits and (np.abs(x - data.origin) > reach).any():
            if data.polytope.contains(data.origin):
                return data.origin
            with suppress(InputError, SearchError):
                return data.polytope.within(data.origin - reach, data.origin + reach).feasible_point
        return x

    def _evaluated(self, x: Array) -> Point:
        factor = self._section.factor(x) if self._section else 1.0
        x = inside(self._run, factor * x)
        f, g = self._run.terms(x)
        point = Point(x, f / factor, g / factor)
        if not ((g > 0).all() and math.isfinite(point.value)):
            raise SearchError("a subproblem's solution lies where the ratios overflow or are lost in rounding")
        return point

    def _check_ray(self) -> None:
        if not self._seen_ray and falls_without_end(self._data, self._run):
            side = "below: its infimum is minus" if self._run.sign > 0 else "above: its supremum is plus"
            raise SearchError(f"the objective is unbounded {side} infinity", status="unbounded")
        self._seen_ray = True
