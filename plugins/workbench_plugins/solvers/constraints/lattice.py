"""The points whose integers are whole and that meet the rows. Where rounding misses a row, HiGHS finds the nearest."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Evaluation, InputError, Polytope, Run, SearchError, dense
from workbench_plugins.solvers.constraints.mixed_program import TOLERANCE, Found, Move, Rows, cheapest
from workbench_plugins.solvers.constraints.moves import with_integers_held

_NODES, _NODES_FOR_A_FIRST_POINT = 50, 100_000
# A near point is as good as the nearest. A model's lowest point is wanted more exactly.
_ROUGH_GAP, _FINE_GAP = 0.3, 1e-3
# Moving a continuous variable by its unit costs this much, and an integer by 1 costs 1.
_CONTINUOUS_COST = 0.1
# Beside a model's steepest slope: the cost of a move, which only breaks ties, and of missing a constraint.
_TIE_BREAK, _MISS_PRICE = 1e-5, 1e3
# HiGHS's tolerances cannot tell integers apart much beyond this.
_FARTHEST_MOVE = 1e9
_ROUNDING = 1e-9
# A big M on a vast range is lowered by confining moves to this many units. A first point is sought in larger ones too.
_CONFINED, _STRETCHES = 1e3, 1e3 ** np.arange(7)
# A box of at most this many assignments can be listed. Where HiGHS finds none, that many are completed without it.
_MOST_LISTED, _MOST_COMPLETED = 100_000, 256


class _Program(NamedTuple):
    move: Move
    rows: Rows
    units: Array


class Lattice:
    def __init__(self, run: Run):
        self._run, self._polytope, self._is_integer = run, run.polytope, run.integers
        polytope, is_continuous = run.polytope, ~run.integers
        self._rows = _rows_of(polytope)
        matrix = self._rows.matrix
        self._of_integers = matrix[:, self._is_integer].T
        # The least and the most that the continuous variables can add to each row.
        others = matrix[:, is_continuous]
        ends = [others * np.where(others == 0, 0.0, side[is_continuous]) for side in polytope.outer_box]
        self._least, self._most = np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)
        self._known: Array | None = None
        low, high = (side[self._is_integer] for side in polytope.outer_box)
        self._low = np.maximum(np.floor(low), polytope.lower[self._is_integer])
        self._counts = np.minimum(np.ceil(high), polytope.upper[self._is_integer]) - self._low + 1
        # The assignments in a box around the set.
        self.size = math.prod(self._counts.tolist())
        self.can_be_listed = self.size <= _MOST_LISTED

    def listed(self, x: Array) -> Iterator[Array]:
        """x with each assignment that `may_hold`."""
        counts = self._counts.astype(int)
        strides = int(self.size) // np.cumprod(counts)
        every = self._low + np.arange(int(self.size))[:, None] // strides % counts
        for assignment in every[self.may_hold(every)]:
            point = x.copy()
            point[self._is_integer] = assignment
            yield point

    def may_hold(self, assignments: Array) -> NDArray[np.bool_]:
        """For each row of integers, False if no continuous values can complete it."""
        rows, levels = self._rows, assignments @ self._of_integers
        margin = _ROUNDING * (np.abs(assignments) @ np.abs(self._of_integers) + np.abs(rows.high))
        fits = (levels + self._least <= rows.high + margin) & (levels + self._most >= rows.low - margin)
        lower, upper = self._polytope.lower[self._is_integer], self._polytope.upper[self._is_integer]
        return fits.all(axis=1) & ((lower <= assignments) & (assignments <= upper)).all(axis=1)

    def completed(self, x: Array) -> Array | None:
        """The point with x's integers whose continuous variables are nearest x's; None if there is none."""
        polytope, is_integer = self._polytope, self._is_integer
        if polytope.contains(x):
            return x
        if is_integer.all() or not self.may_hold(x[is_integer][None])[0]:
            return None
        try:
            return with_integers_held(self._run, x).polytope.project(x, polytope.ranges.units_at(x))
        except (InputError, SearchError):
            return None

    def rounded(self, x: Array) -> Array:
        """A near point of the lattice, or else the last one found. Raises SearchError if there is none at all."""
        x = np.clip(x, self._polytope.lower, self._polytope.upper)
        found = self.completed(self._origin(x))
        found = self.nearest(x) if found is None else found
        if found is not None:
            self._known = found
        elif self._known is None:
            self._known = self._any_point(x)
        return self._known

    def nearest(self, x: Array, held: int | None = None) -> Array | None:
        """By the sum of the moves. The variable `held` stays as it is."""
        program = self._program(x, np.where(np.arange(len(x)) == held, 0.0, np.inf))
        return self._point(x, program.units, cheapest(program.move, [program.rows], _NODES, _ROUGH_GAP))

    def lowest(self, point: Evaluation, gradient: Array, jacobian: Array, radii: Array) -> Array | None:
        """The best point of a linear model, within `radii` of the point's integers, and a unit of the others."""
        move, rows, units = self._program(point.x, np.where(self._is_integer, radii, 1.0))
        slopes = gradient * units
        move = move._replace(cost=slopes / (np.abs(slopes).max() or 1.0), distance_cost=_TIE_BREAK * move.distance_cost)
        model = Rows(jacobian * units, np.where(point.is_equality, -point.excess, -np.inf), -point.excess, _MISS_PRICE)
        try:
            return self._point(point.x, units, cheapest(move, [rows, model], _NODES, _FINE_GAP))
        except SearchError:
            return None

    def _any_point(self, x: Array) -> Array:
        for stretch in _STRETCHES if self._is_confined.any() else [1.0]:
            move, rows, units = self._program(x, np.full(len(x), np.inf), stretch)
            move = move._replace(distance_cost=np.zeros(len(x)))
            found = cheapest(move, [rows], _NODES_FOR_A_FIRST_POINT, _ROUGH_GAP, presolve=True)
            if (point := self._point(x, units, found)) is not None:
                return point
        for each in islice(self.listed(x), _MOST_COMPLETED) if self.can_be_listed else ():
            if (point := self.completed(each)) is not None:
                return point
        # Of uneven rows HiGHS loses the small entries, and then its word is worth nothing.
        if found.is_impossible and not len(self._tightened.membership.uneven.places):
            verdict = f"meets the linear constraints, by HiGHS, to its tolerance of {TOLERANCE:g}"
        else:
            verdict = "was found that meets the linear constraints"
        raise SearchError(f"no point with whole integers {verdict}", "infeasible")

    @cached_property
    def _tightened(self) -> Polytope:
        return self._polytope.tightened(self._is_integer)

    @cached_property
    def _is_confined(self) -> NDArray[np.bool_]:
        """The variables whose ranges are too wide to lower the big M in their rows."""
        uneven = _rows_of(self._tightened).matrix[self._tightened.membership.uneven.places] != 0
        return uneven[uneven[:, self._is_integer].any(axis=1)].any(axis=0) & self._polytope.ranges.is_vast

    def _origin(self, x: Array) -> Array:
        return np.where(self._is_integer, np.round(x) + 0.0, x)

    def _program(self, x: Array, reach: Array, stretch: float = 1.0) -> _Program:
        """Moves from x's rounding, of at most `reach` units. Those of confined variables are longer by `stretch`."""
        self._run.tick()
        polytope, origin, reach = self._tightened, self._origin(x), np.minimum(reach, _FARTHEST_MOVE)
        sizes = self._polytope.ranges.units_at(x) * np.where(self._is_confined, stretch, 1.0)
        units = np.where(self._is_integer, 1.0, sizes)
        if self._is_confined.any():
            radii = np.where(self._is_confined, np.ceil(_CONFINED * sizes), np.inf)
            center = np.clip(origin, polytope.lower, polytope.upper)
            polytope = polytope.within(center - radii, center + radii).tightened(self._is_integer)
        least, most = ((side - origin) / units for side in (polytope.lower, polytope.upper))
        distance_cost = np.where(self._is_integer, 1.0, _CONTINUOUS_COST)
        limits = np.maximum(least, -reach), np.minimum(most, reach)
        move = Move(self._is_integer, *limits, np.zeros(len(x)), (x - origin) / units, distance_cost)
        rows = self._rows if polytope is self._polytope else _rows_of(polytope)
        levels = rows.matrix @ origin
        return _Program(move, Rows(rows.matrix * units, rows.low - levels, rows.high - levels), units)

    def _point(self, x: Array, units: Array, found: Found) -> Array | None:
        if found.move is None:
            return None
        moved = self._origin(self._origin(x) + units * found.move)
        return self.completed(np.clip(moved, self._polytope.lower, self._polytope.upper))


def _rows_of(polytope: Polytope) -> Rows:
    matrix, low, high = polytope.system.ranged_rows()
    return Rows(dense(matrix), low, high)
