"""Residuals and their Jacobian. They ride on ordinary evaluations, so every view and the gate see each call."""

import math
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.ledger import Ledger
from workbench.errors import InputError, SearchError, point_text
from workbench.model.arrays import Array
from workbench.model.geometry.coordinates import Coordinates
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.functions import Residuals
from workbench.model.objectives.jacobians import Jacobians

# Formulas such as sqrt(x) have no slope on a bound. One this share of the way to the centre serves as well.
JUST_INSIDE = 1e-12
# A Jacobian serves for a point this near: as a share of the residuals' length, or of each parameter.
_NEAR_IN_RESIDUALS, _NEAR = 1e-3, 1e-6


class Evaluated(Protocol):
    polytope: Polytope

    def value(self, x: Array) -> float: ...

    def derivative_point(self, x: Array) -> Array: ...


class Linearised(NamedTuple):
    x: Array
    residuals: Array
    jacobian: Array


class ResidualCalls:
    """The gate's way to call a sum of squares, which keeps the residuals behind the last value."""

    def __init__(self, caller: Caller, ledger: Ledger):
        self._caller, self._ledger = caller, ledger
        self.last: tuple[bytes, Array] = (b"", np.zeros(0))
        self._lowest = self.last
        # A formula has a quicker way to its value alone.
        self.are_wanted = False
        self._count = 0

    def value(self, point: Array) -> float:
        if self._caller.is_formula and not self.are_wanted:
            return self._caller.value(point)
        key = point.tobytes()
        value, residuals = self._caller.value_and_residuals(point)
        if math.isfinite(value):
            self._count = self._count or len(residuals)
            if len(residuals) != self._count:
                place = point_text(np.frombuffer(key))
                raise InputError(f"there were {self._count} residuals, but at x = {place} there are {len(residuals)}")
        self.last = key, residuals
        if value < self._ledger.best_value:
            self._lowest = self.last
        return value

    def prefetch(self, points: Array, polytope: Polytope) -> None:
        """Let workers have these points at once, as far as the gate will take them unchanged."""
        if self._caller.returns_residuals and not self._ledger.stop:
            is_inside = np.array([polytope.contains(x) for x in points], dtype=bool)
            is_inside &= polytope.is_box or polytope.membership.each_meets_rows(points)
            affordable = int(min(len(points), self._ledger.limit - self._ledger.nfev))
            self._caller.prefetch("value_and_residuals", points[:affordable][is_inside[:affordable]])

    def known_at(self, x: Array) -> Array | None:
        """The residuals at x, if they cost no call of the user's."""
        if self._caller.is_formula:
            return self._caller.value_and_residuals(x)[1]
        return next((residuals for key, residuals in (self.last, self._lowest) if key == x.tobytes()), None)

    def jacobian(self, point: Array, polytope: Polytope) -> Array:
        """The exact one, finite or not."""
        self._ledger.njev += 1
        jacobian = self._caller.jacobian(point.copy())
        if self._caller.is_formula and not np.isfinite(jacobian).all():
            return self._caller.jacobian(point + JUST_INSIDE * (polytope.center - point))
        if self._count and len(jacobian) != self._count and np.isfinite(jacobian).all():
            raise InputError(f"jac must return a row for each of the {self._count} residuals, not {len(jacobian)}")
        return jacobian

    def gradient(self, point: Array, source: Evaluated) -> Array:
        """Of the user's own residuals and `jac`, with no call of the residuals that goes uncounted."""
        if self.last[0] != point.tobytes():
            source.value(point)
        self._ledger.tick()
        residuals, jacobian = self.last[1], self.jacobian(point, source.polytope)
        with np.errstate(all="ignore"):
            return 2 * residuals @ jacobian if len(residuals) == len(jacobian) else np.full(len(point), np.nan)


