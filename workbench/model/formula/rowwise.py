"""Runs the expressions of one row on whole columns, in NumPy, a block of rows at a time."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import casadi
import numpy as np

from workbench.model.arrays import Array
from workbench.model.formula.folds import Column

# The temporaries of this many rows stay in the processor's cache.
_BLOCK = 8192

_NUMPY_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "atan2": "arctan2", "constpow": "power"}
_NUMPY_NAMES |= {"asinh": "arcsinh", "acosh": "arccosh", "atanh": "arctanh", "pow": "power"}
_NUMPY_NAMES |= {name: name for name in ("sqrt", "exp", "expm1", "log", "log1p", "floor", "ceil", "sign", "fabs")}
_NUMPY_NAMES |= {name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "fmin", "fmax", "copysign")}
_BY_NAME: dict[str, Callable[..., Any]] = {name: getattr(np, function) for name, function in _NUMPY_NAMES.items()} | {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "assign": operator.pos,
    "sq": lambda a: a * a,
    "twice": lambda a: a + a,
    "inv": lambda a: 1.0 / a,
    # Derivatives of max, min and norm bring these in.
    "lt": lambda a, b: (a < b) * 1.0,
    "le": lambda a, b: (a <= b) * 1.0,
    "eq": lambda a, b: (a == b) * 1.0,
    "ne": lambda a, b: (a != b) * 1.0,
    "not": lambda a: (a == 0) * 1.0,
    "and": lambda a, b: np.logical_and(a, b) * 1.0,
    "or": lambda a, b: np.logical_or(a, b) * 1.0,
    "if_else_zero": lambda a, b: np.where(a != 0, b, 0.0),
}
_OPERATIONS = {getattr(casadi, f"OP_{name.upper()}"): function for name, function in _BY_NAME.items()}


class RowProgram:
    """The `outputs`, which are expressions in the symbols `x` and in these columns, at each of `length` rows."""

    def __init__(self, x: Any, outputs: Any, columns: Sequence[Column], length: int):
        symbols = casadi.vertcat(x, *(column.symbol for column in columns))
        function = casadi.Function("row", [symbols], [casadi.cse(casadi.densify(outputs))])
        self._columns, self._length, self._count = [column.values for column in columns], length, outputs.numel()
        # Registers hold the inputs, then the outputs, then constants and temporaries.
        self._outputs = slice(symbols.numel(), symbols.numel() + self._count)
        self._blank: list[Any] = [None] * (self._count + function.sz_w())
        self._steps: list[tuple[Callable[..., Any], int, int, int | None]] = []
        # Where each of CasADi's work variables is held for now.
        places: dict[int, int] = {}
        for k in range(function.n_instructions()):
            code = function.instruction_id(k)
            reads, writes = function.instruction_input(k), function.instruction_output(k)
            if code == casadi.OP_INPUT:
                places[writes[0]] = reads[1]
            elif code == casadi.OP_CONST:
                places[writes[0]] = self._outputs.start + len(self._blank)
                self._blank.append(np.float64(function.instruction_constant(k)))
            elif code == casadi.OP_OUTPUT:
                self._steps.append((_same, self._outputs.start + writes[1], places[reads[0]], None))
            else:
                left, right = places[reads[0]], places[reads[1]] if len(reads) > 1 else None
                places[writes[0]] = target = self._outputs.stop + writes[0]
                self._steps.append((_OPERATIONS[code], target, left, right))

    def table(self, x: Array) -> Array:
        """A row for each output, and a column for each row of the data."""
        table = np.empty((self._count, self._length))
        with np.errstate(all="ignore"):
            for rows, outputs in self._blocks(x):
                for i, output in enumerate(outputs):
                    table[i, rows] = output
        return table

    def totals(self, x: Array) -> Array:
        """Each output summed over the rows."""
        totals = np.zeros(self._count)
        with np.errstate(all="ignore"):
            for rows, outputs in self._blocks(x):
                totals += [each.sum() if each.ndim else each * (rows.stop - rows.start) for each in outputs]
        return totals

    def _blocks(self, x: Array) -> Iterator[tuple[slice, list[Any]]]:
        for start in range(0, self._length, _BLOCK):
            rows = slice(start, min(start + _BLOCK, self._length))
            registers = [*x, *[column[rows] for column in self._columns], *self._blank]
            for function, target, left, right in self._steps:
                if right is None:
                    registers[target] = function(registers[left])
                else:
                    registers[target] = function(registers[left], registers[right])
            yield rows, registers[self._outputs]


def _same(value: Any) -> Any:
    return value
