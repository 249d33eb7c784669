"""Keeps a formula undefined wherever NumPy's value is.

CasADi simplifies sqrt(x)^2 to x and 0*log(x) to 0, and its max and min pass over NaN. Derivatives, structure and
solvers want that simple form. So it is watched as it is built, and only a formula that may have lost a NaN is built
a second time, literally, for its values.
"""

from collections.abc import Callable, Sequence
from typing import Any

import casadi
import numpy as np

from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.operations import BINARY, ELEMENTWISE, Operation
from workbench_plugins.formats.formulas.values import Symbolic, Value

# These have a limited domain, or soon overflow.
_FALLIBLE = {
    ELEMENTWISE[name]
    for name in (
        "sqrt",
        "log",
        "log2",
        "log10",
        "log1p",
        "asin",
        "acos",
        "acosh",
        "atanh",
        "exp",
        "expm1",
        "sinh",
        "cosh",
    )
}
_EXTREMES = (BINARY["max"], BINARY["min"])
_SQUARE = (np.square, lambda a: casadi.SX.unary(casadi.OP_SQ, a))


class WatchedAlgebra(Algebra):
    """Notes where a NaN may get lost.

    Attributes:
        passes_over_nan: whether max or min has met a value that may be NaN.
    """

    def __init__(self, n: int):
        super().__init__(n)
        self.watch_afresh()

    def watch_afresh(self) -> None:
        self.passes_over_nan = self._has_cancelled = False
        self._earlier_products = len(self.products)
        # The results of the operations that may fail: spelled out, and in the rows of long columns.
        self._entries, self._row_entries = list[Any](), list[Any]()

    def has_cancelled(self, expression: Any, is_row: bool = False) -> bool:
        """Whether an operation that may fail was simplified away on the way to this expression."""
        built = self._entries + self._row_entries * is_row
        if self._has_cancelled or not built:
            return self._has_cancelled
        inner = [operand for _, _, operand in self.products[self._earlier_products :]]
        inner += [each.terms for each in self.folds.sums_in(expression)] if is_row else []
        kept = casadi.vertcat(expression, *inner)
        return casadi.n_nodes(casadi.vertcat(kept, *built)) > casadi.n_nodes(kept)

    def apply(self, operation: Operation, *operands: Value) -> Value:
        result = _inheriting(super().apply(operation, *operands), operands)
        if isinstance(result, Symbolic):
            self.passes_over_nan |= result.may_fail and operation in _EXTREMES
            if _may_fail(operation, operands[-1]):
                result.may_fail = True
                if result.row is not None:
                    divisor = operands[-1] if operation is BINARY["/"] else None
                    divisor = divisor and (divisor.flat if divisor.row is None else divisor.row)
                    self._row_entries += self._failing_nodes(result.row, divisor)
        return result

    def _applied(self, operation: Operation, operands: Sequence[Value], shape: tuple[int, ...]) -> Symbolic:
        result = super()._applied(operation, operands, shape)
        if operation is BINARY["*"]:
            self._watch_zeros(*operands)
        elif _may_fail(operation, operands[-1]):
            divisor = self._spread(operands[-1], shape) if operation is BINARY["/"] else None
            self._entries += self._failing_nodes(result.flat, divisor)
        return result

    def _product(self, left: Value, right: Value, shape: tuple[int, ...], work: int) -> Symbolic:
        self._watch_zeros(left, right)
        return super()._product(left, right, shape, work)

    def product(self, left: Value, right: Value) -> Value:
        return _inheriting(super().product(left, right), (left, right))

    def norm(self, value: Value) -> Value:
        return _inheriting(super().norm(value), [value])

    def reduced(self, name: str, value: Value) -> Value:
        self.passes_over_nan |= name in ("max", "min") and _has_failure(value)
        return _inheriting(super().reduced(name, value), [value])

    def stacked(self, items: Sequence[Value]) -> Value:
        result = _inheriting(super().stacked(items), items)
        if isinstance(result, Symbolic):
            # Only in a list can a constant NaN join the variables.
            self._has_cancelled |= any(np.isnan(item).any() for item in items if not isinstance(item, Symbolic))
        return result

    def _watch_zeros(self, left: Value, right: Value) -> None:
        for numbers, other in ((left, right), (right, left)):
            self._has_cancelled |= _has_failure(other) and not isinstance(numbers, Symbolic) and not numbers.all()

    def _failing_nodes(self, results: Any, divisors: Any) -> list[Any]:
        nodes = _unsigned_entries(results)
        if divisors is not None:
            each_divisor = _unsigned_entries(divisors)
            for node, divisor in zip(nodes, each_divisor * (len(nodes) // max(len(each_divisor), 1)), strict=True):
                # A quotient may cancel as it is made, as x/x does.
                divides = node.op() in (casadi.OP_DIV, casadi.OP_INV)
                is_kept = divides and node.dep(node.n_dep() - 1).element_hash() == divisor.element_hash()
                self._has_cancelled |= not (is_kept or (divisor.is_constant() and not divisor.is_zero()))
        return [node for node in nodes if not (node.is_constant() and np.isfinite(float(node)))]


def _unsigned_entries(vector: Any) -> list[Any]:
    """CasADi moves signs about, which loses nothing."""
    entries = [vector] if vector.numel() == 1 else casadi.vertsplit(vector) if vector.numel() else []
    return [node.dep(0) if node.op() == casadi.OP_NEG else node for node in entries]


def _may_fail(operation: Operation, last: Value) -> bool:
    """Whether finite operands, of which this is the last, may give a result that is not."""
    if operation is BINARY["^"]:
        return isinstance(last, Symbolic) or bool(((last < 0) | (last % 1 != 0)).any())
    return isinstance(last, Symbolic) if operation is BINARY["/"] else operation in _FALLIBLE


def _has_failure(value: Value) -> bool:
    return isinstance(value, Symbolic) and value.may_fail


def _inheriting(result: Value, operands: Sequence[Value]) -> Value:
    if any(map(_has_failure, operands)) and isinstance(result, Symbolic):
        result.may_fail = True
    return result


class LiteralAlgebra(Algebra):
    """Computes as NumPy does, if it is used while `unsimplified`."""

    def apply(self, operation: Operation, *operands: Value) -> Value:
        if operation in _EXTREMES:
            operation = operation[0], _keeping_nan(operation[1])
        elif operation is BINARY["^"] and isinstance(operands[1], float) and operands[1] == 2:
            # A general power takes ten times as long.
            operation, operands = _SQUARE, operands[:1]
        return super().apply(operation, *operands)

    def reduced(self, name: str, value: Value) -> Value:
        result = super().reduced(name, value)
        if name in ("max", "min") and isinstance(result, Symbolic):
            return Symbolic(result.flat + _zero_or_nan(casadi.sum1(casadi.sign(value.flat))))
        return result

    def composed(self, expression: Any) -> tuple[Any, Any]:
        # A sparse matrix would skip 0 * NaN.
        self.products = [(symbol, casadi.densify(casadi.DM(matrix)), x) for symbol, matrix, x in self.products]
        return super().composed(expression)


def _keeping_nan(extreme: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: extreme(a, b) + _zero_or_nan(casadi.sign(a) + casadi.sign(b))


def _zero_or_nan(signs: Any) -> Any:
    """The sign of NaN is NaN, and that of any other number is finite."""
    return signs - signs
