"""From the text of an objective to what a Problem holds."""

from collections.abc import Mapping, Sequence
from typing import Any

import casadi
import numpy as np

from workbench import InputError
from workbench.ext import LinearRatios, Objective
from workbench_plugins.formats.formulas.compiled import Compiled, Formula
from workbench_plugins.formats.formulas.long_sums import LongSums
from workbench_plugins.formats.formulas.scope import Scope
from workbench_plugins.formats.formulas.squares import SquaresOf
from workbench_plugins.formats.formulas.structure import may_be_ratios, recognise
from workbench_plugins.formats.formulas.values import Deferred, Symbolic, flat


def objective(
    text: str, n: int, variables: Sequence[str] | None, parameters: Mapping[str, Any], keep_formula: bool = False
) -> tuple[Objective, Objective | None]:
    """The formula as an objective, and the ratios that it is made of, if it is.

    Linear ratios are themselves the objective, unless `keep_formula`.
    """
    scope = Scope(n, variables, parameters)
    value = scope.expression(text)
    if value.size != 1:
        raise InputError(f"the objective must be one number but has shape {value.shape}; wrap it in sum(...)")
    if not isinstance(value, Symbolic) and not np.isfinite(value):
        raise InputError("the objective is infinite or NaN everywhere")
    algebra, row = scope.algebra, getattr(value, "row", None)
    formula: Formula
    if isinstance(value, Deferred) and not algebra.products and not may_be_ratios(algebra, row):
        formula, ratios = LongSums(algebra, value), None
    else:
        expression = casadi.densify(flat(value))
        found = recognise(algebra, expression)
        if isinstance(found, LinearRatios):
            return Compiled(*algebra.composed(expression)) if keep_formula else found, found
        formula, ratios = Compiled(*algebra.composed(expression)), found
    formula.squares_of = SquaresOf(algebra, expression if row is None else row, has_sums=row is not None)
    return formula, ratios
