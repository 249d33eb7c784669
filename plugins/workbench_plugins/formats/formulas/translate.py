"""From the text of an objective to what a Problem holds."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import casadi
import numpy as np

from workbench import Array, InputError, Polytope
from workbench.ext import LinearRatios, Objective
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.compiled import Buffered, Compiled, Formula, Literal
from workbench_plugins.formats.formulas.long_sums import LongSums
from workbench_plugins.formats.formulas.operations import unsimplified
from workbench_plugins.formats.formulas.scope import Scope
from workbench_plugins.formats.formulas.squares import SquaresOf
from workbench_plugins.formats.formulas.structure import may_be_ratios, recognise
from workbench_plugins.formats.formulas.undefined import LiteralAlgebra, WatchedAlgebra
from workbench_plugins.formats.formulas.values import Deferred, Symbolic, Value, flat

_SAMPLED_CORNERS = 16


def objective(
    text: str,
    polytope: Polytope,
    variables: Sequence[str] | None,
    parameters: Mapping[str, Any],
    keep_formula: bool = False,
) -> tuple[Objective, Objective | None]:
    """The formula as an objective, and the ratios that it is made of, if it is.

    Linear ratios are themselves the objective, unless `keep_formula` or terms have cancelled.
    """
    algebra = WatchedAlgebra(polytope.n)
    value = Scope(algebra, variables, parameters).expression(text)
    if value.size != 1:
        raise InputError(f"the objective must be one number but has shape {value.shape}; wrap it in sum(...)")
    if not isinstance(value, Symbolic) and not np.isfinite(value):
        raise InputError("the objective is infinite or NaN everywhere")
    row = getattr(value, "row", None)
    is_long = _is_long(algebra, value) and not may_be_ratios(algebra, row)
    expression = row if is_long else casadi.densify(flat(value))
    has_cancelled = algebra.has_cancelled(expression, is_row=is_long)
    may_lose_nan = has_cancelled or algebra.passes_over_nan
    literal = cache(lambda: _literal_value(Scope(LiteralAlgebra(polytope.n), variables, parameters), text))
    is_undefined = (lambda x: bool(np.isnan(literal()(x)).any())) if may_lose_nan else None

    ratios = None if is_long else recognise(algebra, expression, is_undefined)
    if isinstance(ratios, LinearRatios) and not (keep_formula or has_cancelled):
        return ratios, ratios
    formula: Formula = LongSums(algebra, value) if is_long else Compiled(*algebra.composed(expression))
    if may_lose_nan:
        formula = Literal(formula, literal())
    if isinstance(ratios, LinearRatios) and has_cancelled and np.isnan(formula.values(_corners(polytope))).any():
        # Their methods would head for a vertex that has no value.
        ratios = None
    if not isinstance(ratios, LinearRatios):
        formula.squares_of = SquaresOf(algebra, expression if row is None else row, row is not None, is_undefined)
    return formula, ratios


def _corners(polytope: Polytope) -> Array:
    """A sample of the set's extreme points."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_SAMPLED_CORNERS, polytope.n))
    signs[0], signs[1] = -1.0, 1.0
    return np.array([polytope.project(polytope.center + each * polytope.scale) for each in signs])


def _is_long(algebra: Algebra, value: Value) -> bool:
    return isinstance(value, Deferred) and not algebra.products


def _literal_value(scope: Scope, text: str) -> Callable[[Array], Array]:
    with unsimplified():
        value = scope.expression(text)
        if _is_long(scope.algebra, value):
            return LongSums(scope.algebra, value).evaluate
        x, expression = scope.algebra.composed(flat(value))
        return Buffered([x], expression)
