"""The points whose integers are whole and that meet the rows. Where rounding misses a row, HiGHS finds the nearest."""

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Evaluation, InputError, Run, SearchError, dense
from workbench_plugins.solvers.constraints.mixed_program import Found, Move, Rows, cheapest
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


class Lattice:
    def __init__(self, run: Run):
        self._run, self._polytope, self._is_integer = run, run.polytope, run.integers
        polytope, is_continuous = run.polytope, ~run.integers
        matrix = np.vstack([dense(polytope.A_ub), dense(polytope.A_eq)])
        low = np.append(np.full(len(polytope.b_ub), -np.inf), polytope.b_eq)
        self._rows = Rows(matrix, low, np.append(polytope.b_ub, polytope.b_eq))
        self._of_integers = matrix[:, self._is_integer].T
        # The least and the most that the continuous variables can add to each row.
        others = matrix[:, is_continuous]
        ends = [others * np.where(others == 0, 0.0, side[is_continuous]) for side in polytope.outer_box]
        self._least, self._most = np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)
        self._known: Array | None = None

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
        move = self._move(x, np.where(np.arange(len(x)) == held, 0.0, np.inf))
        return self._point(x, cheapest(move, [self._rows_for_moves(x)], _NODES, _ROUGH_GAP))

    def lowest(self, point: Evaluation, gradient: Array, jacobian: Array, radii: Array) -> Array | None:
        """The best point of a linear model, within `radii` of the point's integers, and a unit of the others."""
        x, units = point.x, self._units(point.x)
        move, slopes = self._move(x, np.where(self._is_integer, radii, 1.0)), gradient * units
        move = move._replace(cost=slopes / (np.abs(slopes).max() or 1.0), distance_cost=_TIE_BREAK * move.distance_cost)
        model = Rows(jacobian * units, np.where(point.is_equality, -point.excess, -np.inf), -point.excess, _MISS_PRICE)
        try:
            return self._point(x, cheapest(move, [self._rows_for_moves(x), model], _NODES, _FINE_GAP))
        except SearchError:
            return None

    def _any_point(self, x: Array) -> Array:
        move = self._move(x, np.full(len(x), np.inf))._replace(distance_cost=np.zeros(len(x)))
        found = cheapest(move, [self._rows_for_moves(x)], _NODES_FOR_A_FIRST_POINT, _ROUGH_GAP, presolve=True)
        if (point := self._point(x, found)) is None:
            verb = "meets" if found.is_impossible else "was found that meets"
            raise SearchError(f"no point with whole integers {verb} the linear constraints", "infeasible")
        return point

    def _units(self, x: Array) -> Array:
        return np.where(self._is_integer, 1.0, self._polytope.ranges.units_at(x))

    def _origin(self, x: Array) -> Array:
        return np.where(self._is_integer, np.round(x) + 0.0, x)

    def _move(self, x: Array, reach: Array) -> Move:
        """From x's rounding, in units."""
        self._run.tick()
        units, origin, reach = self._units(x), self._origin(x), np.minimum(reach, _FARTHEST_MOVE)
        least, most = ((side - origin) / units for side in (self._polytope.lower, self._polytope.upper))
        distance_cost = np.where(self._is_integer, 1.0, _CONTINUOUS_COST)
        limits = np.maximum(least, -reach), np.minimum(most, reach)
        return Move(self._is_integer, *limits, np.zeros(len(x)), (x - origin) / units, distance_cost)

    def _rows_for_moves(self, x: Array) -> Rows:
        rows = self._rows
        levels = rows.matrix @ self._origin(x)
        return Rows(rows.matrix * self._units(x), rows.low - levels, rows.high - levels)

    def _point(self, x: Array, found: Found) -> Array | None:
        if found.move is None:
            return None
        moved = self._origin(self._origin(x) + self._units(x) * found.move)
        return self.completed(np.clip(moved, self._polytope.lower, self._polytope.upper))
