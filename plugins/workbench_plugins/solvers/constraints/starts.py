"""Where descents under nonlinear constraints start."""

import numpy as np

from workbench import Array, Run
from workbench_plugins.solvers.constraints.lattice import Lattice

# Starts in logarithms come within this share of a range of the point nearest zero.
_NEAREST = 1e-3
_FIRST_SAMPLE = 7
# This share of the starts has some variables on their bounds, where many optima lie.
_ON_FACES = 0.35


class Starts:
    """They meet the bounds and the rows. Ranges that may be merely generous are tried at every scale."""

    def __init__(self, run: Run):
        self._run, self._rng = run, run.rng
        self._ranges = ranges = run.polytope.ranges
        self._anchor = ranges.near_zero if run.x0 is None else run.x0
        self._reach = np.where(ranges.is_nominal, ranges.far_from(self._anchor), ranges.widths)

    def first(self) -> Array:
        """x0, or else a point near the middle. The very middle is often a saddle."""
        if self._run.x0 is not None:
            return self._run.x0
        low, high = self._box(1.0)
        return self._inside(low + (high - low) * self._rng.uniform(0.35, 0.65, len(low)), high - low)

    def first_sample(self) -> Array:
        """A few points at the start's scale, with whole integers."""
        low, high = self._box(1.0)
        points = [self._inside(self._rng.uniform(low, high), high - low) for _ in range(_FIRST_SAMPLE)]
        if self._run.integers.any():
            lattice = Lattice(self._run)
            points = list(map(lattice.rounded, points))
        return np.array(points)

    def anywhere(self) -> Array:
        low, high = self._some_box()
        return self._inside(self._draw(low, high), high - low)

    def near(self, x: Array) -> Array:
        """A few variables are drawn again, or all are shaken."""
        rng, n = self._rng, len(x)
        units = self._ranges.units_at(x)
        if rng.random() < 0.5:
            return self._inside(x + 10 ** rng.uniform(-1.5, -0.3) * units * rng.standard_normal(n), units)
        chosen = rng.permutation(n) < rng.integers(1, max(3, n // 3 + 1))
        low, high = self._some_box()
        y = np.where(chosen, self._draw(low, high), x)
        # The others give way, where rows tie them to the chosen.
        return self._inside(y, np.where(chosen, 0.1 * (high - low), units))

    def _some_box(self) -> tuple[Array, Array]:
        if not self._ranges.is_vast.any():
            return self._ranges.low, self._ranges.high
        if self._rng.random() < (0.1 if self._ranges.is_nominal.any() else 0.4):
            return self._box(np.inf)
        farthest = float(self._reach[self._ranges.is_vast].max())
        return self._box(farthest ** (self._rng.random() ** 2))

    def _box(self, radius: float) -> tuple[Array, Array]:
        radii = np.minimum(radius * self._ranges.sizes(self._anchor), self._reach)
        radii = np.where(self._ranges.is_vast, radii, np.inf)
        return np.maximum(self._ranges.low, self._anchor - radii), np.minimum(self._ranges.high, self._anchor + radii)

    def _draw(self, low: Array, high: Array) -> Array:
        """Uniformly, or at times in the logarithm of the distance from zero."""
        rng = self._rng
        x = rng.uniform(low, high)
        if rng.random() < 0.25:
            origin = np.clip(self._ranges.near_zero, low, high)
            x = origin + (x - origin) * _NEAREST ** rng.random(len(x))
        if rng.random() < _ON_FACES:
            is_moved = (rng.random(len(x)) < rng.random() / 2) & ~self._ranges.is_nominal
            x = np.where(is_moved, np.where(rng.random(len(x)) < 0.7, low, high), x)
        return x

    def _inside(self, x: Array, units: Array) -> Array:
        polytope = self._run.polytope
        return polytope.project(x, np.where(units > 0, units, 1.0))
