"""Finding from its values how far around a point a function has structure.

Far from the region of interest, a function grows like a power of the distance, or is flat. So a ladder of points
comes in along a diagonal until the values leave that law. Then each axis is stretched until it matters.
"""

import math

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Run

# The ratios of neighbouring rungs: near, and where nothing is expected.
_RUNG, _STRIDE = 4.0, 4.0**5
# Within this factor of 1, or of the centre's size, the rungs are near.
_LIKELY = 1e4
# An open range is probed at most this far out, and any range this far in, relative to the first rung.
_HIGHEST, _LOWEST = 1e60, 1e-16
# A change that is off the power law by this factor shows structure.
_OFF_LAW = 2.0
# Around a minimum the structure that shows is the ripples, and the funnel is this many times wider.
_AROUND_A_MINIMUM = 8.0
_BISECTIONS = 2
# An axis is stretched if its effect is below the first share of the largest, until it has the second.
_NEGLIGIBLE, _COMPARABLE = 1e-6, 1e-2
# Growth beyond this power is exponential or of a high degree, and its easing shows no structure.
_STEEPEST_LAW = 4.5
_MOST_STRETCHES = 12
# A side is cut short at this share of the other's length, and blocked at this share of its own.
_SHORT, _BLOCKED = 0.8, 0.01
_ROUNDING = 1e-13
# No rung is nearer than this share of the centre's size, where the variables' own rounding would show.
_FINEST = 1e-7


