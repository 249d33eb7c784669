"""The one place where a run calls the user's functions."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

from workbench.engine.evaluation.record import Needs, Record
from workbench.model.arrays import Array, Matrix
from workbench.model.objectives.functions import Function, Residuals
from workbench.model.objectives.nonlinear_constraints import FunctionConstraint
from workbench.model.objectives.ratios import LinearRatios, NonlinearRatios
from workbench.model.objectives.squares import SumOfSquares
from workbench.model.problem import Problem
from workbench.registry import service

# The calls that give no record. Checkpoints store these names.
Kind = Literal[
    "gradient",
    "hessp",
    "jacobian",
    "terms",
    "term_jacobians",
    "constraint_jacobians",
    "thinned_residuals",
    "thinned_jacobian",
]


class Caller:
    """Calls them directly, by `evaluate` and `call`. Only ratios come in the minimised sense.

    Attributes:
        returns_gradient, returns_residuals: whether every record has that field, needed or not.
        is_formula: whether the derivatives are ours rather than the user's.
        has_jacobian: whether every nonlinear constraint has an exact one.
        is_all_formulas: whether no function of the user's is called, or stood in for.
    """

    failures, first_failure, abandoned = 0, "", 0
    # An exception from a batch, with its point.
    held_error: tuple[Array, Exception] | None = None

    def __init__(self, problem: Problem):
        self._objective = objective = Function(problem.objective.value) if problem.black_box else problem.objective
        self.ratios = None if problem.black_box else problem.ratios
        self.has_gradient, self.has_hessp, self.batched = objective.has_gradient, objective.has_hessp, objective.batched
        self.is_formula = not isinstance(objective, Function | SumOfSquares)
        self.returns_residuals = isinstance(objective, SumOfSquares)
        self.returns_gradient = isinstance(objective, Function) and objective.returns_gradient
        self._sign, self._n = problem.sign, problem.n
        self._constraints, self._is_constrained = problem.nonlinear, problem.is_constrained
        self._keeps_feasible = any(each.keep_feasible.any() for each in self._constraints)
        self._gives_only_values = not (self._is_constrained or self.returns_gradient or self.returns_residuals)
        self.has_jacobian = all(each.has_jacobian and not problem.black_box for each in self._constraints)
        self.is_all_formulas = isinstance(problem.given, str | LinearRatios) and not problem.black_box
        self.is_all_formulas &= not any(isinstance(each, FunctionConstraint) for each in self._constraints)
        self._thinned: dict[int, Residuals | None] = {}

    def evaluate(self, x: Array, needs: Needs = "") -> Record:
        """The objective goes first, as constraints may read what it left behind, unless one is kept feasible."""
        if not self._is_constrained:
            return self._objective_at(x, needs)
        levels = self.levels(x) if self._keeps_feasible else None
        if levels and any(each.is_broken_where_kept(at) for each, at in zip(self._constraints, levels, strict=True)):
            return Record(math.nan, levels=levels, is_barred=True)
        record = self._objective_at(x.copy(), needs)
        record.levels = levels or self.levels(x)
        return record

    def value_alone(self) -> Callable[[Array], float] | None:
        """A function that gives `evaluate(x).value` in less time, if a record has nothing else to tell."""
        return self._objective.value if self._gives_only_values else None

    def values(self, points: Array) -> Array:
        """The `value` field alone, for a batch. It makes no records, which would cost more than a quick function."""
        return self._objective.values(points)

    def call(self, kind: Kind, x: Array, *more: Array) -> Any:
        """`more` is the direction for hessp, and the number of rows, as an array, for a thinned table."""
        match kind:
            case "gradient" | "hessp":
                return getattr(self._objective, kind)(x, *more)
            case "jacobian":
                return self._residuals.jacobian(x)
            case "constraint_jacobians":
                return self._constraint_jacobians(x)
            case "terms":
                assert self.ratios is not None
                return self.ratios.terms(x)
            case "term_jacobians":
                assert isinstance(self.ratios, NonlinearRatios)
                return self.ratios.jacobians(x)
            case "thinned_residuals" | "thinned_jacobian":
                form = self.thinned(int(more[0][0]))
                assert form is not None
                return form.residuals(x) if kind == "thinned_residuals" else form.jacobian(x)

    def levels(self, x: Array) -> list[Array]:
        return [each.levels(x.copy()) for each in self._constraints]

    def prefetch(self, points: Sequence[Array] | Array, needs: Needs) -> None:
        """Evaluations at these points will follow, and may be made at once."""

    @cached_property
    def squares(self) -> Residuals | None:
        """The form of a minimised sum of squares, for its attributes. A formula is read when this is first asked."""
        return self._objective.squares(self._sign)

    @property
    def is_fit(self) -> bool:
        return self._objective.is_fit and self.squares is not None

    def thinned(self, rows: int) -> Residuals | None:
        if rows not in self._thinned:
            self._thinned[rows] = self._residuals.thinned(rows)
        return self._thinned[rows]

    def formulas_residuals(self, x: Array) -> Array | None:
        """The residuals at a point that has been paid for, if they take no call of the user's."""
        return self._residuals.residuals(x) if self.is_formula else None

    def symbolic(self) -> Any:
        return self._objective.symbolic(self._sign)

    def symbolic_constraints(self) -> Any:
        if not (self.is_all_formulas and self._is_constrained):
            return None
        return service("formulas").excesses(self._constraints, self._n)

    def _objective_at(self, x: Array, needs: Needs) -> Record:
        objective = self._objective
        if self.returns_residuals or needs == "residuals":
            residuals = self._residuals.residuals(x)
            return Record(self._residuals.value_of(residuals), residuals=residuals)
        if isinstance(objective, Function) and objective.returns_gradient:
            return Record(*objective.value_and_gradient(x))
        if isinstance(objective, NonlinearRatios):
            assert self.ratios is not None
            terms = self.ratios.terms(x)
            return Record(self._sign * self.ratios.value_of(*terms), terms=terms)
        return Record(objective.value(x))

    def _constraint_jacobians(self, x: Array) -> list[Matrix]:
        return [each.jacobian(x.copy()) for each in self._constraints]

    @cached_property
    def _residuals(self) -> Residuals:
        """A maximised SumOfSquares has them too."""
        form = self._objective if isinstance(self._objective, SumOfSquares) else self.squares
        assert form is not None
        return form
