"""Runs the expressions of one row on whole columns, in NumPy, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import casadi
import numpy as np

from workbench import Array
from workbench_plugins.formats.formulas.folds import Column
from workbench_plugins.formats.formulas.operations import unsimplified

# The temporaries of this many rows stay in the processor's cache.
_BLOCK = 32_768

_NUMPY_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "atan2": "arctan2", "constpow": "power"}
_NUMPY_NAMES |= {"asinh": "arcsinh", "acosh": "arccosh", "atanh": "arctanh", "pow": "power"}
_NUMPY_NAMES |= {name: name for name in ("sqrt", "exp", "expm1", "log", "log1p", "floor", "ceil", "sign", "fabs")}
_NUMPY_NAMES |= {name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "copysign")}
_NUMPY_NAMES |= {"add": "add", "sub": "subtract", "mul": "multiply", "div": "divide", "neg": "negative"}
_NUMPY_NAMES |= {"assign": "positive", "sq": "square", "inv": "reciprocal", "fmin": "minimum", "fmax": "maximum"}


def _as_numbers(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands, out: np.multiply(test(*operands), 1.0, out=out)


_BY_NAME: dict[str, Callable[..., Any]] = {name: getattr(np, function) for name, function in _NUMPY_NAMES.items()} | {
    "twice": lambda a, out: np.add(a, a, out=out),
    # Derivatives of max, min and norm bring these in.
    "lt": _as_numbers(np.less),
    "le": _as_numbers(np.less_equal),
    "eq": _as_numbers(np.equal),
    "ne": _as_numbers(np.not_equal),
    "not": _as_numbers(np.logical_not),
    "and": _as_numbers(np.logical_and),
    "or": _as_numbers(np.logical_or),
    "if_else_zero": _as_numbers(lambda a, b: np.where(a != 0, b, 0.0)),
}
_OPERATIONS = {getattr(casadi, f"OP_{name.upper()}"): function for name, function in _BY_NAME.items()}


class _Step(NamedTuple):
    """It sets the register `target` from `left` and `right`. With no function, `left` is the output of that number.

    `buffer` is where a result that differs from row to row is written.
    """

    function: Callable[..., Any] | None
    target: int
    left: int
    right: int | None = None
    buffer: int | None = None


class RowProgram:
    """The `outputs`, which are expressions in the symbols `x` and in these columns, at each of `length` rows."""

    def __init__(self, x: Any, outputs: Any, columns: Sequence[Column], length: int):
        symbols = casadi.vertcat(x, *(column.symbol for column in columns))
        # Once they are merged, equal terms would cancel, and take their NaN with them.
        with unsimplified():
            function = casadi.Function("row", [symbols], [casadi.cse(casadi.densify(outputs))])
        self._columns, self._length, self._count = [column.values for column in columns], length, outputs.numel()
        # The registers hold the inputs, and then these: CasADi's work variables, and the constants.
        self._blank: list[Any] = [None] * function.sz_w()
        self._steps: list[_Step] = []
        inputs, places, buffers = symbols.numel(), dict[int, int](), dict[int, int]()
        varying = set(range(x.numel(), inputs))
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            reads, writes = function.instruction_input(k), function.instruction_output(k)
            if code == casadi.OP_INPUT:
                places[writes[0]] = reads[1]
            elif code == casadi.OP_CONST:
                places[writes[0]] = inputs + len(self._blank)
                self._blank.append(np.float64(function.instruction_constant(k)))
            elif code == casadi.OP_OUTPUT:
                self._steps.append(_Step(None, writes[1], places[reads[0]]))
            else:
                left, right = places[reads[0]], places[reads[1]] if len(reads) > 1 else None
                places[writes[0]] = target = inputs + writes[0]
                varies = left in varying or right in varying
                varying = varying | {target} if varies else varying - {target}
                buffer = buffers.setdefault(target, len(buffers)) if varies else None
                self._steps.append(_Step(_OPERATIONS[code], target, left, right, buffer))
        self._buffer_count = len(buffers)

    def table(self, x: Array) -> Array:
        """A row for each output, and a column for each row of the data."""
        table = np.empty((self._count, self._length))
        with np.errstate(all="ignore"):
            for i, rows, output in self._outputs(x):
                table[i, rows] = output
        return table

    def totals(self, x: Array) -> Array:
        """Each output summed over the rows."""
        totals = [0.0] * self._count
        with np.errstate(all="ignore"):
            for i, rows, output in self._outputs(x):
                totals[i] += np.add.reduce(output) if output.ndim else output * (rows.stop - rows.start)
        return np.array(totals)

    def _outputs(self, x: Array) -> Iterator[tuple[int, slice, Any]]:
        """Each output's number, a block of rows, and its values there, which hold only until the next is asked for."""
        variables, buffers = list(x), list(np.empty((self._buffer_count, min(_BLOCK, self._length))))
        for start in range(0, self._length, _BLOCK):
            rows = slice(start, min(start + _BLOCK, self._length))
            if start and rows.stop - start < _BLOCK:
                buffers = [each[: rows.stop - start] for each in buffers]
            registers = variables + [column[rows] for column in self._columns] + self._blank
            for function, target, left, right, buffer in self._steps:
                out = None if buffer is None else buffers[buffer]
                if function is None:
                    yield target, rows, registers[left]
                elif right is None:
                    registers[target] = function(registers[left], out=out)
                else:
                    registers[target] = function(registers[left], registers[right], out=out)
