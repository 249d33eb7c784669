"""Bounds on nonlinear ratios from tangent planes.

Where f - mu g is convex it lies above its tangent planes, so a bound mu on their ratios holds for f / g too.
That takes a convex f, and a g that is concave if mu is positive and convex if mu is negative.
"""

import math

import numpy as np

from workbench import Array, NonlinearRatios, Run, SearchError
from workbench_plugins.papers.dinkelbach.data import Affine, Data
from workbench_plugins.papers.dinkelbach.program import Program
from workbench_plugins.papers.dinkelbach.subproblem import Point
from workbench_plugins.papers.dinkelbach.terms import Tangent, Terms

# The planes are asked to prove a level this share below the best value.
_DEPTH = 2e-7
# The next plane is taken this far from the best point, in units of the variables' scale.
_SHORT_STEP = 1e-4
# Rounding in the user's functions, as a share of the numerators' terms.
_ROUNDING = 1e-14
# The promise is tested both ways along so many directions, this share of the way to the boundary.
_PROBES, _PROBE_DEPTH = 3, 0.9


class TangentPlanes:
    """`obstacle` says why there is no bound, if there is none after the last call."""

    def __init__(self, run: Run, terms: Terms):
        assert isinstance(run.ratios, NonlinearRatios)
        self._run, self._terms = run, terms
        self._is_exact, self._is_over_linear = run.ratios.has_jacobians, run.ratios.has_linear_denominators
        self._has_probed = self._has_proved = False
        self.obstacle = ""

    def bound(self, best: Point, scale: Array, size: float, room: float) -> float:
        """A proved bound that leaves the share `room` for noise, or -inf. `size` is that of the numerators' terms."""
        self._run.stats.pop("estimated_bound", None)
        self.obstacle = self._known_obstacle(best.value)
        if self.obstacle:
            return -math.inf
        bound = self._bound_on_planes(best, scale, size) - room * abs(best.value) - _ROUNDING * size
        if not self._is_exact:
            self._estimate(bound)
            return -math.inf
        self._probe(best, scale)
        self.obstacle = self._contradiction(best.value, bound)
        if self.obstacle and self._has_proved:
            # A declared bound cannot be taken back, but a failed run has none.
            raise SearchError(self.obstacle)
        if not self.obstacle and (bound == -math.inf or (bound < 0 <= best.value and not self._is_over_linear)):
            self.obstacle = "the tangent planes give none"
        if self.obstacle:
            return -math.inf
        # It is the reason if an evaluation refutes this bound.
        self.obstacle = "an evaluation contradicts convex_concave or the Jacobians"
        self._has_proved = True
        return bound

    def _known_obstacle(self, value: float) -> str:
        if not self._run.convex_concave:
            return "that takes convex_concave"
        if self._terms.are_turned:
            return "convex_concave promises positive denominators, and one is negative"
        if self._run.sign > 0 and value < 0 and not self._is_over_linear:
            return "convex over concave ratios can have several local minima below zero"
        return ""

    def _estimate(self, bound: float) -> None:
        """Planes from differences may cut through the ratios, so what they give is no proof."""
        run = self._run
        self.obstacle = "that takes exact derivatives: give Jacobians or a formula"
        if -math.inf < bound <= run.best_value:
            run.stats["estimated_bound"] = run.sign * bound

    def _contradiction(self, value: float, bound: float) -> str:
        shape, minimises = self._terms.shape(), self._run.sign > 0
        if not shape.convex_numerators:
            finding = f"a numerator is not {'convex' if minimises else 'concave'}"
        elif value >= 0 and not shape.concave_denominators:
            if not minimises:
                return "concave over convex ratios can have several local maxima below zero"
            finding = "a denominator is not concave"
        elif value < 0 and not shape.convex_denominators:
            finding = "a denominator is not convex"
        elif bound > self._run.best_value:
            finding = "a value lies beyond the tangent planes' bound"
        else:
            return ""
        return f"the evaluations contradict convex_concave or the Jacobians: {finding}"

    def _probe(self, best: Point, scale: Array) -> None:
        """A search that starts at a local optimum sees too little to test the promise, so look around once."""
        if self._has_probed:
            return
        self._has_probed = True
        run = self._run
        directions = scale * run.rng.standard_normal((_PROBES, run.n))
        for direction in (*directions, *-directions):
            end = run.polytope.project(best.x + direction)
            self._terms.at(best.x + _PROBE_DEPTH * (end - best.x))

    def _bound_on_planes(self, best: Point, scale: Array, size: float) -> float:
        """Planes at one point tilt by the solver's error.

        So planes from a short step towards the linear program's solution prop up that side.
        """
        run, terms = self._run, self._terms
        magnitude = max(abs(best.value), _SHORT_STEP**2 * size)
        level = best.value - _DEPTH * magnitude
        length = _SHORT_STEP * math.sqrt(magnitude / size) if size else _SHORT_STEP
        tangents, bound = [terms.tangent(best)], -math.inf
        while True:
            program = Program(_linearised(tangents, run).reaching(best.x), best.x)
            try:
                while not program.improve(level, np.concatenate([each.point.g for each in tangents])):
                    run.tick()
            except SearchError:
                # Nearly parallel planes can defeat HiGHS. That costs a bound, not the search.
                return bound
            if program.y.any():
                bound = max(bound, program.bound(best.value))
            if bound >= level or len(tangents) > 3 * run.n + 5:
                return bound
            way = program.x - best.x
            step = min(1.0, length / (np.abs(way / scale).max() or 1.0))
            tangents.append(terms.tangent(terms.at(best.x + step * way)))


def _linearised(tangents: list[Tangent], run: Run) -> Data:
    f = Affine(np.vstack([df for _, df, _ in tangents]), np.concatenate([at.f - df @ at.x for at, df, _ in tangents]))
    g = Affine(np.vstack([dg for _, _, dg in tangents]), np.concatenate([at.g - dg @ at.x for at, _, dg in tangents]))
    return Data(f, g, run.polytope)
