"""A formula over columns of data, kept as one row: an expression in which a symbol stands for each column.

A sum over the rows is a symbol too. So a fit is read, differentiated and compiled once, however long its columns.
"""

import hashlib
from typing import Any, NamedTuple

import casadi
import numpy as np

from workbench import Array
from workbench.ext import limits


class Column(NamedTuple):
    symbol: Any
    values: Array


class Sum(NamedTuple):
    """`terms` is one row, to be summed over `length` rows of its columns; or else it spells out all the terms."""

    symbol: Any
    terms: Any
    length: int

    @property
    def is_spelled_out(self) -> bool:
        return self.terms.numel() > 1


class Folds:
    """What the symbols in the rows of one formula stand for."""

    def __init__(self) -> None:
        self._by_content: dict[bytes, Column] = {}
        self._columns: dict[int, Column] = {}
        self._sums: dict[int, Sum] = {}
        self._entries = 0

    def column(self, values: Array) -> Any:
        """The symbol for these numbers, the same for equal ones. None if too many are kept already."""
        values = np.ascontiguousarray(values, dtype=float).ravel()
        key = hashlib.sha256(values.data).digest()
        if key not in self._by_content:
            if self._entries + len(values) > limits.ARRAY_ENTRIES:
                return None
            self._entries += len(values)
            column = self._by_content[key] = Column(casadi.SX.sym("column"), values)
            self._columns[column.symbol.element_hash()] = column
        return self._by_content[key].symbol

    def sum(self, terms: Any, length: int) -> Any:
        symbol = casadi.SX.sym("sum")
        self._sums[symbol.element_hash()] = Sum(symbol, terms, length)
        return symbol

    def sum_named(self, node: Any) -> Sum | None:
        return self._sums.get(node.element_hash())

    def columns_in(self, expression: Any) -> list[Column]:
        found = (self._columns.get(symbol.element_hash()) for symbol in casadi.symvar(expression))
        return [column for column in found if column]

    def sums_in(self, expression: Any) -> list[Sum]:
        return [found for symbol in casadi.symvar(expression) if (found := self.sum_named(symbol))]

    def is_data(self, node: Any) -> bool:
        """Whether an expression is made of numbers and columns alone."""
        if node.is_constant():
            return True
        return bool(self._columns) and all(each.element_hash() in self._columns for each in casadi.symvar(node))
