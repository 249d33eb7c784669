"""Truncated Newton with negative curvature and a nonmonotone curvilinear search: PALO's local phase.

The Price paper fixes the path x + a^2 s + a d, formula (2), the use of Lanczos for both directions,
and a nonmonotone Armijo test. The rest is ours: the constants, the scaling of the variables, the
random probe for negative curvature, and the constraints. Directions lie in the face that the
gradient presses on, and the path is projected where it leaves the feasible set.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from workbench import Array, Run, Step, option
from workbench_plugins.papers.price.faces import Face, WholeSpace, face_at
from workbench_plugins.papers.price.lanczos import ritz_pairs

_ARMIJO = 1e-4
_KRYLOV_VECTORS = 100
# A narrower face is worth a step if it keeps this share of the steepest feasible slope.
_USEFUL = 0.1
# Below these, a move in scaled variables and a relative gain are lost in the rounding of derivatives and values.
_LEAST_MOVE, _LEAST_GAIN = 1e-8, 1e-15


@dataclass(frozen=True)
class CurvilinearNewton:
    """Truncated Newton that follows negative curvature too, from Hessian products alone.

    The local phase of PALO, after Lucidi, Rochetich and Roma. Where derivatives have to be
    differenced, a product costs as much as a gradient, and quasi_newton is cheaper.
    """

    tolerance: float | None = option(None, "stop at this gradient norm; none goes on while steps gain", above=0)
    iterations: int = option(500, "at most this many iterations", at_least=1)
    memory: int = option(10, "a step must beat the worst of this many last values; 1 is monotone", at_least=1)
    probes: int = option(20, "Lanczos steps that look for a way down from a stationary point", at_least=0)
    unconstrained: bool = option(False, "leave the feasible set, where the problem is defined everywhere")

    def minimize(self, run: Run, start: Array) -> Step:
        here = best = Step(start, run.value(start))
        if here.value == math.inf:
            return here
        recent, waited = deque([here.value], self.memory), 0
        for k in range(self.iterations):
            model = _Model(run, here, self.unconstrained and run.defined_everywhere)
            if k == 0:
                first_slope = model.slope
            found = None
            if not model.is_stationary(self.tolerance):
                forcing = min(0.25, math.sqrt(model.slope / max(first_slope, model.slope)))
                found = model.descend(forcing, max(recent))
            found = found or model.escape(self.probes)
            if found is None:
                return Step(here.x, here.value, minimum=True)
            here, waited = found, waited + 1
            if here.value < best.value:
                best, waited = here, 0
            elif waited > self.memory:
                # At a kink or in noise, uphill steps would go on for ever.
                here, recent = best, deque(maxlen=1)
            recent.append(here.value)
        return best


class _Path(NamedTuple):
    """The moves a^2 s + a d, and the change in value, g's + d'Hd / 2, of which a step must gain a share."""

    s: Array
    d: Array
    change: float


class _Model:
    """The objective near one point, in scaled variables: a direction v moves x by units * v."""

    def __init__(self, run: Run, here: Step, unconstrained: bool):
        self.run, self.x, self.value = run, here.x, here.value
        self.polytope = None if unconstrained else run.polytope.simplified
        scale = run.polytope.scale
        self.units = run.units(here.x)
        self.reach = _length(scale / self.units)
        self.gradient = run.gradient(here.x) * self.units
        self.face = self._face()
        self.steepest = -self.face.along(self.gradient)
        self.slope = _length(self.steepest) if self.face.dimension else 0.0

    def is_stationary(self, tolerance: float | None) -> bool:
        if self.slope <= 1e-12 * _length(self.gradient):
            return True
        return tolerance is not None and _length(self.steepest / self.units) <= tolerance

    def descend(self, forcing: float, reference: float) -> Step | None:
        """Search along the Newton path, or along the steepest feasible direction if constraints bar that."""
        face, downhill = self.face, self.steepest
        if self.polytope is not None and not self.polytope.is_box:
            # Stay on all active constraints while that pays: leaving one at the first chance makes steps zigzag.
            narrowest = self._face()
            if narrowest.narrow(-downhill) and _length(within := narrowest.along(downhill)) > _USEFUL * self.slope:
                face, downhill = narrowest, within
        while face.dimension and _length(downhill) > _USEFUL * self.slope:
            path = self._newton_path(face, downhill, min(face.dimension, _KRYLOV_VECTORS), forcing)
            if not face.narrow(path.s + path.d):
                found = self._search(path, reference)
                if found or downhill is self.steepest:
                    return found
                break
            downhill = face.along(downhill)
        return self._search(self._newton_path(self._face(), self.steepest, 1, forcing), self.value)

    def escape(self, probes: int) -> Step | None:
        """Look for negative curvature from a random vector: the gradient's Krylov space may hold none."""
        face = self._face() if probes else None
        if face is None or not face.dimension:
            return None
        start = face.along(self.run.rng.standard_normal(len(self.x)))
        curvatures, directions = self._spectrum(face, start, min(probes, face.dimension), 0.0)
        if not _is_indefinite(curvatures):
            return None
        for length in (0.1, -0.1):
            path = _Path(np.zeros(len(self.x)), length * directions[0], curvatures[0] * length**2 / 2)
            if found := self._search(path, self.value, least_move=1e-4):
                return found
        return None

    def _face(self) -> Face:
        if self.polytope is None:
            return WholeSpace(len(self.x))
        return face_at(self.polytope, self.x, self.units, self.gradient)

    def _spectrum(self, face: Face, start: Array, steps: int, forcing: float) -> tuple[Array, Array]:
        hessp, along, x, units = self.run.hessp, face.along, self.x, self.units
        return ritz_pairs(lambda v: along(hessp(x, along(v) * units) * units), start, steps, forcing)

    def _newton_path(self, face: Face, downhill: Array, steps: int, forcing: float) -> _Path:
        """s is Newton's step where the curvature is positive, and d its mirror image where it is not."""
        curvatures, directions = self._spectrum(face, downhill, steps, forcing)
        slopes = directions.dot(downhill)
        # No part is longer than the feasible set.
        lengths = slopes / np.maximum(np.abs(curvatures), np.abs(slopes) / self.reach + 1e-300)
        if _is_indefinite(curvatures):
            lengths[0] = math.copysign(max(abs(lengths[0]), 1e-3), lengths[0])
        split = int(curvatures.searchsorted(0.0))
        concave, convex = lengths[:split], lengths[split:]
        change = curvatures[:split].dot(concave * concave) / 2 - slopes[split:].dot(convex)
        s, d = convex.dot(directions[split:]), concave.dot(directions[:split])
        return _Path(face.along(s), face.along(d), float(change))

    def _search(self, path: _Path, reference: float, least_move: float = _LEAST_MOVE) -> Step | None:
        """The first point on the path that passes the Armijo test against `reference`."""
        rounding = max(_LEAST_GAIN * abs(self.value), self.run.noise(self.value))
        if abs(self.gradient.dot(path.d)) - path.change <= rounding:
            return None
        for x, share in self._points(path, least_move):
            # A point that a constraint has moved off the path must simply be better.
            limit = reference + _ARMIJO * share * path.change if share else self.value
            if (value := self.run.value(x)) < limit - rounding:
                return Step(x, value)
        return None

    def _points(self, path: _Path, least_move: float) -> Iterator[tuple[Array, float]]:
        """Feasible points for a = 1, 1/2, 1/4, ..., each with a^2, or with 0 if it is not on the path."""
        polytope, a, outside, tried = self.polytope, 1.0, None, self.x
        while _length(move := a * a * path.s + a * path.d) > least_move:
            x = self.x + move * self.units
            # A step along a face misses it by rounding, so it is snapped.
            inside = x if polytope is None or polytope.contains(x) else polytope.snap(x)
            if inside is not None:
                if outside is not None:
                    yield self._crossing(inside, outside), 0.0
                outside = None
                yield inside, a * a
            else:
                outside = x
                # Between general constraints, short projected steps leave one face as they reach the next.
                if self.run.polytope.simplified.is_box or a > 0.2:
                    x = self.run.polytope.project(x, self.units)
                    if not (np.array_equal(x, tried) or np.array_equal(x, self.x)):
                        yield (tried := x), 0.0
            a /= 2
        if outside is not None:
            yield self._crossing(self.x, outside), 0.0

    def _crossing(self, inside: Array, outside: Array) -> Array:
        """The point on the boundary between the two. Without it, the iterates would creep up to a face by halves."""
        polytope, way = self.run.polytope, outside - inside
        return polytope.project(inside + min(polytope.chord(inside, way)[1], 1.0) * way, self.units)


def _is_indefinite(curvatures: Array) -> bool:
    return curvatures.item(0) < -1e-8 * abs(curvatures.item(-1))


def _length(v: Array) -> float:
    return math.sqrt(v.dot(v))
