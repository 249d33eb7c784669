"""Where descents under nonlinear constraints start."""

import numpy as np

from workbench import Array, Run
from workbench_plugins.solvers.constraints.lattice import Lattice
from workbench_plugins.solvers.constraints.moves import units_at

# An open range is searched out to this many times the start's size, or 1.
_FARTHEST = 1e6
# Starts in logarithms come within this share of a range of the point nearest zero.
_NEAREST = 1e-3
# A range beyond this is not taken at its word.
_NO_LIMIT = 1e15
_FIRST_SAMPLE = 7
# This share of the starts has some variables on their bounds, where many optima lie.
_ON_FACES = 0.35


class Starts:
    """They meet the bounds and the rows. Ranges that may be merely generous are tried at every scale."""

    def __init__(self, run: Run):
        self._run, self._rng, polytope = run, run.rng, run.polytope
        self._low, self._high = polytope.fitted_box
        self._origin = np.clip(0.0, self._low, self._high)
        self._is_vast, self._anchor = polytope.vast_ranges, self._origin if run.x0 is None else run.x0
        widths = self._high - self._low
        self._is_open = widths > _NO_LIMIT
        self._reach = np.where(self._is_open, _FARTHEST * np.maximum(np.abs(self._anchor), 1.0), widths)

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
        units = units_at(self._run.polytope, x)
        if rng.random() < 0.5:
            return self._inside(x + 10 ** rng.uniform(-1.5, -0.3) * units * rng.standard_normal(n), units)
        chosen = rng.permutation(n) < rng.integers(1, max(3, n // 3 + 1))
        low, high = self._some_box()
        y = np.where(chosen, self._draw(low, high), x)
        # The others give way, where rows tie them to the chosen.
        return self._inside(y, np.where(chosen, 0.1 * (high - low), units))

    def _some_box(self) -> tuple[Array, Array]:
        if not self._is_vast.any():
            return self._low, self._high
        if self._rng.random() < (0.1 if self._is_open.any() else 0.4):
            return self._box(np.inf)
        farthest = float(self._reach[self._is_vast].max())
        return self._box(farthest ** (self._rng.random() ** 2))

    def _box(self, radius: float) -> tuple[Array, Array]:
        radii = np.minimum(radius * np.maximum(np.abs(self._anchor), 1.0), self._reach)
        radii = np.where(self._is_vast, radii, np.inf)
        return np.maximum(self._low, self._anchor - radii), np.minimum(self._high, self._anchor + radii)

    def _draw(self, low: Array, high: Array) -> Array:
        """Uniformly, or at times in the logarithm of the distance from zero."""
        rng = self._rng
        x = rng.uniform(low, high)
        if rng.random() < 0.25:
            origin = np.clip(self._origin, low, high)
            x = origin + (x - origin) * _NEAREST ** rng.random(len(x))
        if rng.random() < _ON_FACES:
            is_moved = (rng.random(len(x)) < rng.random() / 2) & ~self._is_open
            x = np.where(is_moved, np.where(rng.random(len(x)) < 0.7, low, high), x)
        return x

    def _inside(self, x: Array, units: Array) -> Array:
        polytope = self._run.polytope
        return polytope.project(x, np.where(units > 0, units, 1.0))
