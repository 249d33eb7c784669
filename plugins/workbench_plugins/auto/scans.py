"""Global searches along the axes through the best point, which solve separable problems."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from workbench import Array, Step
from workbench_plugins.auto.landscape import Landscape, Search
from workbench_plugins.auto.space import Box, Space

_GOLDEN = (math.sqrt(5) - 1) / 2
K0 = 14
GROW = 1.4
SH = 1.5
SHN = 0.5
OPT = 3


@dataclass(frozen=True)
class CoordinateScan(Search):
    """Scan each axis through the best point, ever more finely, and refine the dips."""

    def share(self, landscape):
        return SH if isinstance(landscape.space, Box) else 0.1

    def turns(self, landscape: Landscape) -> Iterator[Step]:
        space, rng = landscape.space, landscape.run.rng
        lines = [_Line(space, axis) for axis in range(len(space.center))]
        for sweep in count():
            u, value = landscape.best()
            before, size = value, int(K0 * GROW ** min(sweep, 6))
            for axis in rng.permutation(len(lines)):
                u, value = lines[axis].scan(u, value, size, landscape.resolution)
            yield landscape.descend(u, value, 0.01).step if value < before else landscape.here(u, value)


class _Line:
    """The values along one axis. They stay in use while moves along other axes only shift them."""

    def __init__(self, space: Space, axis: int):
        self._space, self._axis = space, axis
        self._places, self._values = np.empty(0), np.empty(0)
        self._phase = space.run.rng.random()

    def scan(self, u: Array, value: float, size: int, resolution: float) -> tuple[Array, float]:
        space, rng, here = self._space, self._space.run.rng, u[self._axis]
        back, ahead = space.chord(u, 1.0 * (np.arange(len(u)) == self._axis))
        if ahead - back < 1e-9:
            return u, value
        low, high = here + back, here + ahead
        grid = (self._phase + _GOLDEN * np.arange(size)) % 1.0
        self._phase = (self._phase + _GOLDEN * size) % 1.0
        near = here + (high - low) * rng.choice([-1, 1], size // 4) * 10 ** rng.uniform(-2.5, -1, size // 4)
        places = [low + (high - low) * grid, near[(low < near) & (near < high)]]
        if not self._recalled(u, low, high):
            places.append(np.array([end for end in (low, high) if abs(end - here) > 1e-9]))
        self._add(np.array([here]), np.array([value]))
        fresh = np.concatenate(places)
        for _ in range(5):
            self._add(fresh, self._evaluated(u, fresh))
            fresh = self._promising(2 + size // 10, resolution)
            if not len(fresh):
                break
        if not self._values.min(initial=math.inf) < value - resolution:
            return u, value
        moved, best = u.copy(), self._values.argmin()
        moved[self._axis] = self._places[best]
        return moved, float(self._values[best])

    def _recalled(self, u: Array, low: float, high: float) -> bool:
        """Test on two old places whether the old values still hold, but for a shift. Else forget them."""
        if 2 < len(self._places) < 2000 and low - 1e-9 <= self._places[0] and self._places[-1] <= high + 1e-9:
            probes = [self._values.argmin(), self._values.argmax()]
            old, new = self._values[probes].tolist(), self._evaluated(u, self._places[probes]).tolist()
            if abs(new[1] - new[0] - old[1] + old[0]) < 1e-8 * (old[1] - old[0]):
                self._values += new[0] - old[0]
                return True
        self._places, self._values = np.empty(0), np.empty(0)
        return False

    def _evaluated(self, u: Array, places: Array) -> Array:
        points = u[None].repeat(len(places), axis=0)
        points[:, self._axis] = places
        return self._space.values(points)

    def _add(self, places: Array, values: Array) -> None:
        places, values = np.concatenate([self._places, places]), np.concatenate([self._values, values])
        order = places.argsort()
        places, values = places[order], values[order]
        kept = values < math.inf
        kept[1:] &= places[1:] - places[:-1] > 1e-12
        self._places, self._values = places[kept], values[kept]

    def _promising(self, most: int, resolution: float) -> Array:
        """The bottoms of the parabolas through those dips that may hide a new lowest value."""
        t, f = self._places, self._values
        dips = ((f[1:-1] < f[:-2]) & (f[1:-1] <= f[2:])).nonzero()[0] + 1
        if not len(dips):
            return np.empty(0)
        left, right = t[dips] - t[dips - 1], t[dips + 1] - t[dips]
        falling, rising = (f[dips] - f[dips - 1]) / left, (f[dips + 1] - f[dips]) / right
        bend = (rising - falling) / (left + right)
        move = -(falling + bend * left) / (2 * bend)
        hope = f[dips] - bend * (OPT * move**2 + 0.25 * left * right)
        chosen = hope.argsort()[:most]
        chosen = chosen[(hope[chosen] < f.min() - resolution) & (np.abs(move[chosen]) > 1e-4)]
        return t[dips[chosen]] + move[chosen]
