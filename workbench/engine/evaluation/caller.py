"""The one place where a run calls the user's functions."""

from typing import Any

from workbench.model.arrays import Array
from workbench.model.objectives.functions import Function
from workbench.model.objectives.ratios import NonlinearRatios
from workbench.model.problem import Problem


class Caller:
    """Calls them directly. Values and their derivatives are in the user's sense, ratios in the minimised one.

    Attributes:
        value(x), values(points), gradient(x), hessp(x, v): the objective's.
        returns_gradient: whether each call gives the gradient too, through `value_and_gradient`.
        is_formula: whether the derivatives are ours rather than the user's.
    """

    def __init__(self, problem: Problem):
        self._objective = objective = Function(problem.objective.value) if problem.black_box else problem.objective
        self.ratios = None if problem.black_box else problem.ratios
        self.has_gradient, self.has_hessp, self.batched = objective.has_gradient, objective.has_hessp, objective.batched
        self.is_formula = not isinstance(objective, Function)
        self.returns_gradient = isinstance(objective, Function) and objective.returns_gradient
        # Bound, not wrapped: one more call would add a twentieth to the gate's time.
        self.value, self.values = objective.value, objective.values
        self.gradient, self.hessp = objective.gradient, objective.hessp

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        assert isinstance(self._objective, Function)
        return self._objective.value_and_gradient(x)

    def terms(self, x: Array) -> tuple[Array, Array]:
        assert self.ratios is not None
        return self.ratios.terms(x)

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        assert isinstance(self.ratios, NonlinearRatios)
        return self.ratios.jacobians(x)

    def symbolic(self, sign: float) -> Any:
        return self._objective.symbolic(sign)
