"""The one place where a run calls the user's functions."""

from functools import cached_property
from typing import Any

from workbench.model.arrays import Array
from workbench.model.objectives.functions import Function, Residuals
from workbench.model.objectives.ratios import NonlinearRatios
from workbench.model.objectives.squares import SumOfSquares
from workbench.model.problem import Problem


class Caller:
    """Calls them directly. Values and their derivatives are in the user's sense, ratios in the minimised one.

    Attributes:
        value(x), values(points), gradient(x), hessp(x, v): the objective's.
        returns_gradient: whether each call gives the gradient too, through `value_and_gradient`.
        returns_residuals: whether each call gives residuals, and so goes through `value_and_residuals`.
        is_formula: whether the derivatives are ours rather than the user's.
    """

    def __init__(self, problem: Problem):
        self._objective = objective = Function(problem.objective.value) if problem.black_box else problem.objective
        self.ratios = None if problem.black_box else problem.ratios
        self.has_gradient, self.has_hessp, self.batched = objective.has_gradient, objective.has_hessp, objective.batched
        self.is_formula = not isinstance(objective, Function | SumOfSquares)
        self.returns_residuals = isinstance(objective, SumOfSquares)
        self._sign = problem.sign
        self.returns_gradient = isinstance(objective, Function) and objective.returns_gradient
        # Bound, not wrapped: one more call would add a twentieth to the gate's time.
        self.value, self.values = objective.value, objective.values
        self.gradient, self.hessp = objective.gradient, objective.hessp

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        assert isinstance(self._objective, Function)
        return self._objective.value_and_gradient(x)

    @cached_property
    def squares(self) -> Residuals | None:
        """The form of a minimised sum of squares, for its attributes. A formula is read when this is first asked."""
        return self._objective.squares(self._sign)

    @property
    def is_fit(self) -> bool:
        return self._objective.is_fit and self.squares is not None

    def value_and_residuals(self, x: Array) -> tuple[float, Array]:
        residuals = self._residuals.residuals(x)
        return self._residuals.value_of(residuals), residuals

    def jacobian(self, x: Array) -> Array:
        return self._residuals.jacobian(x)

    @cached_property
    def _residuals(self) -> Residuals:
        form = self._objective if isinstance(self._objective, SumOfSquares) else self.squares
        assert form is not None
        return form

    def terms(self, x: Array) -> tuple[Array, Array]:
        assert self.ratios is not None
        return self.ratios.terms(x)

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        assert isinstance(self.ratios, NonlinearRatios)
        return self.ratios.jacobians(x)

    def symbolic(self, sign: float) -> Any:
        return self._objective.symbolic(sign)
