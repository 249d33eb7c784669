"""Recognises a formula as a sum, a maximum or a minimum of ratios, by reading its expression graph."""

from functools import cache
from typing import Any, Literal

import casadi
import numpy as np

from workbench import InputError, MaxOfRatios, MinOfRatios, NonlinearRatios, SumOfRatios
from workbench.ext import LinearRatios
from workbench_plugins.formats.formulas import limits
from workbench_plugins.formats.formulas.affine import affine
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.compiled import Buffered, IsUndefined

Quotient = tuple[Any, Any]


def recognise(algebra: Algebra, expression: Any, is_undefined: IsUndefined) -> LinearRatios | NonlinearRatios | None:
    combine, branches = _extreme_of(expression)
    sums = [_quotients(branch, linear=combine is None) for branch in branches]
    if combine is None and sums[0] is not None and (found := _linear(algebra, SumOfRatios, sums[0])):
        return found
    if combine is None:
        sums = [_quotients(expression, linear=False)]
    quotients = [
        terms[0] if terms and len(terms) == 1 else (branch, casadi.SX(1))
        for terms, branch in zip(sums, branches, strict=True)
    ]
    if combine and (found := _linear(algebra, MaxOfRatios if combine == "max" else MinOfRatios, quotients)):
        return found
    if all(denominator.is_constant() for _, denominator in quotients):
        return None
    (f, df), (g, dg) = (_functions(algebra, casadi.vertcat(*side)) for side in zip(*quotients, strict=True))
    numerators = (lambda x: f(x) * np.nan if is_undefined(x) else f(x)) if is_undefined else f
    ratios = NonlinearRatios(numerators, g, combine=combine or "max", numerators_jac=df, denominators_jac=dg)
    ratios.count = len(quotients)
    ratios.has_linear_denominators = _are_linear(algebra, [denominator for _, denominator in quotients])
    return ratios


def may_be_ratios(algebra: Algebra, row: Any) -> bool:
    """Whether a formula over long columns is worth spelling out for `recognise`, to judge by one row of each sum."""
    sums = algebra.folds.sums_in(row)
    for each in sums:
        row = casadi.substitute(row, each.symbol, casadi.sum1(each.terms))
    operations = casadi.n_nodes(row) * max((each.length for each in sums), default=1)
    quotients = _quotients(row, linear=True) if operations < limits.OPERATIONS else None
    return any(not algebra.folds.is_data(denominator) for _, denominator in quotients or ())


def _scaled_operand(node: Any) -> tuple[float, Any] | None:
    """(c, a) if the node is a constant c times a."""
    operation = node.op()
    if operation in (casadi.OP_NEG, casadi.OP_TWICE):
        return (-1.0 if operation == casadi.OP_NEG else 2.0), node.dep(0)
    if operation in (casadi.OP_MUL, casadi.OP_DIV):
        left, right = node.dep(0), node.dep(1)
        if right.is_constant() and float(right):
            return (float(right) if operation == casadi.OP_MUL else 1 / float(right)), left
        if left.is_constant() and operation == casadi.OP_MUL:
            return float(left), right
    return None


def _extreme_of(expression: Any) -> tuple[Literal["max", "min"] | None, list[Any]]:
    """Whether the expression is the max or min of several branches, and those. |a| is max(a, -a)."""
    combine: Literal["max", "min"] | None = None
    branches, pending = list[Any](), [(1.0, expression)]
    while pending:
        factor, node = pending.pop()
        operation = node.op()
        if scaled := _scaled_operand(node):
            pending.append((factor * scaled[0], scaled[1]))
            continue
        if operation in (casadi.OP_FMAX, casadi.OP_FMIN, casadi.OP_FABS) and len(branches) < limits.RANGE_LENGTH:
            here: Literal["max", "min"] = "max" if (operation != casadi.OP_FMIN) == (factor > 0) else "min"
            if combine in (None, here):
                combine = here
                other = (-factor, node.dep(0)) if operation == casadi.OP_FABS else (factor, node.dep(1))
                pending += [other, (factor, node.dep(0))]
                continue
        branches.append(factor * node)
    return combine, branches


def _quotients(expression: Any, linear: bool) -> list[Quotient] | None:
    """The expression as a sum of quotients; None if a term is none. Linear terms count if `linear`."""
    quotients: list[Quotient] = []
    pending, constant, rest = [(1.0, expression)], 0.0, []
    for _ in range(limits.OPERATIONS):
        if not pending:
            break
        factor, node = pending.pop()
        operation = node.op()
        if operation in (casadi.OP_ADD, casadi.OP_SUB):
            pending += [(factor if operation == casadi.OP_ADD else -factor, node.dep(1)), (factor, node.dep(0))]
        elif scaled := _scaled_operand(node):
            pending.append((factor * scaled[0], scaled[1]))
        elif operation == casadi.OP_DIV:
            quotients.append((factor * node.dep(0), node.dep(1)))
        elif operation == casadi.OP_INV:
            quotients.append((casadi.SX(factor), node.dep(0)))
        elif node.is_constant():
            constant += factor * float(node)
        elif linear and node.is_symbolic():
            rest.append(factor * node)
        else:
            return None
    if rest:
        quotients.append((casadi.sum1(casadi.vertcat(*rest)), casadi.SX(1)))
    if pending or not quotients:
        return None
    numerator, denominator = quotients[-1]
    return [*quotients[:-1], (numerator + constant * denominator, denominator)]


def _linear(algebra: Algebra, kind: type[LinearRatios], quotients: list[Quotient]) -> LinearRatios | None:
    numerators, denominators = (casadi.vertcat(*side) for side in zip(*quotients, strict=True))
    try:
        den = affine(algebra, denominators)
        num = den and affine(algebra, numerators)
        return kind(*num, *den) if num and den else None
    except InputError:
        # As matrices they would be too large or not finite, so they stay a formula.
        return None


def _are_linear(algebra: Algebra, expressions: list[Any]) -> bool:
    try:
        return affine(algebra, casadi.vertcat(*expressions)) is not None
    except InputError:
        return False


def _functions(algebra: Algebra, expressions: Any) -> tuple[Any, Any]:
    """The values and the Jacobian, each compiled only if a method uses the structure."""

    @cache
    def compiled(derivative: bool) -> Buffered:
        x, values = algebra.composed(expressions)
        return Buffered([x], casadi.vec(casadi.jacobian(values, x).T) if derivative else values)

    return (lambda x: compiled(False)(x)), (lambda x: compiled(True)(x))
