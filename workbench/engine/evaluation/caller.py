"""The one place where a run calls the user's functions."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Array, Matrix
from workbench.model.objectives.functions import Function, Residuals
from workbench.model.objectives.nonlinear_constraints import FunctionConstraint
from workbench.model.objectives.ratios import LinearRatios, NonlinearRatios
from workbench.model.objectives.squares import SumOfSquares
from workbench.model.problem import Problem


class Outputs(NamedTuple):
    """All of one evaluation. `value` is None if a constraint that is kept feasible failed."""

    levels: list[Array]
    value: float | None = None
    gradient: Array | None = None
    terms: tuple[Array, Array] | None = None


class Caller:
    """Calls them directly. Values and their derivatives are in the user's sense, ratios in the minimised one.

    Attributes:
        value(x), values(points), gradient(x), hessp(x, v): the objective's.
        returns_gradient: whether each call gives the gradient too, through `value_and_gradient`.
        returns_residuals: whether each call gives residuals, and so goes through `value_and_residuals`.
        is_formula: whether the derivatives are ours rather than the user's.
        has_jacobian: whether every nonlinear constraint has an exact one.
        is_all_formulas: whether no function of the user's is called, or stood in for.
    """

    def __init__(self, problem: Problem):
        self._objective = objective = Function(problem.objective.value) if problem.black_box else problem.objective
        self.ratios = None if problem.black_box else problem.ratios
        self.has_gradient, self.has_hessp, self.batched = objective.has_gradient, objective.has_hessp, objective.batched
        self.is_formula = not isinstance(objective, Function | SumOfSquares)
        self.returns_residuals = isinstance(objective, SumOfSquares)
        self._sign = problem.sign
        self.returns_gradient = isinstance(objective, Function) and objective.returns_gradient
        self._constraints, self._n = problem.nonlinear, problem.n
        self._keeps_feasible = any(each.keep_feasible.any() for each in self._constraints)
        self.has_jacobian = all(each.has_jacobian and not problem.black_box for each in self._constraints)
        self.is_all_formulas = isinstance(problem.given, str | LinearRatios) and not problem.black_box
        self.is_all_formulas &= not any(isinstance(each, FunctionConstraint) for each in self._constraints)
        # Bound, not wrapped: one more call would add a twentieth to the gate's time.
        self.value, self.values = objective.value, objective.values
        self.gradient, self.hessp = objective.gradient, objective.hessp

    def value_and_gradient(self, x: Array) -> tuple[float, Array]:
        assert isinstance(self._objective, Function)
        return self._objective.value_and_gradient(x)

    def outputs(self, x: Array) -> Outputs:
        """The objective goes first, as constraints may read what it left behind, unless one is kept feasible."""
        if not self._keeps_feasible:
            return self._objective_at(x)._replace(levels=self._levels(x))
        levels = self._levels(x)
        if any(each.is_broken_where_kept(found) for each, found in zip(self._constraints, levels, strict=True)):
            return Outputs(levels)
        return self._objective_at(x)._replace(levels=levels)

    def constraint_jacobians(self, x: Array) -> list[Matrix]:
        return [each.jacobian(x.copy()) for each in self._constraints]

    def symbolic_constraints(self) -> Any:
        if not self.is_all_formulas:
            return None
        import casadi

        x = casadi.MX.sym("x", self._n)
        levels = casadi.vertcat(casadi.MX(0, 1), *(each.symbolic(x) for each in self._constraints))
        is_equality = np.concatenate([np.zeros(0, dtype=bool), *(each.lower == 0 for each in self._constraints)])
        # A formula has its limits inside, so its levels are its excesses.
        return casadi.Function("constraints", [x], [levels]).expand(), is_equality

    def _objective_at(self, x: Array) -> Outputs:
        if isinstance(self._objective, NonlinearRatios):
            assert self.ratios is not None
            terms = self.terms(x)
            return Outputs([], self._sign * self.ratios.value_of(*terms), terms=terms)
        if self.returns_gradient:
            return Outputs([], *self.value_and_gradient(x.copy()))
        return Outputs([], self.value(x.copy()))

    def _levels(self, x: Array) -> list[Array]:
        return [each.levels(x.copy()) for each in self._constraints]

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
