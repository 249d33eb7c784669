"""Monotonic basin hopping, as in Leary, Global Optimization on Funneling Landscapes (2000).

Our additions: kicks of four kinds, each the best of several tried, and chains that restart.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from workbench import Array, Step
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.geometry.space import DENSE
from workbench_plugins.solvers.auto.models.trend import Trend
from workbench_plugins.solvers.auto.search import Search
from workbench_plugins.solvers.auto.state.explorer import Explorer


@dataclass(frozen=True)
class Hopping(Search):
    """Basin hopping: kick a local minimum, descend, and move if the end is lower.

    A kick is random, in all variables or in a few; or it is the difference between two low minima; or it
    leads to the bottom of the minima's trend. A chain that is stuck moves to another low minimum.
    """

    def slices(self, explorer: Explorer) -> Iterator[Step]:
        space, rng = explorer.space, explorer.run.rng
        u, value = explorer.best()
        record, waited = value, 0
        # Each kind of random kick keeps a length that about lets it leave the basin.
        lengths, longest = [0.2] * 4, 1 + 0.2 * math.sqrt(len(u))
        for kind in cycle((0, 2, 3, 1, 2, 3)):
            if explorer.run.best_value < record - explorer.landscape.resolution:
                (u, value), waited, record = explorer.best(), 0, explorer.run.best_value
            elif waited > 12 + min(space.dimension, 50):
                (u, value), waited = _another_start(explorer), 0
            size = 3 if space.geometry_dominates else min(3 + 3 * space.gradient_price // 2, 30)
            aimed = _funnel(explorer) if kind == 2 else _differences(explorer, u, 2 * size) if kind == 3 else None
            points = space.project(
                u + _kicks(rng, (size, len(u)), lengths[kind], kind == 1) if aimed is None else aimed
            )
            values = space.values(points)
            start, height = points[values.argmin()], float(values.min())
            distance = math.dist(start, u)
            end = explorer.descend(start, height, 0.3 * distance if aimed is None and distance else 0.02, value)
            if aimed is None:
                same_value = abs(end.value - value) <= explorer.landscape.resolution
                returned = same_value or math.dist(end.u, u) <= 0.1 * distance
                lengths[kind] = min(max(lengths[kind] * (1.6 if returned else 0.85), 1e-4), longest)
            waited += 1
            if end.value < value - explorer.landscape.resolution:
                u, value, waited = end.u, end.value, 0
            yield end.step


def _another_start(explorer: Explorer) -> tuple[Array, float]:
    if len(explorer.minima) < 4:
        return explorer.space.sample(1)[0], math.inf
    i = explorer.run.rng.choice(explorer.minima.values.argsort(kind="stable")[:10])
    return explorer.minima.points[i].copy(), float(explorer.minima.values[i])


def _kicks(rng: np.random.Generator, shape: tuple[int, int], length: float, sparse: bool) -> Array:
    kicks = rng.standard_normal(shape)
    if sparse:
        moved = np.zeros(shape)
        moved[np.arange(shape[0]), rng.integers(shape[1], size=(rng.integers(1, 5), shape[0]))] = 1.0
        kicks *= moved
    return kicks * (length * math.exp(0.5 * rng.standard_normal()) / np.sqrt(squared_norms(kicks)))[:, None]


def _funnel(explorer: Explorer) -> Array | None:
    """The bottom of the low minima's trend or, failing that, their mean; None if it is a known minimum."""
    (size, d), rng, bottom = explorer.minima.points.shape, explorer.run.rng, None
    if size < 4:
        return None
    if d <= DENSE and size >= d + 3:
        lowest = explorer.minima.values.argsort(kind="stable")[: rng.integers(max(d + 3, size // 3), size + 1)]
        bottom = Trend(explorer.minima.points[lowest], explorer.minima.values[lowest]).bottom()
    if bottom is None:
        bottom = explorer.minima.lowest(int(rng.integers(3, min(size, 3 * d + 3) + 1))).mean(axis=0)
    return None if squared_norms(explorer.minima.points - bottom).min() < 1e-6 else bottom[None]


def _differences(explorer: Explorer, u: Array, size: int) -> Array | None:
    """Moves by the differences between low minima. Where minima form a lattice, they land on others."""
    if len(explorer.minima) < 4:
        return None
    rng, lowest = explorer.run.rng, explorer.minima.lowest(min(2 * len(u) + 4, 50)) - u
    first = rng.integers(len(lowest), size=size)
    moves = lowest[first] - lowest[first - rng.integers(1, len(lowest), size=size)]
    squares = squared_norms(moves)
    fresh = squares + (squared_norms(lowest) - 2 * moves @ lowest.T).min(axis=1) > 0.01 * squares
    return u + moves[fresh] if fresh.any() else None
