"""The box in which to search, where the bounds are open or far wider than the region of interest."""

import math

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Run
from workbench_plugins.solvers.auto.regions.nearby import finest_radii
from workbench_plugins.solvers.auto.regions.probing import Probe
from workbench_plugins.solvers.auto.regions.unboundedness import Unboundedness

# A radius below this share of its range is worth a region of its own.
_SMALL = 1e-2
# A best point this near the centre, as a share of the width, suggests that the region is far too wide.
_HUDDLED = 3e-3
# Nearer than this share, it is simply on the centre.
_ON_CENTER = 1e-9
# A descent ends on a side that holds it back, to this share of the radius.
_ON_A_SIDE = 1e-3
# A side that holds the best point back moves out by this factor, and by its square the next time, up to the last.
_GROWTH, _FASTEST_GROWTH = 4.0, 1e12
# If more sides than this hold it back, all move alike: a descent soon learns a few odd scales, but not many.
_MOST_ODD_SCALES = 8
# Where the function shows no structure, the radius is this many times the centre's size, or 1.
_USUAL_RADIUS = 16.0
_START_TRIES = 24
_MOST_NAMED = 4


class Region:
    """The part of the feasible set within `radii` of `center`. A radius is infinite where the bounds decide.

    `as_if_open`, wide ranges are probed from the start outwards, and not from their bounds inwards.
    """

    def __init__(self, run: Run, is_silent: bool = False, as_if_open: bool = False):
        self._run, self._is_silent, self._as_if_open, polytope = run, is_silent, as_if_open, run.polytope
        self._ranges = ranges = polytope.ranges
        self.center = polytope.project(np.zeros(run.n), polytope.scale) if run.x0 is None else run.x0
        self.radii = np.full(run.n, np.inf)
        self._growth, self._may_zoom = _GROWTH, True
        self._before_zoom: tuple[Array, Array] | None = None
        self.start, self.unboundedness = self.center, Unboundedness(run, self.center)
        if ranges.is_vast.any():
            self._probe(self._finite_start(), ranges.is_vast)

    @property
    def is_whole(self) -> bool:
        return bool(np.isinf(self.radii).all())

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.center - self.radii, self.center + self.radii

    @property
    def widths(self) -> Array:
        low, high = self._sides()
        return high - low

    @property
    def rests_on_far_bounds(self) -> bool:
        """Whether it reaches so far along a bounded range that the bound, and not the function, may have sized it."""
        reach = np.abs(np.array(self._sides()) - self.start).max(axis=0)
        is_far = (reach > self._ranges.far_from(self.start)) & ~self._ranges.is_open
        return bool(is_far.any()) and not self._as_if_open

    def view(self, start: Array | None = None) -> Run:
        """Its x0 is the `start`, or else the best point."""
        run = self._run
        if self.is_whole:
            return run if start is None else run.view(x0=start)
        if not self._is_silent:
            run.stats["region"] = np.column_stack(self._sides()).tolist()
            run.note("region", f"It searched mainly {self._described()}")
        return run.view(bounds=self.bounds, x0=run.best_x if start is None else start)

    def alternatives(self) -> list[tuple[Array, Array]]:
        """The radius is a rough measure. These are the bounds of a wider region, and of a narrower one."""
        if self.is_whole:
            return []
        best = self.center if self._run.best_x is None else self._run.best_x
        wider = self._before_zoom or (self.center - _GROWTH * self.radii, self.center + _GROWTH * self.radii)
        return [wider, (best - self.radii / _GROWTH, best + self.radii / _GROWTH)]

    def holds(self, x: Array) -> bool:
        return bool((np.abs(x - self.center) <= self.radii).all())

    def follow(self, x: Array, edge: float = _ON_A_SIDE) -> bool:
        """Adapt to a new best point, and say whether the region changed.

        Within the share `edge` of a side, the point is held back by it.
        """
        self.unboundedness.check()
        offsets = np.abs(x - self.center)
        if not self.holds(x):
            self._move(x)
            return True
        has_room = np.where(x > self.center, self.bounds[1] < self._ranges.high, self.bounds[0] > self._ranges.low)
        if (is_held := has_room & (offsets >= (1 - edge) * self.radii)).any():
            self._grow(x, is_held)
            return True
        return False

    def zoom(self, x: Array, eligible: NDArray[np.bool_]) -> bool:
        """Probe around a local minimum if the region may be far too wide for it, and say whether it was.

        That is done once for each region.
        """
        low, high = self._sides()
        widths, offsets = high - low, np.abs(x - self.center)
        eligible = eligible & (widths > 0)
        is_huddled = eligible & (offsets < _HUDDLED * widths) & (offsets > _ON_CENTER * np.minimum(widths, 1.0))
        is_suspect = not self.is_whole or self._ranges.is_vast.any() or 2 * is_huddled.sum() >= eligible.sum()
        self._growth = _GROWTH
        if not (self._may_zoom and is_suspect and eligible.any()):
            return False
        self._may_zoom = False
        radii = Probe(self._run, x, self._run.best_value, eligible, widths).radii(at_minimum=True)
        if radii is None or not (is_small := radii < _SMALL * widths).any():
            return False
        self._before_zoom = self.bounds
        radii = np.where(is_huddled, np.maximum(radii, 2 * offsets), radii)
        self.center, self.radii = np.where(is_small, x, self.center), np.where(is_small, radii, self.radii)
        return True

    def doubt(self) -> None:
        """Allow another zoom, as a search in a smaller box has done better."""
        self._may_zoom = True

    def become(self, other: "Region") -> None:
        self.center, self.radii, self._may_zoom, self._before_zoom = other.center, other.radii.copy(), True, None

    def _sides(self) -> tuple[Array, Array]:
        lower, upper = self.bounds
        return np.maximum(lower, self._ranges.low), np.minimum(upper, self._ranges.high)

    def _finite_start(self) -> Array:
        """The centre or, if that has no value, a point at some distance from it that has."""
        run, x = self._run, self.center
        for attempt in range(_START_TRIES):
            if run.value(x) < math.inf or run.best_x is not None:
                break
            distance = self._ranges.sizes(self.center) * 10.0 ** (attempt // 4 * (-1) ** attempt)
            x = run.polytope.project(self.center + distance * run.rng.uniform(-1, 1, run.n), distance)
        return self.center if run.best_x is None else run.best_x

    def _probe(self, x: Array, chosen: NDArray[np.bool_]) -> None:
        run = self._run
        radii = None
        if run.best_x is not None:
            radii = Probe(run, x, run.best_value, chosen, np.full(run.n, np.inf), self._as_if_open).radii()
        if radii is None:
            radii = np.where(chosen, _USUAL_RADIUS * self._ranges.sizes(x), np.inf)
        self._may_zoom = True
        self.center, self.radii = x, np.where(radii < _SMALL * self._ranges.widths, radii, np.inf)
        if run.best_x is not None and not self.holds(run.best_x):
            # A probe has found a better point further out.
            self.radii = np.maximum(self.radii, 2 * np.abs(run.best_x - x))

    def _move(self, x: Array) -> None:
        """To a better point that a search further out has found."""
        run, is_narrowed = self._run, np.isfinite(self.radii)
        radii = Probe(run, x, run.best_value, is_narrowed, _GROWTH * np.abs(x - self.center) + self.radii).radii(True)
        self.center, self._may_zoom = x, True
        self.radii = np.maximum(self.radii if radii is None else np.maximum(self.radii, radii), finest_radii(run, x))

    def _grow(self, x: Array, is_held: NDArray[np.bool_]) -> None:
        self._before_zoom = None
        grows_fast = is_held | (np.count_nonzero(is_held) > _MOST_ODD_SCALES)
        self.center, self.radii = x, self.radii * np.where(grows_fast, self._growth, 2.0)
        self.radii[self.radii >= self._ranges.widths] = np.inf
        self._growth, self._may_zoom = min(self._growth**2, _FASTEST_GROWTH), True

    def _described(self) -> str:
        low, high = self._sides()
        narrowed = np.flatnonzero(np.isfinite(self.radii)).tolist()
        ranges = [
            f"{self._run.polytope.labels.variable(j)} in {_interval(low[j], high[j])}" for j in narrowed[:_MOST_NAMED]
        ]
        return ", ".join(ranges) + f" and {len(narrowed) - _MOST_NAMED} more" * (len(narrowed) > _MOST_NAMED)


def bounded_part(run: Run) -> Run:
    """A view that stands for any region, to check methods on before the function is probed."""
    polytope = run.polytope
    if polytope.is_bounded:
        return run
    return run.view(bounds=(polytope.center - polytope.scale, polytope.center + polytope.scale))


def _interval(low: float, high: float) -> str:
    digits = 3 + max(0, round(math.log10(max(abs(low), abs(high)) / (high - low)))) if high > low else 3
    return f"[{low:.{digits}g}, {high:.{digits}g}]"
