"""One descent and nothing else, and the choice of a local searcher that suits the problem."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from workbench import Array, InputError, LocalSearcher, Run, SearchError, Step, name_of, slot
from workbench.ext import no_optimum
from workbench_plugins.solvers.basics.local import PARABOLIC_END, on_its_own

_GOLDEN = (math.sqrt(5) - 1) / 2
# The first start is within this share of each range from the middle, which is often a saddle.
_OFF_CENTRE = 0.1
_MOST_STARTS = 100
# Beyond the end of a descent, a first probe goes this share of its way further, and each next one this much further.
_FIRST_STRIDE, _GROWTH = 0.01, 10.0
# In sizes of the start: where a fall is endless, and where a descent that still gains is lost.
_ENDLESS, _MOST_RESUMPTIONS = 1e30, 10
_NOISE_LEVELS, _ROUNDING = 10, 1e-12
# A variable has not moved if it has by less than this share of its size. So many of them are probed.
_UNMOVED, _MOST_UNMOVED = 1e-6, 10
# A window reaches this many sizes to each side. It is too coarse for a variable that has shrunk by that factor.
_WINDOW, _SHRUNK, _MOST_WINDOWS = 2.0, 100.0, 100
_MOST_WITHOUT_SLOPES = 20
# Values that are 0 up to the horizon have only underflowed, if one at these shares of the way back is that small.
_BACK, _UNDERFLOWING = (0.25, 0.5, 0.75, 0.9), 1e-60


@dataclass(frozen=True)
class ByProblem:
    """The local searcher that suits the problem: a fit, nonlinear constraints, a box or a polytope."""

    for_squares: LocalSearcher = slot(LocalSearcher, "gauss_newton", "for fits to data")
    for_constraints: LocalSearcher = slot(LocalSearcher, "sqp", "under nonlinear constraints, or with integers")
    for_boxes: LocalSearcher = slot(LocalSearcher, "lbfgsb", "under bounds alone, or none")
    for_polytopes: LocalSearcher = slot(LocalSearcher, "slsqp", "under linear constraints")
    for_kinks: LocalSearcher | None = slot(LocalSearcher, "nelder_mead", "goes on where those two have stalled")

    takes: ClassVar = ("constraints", "integers")
    checks_its_parts: ClassVar = True

    def chosen(self, run: Run) -> LocalSearcher:
        if run.is_fit and run.squares:
            return self.for_squares
        if run.has_constraints or run.integers.any():
            return self.for_constraints
        return self.for_boxes if run.polytope.is_box or run.polytope.simplified.is_box else self.for_polytopes

    def check(self, run: Run) -> None:
        if check := getattr(self.chosen(run), "check", None):
            check(run)

    def minimize(self, run: Run, start: Array) -> Step:
        searcher = self.chosen(run)
        end = _descended(searcher, run, start)
        has_stalled = not end.minimum and end.value < math.inf and searcher in (self.for_boxes, self.for_polytopes)
        if has_stalled and self.for_kinks and run.polytope.dimension <= _MOST_WITHOUT_SLOPES:
            return _descended(self.for_kinks, run, end.x)
        return end


@dataclass(frozen=True)
class Local:
    """One descent, from x0 or else from near the middle of the bounds. It finds a local optimum, and looks no further.

    A descent that ends before it has converged is no success.
    """

    local_search: LocalSearcher = slot(LocalSearcher, "by_problem", "makes the descent")

    takes: ClassVar = ("constraints", "unbounded")

    @property
    def checks_its_parts(self) -> bool:
        return _needs_bounds(self.local_search) and hasattr(self.local_search, "check")

    def check(self, run: Run) -> None:
        if run.has_constraints and "constraints" not in getattr(self.local_search, "takes", ()):
            name = name_of(getattr(self.local_search, "method", self.local_search))
            raise InputError(f"{name} does not take nonlinear constraints; use local_search=sqp")
        if self.checks_its_parts:
            cast(Any, self.local_search).check(_window(run, next(_starts(run))))

    def steps(self, run: Run) -> Generator[Step, None, str]:
        for start in _starts(run):
            end = _descended(self.local_search, run, start)
            if end.value < math.inf:
                break
        for _ in range(_MOST_RESUMPTIONS):
            if (further := _lower_beyond(run, start, end)) is None:
                break
            end = _descended(self.local_search, run, further)
        else:
            end = Step(end.x, end.value)
        yield end
        if run.best_x is None:
            return "The descent found no feasible point; give another x0, or leave method out for a global search"
        if not end.minimum:
            raise SearchError("the descent ended before it had converged; go on from x, or use auto", "unresolved")
        return "The descent has ended by its own test. It looked for no other optimum"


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


def _needs_bounds(searcher: LocalSearcher) -> bool:
    return getattr(searcher, "needs_bounded", False)


def _window(run: Run, x: Array) -> Run:
    """The part of the set around x in which each open or generous range is a few times its variable's size."""
    if not run.polytope.is_vast:
        return run
    ranges = run.polytope.ranges
    radii = np.where(ranges.is_vast, _WINDOW * ranges.sizes(x), np.inf)
    return run.view(bounds=(x - radii, x + radii))


