"""Residuals and their Jacobian. They ride on ordinary evaluations, so every view and the gate see each call."""

import math
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from workbench.engine.differences.residual_steps import ResidualSteps
from workbench.engine.evaluation.integer_points import continuous_part
from workbench.engine.evaluation.residual_calls import Evaluated, Linearised, ResidualCalls
from workbench.errors import SearchError, point_text
from workbench.model.arrays import Array
from workbench.model.geometry.coordinates import Coordinates
from workbench.model.objectives.functions import Residuals


class Squares:
    """A Run's objective as residuals. Its value rises with their sum of squares, though it need not equal that.

    Attributes:
        has_jacobian: whether the Jacobian is exact, and so costs no evaluations.
        linear: for a formula, marks variables in which the residuals are jointly affine. None if that is not known.
        columns: the columns of data that the residuals are made from, where those are known. They hint at scales.
        observations: how many residuals count towards the degrees of freedom; None for all.
        variance: that of each residual; None if it is to be estimated from them.
    """

    def __init__(self, source: Evaluated, form: Residuals, calls: ResidualCalls):
        self._source, self._form, self._calls, self._ledger = source, form, calls, calls.ledger
        self.has_jacobian, self.observations, self.variance = form.has_jacobian, form.observations, form.variance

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
        """`run.value(x)`, and the residuals, or None if that is infinite. It counts as one evaluation.

        Under nonlinear constraints, `run.evaluate(x)` then costs nothing.
        """
        record = self._source.record(x, "residuals")
        return record.value, record.row("residuals")

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        """A row for each of the `residuals` at x: exact, or by feasible differences. Raises SearchError if not finite.

        Only the columns `among` these variables are sure to be filled, which spares differences.
        Differences leave integers alone, and their columns 0.
        """
        if self.has_jacobian:
            point = self._source.derivative_point(x)
            self._ledger.tick()
            return self._exact(point)
        return self._differenced(x, residuals, np.ones(len(x), bool) if among is None else among).jacobian

    def thinned(self, rows: int) -> "Squares | None":
        """The same on a sample of a long table's rows, to search at less cost. None if there is no such table."""
        form = self._calls.caller.thinned(rows)
        return _ThinnedSquares(self._source, form, self._calls, rows) if form else None

    def linearised(self, x: Array) -> Linearised:
        """The residuals and their Jacobian at a point that has been evaluated, from earlier calls where they serve.

        It is for the end of a run: exact derivatives are given even if the budget is spent.
        """
        residuals = self._calls.known_at(x)
        if residuals is None and (residuals := self.evaluate(x)[1]) is None:
            raise SearchError("the residuals at the best point are not finite when asked again")
        if self.has_jacobian:
            return Linearised(x, residuals, self._exact(x), 0.0, np.zeros(len(x)), np.zeros(len(x), bool))
        if kept := self._calls.kept_near(x, residuals, self._source.integers):
            return kept
        self._ledger.admit()
        return self._differenced(x, residuals, np.ones(len(x), bool))

    def in_box(self, source: Evaluated) -> "Squares":
        """For a view of a smaller box. Its differences stay within that."""
        return Squares(source, self._form, self._calls)

    def in_coordinates(self, source: Evaluated, coordinates: Coordinates) -> "Squares":
        return _SquaresInCoordinates(source, self._form, self._calls, (self, coordinates))

    def _exact(self, point: Array) -> Array:
        self._ledger.njev += 1
        return _require_finite(self._calls.jacobian(point, self._source.polytope), point)

    def _differenced(self, x: Array, residuals: Array, among: NDArray[np.bool_]) -> Linearised:
        source, point = self._source, self._source.derivative_point(x)
        self._ledger.njev += 1
        continuous = continuous_part(source.polytope, point, source.integers)
        rows, steps, are_erratic = self._differences.slopes(continuous, point, residuals, among)
        jacobian = _require_finite(rows.T, point)
        found = Linearised(point, residuals, jacobian, self.jacobian_error, steps, are_erratic)
        if (among & (source.polytope.lower < source.polytope.upper))[self._calls.parameters].all():
            self._calls.keep(found._replace(residuals=residuals.copy(), jacobian=jacobian.copy()))
        return found

    @cached_property
    def _differences(self) -> ResidualSteps:
        return ResidualSteps(partial(self._source.field, "residuals"), self._source.polytope)


class _ThinnedSquares(Squares):
    """Its value is the sample's sum of squares. That is not the objective, so it counts, but never as the best."""

    def __init__(self, source: Evaluated, form: Residuals, calls: ResidualCalls, rows: int):
        super().__init__(source, form, calls)
        self._rows = np.array([float(rows)])

    def evaluate(self, x: Array) -> tuple[float, Array | None]:
        point = self._source.polytope.snap(x)
        if point is None:
            self._ledger.tick()
            return math.inf, None
        self._ledger.admit()
        residuals = self._calls.caller.call("thinned_residuals", point.copy(), self._rows)
        with np.errstate(all="ignore"):
            value = self._ledger.enter(point.tobytes(), float(residuals @ residuals), feasible=False)
        return value, residuals if value < math.inf else None

    def jacobian(self, x: Array, residuals: Array, among: NDArray[np.bool_] | None = None) -> Array:
        self._ledger.tick()
        self._ledger.njev += 1
        return _require_finite(self._calls.caller.call("thinned_jacobian", x.copy(), self._rows), x)


class _SquaresInCoordinates(Squares):
    """The Jacobian comes from the parent, whose differences suit the parameters' own sizes."""

    def __init__(self, source: Evaluated, form: Residuals, calls: ResidualCalls, change: tuple[Squares, Coordinates]):
        super().__init__(source, form, calls)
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

    def linearised(self, x: Array) -> Linearised:
        found = self._parent.linearised(self._coordinates.point(x))
        return found._replace(x=x, jacobian=self._coordinates.gradient(x, found.jacobian))

    def in_box(self, source: Evaluated) -> Squares:
        return _SquaresInCoordinates(source, self._form, self._calls, (self._parent, self._coordinates))


def _require_finite(jacobian: Array, x: Array) -> Array:
    if not np.isfinite(jacobian).all():
        raise SearchError(f"the Jacobian of the residuals is not finite at x = {point_text(x)}")
    return jacobian
