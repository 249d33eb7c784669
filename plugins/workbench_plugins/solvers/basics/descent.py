"""One descent and nothing else, and the choice of a local searcher that suits the problem."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, InputError, LocalSearcher, Run, SearchError, Step, name_of, slot
from workbench.ext import no_optimum

# One descent has no restart to fall back on, so only a budget should cut it short.
_FOR_BOXES = {"name": "lbfgsb", "iterations": 1_000_000, "thorough": False}
_FOR_POLYTOPES = {"name": "slsqp", "iterations": 5000}
_GOLDEN = (math.sqrt(5) - 1) / 2
# The first start is within this share of each range from the middle, which is often a saddle.
_OFF_CENTRE = 0.1
_MOST_STARTS = 100
# Beyond the end of a descent, a first probe goes this share of its way further, and each next one this much further.
_FIRST_STRIDE, _GROWTH = 0.01, 10.0
# In sizes of the start: where a fall is endless, and where a descent that still gains is lost.
_ENDLESS, _MOST_RESUMPTIONS = 1e30, 10
_NOISE_LEVELS = 10


@dataclass(frozen=True)
class ByProblem:
    """The local searcher that suits the problem: a sum of squares, nonlinear constraints, a box or a polytope."""

    for_squares: LocalSearcher = slot(LocalSearcher, "gauss_newton", "for fits and other sums of squares")
    for_constraints: LocalSearcher = slot(LocalSearcher, "sqp", "under nonlinear constraints, or with integers")
    for_boxes: LocalSearcher = slot(LocalSearcher, _FOR_BOXES, "under bounds alone, or none")
    for_polytopes: LocalSearcher = slot(LocalSearcher, _FOR_POLYTOPES, "under linear constraints")

    takes: ClassVar = ("constraints", "integers")
    checks_its_parts: ClassVar = True

    def chosen(self, run: Run) -> LocalSearcher:
        if run.has_constraints or run.integers.any():
            return self.for_constraints
        if run.is_fit and run.squares:
            return self.for_squares
        return self.for_boxes if run.polytope.is_box or run.polytope.simplified.is_box else self.for_polytopes

    def check(self, run: Run) -> None:
        if check := getattr(self.chosen(run), "check", None):
            check(run)

    def minimize(self, run: Run, start: Array) -> Step:
        return self.chosen(run).minimize(run, start)


@dataclass(frozen=True)
class Local:
    """One descent, from x0 or else from near the middle of the bounds. It finds a local optimum, and looks no further.

    A descent that ends before it has converged is no success.
    """

    local_search: LocalSearcher = slot(LocalSearcher, "by_problem", "makes the descent")

    @property
    def takes(self) -> tuple[str, ...]:
        return ("constraints",) if getattr(self.local_search, "needs_bounded", False) else ("constraints", "unbounded")

    def check(self, run: Run) -> None:
        if run.has_constraints and "constraints" not in getattr(self.local_search, "takes", ()):
            name = name_of(getattr(self.local_search, "method", self.local_search))
            raise InputError(f"{name} does not take nonlinear constraints; use local_search=sqp")

    def steps(self, run: Run) -> Generator[Step, None, str]:
        for start in _starts(run):
            end = self.local_search.minimize(run, start)
            if end.value < math.inf:
                break
        for _ in range(_MOST_RESUMPTIONS):
            if (further := _lower_beyond(run, start, end)) is None:
                break
            end = self.local_search.minimize(run, further)
        else:
            end = Step(end.x, end.value)
        yield end
        if run.best_x is None:
            return "The descent found no feasible point; give another x0, or leave method out for a global search"
        if not end.minimum:
            raise SearchError("the descent ended before it had converged; go on from x, or use auto", "unresolved")
        return "The descent has converged to a local optimum"


def _starts(run: Run) -> Iterator[Array]:
    """x0 alone. Else one that no seed changes, and random ones in case that has no value."""
    if run.x0 is not None:
        yield run.x0
        return
    polytope, ranges = run.polytope, run.polytope.ranges
    # Where bounds say nothing of a variable's size, it starts near 1, as in SciPy's curve_fit.
    side = np.where(ranges.near_zero < ranges.high, 1.0, -1.0)
    middle = np.where(ranges.is_vast, ranges.near_zero + side, polytope.center)
    widths = np.where(ranges.is_vast, 1.0, polytope.scale)
    shares = 2 * (_GOLDEN * np.arange(1, run.n + 1) % 1) - 1
    yield polytope.project(middle + _OFF_CENTRE * widths * shares, widths)
    for tried in range(_MOST_STARTS):
        reach = np.where(ranges.is_vast, np.minimum(2.0 ** (tried / 4), ranges.widths), widths / 2)
        yield polytope.project(middle + reach * run.rng.uniform(-1, 1, run.n), widths)


def _lower_beyond(run: Run, start: Array, end: Step) -> Array | None:
    """A lower point further along the way, if the descent has only slowed down on an open or a vast range.

    Raises SearchError if the values never rise again. At a true minimum it costs one call.
    """
    polytope = run.polytope
    if end.value == math.inf or run.has_constraints or not polytope.is_vast:
        return None
    way = np.where(np.abs(end.x) > np.abs(start), end.x - start, 0.0) * polytope.ranges.is_vast
    horizon = _ENDLESS * polytope.ranges.sizes(start)
    x, values, stride = end.x, [end.value], _FIRST_STRIDE
    while way.any():
        trial = polytope.project(end.x + stride * way, polytope.scale)
        if np.array_equal(trial, x) or (value := run.value(trial)) > values[-1]:
            break
        x, stride = trial, _GROWTH * stride
        values.append(value)
        if (np.abs(x) > horizon)[polytope.ranges.is_open].any():
            break
    has_fallen = end.value - values[-1] > _NOISE_LEVELS * run.noise(end.value)
    is_endless = (np.abs(x if has_fallen else end.x) > horizon)[polytope.ranges.is_open].any()
    if is_endless:
        gains = -np.diff(values)
        raise no_optimum(run.sign, is_levelling_off=len(gains) > 1 and gains[-1] < gains.max() / _GROWTH)
    return x if has_fallen else None
