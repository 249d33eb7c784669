"""Arithmetic with NumPy's shapes on values that are either numbers or CasADi expressions."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from workbench import InputError
from workbench.ext import limits as host_limits
from workbench_plugins.formats.formulas import limits
from workbench_plugins.formats.formulas.folds import Folds
from workbench_plugins.formats.formulas.operations import BINARY, Operation
from workbench_plugins.formats.formulas.values import Deferred, Symbolic, Value, flat

# A product with a larger constant matrix stays one matrix product instead of a node an entry.
_UNROLLED_ENTRIES = 2500
# Columns this long are not spelled out an entry at a time, unless something asks for that. Nor are their sums.
_LONG = 1000
# A long matrix this narrow is taken as its columns.
_NARROW = 20


def _has_row(value: Value) -> bool:
    return getattr(value, "row", None) is not None


def _require_finite(value: Value) -> None:
    if not (np.isfinite(value).all() if value.shape else math.isfinite(value)):
        raise InputError("a constant here is infinite or NaN")


class Algebra:
    """Builds expressions in the vector x, within the limit on operations."""

    def __init__(self, n: int):
        self.x = Symbolic(casadi.SX.sym("x", n), (n,))
        # Each is (symbol, matrix, operand): the symbol stands for matrix @ operand.
        self.products: list[tuple[Any, Any, Any]] = []
        self.operations = 0
        self.has_steps = False
        self.folds = Folds()
        # Each norm, by its node, with the sum of squares under its root.
        self._norms: dict[int, tuple[Any, Any]] = {}

    def spend(self, operations: int) -> None:
        self.operations += operations
        if self.operations > limits.OPERATIONS:
            raise InputError(f"the formula takes more than the limit of {limits.OPERATIONS:,} operations")

    def _spend_on_numbers(self, entries: int) -> None:
        if entries > host_limits.ARRAY_ENTRIES:
            raise InputError(f"an array has more than the limit of {host_limits.ARRAY_ENTRIES:,} entries")
        self.spend(1 + entries // 100)

    def apply(self, operation: Operation, *operands: Value) -> Value:
        left, right = operands[0], operands[-1]
        try:
            shape = left.shape if left.shape == right.shape else np.broadcast_shapes(left.shape, right.shape)
        except ValueError:
            raise InputError(f"the shapes {left.shape} and {right.shape} do not match") from None
        if not isinstance(left, Symbolic) and not isinstance(right, Symbolic):
            self._spend_on_numbers(math.prod(shape))
            return operation[0](*operands)
        self.has_steps |= operation[0] in (np.floor, np.ceil, np.sign)
        may_fold = math.prod(shape) > self.x.size if shape else _has_row(left) or _has_row(right)
        if may_fold and (rows := self._rows(operands, shape)):
            return self._folded(
                operation[1](*rows), shape, operands, partial(self._applied, operation, operands, shape)
            )
        return self._applied(operation, operands, shape)

    def _applied(self, operation: Operation, operands: Sequence[Value], shape: tuple[int, ...]) -> Symbolic:
        self.spend(math.prod(shape))
        return Symbolic(operation[1](*[self._spread(operand, shape) for operand in operands]), shape)

    def _rows(self, operands: Sequence[Value], shape: tuple[int, ...]) -> list[Any] | None:
        """Each operand's part in one row of a result of this shape, if they all have one."""
        rows = []
        for value in operands:
            if not isinstance(value, Symbolic):
                _require_finite(value)
                row = self.folds.column(np.broadcast_to(value, shape)) if value.shape else float(value)
            elif value.row is not None:
                row = value.row if value.shape == shape and value.row.numel() == 1 else None
            else:
                row = None if value.shape or self.products else value.flat
            if row is None:
                return None
            rows.append(row)
        return rows

    def _folded(
        self, row: Any, shape: tuple[int, ...], operands: Sequence[Value], build: Callable[[], Symbolic]
    ) -> Symbolic:
        if math.prod(shape) >= _LONG or any(type(operand) is Deferred for operand in operands):
            self.spend(1 + math.prod(shape) // _LONG)
            return Deferred(row, shape, operands, build)
        result = build()
        result.row = row
        return result

    @staticmethod
    def _spread(value: Value, shape: tuple[int, ...]) -> Any:
        if isinstance(value, Symbolic):
            fits = value.shape in ((), shape)
            return value.flat if fits else value.picked(lambda places: np.broadcast_to(places, shape)).flat
        _require_finite(value)
        return flat(np.broadcast_to(value, shape)) if value.shape else float(value)

    def rearranged(self, value: Value, pick: Callable[[Any], Any]) -> Value:
        if not isinstance(value, Symbolic):
            return pick(value)
        result = value.picked(pick)
        self.spend(result.size + value.size // 100)
        return result

    def stacked(self, items: Sequence[Value]) -> Value:
        if len({item.shape for item in items}) > 1:
            raise InputError("the entries of a list must have one shape")
        size = sum(item.size for item in items)
        if not any(isinstance(item, Symbolic) for item in items):
            self._spend_on_numbers(size)
            return np.array(items, dtype=float)
        # A list of sums, as over several sets of data, has a row for each.
        if not items[0].shape and 1 < size < _LONG and all(map(_has_row, items)):
            rows = casadi.vertcat(*(item.row for item in items))
            return self._folded(rows, (size,), items, partial(self._stacked, items))
        return self._stacked(items)

    def _stacked(self, items: Sequence[Value]) -> Symbolic:
        self.spend(len(items) * items[0].size)
        return Symbolic(casadi.vertcat(*map(flat, items)), (len(items), *items[0].shape))

    def reduced(self, name: str, value: Value) -> Value:
        """The sum, prod, max or min of all entries."""
        if not value.size and name in ("max", "min"):
            raise InputError(f"{name} of nothing")
        if not isinstance(value, Symbolic) or not value.size:
            self._spend_on_numbers(value.size)
            return getattr(np, name)(value if value.size else np.zeros(0))
        if name == "sum":
            return self._summed(value)
        self.spend(value.size)
        return Symbolic(reduce(BINARY["*" if name == "prod" else name][1], value.entries))

    def _summed(self, value: Symbolic) -> Symbolic:
        def build() -> Symbolic:
            self.spend(value.size)
            return Symbolic(casadi.sum1(value.flat))

        if value.row is not None and value.row.numel() == value.size:
            return self._folded(casadi.sum1(value.row), (), [value], build)
        if value.size > self.x.size:
            terms = value.flat if value.row is None else value.row
            return self._folded(self.folds.sum(terms, value.size), (), [value], build)
        return build()

    def norm(self, value: Value) -> Value:
        squares = self.reduced("sum", self.apply(BINARY["*"], value, value))
        if not isinstance(squares, Symbolic):
            return np.sqrt(squares)
        if squares.row is None:
            return Symbolic(self._root(squares.flat))
        return self._folded(self._root(squares.row), (), [squares], lambda: Symbolic(self._root(squares.flat)))

    def _root(self, squares: Any) -> Any:
        # Written so that the gradient at the origin is zero, not NaN.
        away = squares != 0
        root = casadi.sqrt(squares + (1 - away)) * away
        self._norms[root.element_hash()] = root, squares
        return root

    def plain_root(self, node: Any) -> Any:
        """A norm as a plain square root; any other node as it is."""
        known = self._norms.get(node.element_hash()) if self._norms else None
        return casadi.sqrt(known[1]) if known else node

    def product(self, left: Value, right: Value) -> Value:
        if not (0 < len(left.shape) < 3 and 0 < len(right.shape) < 3 and left.shape[-1] == right.shape[0]):
            raise InputError(f"@ cannot multiply the shapes {left.shape} and {right.shape}")
        shape = left.shape[:-1] + right.shape[1:]
        work = math.prod(shape) * right.shape[0]
        if not isinstance(left, Symbolic) and not isinstance(right, Symbolic):
            self._spend_on_numbers(max(math.prod(shape), work // 1000))
            return left @ right
        build = partial(self._product, left, right, shape, work)
        if not shape and right.size > self.x.size:
            if rows := self._rows([left, right], left.shape):
                return self._folded(self.folds.sum(rows[0] * rows[1], left.size), (), [left, right], build)
            if isinstance(left, Symbolic) and isinstance(right, Symbolic):
                return self._folded(self.folds.sum(left.flat * right.flat, left.size), (), [left, right], build)
        is_design = not isinstance(left, Symbolic) and len(right.shape) == len(shape) == 1 and right.size <= _NARROW
        if is_design and shape[0] >= _LONG and not self.products and (rows := self._rows(left.T, shape)):
            return self._folded(casadi.dot(casadi.vertcat(*rows), right.flat), shape, [left, right], build)
        return build()

    def _product(self, left: Value, right: Value, shape: tuple[int, ...], work: int) -> Symbolic:
        if len(shape) == 1 and not isinstance(right, Symbolic) and len(left.shape) == 1:
            left, right = right.T, left
        if len(left.shape) == 2 and len(shape) == 1 and not isinstance(left, Symbolic) and work > _UNROLLED_ENTRIES:
            self._spend_on_numbers(work)
            self.spend(shape[0])
            symbol = casadi.SX.sym(f"product{len(self.products)}", shape[0])
            self.products.append((symbol, sparse.csc_matrix(left), right.flat))
            return Symbolic(symbol, shape)
        self.spend(work)
        # CasADi stores columns, so a row-order array reshaped there is its transpose.
        left_t = casadi.reshape(flat(left), right.shape[0], math.prod(left.shape[:-1]))
        right_t = casadi.reshape(flat(right), math.prod(right.shape[1:]), right.shape[0])
        return Symbolic(casadi.densify(casadi.vec(casadi.mtimes(right_t, left_t))), shape)

    def composed(self, expression: Any) -> tuple[Any, Any]:
        """(x, expression) with the deferred matrix products put back in."""
        if not self.products:
            return self.x.flat, expression
        symbols, values = [self.x.flat], [casadi.MX.sym("x", self.x.size)]
        for symbol, matrix, operand in self.products:
            inner = casadi.Function("operand", symbols, [operand])(*values)
            symbols, values = [*symbols, symbol], [*values, casadi.mtimes(casadi.DM(matrix), inner)]
        return values[0], casadi.Function("outer", symbols, [expression])(*values)
