"""From the text of an objective or of constraints to what a Problem holds."""

from collections.abc import Sequence

import casadi
import numpy as np

from workbench.model.arrays import Array, Matrix, compact
from workbench.model.errors import InputError, brief, located
from workbench.model.formula.algebra import BINARY, Deferred, Symbolic, flat
from workbench.model.formula.compiled import Compiled, Formula
from workbench.model.formula.long_sums import LongSums
from workbench.model.formula.scope import Scope
from workbench.model.formula.squares import SquaresOf
from workbench.model.formula.structure import may_be_ratios, recognise
from workbench.model.formula.syntax import FormulaError
from workbench.model.objectives.functions import Objective
from workbench.model.objectives.ratios import LinearRatios, NonlinearRatios


def objective(scope: Scope, text: str) -> tuple[Objective, NonlinearRatios | None]:
    """The formula as an objective, and the nonlinear ratios that it is made of, if it is."""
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
            return found, None
        formula, ratios = Compiled(*algebra.composed(expression)), found
    formula.squares_of = SquaresOf(algebra, expression if row is None else row, has_sums=row is not None)
    return formula, ratios


def constraints(scope: Scope, texts: Sequence[str]) -> tuple[Matrix, Array, Array, list[str]]:
    """(A, low, high, names) with low <= A @ x <= high."""
    blocks, equal, names = [], [], []
    for number, text in enumerate(texts, 1):
        name = f"constraint {number} ({brief(text)})"
        with located(name):
            sides, relations = scope.chain(text)
            if not relations:
                raise InputError("a constraint needs <=, >= or ==")
            for left, relation, right in zip(sides, relations, sides[1:], strict=False):
                if relation.kind not in ("<=", ">=", "=="):
                    message = f"{relation.kind} is not supported, as the feasible set is closed; use <=, >= or =="
                    raise FormulaError(message, text, relation.position)
                small, large = (right, left) if relation.kind == ">=" else (left, right)
                if _is_all(large, np.inf) or _is_all(small, -np.inf):
                    continue
                excess = scope.algebra.apply(BINARY["-"], small, large)
                blocks.append((name, flat(excess)))
                equal += [relation.kind == "=="] * excess.size
                names += [name] * excess.size
    linear = scope.algebra.affine(casadi.vertcat(casadi.SX(0, 1), *(block for _, block in blocks)))
    if linear is None:
        culprit = next(name for name, block in blocks if scope.algebra.affine(block) is None)
        raise InputError(f"{culprit} is not linear, and nonlinear constraints are not supported")
    return compact(linear[0]), np.where(equal, -linear[1], -np.inf), -linear[1], names


def _is_all(value: object, number: float) -> bool:
    return not isinstance(value, Symbolic) and bool(np.all(value == number))
