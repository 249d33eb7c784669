"""Multistart that spends its descents on basins that it has not seen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from workbench import Array, Step
from workbench_plugins.auto.landscape import Landscape, Search
from workbench_plugins.auto.space import Box
from workbench_plugins.auto.trend import Trend

# In more dimensions no affordable sample shows where the basins are.
_MAPPED_DIMENSIONS = 6
_KEPT = 3000
BATCH = 10
RAD = 1.0
SH = 2.0
SHH = 1.0
SHP = 2.0
REACH = 0.3
LOOK = 8


@dataclass(frozen=True)
class BasinSearch(Search):
    """Multistart that skips known basins and drops descents that cannot win."""

    def share(self, landscape):
        space = landscape.space
        return SH if space.dimension <= _MAPPED_DIMENSIONS else SHH if isinstance(space, Box) else SHP

    def turns(self, landscape: Landscape) -> Iterator[Step]:
        space = landscape.space
        mapped = _mapped(landscape)
        for turn in count():
            if space.dimension <= _MAPPED_DIMENSIONS and (turn % 2 or isinstance(space, Box)):
                yield next(mapped)
            else:
                yield _scattered(landscape, turn)


def _scattered(landscape: Landscape, turn: int) -> Step:
    space, rng = landscape.space, landscape.run.rng
    if not isinstance(space, Box) and turn % 4 != 1:
        # Concave objectives have their minima at vertices, which the inside rarely drains to.
        points = space.project(space.center + rng.standard_normal((1, len(space.center))) * rng.choice([0.5, 2.0]))
    else:
        points = space.sample(min(space.gradient_price, 30))
        if turn % 2:
            points = space.center + (points - space.center) * rng.uniform(0.1, 1)
    values = space.values(points)
    best = values.argmin()
    return landscape.descend(points[best], float(values[best]), REACH).step


def _mapped(landscape: Landscape) -> Iterator[Step]:
    space, d = landscape.space, landscape.space.dimension
    while True:
        points, values, judged = np.empty((0, d)), np.empty(0), np.empty((2, 0), dtype=bool)
        trend, fitted = None, 0
        for turn in count():
            if len(values) > _KEPT:
                break
            batch = space.sample(BATCH * d + len(values) // 20)
            found = space.values(batch)
            finite = found < math.inf
            points, values = np.vstack([points, batch[finite]]), np.append(values, found[finite])
            judged = np.hstack([judged, np.zeros((2, finite.sum()), dtype=bool)])
            if len(values) < 3 * d:
                yield landscape.here(batch[found.argmin()], float(found.min()))
                continue
            radius = RAD * (math.gamma(1 + d / 2) * math.log(len(values)) / len(values)) ** (1 / d) / math.sqrt(math.pi)
            everywhere, heights = np.vstack([points, landscape.points]), np.append(values, landscape.values)
            for view in (0, 1):
                if view:
                    if len(values) > 1.5 * fitted:
                        trend, fitted = Trend(points, values), len(values)
                    heights = heights - trend(everywhere)
                i = _lowest_alone(everywhere - space.center, heights, judged[view], radius)
                if i is None:
                    yield landscape.here(batch[found.argmin()], float(found.min()))
                else:
                    judged[:, i] = True
                    yield landscape.descend(points[i], float(values[i]), RR * radius).step


RR = 0.3


def _lowest_alone(points: Array, heights: Array, judged: Array, radius: float) -> int | None:
    """The lowest point not yet judged that has no lower one within the radius. Those passed over are judged."""
    waiting = (~judged).nonzero()[0]
    waiting = waiting[heights[waiting].argsort()[: LOOK * points.shape[1]]]
    if not len(waiting):
        return None
    lower = (heights < heights[waiting[-1]]).nonzero()[0]
    ours, theirs = points[waiting], points[lower]
    distances = (ours * ours).sum(axis=1)[:, None] + (theirs * theirs).sum(axis=1) - 2 * ours @ theirs.T
    covered = ((distances < radius**2) & (heights[lower] < heights[waiting, None])).any(axis=1)
    judged[waiting[covered]] = True
    return None if covered.all() else int(waiting[covered.argmin()])
