"""Monotonic basin hopping, in chains that restart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from workbench import Array, Step
from workbench_plugins.auto.landscape import Landscape, Search
from workbench_plugins.auto.space import DENSE
from workbench_plugins.auto.trend import Trend

SH = 1.0
PAT = 20
KINDS = (0, 1, 2, 3)
TRY = 1.0


@dataclass(frozen=True)
class Hopping(Search):
    """Kick a local minimum, descend, and move if that is lower."""

    def share(self, landscape):
        return SH

    def turns(self, landscape: Landscape) -> Iterator[Step]:
        space, rng = landscape.space, landscape.run.rng
        u, value = landscape.best()
        record, waited, lengths = value, 0, [0.1, 0.1, 0.1, 0.1]
        for turn in count():
            if landscape.run.best_value < record - landscape.resolution:
                (u, value), waited = landscape.best(), 0
                record = value
            elif waited > PAT + space.dimension:
                u, value, waited = space.sample(1)[0], math.inf, 0
            kind = KINDS[turn % len(KINDS)]
            size = max(1, int(TRY * min(space.gradient_price, 20)))
            length = lengths[kind] * math.exp(0.5 * rng.standard_normal())
            kicks = rng.standard_normal((size, len(u)))
            if kind == 1:
                kicks *= rng.random(kicks.shape).argsort(axis=1) < 1 + rng.integers(min(len(u), 4))
            kicks *= length / np.linalg.norm(kicks, axis=1, keepdims=True)
            special = None
            if kind == 2:
                special = _funnel(landscape)
            elif kind == 3:
                special = _differences(landscape, u, 2 * size)
            points = space.project(u + kicks if special is None else special)
            values = space.values(points)
            best = values.argmin()
            distance = float(np.linalg.norm(points[best] - u))
            end = landscape.descend(
                points[best], float(values[best]), (0.3 * distance if special is None else 0.02) or 0.01, value
            )
            if special is None:
                back = (
                    end.known
                    and abs(end.value - value) <= landscape.resolution
                    or np.linalg.norm(end.u - u) < 0.1 * distance
                )
                lengths[kind] = min(max(lengths[kind] * (1.6 if back else 0.85), 1e-4), 1.0 + 0.2 * len(u) ** 0.5)
            waited += 1
            if end.value < value - landscape.resolution:
                u, value, waited = end.u, end.value, 0
            yield end.step


def _funnel(landscape: Landscape) -> Array | None:
    """The bottom of the trend of the lowest minima, and their means."""
    d = len(landscape.space.center)
    if landscape.size < 4:
        return None
    order = landscape.values.argsort()
    starts = [landscape.points[order[: landscape.run.rng.integers(3, min(landscape.size, 3 * d + 3) + 1)]].mean(axis=0)]
    if d <= DENSE and landscape.size >= d + 3:
        lowest = order[: landscape.run.rng.integers(max(d + 3, landscape.size // 3), landscape.size + 1)]
        bottom = Trend(landscape.points[lowest], landscape.values[lowest]).bottom()
        if bottom is not None:
            starts = [bottom]
    starts = np.array(starts)
    return None if np.abs(landscape.points - starts[0]).max(axis=1).min() < 1e-3 else starts


def _differences(landscape: Landscape, u: Array, size: int) -> Array | None:
    """Moves by the differences between low minima, which land on others where minima form a lattice."""
    if landscape.size < 4:
        return None
    rng = landscape.run.rng
    lowest = landscape.points[landscape.values.argsort()[: 2 * len(u) + 4]]
    first = rng.integers(len(lowest), size=size)
    second = (first + rng.integers(1, len(lowest), size=size)) % len(lowest)
    points = u + lowest[first] - lowest[second]
    fresh = np.abs(points[:, None] - lowest).max(axis=2).min(axis=1) > 0.1 * np.abs(points - u).max(axis=1)
    return points[fresh] if fresh.any() else None