class Squares:
    """A Run's objective as residuals. Its value rises with their sum of squares, though it need not equal that.

    Attributes:
        has_jacobian: whether the Jacobian is exact, and so costs no evaluations.
        linear: for a formula, marks variables in which the residuals are jointly affine. None if that is not known.
        columns: the columns of data that the residuals are made from, where those are known. They hint at scales.
    """

    def __init__(self, source: Evaluated, form: Residuals, calls: ResidualCalls, ledger: Ledger):
        self._source, self._form, self._calls, self._ledger = source, form, calls, ledger
        self.has_jacobian = form.has_jacobian
        # The best place at which all columns were differenced, from which the standard errors cost nothing.
        self._best_linearised: Linearised | None = None

    @property
    def linear(self) -> NDArray[np.bool_] | None:
        return self._form.linear

    @property
    def columns(self) -> list[Array]:
        return self._form.columns

    @property
    def jacobian_error(self) -> float:
        """About the relative error of the Jacobians so far: 0 if they are exact, and larger in noise."""
        return 0.0 if self.has_jacobian else self._differences.step

    def evaluate(self, x: Array) -> tuple[float, Array | None]:
        """`run.value(x)`, and the residuals, or None if that is infinite. It counts as one evaluation."""
        self._calls.are_wanted = True
        try:
            value = self._source.value(x)
        finally:
            self._calls.are_wanted = False
        return value, self._calls.last[1] if value < math.inf else None

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        """A row for each of the `residuals` at x: exact, or by feasible differences. Raises SearchError if not finite.

        Only the columns `among` these variables are sure to be filled, which spares differences.
        """
        point = self._source.derivative_point(x)
        if self.has_jacobian:
            self._ledger.tick()
            jacobian = self._calls.jacobian(point, self._source.polytope)
        else:
            self._ledger.njev += 1
            jacobian = self._differences.at(point, residuals, np.ones(len(point), bool) if among is None else among)
        _require_finite(jacobian, point)
        if not self.has_jacobian and (among is None or among.all()):
            best = self._best_linearised
            if best is None or residuals @ residuals <= best.residuals @ best.residuals:
                self._best_linearised = Linearised(point, residuals.copy(), jacobian.copy())
        return jacobian

    def thinned(self, rows: int) -> "Squares | None":
        """The same on a sample of a long table's rows, to search at less cost. None if there is no such table."""
        form = self._form.thinned(rows)
        return _ThinnedSquares(self._source, form, self._calls, self._ledger) if form else None

    def linearised(self, x: Array) -> Linearised:
        """For the host, after the run. Any call of the user's residuals that it takes keeps to the budget."""
        residuals = self._calls.known_at(x)
        if residuals is None and (residuals := self.evaluate(x)[1]) is None:
            raise SearchError("the residuals at the best point are not finite when asked again")
        if self.has_jacobian:
            return Linearised(x, residuals, _require_finite(self._calls.jacobian(x, self._source.polytope), x))
        if kept := self._best_linearised:
            shift = np.linalg.norm(kept.jacobian @ (x - kept.x))
            if shift <= _NEAR_IN_RESIDUALS * np.linalg.norm(residuals) or np.allclose(x, kept.x, rtol=_NEAR, atol=0):
                return Linearised(x, residuals, kept.jacobian)
        return Linearised(x, residuals, self.jacobian(x, residuals))

    def in_box(self, source: Evaluated) -> "Squares":
        """For a view of a smaller box. Its differences stay within that."""
        return Squares(source, self._form, self._calls, self._ledger)

    def in_coordinates(self, source: Evaluated, coordinates: Coordinates) -> "Squares":
        return _SquaresInCoordinates(source, self._form, self._calls, self._ledger, (self, coordinates))

    def _residuals_at(self, points: Array) -> Array:
        self._calls.prefetch(points, self._source.polytope)
        found = [self.evaluate(x)[1] for x in points]
        count = max((len(each) for each in found if each is not None), default=1)
        return np.array([np.full(count, np.nan) if each is None else each for each in found])

    @cached_property
    def _differences(self) -> Jacobians:
        return Jacobians(self._source.polytope, self._residuals_at)


class _ThinnedSquares(Squares):
    """Its value is the sample's sum of squares. That is not the objective, so it counts, but never as the best."""

    def evaluate(self, x: Array) -> tuple[float, Array | None]:
        point = self._source.polytope.snap(x)
        if point is None:
            self._ledger.tick()
            return math.inf, None
        self._ledger.admit()
        residuals = self._form.residuals(point)
        with np.errstate(all="ignore"):
            value = self._ledger.enter(point.tobytes(), float(residuals @ residuals), feasible=False)
        return value, residuals if value < math.inf else None

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        self._ledger.tick()
        self._ledger.njev += 1
        return _require_finite(self._form.jacobian(x), x)


class _SquaresInCoordinates(Squares):
    """The Jacobian comes from the parent, whose differences suit the parameters' own sizes."""

    def __init__(self, source: Evaluated, form: Residuals, calls: ResidualCalls, ledger: Ledger, change: "_Change"):
        super().__init__(source, form, calls, ledger)
        self._parent, self._coordinates = change

    @property
    def linear(self) -> None:
        return None

    @property
    def jacobian_error(self) -> float:
        return self._parent.jacobian_error

    @property
    def columns(self) -> list[Array]:
        return []

    def thinned(self, rows: int) -> None:
        return None

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        return self._coordinates.gradient(x, self._parent.jacobian(self._coordinates.point(x), residuals))

    def in_box(self, source: Evaluated) -> Squares:
        change = self._parent, self._coordinates
        return _SquaresInCoordinates(source, self._form, self._calls, self._ledger, change)


_Change = tuple[Squares, Coordinates]


def _require_finite(jacobian: Array, x: Array) -> Array:
    if not np.isfinite(jacobian).all():
        raise SearchError(f"the Jacobian of the residuals is not finite at x = {point_text(x)}")
    return jacobian