def _descended(searcher: LocalSearcher, run: Run, start: Array) -> Step:
    """A searcher that needs bounds gets a window, which follows it while it ends far from the middle."""
    if not (_needs_bounds(searcher) and run.polytope.is_vast):
        return on_its_own(searcher, run).minimize(run, start)
    ranges = run.polytope.ranges
    for _ in range(_MOST_WINDOWS):
        end = searcher.minimize(_window(run, start), start)
        sizes = ranges.sizes(start)
        is_settled = (np.abs(end.x - start) < _WINDOW / 2 * sizes) & (_SHRUNK * ranges.sizes(end.x) > sizes)
        if is_settled[ranges.is_vast].all():
            return end
        start = end.x
    return Step(end.x, end.value)


def _lower_beyond(run: Run, start: Array, end: Step) -> Array | None:
    """A lower point, if the descent has only slowed down on an open or a vast range.

    It looks both ways along its way outwards, and along variables that have not moved, whose unit may be far larger.
    """
    if end.value == math.inf or PARABOLIC_END in end.facts or run.has_constraints or not run.polytope.is_vast:
        return None
    ranges = run.polytope.ranges
    way, sizes = end.x - start, ranges.sizes(start)
    outwards = way * (ranges.is_vast & (np.abs(end.x) > np.abs(start)))
    ways = [outwards, -outwards]
    for j in np.flatnonzero(ranges.is_vast & (np.abs(way) < _UNMOVED * sizes))[:_MOST_UNMOVED]:
        ways += [side * sizes * (np.arange(run.n) == j) for side in (1, -1)]
    found = (_lower_along(run, end, each, _ENDLESS * sizes) for each in ways)
    return next((x for x in found if x is not None), None)


def _lower_along(run: Run, end: Step, way: Array, horizon: Array) -> Array | None:
    """Raises SearchError if the values fall until the horizon. At a true minimum it costs one call."""
    polytope, x, values, stride = run.polytope, end.x, [end.value], _FIRST_STRIDE

    def is_beyond(point: Array) -> bool:
        return bool((np.abs(point) > horizon)[polytope.ranges.is_open].any())

    while way.any() and not is_beyond(x):
        trial = polytope.project(end.x + stride * way, polytope.scale)
        # The set may end here, or a row turn the way aside.
        if not (trial - x) @ way > _UNMOVED * stride * (way @ way) or (value := run.value(trial)) > values[-1]:
            break
        x, stride = trial, _GROWTH * stride
        values.append(value)
    has_fallen = end.value - values[-1] > max(_NOISE_LEVELS * run.noise(end.value), _ROUNDING * abs(end.value))
    if is_beyond(x if has_fallen else end.x):
        gains = -np.diff(values)
        raise no_optimum(run.sign, is_levelling_off=len(gains) > 1 and gains[-1] < gains.max() / _GROWTH)
    if is_beyond(x) and end.value == 0 and any(0 < run.value(end.x - share * way) < _UNDERFLOWING for share in _BACK):
        raise no_optimum(run.sign, is_levelling_off=True)
    return x if has_fallen else None
