"""Global searches along the axes through the best point, which solve separable problems."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

import numpy as np

from workbench import Array, LocalSearcher, Step
from workbench_plugins.solvers.auto.geometry.space import Box, Space
from workbench_plugins.solvers.auto.search import BUILT_IN_DESCENT, Search, descent_slot
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape

_GOLDEN = (math.sqrt(5) - 1) / 2
_NOTHING = np.empty(0)


@dataclass(frozen=True)
class CoordinateScan(Search):
    """Scan each axis through the best point, ever more finely, and refine the dips.

    It solves separable problems in any dimension. Where moves along other axes only shift an axis's
    values, it keeps them from sweep to sweep.
    """

    local_search: LocalSearcher = descent_slot("descends from the start, and after each sweep that gains")

    formerly: ClassVar = {"local_search": BUILT_IN_DESCENT}
    runs_in_copies: ClassVar = False

    def claim(self, landscape: Landscape) -> float:
        if not isinstance(landscape.space, Box):
            return 0.1
        if landscape.plain_axes:
            return 0.2
        if landscape.additive or landscape.separable:
            return 4.0
        if landscape.separable is None:
            # A rugged function has failed the test for being additive.
            return 0.5 if landscape.rugged else 3.0
        return 0.3

    def search(self, explorer: Explorer) -> Iterator[Step]:
        space, rng = explorer.space, explorer.run.rng
        lines, last = [_Line(space, axis) for axis in range(len(space.center))], space.center
        for sweep in count():
            u, before = explorer.best()
            value, size, moved, last = before, int(16 * 1.4 ** min(sweep, 6)), math.dist(u, last) > 1e-3, u
            for done, axis in enumerate(order := rng.permutation(len(lines))):
                if done == 4 and not sweep and max(lines[each].dips for each in order[:4]) <= 1:
                    # Four plain axes suggest that the others are plain too.
                    size = 3
                u, value = lines[axis].scan(u, value, size, explorer.landscape.resolution)
            explorer.landscape.plain_axes = max(line.dips for line in lines) <= 1
            # Through an unchanged point, old values hold whatever the function.
            if sweep and (moved or value < before):
                explorer.landscape.separable = sum(line.recalled for line in lines) > len(lines) / 2
            elif sweep:
                explorer.landscape.separable = False
            yield explorer.descend(u, value, 0.01).step if value < before else explorer.step_at(u, value)


class _Line:
    """The values along one axis, sorted by place. `dips` counts the local minima among them."""

    def __init__(self, space: Space, axis: int):
        self._space, self._axis, self._phase = space, axis, space.run.rng.random()
        self._places = self._values = _NOTHING
        self.dips, self.recalled = 100, False

    def scan(self, u: Array, value: float, size: int, resolution: float) -> tuple[Array, float]:
        """The lowest point found on the line through u, with its value."""
        here, (low, high) = u[self._axis], self._space.extent(u, self._axis)
        if high - low < 1e-9:
            self.dips = 0
            return u, value
        size = min(size, 6 * self.dips + 2)
        grid = low + (high - low) * ((self._phase + _GOLDEN * np.arange(size)) % 1.0)
        self._phase = (self._phase + _GOLDEN * size) % 1.0
        # The next dips to either side may be too near for the grid.
        draws = self._space.run.rng.uniform(-1.5, 1.5, size // 4)
        near = here + (high - low) * np.copysign(10 ** (np.abs(draws) - 2.5), draws)
        self.recalled = self._recall(u, low, high)
        ends = [] if self.recalled else [end for end in (low, high) if abs(end - here) > 1e-9]
        fresh = np.concatenate([grid, near[(low < near) & (near < high)], ends])
        self._add([[here], fresh], [[value], self._evaluated(u, fresh)])
        for _ in range(4):
            if not len(fresh := self._promising(2 + size // 10, resolution)):
                break
            self._add([fresh], [self._evaluated(u, fresh)])
        if not self._values.min(initial=math.inf) < value - resolution:
            return u, value
        moved = u.copy()
        moved[self._axis] = self._places[self._values.argmin()]
        # A recalled value is only an inference.
        lower = self._space.value(moved) if self.recalled else float(self._values.min())
        return (moved, lower) if lower < value else (u, value)

    def _recall(self, u: Array, low: float, high: float) -> bool:
        """Test at two old places whether the old values still hold, but for a shift. Else forget them."""
        if 2 < len(self._places) < 1000 and low <= self._places[0] and self._places[-1] <= high:
            probes = [self._values.argmin(), self._values.argmax()]
            old, new = self._values[probes].tolist(), self._evaluated(u, self._places[probes]).tolist()
            if abs((new[1] - new[0]) - (old[1] - old[0])) < 1e-8 * (old[1] - old[0]) < 1e100:
                self._values += new[0] - old[0]
                return True
        self._places = self._values = _NOTHING
        return False

    def _evaluated(self, u: Array, places: Array) -> Array:
        points = u[None].repeat(len(places), axis=0)
        points[:, self._axis] = places
        return self._space.values(points)

    def _add(self, new_places: list[Array | list[float]], new_values: list[Array | list[float]]) -> None:
        places, values = np.concatenate([self._places, *new_places]), np.concatenate([self._values, *new_values])
        order = places.argsort(kind="stable")
        places, values = places[order], values[order]
        kept = values < math.inf
        kept[1:] &= places[1:] - places[:-1] > 1e-12
        self._places, self._values = places[kept], values[kept]

    def _promising(self, most: int, resolution: float) -> Array:
        """The bottoms of the parabolas through those dips that may hide a new lowest value."""
        t, f = self._places, self._values
        dips = ((f[1:-1] < f[:-2]) & (f[1:-1] <= f[2:])).nonzero()[0] + 1
        self.dips = len(dips)
        if not self.dips:
            return _NOTHING
        places, values = t[dips], f[dips]
        left, right = places - t[dips - 1], t[dips + 1] - places
        with np.errstate(all="ignore"):
            falling = (values - f[dips - 1]) / left
            bend = ((f[dips + 1] - values) / right - falling) / (left + right)
            move = -0.5 * (falling / bend + left)
            # The parabola's own fall, and more the wider the gaps that it spans.
            hope = values - bend * (5 * move**2 + 0.25 * left * right)
        chosen = hope.argsort(kind="stable")[:most]
        return (places + move)[chosen[((hope < values.min() - resolution) & (np.abs(move) > 1e-4))[chosen]]]
