"""A trust-region search on quadratic models of the values that have been paid for.

Each model changes the last one's curvature as little as fits the values, as in Powell, The NEWUOA Software for
Unconstrained Optimization without Derivatives (2006). Our departures: it keeps no set of points but takes the nearest
known ones, fits the far ones loosely, and keeps to any linear constraints.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import lapack

from workbench import Array, InputError, Run, Sampler, Step
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.geometry.space import Space
from workbench_plugins.solvers.auto.models.distribution import FULL_MATRIX
from workbench_plugins.solvers.auto.models.trust_step import trust_step
from workbench_plugins.solvers.auto.search import IDLE, Search, sampler_slot
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape

_FIRST_RADIUS, _LEAST_RADIUS = 0.25, 1e-11
# A finish takes its first radius from this many points, and at least that.
_LATEST, _LEAST_FINISHING_RADIUS = 500, 1e-9
# A model takes this many points for each variable and this many more, up to the last.
_KNOWN_A_VARIABLE, _KNOWN_BESIDES, _MOST_KNOWN = 4, 10, 120
# Variances, where that of a change in curvature is 1: of the level and slope, of the cubic terms, and of rounding.
_SLOPE_VARIANCE, _CUBIC_VARIANCE, _JITTER = 1e4, 1e-4, 1e-9
# A step is poor, or good, by the share of its predicted decrease that it gains.
_POOR, _GOOD = 0.1, 0.6
_GROWTH, _SHRINKAGE, _FAST_SHRINKAGE = 1.5, 0.7, 0.4
# In radii: a step so short that the radius shrinks fast, a point that is near, and how far those must span each way.
_SHORT, _NEAR, _LEAST_SPAN = 0.3, 3.0, 0.1
_ROUNDING = 1e-15
# It has converged once this many models in a row promise no more than the resolution.
_IDLE_MODELS = 4


@dataclass(frozen=True)
class TrustRegion(Search):
    """A trust-region search on quadratic models, with restarts, for dear functions with no gradient.

    A step costs one call where a gradient by differences costs n, and its first steps are long enough
    to pass over ripples. Up to 100 variables.
    """

    sampler: Sampler | None = sampler_slot("draws the starts")

    formerly: ClassVar = {"sampler": None}
    opens_with_a_descent: ClassVar = False

    def check(self, run: Run) -> None:
        if run.polytope.dimension > FULL_MATRIX:
            raise InputError(f"its models suit at most {FULL_MATRIX} variables; use basin_search here")

    def claim(self, landscape: Landscape) -> float:
        """Its part is the finish."""
        return IDLE

    def finishing(self, run: Run) -> Iterator[Step]:
        """From the best point, and as wide as the known points lie."""
        explorer = self.explorer(run)
        space, (u, value) = explorer.space, explorer.best()
        distances = np.sort(squared_norms(space.history.latest(_LATEST)[0] - u))
        radius = math.sqrt(distances[min(len(u), len(distances) - 1)]) if len(distances) else 0.0
        descent = ModelDescent(space, u, value, max(radius, _LEAST_FINISHING_RADIUS))
        for _ in descent.steps():
            yield explorer.step_at(descent.u, descent.value)

    def search(self, explorer: Explorer) -> Iterator[Step]:
        space, (u, value) = explorer.space, explorer.best()
        while True:
            descent = ModelDescent(space, u, value, _FIRST_RADIUS)
            for _ in descent.steps():
                pass
            end = Step(space.point(descent.u), descent.value, minimum=descent.value < math.inf)
            explorer.arrive(descent.u, end)
            yield end
            [u] = explorer.sample(1)
            value = space.value(u)


class ModelDescent:
    """It stands at `u` with `value`. Steps and offsets are in radii."""

    def __init__(self, space: Space, u: Array, value: float, radius: float):
        self._space, self.u, self.value, self._radius = space, u, value, radius
        n = len(u)
        self._hessian = np.zeros((n, n))
        wanted = max(min(_KNOWN_A_VARIABLE * n + _KNOWN_BESIDES, _MOST_KNOWN), 2 * n + 1)
        self._size = min(wanted, (n + 1) * (n + 2) // 2 + n)

    def steps(self) -> Iterator[None]:
        n, idle_models = len(self.u), 0
        while self._radius > _LEAST_RADIUS and self.value < math.inf and idle_models < _IDLE_MODELS:
            offsets, rises = self._nearest_known()
            if len(rises) <= n:
                self._try(np.diag(self._space.run.rng.choice([-1.0, 1.0], n)))
                self._radius *= _SHRINKAGE
                continue
            gradient, hessian = self._fit(offsets, rises)
            normals, room = self._space.faces_near(self.u, self._radius)
            step = trust_step(gradient, hessian, normals, room / self._radius)
            promised = -float(step @ (gradient + 0.5 * hessian @ step))
            is_idle = not promised > _ROUNDING * abs(before := self.value)
            success = 0.0 if is_idle else (before - self._try(step[None])) / promised
            length = math.sqrt(step @ step)
            if success > _GOOD:
                self._radius = min(self._radius * max(_GROWTH * length, 0.5), 0.5 * math.sqrt(n))
            elif not success >= _POOR and not self._explore(np.vstack([offsets, step]), gradient):
                self._radius *= _SHRINKAGE if length > _SHORT else _FAST_SHRINKAGE
                idle_models = idle_models + 1 if is_idle else 0
            yield

    def _nearest_known(self) -> tuple[Array, Array]:
        points, values = self._space.history.latest(3 * self._size)
        offsets = (points - self.u) / self._radius
        nearest = squared_norms(offsets).argsort(kind="stable")[: self._size]
        return offsets[nearest], values[nearest] - self.value

    def _fit(self, offsets: Array, rises: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian. It is a ridge regression of what the last Hessian leaves unexplained."""
        last = self._hessian * self._radius**2
        products = offsets @ offsets.T
        kernel = products**2 + _SLOPE_VARIANCE * (products + 1)
        kernel.flat[:: len(kernel) + 1] += _CUBIC_VARIANCE * products.diagonal() ** 3 + _JITTER
        with np.errstate(over="ignore", invalid="ignore"):
            _, weights, failed = lapack.dposv(kernel, rises - 0.5 * np.vecdot(offsets @ last, offsets))
            gradient, hessian = _SLOPE_VARIANCE * weights @ offsets, last + 2 * (offsets.T * weights) @ offsets
            self._hessian = hessian / self._radius**2
        if failed or not (np.isfinite(self._hessian).all() and np.isfinite(gradient).all()):
            gradient, hessian, self._hessian = np.zeros(len(last)), np.zeros_like(last), np.zeros_like(last)
        return gradient, hessian

    def _explore(self, offsets: Array, gradient: Array) -> bool:
        """Try a direction that no near point has taken, if there is one: the model is then at fault, not the radius."""
        near = offsets[squared_norms(offsets) < _NEAR**2]
        spans, directions = np.linalg.eigh(near.T @ near)
        if spans[0] >= _LEAST_SPAN**2:
            return False
        direction = directions[:, 0]
        self._try((-direction if direction @ gradient > 0 else direction)[None])
        self._radius *= _SHRINKAGE ** (1 / len(direction))
        return True

    def _try(self, steps: Array) -> float:
        """The lowest value. A step that a face cuts by half is taken backwards."""
        space, moves = self._space, self._radius * steps
        points = space.project(self.u + moves)
        if (is_cut := 4 * squared_norms(points - self.u) < squared_norms(moves)).any():
            points[is_cut] = space.project(self.u - moves[is_cut])
        values = space.values(points)
        if (lowest := float(values.min())) < self.value:
            self.u, self.value = points[values.argmin()], lowest
        return lowest
