"""The kicks of `hopping`: a schedule's, or its own, which learn from the minima found."""

import math
from itertools import cycle
from typing import NamedTuple

import numpy as np

from workbench import Array, Schedule
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.geometry.space import DENSE, Space
from workbench_plugins.solvers.auto.models.trend import Trend
from workbench_plugins.solvers.auto.state.explorer import Explorer

_FIRST_LENGTH, _LONGER, _SHORTER = 0.2, 1.6, 0.85
# The shortest kick that a descent follows, and the shortest that must itself find the minimum.
_SHORTEST, _SHORTEST_ALONE = 1e-4, 1e-12
# A descent that ends within this share of the kick's length has returned.
_RETURNED = 0.1
_MOST_DRAWS = 30


class Hop(NamedTuple):
    """From a point with `value`, a kick of this `length` led to an end at this `distance`, with `end_value`."""

    value: float
    drawn_values: Array
    length: float
    distance: float
    end_value: float


def _has_returned(hop: Hop, explorer: Explorer) -> bool:
    return abs(hop.end_value - hop.value) <= explorer.landscape.resolution or hop.distance <= _RETURNED * hop.length


def _usual_draws(space: Space) -> int:
    return 3 if space.geometry_dominates else min(3 + 3 * space.gradient_price // 2, _MOST_DRAWS)


class ScheduledKicks:
    """Normal draws with the schedule's standard deviations.

    The lowest draw is mostly the shortest, from which a descent only returns. So those that are shorter than the
    basins have lately been wide are not evaluated, unless all are: then the longest is.
    """

    is_aimed = False

    def __init__(self, explorer: Explorer, schedule: Schedule, draws: int | None, descends: bool):
        self._explorer, self._descends = explorer, descends
        self._draws = draws or (_usual_draws(explorer.space) if descends else 1)
        self._schedule = schedule.scales(explorer.run, self._draws)
        self._scales = next(self._schedule)
        self._basin, self._is_tried = 0.0, np.ones(self._draws, dtype=bool)

    def around(self, u: Array) -> Array:
        space, run = self._explorer.space, self._explorer.run
        moves = self._scales * run.rng.standard_normal((self._draws, run.n))
        points = space.project(space.coordinates.of(space.point(u) + moves))
        squares = squared_norms(points - u)
        self._is_tried = squares >= min(self._basin**2, squares.max())
        return points[self._is_tried]

    def learn(self, hop: Hop) -> None:
        if self._descends:
            has_returned = _has_returned(hop, self._explorer)
            self._basin = max(_LONGER * hop.length, _SHORTEST) if has_returned else _SHORTER * self._basin
        values, gains = hop.drawn_values.copy(), np.zeros(self._draws)
        values[values.argmin()] = hop.end_value
        if hop.value < math.inf:
            gains[self._is_tried] = hop.value - values
        self._scales = self._schedule.send(np.where(gains > self._explorer.landscape.resolution, gains, 0.0))


class AdaptiveKicks:
    """Four kinds in turn. Where an aimed kind has too few minima to go by, it is random too.

    Each kind of random kick keeps a length that about lets it leave the basin or, with no descents, gain now and then.
    """

    def __init__(self, explorer: Explorer, draws: int | None, descends: bool):
        self._explorer, self._draws, self._descends = explorer, draws, descends
        self._kinds = cycle(("dense", "trend", "difference", "sparse", "trend", "difference"))
        self._lengths: dict[str, float] = {}
        self._kind, self.is_aimed = "", False

    def around(self, u: Array) -> Array:
        explorer, space = self._explorer, self._explorer.space
        kind = self._kind = next(self._kinds)
        draws = self._draws or _usual_draws(space)
        aimed = None
        if kind == "trend":
            aimed = _funnel(explorer)
        elif kind == "difference":
            aimed = _differences(explorer, u, 2 * draws)
        self.is_aimed = aimed is not None
        if aimed is not None:
            return space.project(aimed)
        length = self._lengths.setdefault(kind, _FIRST_LENGTH)
        return space.project(u + _random_kicks(explorer.run.rng, (draws, len(u)), length, kind == "sparse"))

    def learn(self, hop: Hop) -> None:
        if self.is_aimed:
            return
        is_too_short = _has_returned(hop, self._explorer) if self._descends else hop.end_value <= hop.value
        length = self._lengths[self._kind] * (_LONGER if is_too_short else _SHORTER)
        longest = 1 + _FIRST_LENGTH * math.sqrt(len(self._explorer.space.center))
        self._lengths[self._kind] = min(max(length, _SHORTEST if self._descends else _SHORTEST_ALONE), longest)


def _random_kicks(rng: np.random.Generator, shape: tuple[int, int], length: float, sparse: bool) -> Array:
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
