"""Multi-level single linkage: Rinnooy Kan and Timmer, Stochastic Global Optimization Methods, Part II (1987).

In each iteration:

1. Draw N more uniform points, and keep the best share gamma of all kN as the reduced sample.
2. Start a local search from each point of it, unless one has started there before, or a better point lies within
   the critical distance r = (Gamma(1 + n/2) m(S) sigma log(kN) / kN)^(1/n) / sqrt(pi).
3. Ask a Bayesian rule whether to stop, with each point of the reduced sample as one trial.

Our departures. Distances are taken where the set is round, within its equalities, and its measure m(S) is that of
the box with the sample's spread. The minima found count as better points. The paper's tests for nearness to the
boundary are left out, since optima often lie there. N grows with the sample, which is begun afresh once it is very
large, so that bookkeeping stays cheap. A point is a trial once, when it first enters the reduced sample.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import ClassVar

import numpy as np

from workbench import Array, LocalSearcher, Run, Sampler, SearchError, Step, StoppingRule, option, slot

# An iteration adds at least this share to the sample, up to that many points in all.
_LEAST_GROWTH, _LARGEST_SAMPLE = 0.05, 50_000
# If this many searches fail before one succeeds, the cause is not the starts.
_HOPELESS = 20


@dataclass(frozen=True)
class Linkage:
    """Multi-level single linkage: local searches only from sampled points that have no better one nearby.

    Rinnooy Kan and Timmer, Stochastic Global Optimization Methods, Part II (1987). A step is a point of the
    reduced sample, with the minimum that it is linked to, so the Bayesian rules fit. `stats` counts the searches.
    """

    sampler: Sampler = slot(Sampler, "uniform", "draws the sample, which includes x0 if there is one")
    local_search: LocalSearcher = slot(LocalSearcher, "projected_bfgs", "what runs from each start")
    points: int = option(20, "N: how many points an iteration adds", at_least=2)
    gamma: float = option(0.1, "the best share of the sample, from which searches may start", above=0, at_most=1)
    sigma: float = option(1.0, "scales the volume in which a better point bars a search; above 4, they end", above=0)
    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 1000, "tolerance": 1e-6})

    reports: ClassVar = ("cluster",)

    def steps(self, run: Run) -> Iterator[Step]:
        drawn = chain([] if run.x0 is None else [run.x0], self.sampler.points(run))
        searches, sample = _Searches(run, self.local_search), _Sample(run)
        while True:
            if sample.size > _LARGEST_SAMPLE:
                sample = _Sample(run)
            sample.add(np.array(list(islice(drawn, max(self.points, int(_LEAST_GROWTH * sample.size))))))
            reduced, radius = sample.best(self.gamma), sample.critical_distance(self.sigma)
            if not reduced:
                yield Step(sample.points[-1].x, math.inf, facts={"cluster": None})
            for point in reduced:
                is_trial = point.end is None
                if point.distance > radius:
                    sample.link_to_nearest_better(point)
                if point.distance > radius:
                    end = searches.start_from(point.x)
                    sample.settle(point, end)
                    yield end
                elif is_trial and point.end:
                    yield Step(point.end.x, point.end.value, facts=point.end.facts)


@dataclass(slots=True, eq=False)
class _Point:
    """`end` is that of its own search, or of the better point to which it is linked, at `distance`."""

    x: Array
    place: Array
    value: float
    distance: float = math.inf
    end: Step | None = None


class _Sample:
    """The points drawn, and their places in coordinates in which the set is round."""

    def __init__(self, run: Run):
        self._run, self.points, plain = run, list[_Point](), run.polytope.simplified
        self._is_box, self._is_free = plain.is_box, plain.lower < plain.upper
        self._origin, self._scale = plain.center, run.polytope.scale
        if not self._is_box:
            self._inverse = np.linalg.pinv(run.polytope.rounding[1] / self._scale[:, None])
        self._minima: list[_Point] = []
        # The reduced sample and the minima, which are all that a point can be linked to.
        self._near: list[_Point] = []
        self._places, self._values = np.zeros((0, 0)), np.zeros(0)
        self._log_measure = 0.0

    @property
    def size(self) -> int:
        return len(self.points)

    def add(self, points: Array) -> None:
        self.points += map(_Point, points, self._place(points), self._run.values(points).tolist())
        if not self._is_box:
            widths = math.sqrt(12) * np.std([each.place for each in self.points], axis=0)
            self._log_measure = float(np.log(widths[widths > 0]).sum())

    def best(self, share: float) -> list[_Point]:
        """The reduced sample, best first."""
        self.points.sort(key=lambda each: each.value)
        reduced = [each for each in self.points[: math.ceil(share * self.size)] if each.value < math.inf]
        self._near = reduced + self._minima
        self._places = np.array([each.place for each in self._near])
        self._values = np.array([each.value for each in self._near])
        return reduced

    def critical_distance(self, sigma: float) -> float:
        n = len(self.points[0].place)
        log_volume = self._log_measure + math.log(sigma * math.log(self.size) / self.size)
        return math.exp((math.lgamma(1 + n / 2) + log_volume) / n) / math.sqrt(math.pi)

    def link_to_nearest_better(self, point: _Point) -> None:
        """Of equal values, as on a plateau, those that already have an end count as better."""
        better = np.flatnonzero(self._values <= point.value)
        distances = np.linalg.norm(self._places[better] - point.place, axis=1)
        for i in np.argsort(distances, kind="stable"):
            other = self._near[better[i]]
            if other is not point and other.end:
                point.distance, point.end = float(distances[i]), point.end or other.end
                return

    def settle(self, start: _Point, end: Step) -> None:
        """No search starts there again."""
        start.distance, start.end = 0.0, end
        if end.value < math.inf:
            minimum = _Point(end.x, self._place(end.x), end.value, 0.0, end)
            self._minima.append(minimum)
            self._near.append(minimum)
            self._places, self._values = np.vstack([self._places, minimum.place]), np.append(self._values, end.value)

    def _place(self, x: Array) -> Array:
        scaled = (x - self._origin) / self._scale
        return scaled[..., self._is_free] if self._is_box else scaled @ self._inverse.T


class _Searches:
    """A search that fails, or that ends outside, has no value."""

    def __init__(self, run: Run, local_search: LocalSearcher):
        self._run, self._local_search, self.count, self._failures = run, local_search, 0, 0

    def start_from(self, x: Array) -> Step:
        run = self._run
        run.stats["searches"] = self.count = self.count + 1
        try:
            end = self._local_search.minimize(run, x)
        except SearchError as failure:
            run.stats["failed_searches"] = self._failures = self._failures + 1
            if self._failures == self.count == _HOPELESS:
                raise
            run.note("failed searches", f"{self._failures} local searches failed, the last because {failure}")
            end = Step(x, math.inf)
        if run.polytope.snap(end.x) is None:
            end = Step(x, math.inf)
        return Step(end.x, end.value, end.minimum, {"cluster": self.count})
