"""The residuals that a search works on: a Run's, or those of a sample of its rows, in the search's own parameters."""

import copy
import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Evaluation, InputError, Polytope, Run, SearchError
from workbench_plugins.solvers.least_squares.columns import Columns
from workbench_plugins.solvers.least_squares.intercepts import Intercept, intercepts

_EPSILON = float(np.finfo(float).eps)
# A place's difference takes this share of its column's span, and at least so many of the gaps between floats.
_PLACE_STEP, _LEAST_SPACINGS = 1e-5, 1e3


class Fit:
    """Its parameters are the Run's, but that each of the `intercepts` is taken at the start of its column."""

    def __init__(self, run: Run):
        assert run.squares is not None
        self.run, self.squares, self.polytope = run, run.squares, run.polytope
        self.is_thinned = False
        self.intercepts: list[Intercept] = []

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.squares.columns)

    def linear(self, x: Array) -> NDArray[np.bool_] | None:
        """Those that are known to be. They are solved from zero, where constraints that are kept may bar the model."""
        found = self.constraints_at(x) if self.run.has_constraints else None
        return np.zeros(len(x), dtype=bool) if found and found.is_kept.any() else self.squares.linear

    def thinned(self, rows: int) -> "Fit":
        """On at most so many rows, if it is a long table's."""
        if (squares := self.squares.thinned(rows)) is None:
            return self
        sample = copy.copy(self)
        sample.squares, sample.is_thinned, sample.columns = squares, True, Columns(squares.columns)
        return sample

    def find_intercepts(self, x: Array) -> None:
        whole, linear = self.run.polytope, self.squares.linear
        among = (
            (whole.lower < whole.upper) & ~whole.in_rows & ~self.run.integers & (True if linear is None else ~linear)
        )
        self.intercepts = intercepts(lambda x: self.squares.evaluate(x)[1], whole, among, x, self.columns.with_offset)
        if self.intercepts:
            is_free = np.isin(np.arange(len(x)), [each.place for each in self.intercepts])
            bounds = np.where(is_free, -np.inf, whole.lower), np.where(is_free, np.inf, whole.upper)
            self.polytope = Polytope(*bounds, whole.A_ub, whole.b_ub, whole.A_eq, whole.b_eq)

    def from_run(self, x: Array) -> Array:
        x = x.copy()
        for each in self.intercepts:
            x[each.place] = _within_a_turn(x[each.place] + each.term(x), 0.0, each)
        return x

    def to_run(self, x: Array) -> Array:
        x, whole = x.copy() if self.intercepts else x, self.run.polytope
        for each in self.intercepts:
            lower, upper = whole.lower[each.place], whole.upper[each.place]
            middle = float(np.clip(0.0, lower + math.pi, upper - math.pi))
            x[each.place] = np.fmin(np.fmax(_within_a_turn(x[each.place] - each.term(x), middle, each), lower), upper)
        return x

    def nearest_inside(self, x: Array) -> Array:
        """Within the bounds, with whole integers, and within the rows if those integers allow it."""
        polytope, integers = self.polytope, self.run.integers
        x = polytope.project(x, polytope.scale)
        if not integers.any():
            return x
        x = np.where(integers, np.round(x) + 0.0, x)
        if not polytope.contains(x):
            with suppress(InputError, SearchError):
                rest = polytope.within(np.where(integers, x, -np.inf), np.where(integers, x, np.inf))
                return rest.project(x, polytope.scale)
        return x

    def constraints_at(self, x: Array) -> Evaluation | None:
        return self.run.evaluate(self.to_run(x))

    def is_feasible(self, x: Array) -> bool:
        """Whether the nonlinear constraints hold. It costs no call at a point that has been evaluated."""
        return not self.run.has_constraints or bool((found := self.constraints_at(x)) and found.is_feasible)

    def evaluate(self, x: Array) -> tuple[float, Array | None]:
        return self.squares.evaluate(self.to_run(x))

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        moves = {} if self.squares.has_jacobian else self._moves(x)
        if not moves:
            return self.in_own_parameters(x, self.squares.jacobian(self.to_run(x), residuals, among))
        wanted = np.ones(len(x), dtype=bool) if among is None else among
        jacobian = self.squares.jacobian(self.to_run(x), residuals, wanted & ~np.isin(np.arange(len(x)), list(moves)))
        for place in filter(wanted.__getitem__, moves):
            move = moves[place] if x[place] + moves[place] < self.polytope.upper[place] else -moves[place]
            if (moved := self.evaluate(x + move * (np.arange(len(x)) == place))[1]) is None:
                raise SearchError("the residuals are not finite next to a point")
            jacobian[:, place] = (moved - residuals) / move
        return jacobian

    def in_own_parameters(self, x: Array, jacobian: Array) -> Array:
        """From a Jacobian in the Run's."""
        jacobian = jacobian.copy() if self.intercepts else jacobian
        for place, slope, power, factor, column, _ in self.intercepts:
            jacobian[:, slope] -= factor * column.low * power * x[slope] ** (power - 1) * jacobian[:, place]
        return jacobian

    def _moves(self, x: Array) -> dict[int, float]:
        """The steps of the differences for which a parameter's own size is no guide."""
        sizes, whole = self.columns.sizes(x), self.polytope
        steps = np.maximum(_PLACE_STEP * sizes, _LEAST_SPACINGS * np.spacing(np.abs(x)))
        is_place = (sizes < np.abs(x)) & ~whole.in_rows & ~self.run.integers & (2 * steps < whole.upper - whole.lower)
        moves = {place: float(steps[place]) for place in np.flatnonzero(is_place).tolist()}
        return moves | {place: move for each in self.intercepts for place, move in self._differences(x, each)}

    @staticmethod
    def _differences(x: Array, each: Intercept) -> list[tuple[int, float]]:
        """Steps that stand clear of the rounding of the slope's large term."""
        step = math.sqrt(_EPSILON * max(abs(each.term(x)), 1.0))
        for_slope = step / abs(each.factor * each.column.span * x[each.slope] ** (each.power - 1))
        return [(each.place, step), (each.slope, for_slope)]


def _within_a_turn(value: float, middle: float, each: Intercept) -> float:
    return middle + math.remainder(value - middle, math.tau) if each.is_phase and math.isfinite(value) else value
