"""Arithmetic with NumPy's shapes on values that are either numbers or CasADi expressions."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from typing import Any, TypeAlias

import casadi
import numpy as np
from scipy import sparse

from workbench.model import limits
from workbench.model.errors import InputError

# A product with a larger constant matrix stays one matrix product instead of a node an entry.
_UNROLLED_ENTRIES = 2500

Operation = tuple[Callable[..., Any], Callable[..., Any]]


def _operation(on_numbers: Callable[..., Any], code: str) -> Operation:
    """How to apply it to numbers and to symbols. By its code, CasADi builds a node ten times sooner."""
    build = casadi.SX.unary if getattr(on_numbers, "nin", 1) == 1 else casadi.SX.binary
    return on_numbers, partial(build, getattr(casadi, f"OP_{code.upper()}"))


_STEPS = (casadi.OP_FLOOR, casadi.OP_CEIL, casadi.OP_SIGN)
_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
ELEMENTWISE = {
    name: _operation(getattr(np, name), name)
    for name in ("sqrt", "exp", "expm1", "log", "log1p", "floor", "ceil", "sign", *_CIRCULAR)
}
for _name in _CIRCULAR:
    ELEMENTWISE["a" + _name] = ELEMENTWISE["arc" + _name] = _operation(getattr(np, "arc" + _name), "a" + _name)
ELEMENTWISE |= {
    "ln": ELEMENTWISE["log"],
    "log2": (np.log2, lambda a: casadi.log(a) / math.log(2)),
    "log10": (np.log10, casadi.log10),
    "abs": _operation(np.abs, "fabs"),
}
NEGATION = _operation(np.negative, "neg")
BINARY = {
    "+": _operation(np.add, "add"),
    "-": _operation(np.subtract, "sub"),
    "*": _operation(np.multiply, "mul"),
    "/": _operation(np.divide, "div"),
    "^": _operation(np.power, "pow"),
    "max": _operation(np.maximum, "fmax"),
    "min": _operation(np.minimum, "fmin"),
    "atan2": _operation(np.arctan2, "atan2"),
}


class Symbolic:
    """An array that depends on the variables: its entries in row order, and its shape."""

    def __init__(self, flat: Any, shape: tuple[int, ...] = ()):
        self.flat, self.shape = flat, shape
        self.size = math.prod(shape)

    @cached_property
    def entries(self) -> list[Any]:
        return casadi.vertsplit(self.flat) if self.size else []

    def picked(self, pick: Callable[[Any], Any]) -> "Symbolic":
        """The rearrangement that `pick` makes of an array of this shape."""
        places = np.asarray(pick(np.arange(self.size).reshape(self.shape)))
        return Symbolic(self.flat[places.ravel().tolist(), 0] if places.size else casadi.SX(0, 1), places.shape)


Value: TypeAlias = Any


def flat(value: Value) -> Any:
    return value.flat if isinstance(value, Symbolic) else casadi.SX(casadi.DM(np.ravel(value)))


class Algebra:
    """Builds expressions in the vector x, within the limit on operations."""

    def __init__(self, n: int):
        self.x = Symbolic(casadi.SX.sym("x", n), (n,))
        # Each is (symbol, matrix, operand): the symbol stands for matrix @ operand.
        self.products: list[tuple[Any, Any, Any]] = []
        self.operations = 0
        self._has_steps = False

    def spend(self, operations: int) -> None:
        self.operations += operations
        if self.operations > limits.FORMULA_OPERATIONS:
            raise InputError(f"the formula takes more than the limit of {limits.FORMULA_OPERATIONS:,} operations")

    def _spend_on_numbers(self, entries: int) -> None:
        if entries > limits.ARRAY_ENTRIES:
            raise InputError(f"an array has more than the limit of {limits.ARRAY_ENTRIES:,} entries")
        self.spend(1 + entries // 100)

    def apply(self, operation: Operation, *operands: Value) -> Value:
        left, right = operands[0], operands[-1]
        try:
            shape = left.shape if left.shape == right.shape else np.broadcast_shapes(left.shape, right.shape)
        except ValueError:
            raise InputError(f"the shapes {left.shape} and {right.shape} do not match") from None
        if type(left) is not Symbolic and type(right) is not Symbolic:
            self._spend_on_numbers(math.prod(shape))
            return operation[0](*operands)
        self.spend(math.prod(shape))
        self._has_steps |= operation[0] in (np.floor, np.ceil, np.sign)
        return Symbolic(operation[1](*[self._spread(operand, shape) for operand in operands]), shape)

    @staticmethod
    def _spread(value: Value, shape: tuple[int, ...]) -> Any:
        if type(value) is Symbolic:
            fits = value.shape in ((), shape)
            return value.flat if fits else value.picked(lambda places: np.broadcast_to(places, shape)).flat
        if not (np.isfinite(value).all() if value.shape else math.isfinite(value)):
            raise InputError("a constant here is infinite or NaN")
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
        self.spend(size)
        return Symbolic(casadi.vertcat(*map(flat, items)), (len(items), *items[0].shape))

    def reduced(self, name: str, value: Value) -> Value:
        """The sum, prod, max or min of all entries."""
        if not value.size and name in ("max", "min"):
            raise InputError(f"{name} of nothing")
        if not isinstance(value, Symbolic) or not value.size:
            self._spend_on_numbers(value.size)
            return getattr(np, name)(value if value.size else np.zeros(0))
        self.spend(value.size)
        if name == "sum":
            return Symbolic(casadi.sum1(value.flat))
        return Symbolic(reduce(BINARY["*" if name == "prod" else name][1], value.entries))

    def norm(self, value: Value) -> Value:
        squares = self.reduced("sum", self.apply(BINARY["*"], value, value))
        if not isinstance(squares, Symbolic):
            return np.sqrt(squares)
        # Written so that the gradient at the origin is zero, not NaN.
        away = squares.flat != 0
        return Symbolic(casadi.sqrt(squares.flat + (1 - away)) * away)

    def product(self, left: Value, right: Value) -> Value:
        if not (0 < len(left.shape) < 3 and 0 < len(right.shape) < 3 and left.shape[-1] == right.shape[0]):
            raise InputError(f"@ cannot multiply the shapes {left.shape} and {right.shape}")
        shape = left.shape[:-1] + right.shape[1:]
        work = math.prod(shape) * right.shape[0]
        if not isinstance(left, Symbolic) and not isinstance(right, Symbolic):
            self._spend_on_numbers(max(math.prod(shape), work // 1000))
            return left @ right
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

    def affine(self, expressions: Any, products: int | None = None) -> tuple[Any, Any] | None:
        """(A, b) with expressions = A @ x + b, or None if one of them is not linear."""
        deferred = self.products[:products]
        symbols = casadi.vertcat(self.x.flat, *(symbol for symbol, _, _ in deferred))
        if not casadi.is_linear(expressions, symbols):
            return None
        function = casadi.Function("linear", [symbols], [expressions])
        # Steps such as floor and sign pass for linear, because their slope is zero.
        if self._has_steps and any(function.instruction_id(k) in _STEPS for k in range(function.n_instructions())):
            return None
        rows = np.linspace(0, expressions.numel() - 1, min(expressions.numel(), 5)).astype(int).tolist()
        entries = expressions.numel() * sum(len(casadi.symvar(expressions[i])) for i in rows) // max(len(rows), 1)
        if entries > limits.LINEAR_ENTRIES:
            raise InputError(
                f"the linear terms have more than the limit of {limits.LINEAR_ENTRIES:,} coefficients; give a matrix"
            )
        slopes = casadi.jacobian(expressions, symbols)
        if not slopes.is_constant():
            return None
        matrix = sparse.csr_array(casadi.evalf(slopes).sparse())
        offset = function(np.zeros(symbols.numel())).full().ravel()
        result, start = matrix[:, : self.x.size], self.x.size
        for count, (symbol, factor, operand) in enumerate(deferred):
            block, start = matrix[:, start : start + symbol.numel()], start + symbol.numel()
            if block.nnz:
                inner = self.affine(operand, count)
                if inner is None:
                    return None
                result, offset = result + block @ (factor @ inner[0]), offset + block @ (factor @ inner[1])
        return sparse.csr_array(result), offset