class Probe:
    """Probes the `chosen` variables around a feasible centre whose value is finite, from `top` away inwards."""

    def __init__(
        self, run: Run, center: Array, value: float, chosen: NDArray[np.bool_], top: Array, as_if_open: bool = False
    ):
        self._run, self._center, self._value, self._chosen = run, center, value, chosen
        ranges = run.polytope.ranges
        above, below = ranges.high - center, center - ranges.low
        self._reach, self._usual = np.maximum(above, below), ranges.sizes(center)
        # Every variable moves, each by another share, and towards the side with more room.
        signs = np.where(above > 2 * below, 1.0, np.where(below > 2 * above, -1.0, run.rng.choice([-1.0, 1.0], run.n)))
        self._diagonal = chosen * signs * run.rng.uniform(0.6, 1.0, run.n)
        self._highest = ranges.widths / 2
        top = np.where(as_if_open & (self._highest > _LIKELY * self._usual), top, np.minimum(top, self._highest))
        self._is_open = chosen & np.isinf(top)
        self._top = np.where(np.isinf(top), _LIKELY * self._usual, np.where(top > 0, top, 1.0))

    def radii(self, at_minimum: bool = False) -> Array | None:
        """How far to search along each variable, infinite for those not chosen. None if no structure shows.

        `at_minimum`, values below the law show only that the centre is not quite at the bottom.
        """
        self._climb()
        share = self._share_with_structure(at_minimum)
        if share is None:
            return None
        radii = share * self._top
        if share * _RUNG**2 < 1 or self._is_open.any():
            radii = self._balanced(radii)
        return np.where(self._chosen, radii, np.inf)

    def _climb(self) -> None:
        """Raise the top rung of the open ranges while the function still falls there, or has not moved."""
        is_open, lowest = self._is_open, 0.0
        while is_open.any() and (self._top / self._usual)[is_open].max() < _HIGHEST:
            change = min(self._changes(self._top * self._diagonal * is_open), default=math.inf)
            if not (change < _OFF_LAW * lowest or change == lowest == 0):
                return
            lowest, self._top = change, np.where(is_open, np.minimum(_STRIDE * self._top, self._highest), self._top)
            is_open = is_open & (self._top < self._highest)

    def _share_with_structure(self, at_minimum: bool) -> float | None:
        """The highest rung, as a share of the top, at which the values are off the law of those above it."""
        rungs: list[tuple[float, float]] = []
        # Around a minimum the radius is rough anyway, so the rungs are further apart.
        rung = 2 * _RUNG if at_minimum else _RUNG
        share, stride_down_to = 1.0, 0.0
        lowest = _LOWEST * min(1.0, float((self._usual / self._top)[self._chosen].min()))
        lowest = max(lowest, _FINEST * float((np.abs(self._center) / self._top)[self._chosen].max()))
        while share > lowest:
            change = self._least_change(share)
            deviation = self._deviation(rungs, share, change)
            is_off = deviation > 0 or (deviation < 0 and not at_minimum)
            if is_off and rungs[-1][0] > 1.5 * rung * share:
                # A stride has passed over it.
                share, stride_down_to = rungs[-1][0] / rung, math.inf
                continue
            if is_off:
                return _AROUND_A_MINIMUM * share if at_minimum else self._edge(rungs, share)
            if abs(change) < math.inf:
                rungs.append((share, change))
            sizes = (share * self._top / self._usual)[self._chosen]
            is_unlikely = sizes.min() > _STRIDE * _LIKELY or sizes.max() < 1 / _LIKELY
            may_stride = is_unlikely and share > stride_down_to and len(rungs) != 1
            share /= _STRIDE if may_stride else rung
        return None

    def _edge(self, rungs: list[tuple[float, float]], inner: float) -> float:
        """The least share found to follow the law, between the last rung and an `inner` one that does not."""
        outer = rungs[-1][0]
        for _ in range(_BISECTIONS):
            middle = math.sqrt(inner * outer)
            if self._deviation(rungs, middle, self._least_change(middle)):
                inner = middle
            else:
                outer = middle
        return outer

    def _least_change(self, share: float) -> float:
        return min(self._changes(share * self._top * self._diagonal), default=math.inf)

    def _deviation(self, rungs: list[tuple[float, float]], share: float, change: float) -> int:
        """1 if the change lies above the law of the last rungs, -1 if below, and else 0."""
        if not rungs or change == math.inf:
            return 0
        last_share, last = rungs[-1]
        hidden = max(_ROUNDING * abs(self._value), 10 * self._run.noise(self._value))
        if max(abs(last), abs(change)) <= hidden:
            return 0
        if change < min(-hidden, _OFF_LAW * last):
            return -1
        if last < -hidden and change > hidden:
            return 1
        if len(rungs) == 1 or min(rungs[-2][1] * last, last * change) <= 0:
            return 0
        power = math.log(rungs[-2][1] / last) / math.log(rungs[-2][0] / last_share)
        expected = last * (share / last_share) ** min(max(power, 0.0), _STEEPEST_LAW)
        if power > _STEEPEST_LAW or abs(expected) <= hidden or 1 / _OFF_LAW < change / expected < _OFF_LAW:
            return 0
        return 1 if change > expected else -1

    def _balanced(self, radii: Array) -> Array:
        """The diagonal finds the structure of the stiffest variables. The others may need a longer radius."""
        axes = np.flatnonzero(self._chosen).tolist()
        effects = {j: self._effect(j, radii[j]) for j in axes}
        largest = max((effect for effect in effects.values() if effect < math.inf), default=0.0)
        radii = radii.copy()
        for j in [j for j in axes if effects[j] < _NEGLIGIBLE * largest]:
            radius, effect = float(radii[j]), effects[j]
            for _ in range(_MOST_STRETCHES):
                if effect >= _COMPARABLE * largest or radius >= self._reach[j]:
                    break
                stretch = min(math.sqrt(_RUNG * _COMPARABLE * largest / effect), _LIKELY) if effect else _LIKELY
                radius = min(stretch * radius, self._reach[j])
                effect, before = self._effect(j, radius), effect
                if effect and not _OFF_LAW * before < effect < math.inf:
                    break
                if effect:
                    radii[j] = radius
        return radii

    def _effect(self, j: int, radius: float) -> float:
        return max(map(abs, self._changes(radius * (np.arange(self._run.n) == j))), default=0.0)

    def _changes(self, move: Array) -> list[float]:
        """The changes in value on either side of the centre, as far as the set allows."""
        polytope, size = self._run.polytope, np.abs(move / self._top).max()
        units = polytope.scale if polytope.is_box else np.where(self._chosen, size * self._top, polytope.scale)
        ends = [polytope.project(self._center + side * move, units) for side in (1, -1)]
        # A side that the set cuts short would seem to break the law.
        lengths = [float(np.linalg.norm(((end - self._center) / self._top / size)[self._chosen])) for end in ends]
        moved = [
            end for end, length in zip(ends, lengths, strict=True) if length > max(_SHORT * max(lengths), _BLOCKED)
        ]
        return (self._run.values(np.array(moved)) - self._value).tolist() if moved else []
