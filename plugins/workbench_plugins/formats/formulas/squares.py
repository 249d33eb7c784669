"""Recognises a formula as one that rises with a sum of squares, by reading its expression graph."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from workbench import Array
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.compiled import IsUndefined
from workbench_plugins.formats.formulas.folds import Sum
from workbench_plugins.formats.formulas.residuals import Block, FormulaResiduals, Outer, RowBlock, SpelledBlock
from workbench_plugins.formats.formulas.rowwise import RowProgram

_RISING: dict[int, Callable[[Any], Any]] = {casadi.OP_SQRT: np.sqrt, casadi.OP_LOG: np.log}
# Past this many variables, a dense Jacobian costs more than it saves.
_MOST_PARAMETERS = 100
_MOST_FACTORS = 20


class _NoSquaresError(Exception):
    pass


class SquaresOf:
    """The sum of squares in an expression, read when first asked for. `has_sums` if some sum is a symbol there."""

    def __init__(self, algebra: Algebra, expression: Any, has_sums: bool, is_undefined: IsUndefined = None):
        self._algebra, self._expression, self._has_sums = algebra, expression, has_sums
        self._is_undefined = is_undefined

    def __call__(self, sign: float) -> FormulaResiduals | None:
        return self._found if self._found and self._found.rises == (sign > 0) else None

    @cached_property
    def is_fit(self) -> bool:
        """Whether it sums over data: some variable takes part in more of a sum's squares than there are variables."""
        n = self._algebra.x.size
        return self._has_sums and n <= _MOST_PARAMETERS and self._found is not None and self._found.most_uses > n

    @cached_property
    def _found(self) -> FormulaResiduals | None:
        try:
            return _Reader(self._algebra).read(self._expression, self._is_undefined)
        except _NoSquaresError:
            return None


class _Reader:
    def __init__(self, algebra: Algebra):
        self._algebra, self._folds = algebra, algebra.folds
        self._blocks: list[Block] = []
        self._spelled: list[Any] = []
        # The sign that all the squares share, once one has shown it, and the constant beside them.
        self._sign = self._offset = 0.0

    def read(self, expression: Any, is_undefined: IsUndefined) -> FormulaResiduals:
        outer: list[Outer] = []
        while rising := self._rising_function(expression):
            outer.insert(0, rising[0])
            expression = rising[1]
        self._read_terms(casadi.SX(1), expression)
        if self._spelled:
            self._blocks.append(SpelledBlock(*self._algebra.composed(casadi.vertcat(*self._spelled))))
        if not self._sign:
            raise _NoSquaresError
        outer.insert(0, Outer(float, self._sign, self._offset))
        return FormulaResiduals(self._blocks, outer, self._algebra.has_steps, is_undefined)

    def _rising_function(self, expression: Any) -> tuple[Outer, Any] | None:
        """(f, inner) if the expression is a constant, plus a multiple of the root or the logarithm of inner."""
        offset, found = 0.0, None
        for weight, factors in self._terms(casadi.SX(1), expression):
            if not factors:
                offset += float(weight)
            elif found or len(factors) > 1 or factors[0].op() not in _RISING:
                return None
            else:
                found = float(weight), factors[0]
        return found and (Outer(_RISING[found[1].op()], found[0], offset), found[1].dep(0))

    def _read_terms(self, scale: Any, expression: Any) -> None:
        for weight, factors in self._terms(scale, expression):
            if not factors:
                self._offset += float(weight)
            elif len(factors) == 1 and (total := self._folds.sum_named(factors[0])):
                self._read_spelled_sum(weight, total) if total.is_spelled_out else self._read_rows(weight, total)
            elif self._folds.sums_in(residual := _root(factors)):
                raise _NoSquaresError
            else:
                self._spelled.append(float(self._root_of_weights(np.array(float(weight)))) * residual)

    def _read_spelled_sum(self, scale: Any, total: Sum) -> None:
        for i in range(total.length):
            term = total.terms[i]
            if term.is_constant() and float(term) >= 0:
                # A datum that the model cannot move, as at time 0, is an observation still.
                self._spelled.append(casadi.sqrt(casadi.fabs(scale) * term))
                self._root_of_weights(np.array(float(scale)))
            else:
                self._read_terms(scale, term)

    def _read_rows(self, scale: Any, total: Sum) -> None:
        x = self._algebra.x.flat
        for weight, factors in self._terms(scale, total.terms):
            residual = _root(factors) if factors else None
            weights = RowProgram(casadi.SX(0, 1), weight, self._folds.columns_in(weight), total.length)
            if residual is None:
                self._offset += weights.totals(np.zeros(0)).item()
                continue
            numbers = np.array(float(weight)) if weight.is_constant() else weights.table(np.zeros(0))[0]
            columns = self._folds.columns_in(residual)
            self._blocks.append(RowBlock(x, residual, columns, total.length, self._root_of_weights(numbers)))

    def _root_of_weights(self, weights: Array) -> Array:
        self._sign = self._sign or float(np.sign(weights.sum()))
        if not (np.isfinite(weights).all() and (self._sign * weights >= 0).all()):
            raise _NoSquaresError
        return np.sqrt(np.abs(weights))

    def _terms(self, scale: Any, expression: Any) -> Iterator[tuple[Any, list[Any]]]:
        """The expression as a sum of products: each as its part made of data, and its other factors."""
        pending = [(scale, expression)]
        while pending:
            weight, factors = split_product(*pending.pop(), self._algebra)
            operation = factors[0].op() if len(factors) == 1 else None
            if operation in (casadi.OP_ADD, casadi.OP_SUB):
                second = weight if operation == casadi.OP_ADD else -weight
                pending += [(second, factors[0].dep(1)), (weight, factors[0].dep(0))]
            else:
                yield weight, factors


def split_product(weight: Any, expression: Any, algebra: Algebra) -> tuple[Any, list[Any]]:
    """`weight` times the factors of the expression that are data, and its other factors."""
    is_data, factors, pending = algebra.folds.is_data, list[Any](), [expression]
    while pending and len(factors) < _MOST_FACTORS:
        node = algebra.plain_root(pending.pop())
        operation = node.op()
        if is_data(node):
            weight = weight * node
        elif operation == casadi.OP_MUL:
            pending += [node.dep(1), node.dep(0)]
        elif operation == casadi.OP_DIV and is_data(node.dep(1)):
            weight = weight / node.dep(1)
            pending.append(node.dep(0))
        elif operation in (casadi.OP_NEG, casadi.OP_TWICE):
            weight = weight * (-1 if operation == casadi.OP_NEG else 2)
            pending.append(node.dep(0))
        elif operation == casadi.OP_SQ and (root := algebra.plain_root(node.dep(0))).op() == casadi.OP_SQRT:
            pending.append(root.dep(0))
        else:
            factors.append(node)
    return weight, factors + pending


def _root(factors: list[Any]) -> Any:
    """The expression whose square is the product of these factors."""
    if len(factors) == 1 and factors[0].op() == casadi.OP_SQ:
        root = factors[0].dep(0)
        return root.dep(0) if root.op() == casadi.OP_FABS else root
    # Written twice, a residual is two equal graphs.
    if len(factors) == 2 and casadi.is_equal(*casadi.vertsplit(casadi.cse(casadi.vertcat(*factors)))):
        return factors[0]
    raise _NoSquaresError
