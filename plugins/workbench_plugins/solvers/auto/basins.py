"""Multistart that spends its descents on basins that it has not seen.

The test for a start is that of multi-level single linkage: Rinnooy Kan and Timmer, Stochastic Global
Optimization Methods, Part II (1987). Unlike them we take one start at a time, never reconsider a point,
and apply the test to the values less their quadratic trend too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from workbench import Array, LocalSearcher, Run, Sampler, Step
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.geometry.space import Box
from workbench_plugins.solvers.auto.models.trend import Trend
from workbench_plugins.solvers.auto.search import BUILT_IN_DESCENT, Search, descent_slot, sampler_slot
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape

# In more dimensions no affordable sample shows where the basins are.
MAPPED_DIMENSIONS = 6
_MAPPED_POINTS = 2000
# Of its share in auto it keeps this part among ripples, and gains this many times as descents return to known minima.
_IF_RUGGED, _IF_FEW_MINIMA = 0.3, 5.0


@dataclass(frozen=True)
class BasinSearch(Search):
    """Multistart that skips known basins and drops descents that cannot win.

    In up to 6 dimensions it maps the set with a growing sample, and starts only from points with no lower
    one nearby. In more, it starts from the best of a few random points. On a polytope many of its
    starts lie on faces.
    """

    sampler: Sampler | None = sampler_slot("draws the points among which starts are chosen")
    local_search: LocalSearcher = descent_slot("descends from the starts")

    formerly: ClassVar = {"sampler": None, "local_search": BUILT_IN_DESCENT}

    def claim(self, landscape: Landscape) -> float:
        space = landscape.space
        usual = 2.0 if not isinstance(space, Box) else 1.2 if space.dimension <= MAPPED_DIMENSIONS else 1.5
        familiarity = 1 - landscape.minima.novelty() if landscape.multimodal else 0.0
        return usual * (_IF_RUGGED if landscape.rugged else 1.0) * (1 + _IF_FEW_MINIMA * familiarity)

    def checking(self, run: Run) -> Iterator[Step]:
        """In few dimensions a sample can show a hole in a bowl."""
        return self.steps(run) if run.polytope.dimension <= MAPPED_DIMENSIONS else iter(())

    def search(self, explorer: Explorer) -> Iterator[Step]:
        space, mapped = explorer.space, _mapped(explorer)
        for number in count():
            on_face = not isinstance(space, Box) and number % 2 == 0
            if space.dimension <= MAPPED_DIMENSIONS and not on_face:
                yield next(mapped)
            else:
                yield _scattered(explorer, on_face or (not isinstance(space, Box) and number % 4 == 3), number % 2 == 1)


def _scattered(explorer: Explorer, on_face: bool, central: bool) -> Step:
    space, rng = explorer.space, explorer.run.rng
    if on_face:
        # A concave objective has its minima at vertices, to many of which little of the inside drains.
        points = space.project(space.center + rng.standard_normal((1, len(space.center))) * rng.choice([0.5, 2.0]))
    else:
        points = explorer.sample(min(space.gradient_price, 30))
        if central:
            # In many dimensions uniform points all lie near the boundary.
            points = space.center + (points - space.center) * rng.uniform(0.1, 1)
    values = space.values(points)
    best = values.argmin()
    # On a face much of the gradient points outwards, so the first step must aim further.
    return explorer.descend(points[best], float(values[best]), 4.0 if on_face else 0.4).step


def _mapped(explorer: Explorer) -> Iterator[Step]:
    space, d = explorer.space, explorer.space.dimension
    while True:
        points, values, judged = np.empty((0, d)), np.empty(0), np.empty((2, 0), dtype=bool)
        trend, fitted = None, 0
        while len(values) < _MAPPED_POINTS:
            batch = _batch(explorer, 10 * d + len(values) // 20)
            found = space.values(batch)
            finite, sampled = found < math.inf, explorer.step_at(batch[found.argmin()], float(found.min()))
            points, values = np.concatenate([points, batch[finite]]), np.concatenate([values, found[finite]])
            judged = np.concatenate([judged, np.zeros((2, np.count_nonzero(finite)), dtype=bool)], axis=1)
            if len(values) < 3 * d:
                yield sampled
                continue
            if not trend or len(values) > 1.5 * fitted:
                trend, fitted = Trend(points, values), len(values)
            radius = (math.gamma(1 + d / 2) * math.log(len(values)) / len(values)) ** (1 / d) / math.sqrt(math.pi)
            known = np.concatenate([points, explorer.minima.points])
            heights = np.concatenate([values, explorer.minima.values])
            # A narrow hole high on a slope shows only against the trend.
            for view, levels in enumerate([heights, trend.residuals(known, heights)]):
                i = _lowest_alone(known - space.center, levels, judged[view], radius)
                if i is None:
                    yield sampled
                else:
                    judged[:, i] = True
                    yield explorer.descend(points[i], float(values[i]), 0.4 * radius).step


def _batch(explorer: Explorer, size: int) -> Array:
    """Points from all over the set, half of them drawn part of the way towards a low minimum."""
    points, rng = explorer.sample(size), explorer.run.rng
    if len(lowest := explorer.minima.lowest(4)):
        near = points[: size // 2]
        near += rng.uniform(0.3, 0.8, (len(near), 1)) * (lowest[rng.integers(len(lowest), size=len(near))] - near)
    return points


def _lowest_alone(points: Array, levels: Array, judged: NDArray[np.bool_], radius: float) -> int | None:
    """The lowest point not yet judged that has no lower one within the radius. Those that have are judged."""
    waiting = (~judged).nonzero()[0]
    waiting = waiting[levels[waiting].argsort(kind="stable")[: 8 * points.shape[1]]]
    if not len(waiting):
        return None
    lower = (levels < levels[waiting[-1]]).nonzero()[0]
    ours, theirs = points[waiting], points[lower]
    near = ours @ theirs.T - squared_norms(theirs) / 2 > (squared_norms(ours)[:, None] - radius**2) / 2
    covered = (near & (levels[lower] < levels[waiting, None])).any(axis=1)
    judged[waiting[covered]] = True
    return None if covered.all() else int(waiting[covered.argmin()])
