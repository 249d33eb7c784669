"""The meaning of a parsed formula, given the variables and the parameters."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from workbench import InputError
from workbench.ext import located, unknown
from workbench_plugins.formats.formulas import limits
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.operations import BINARY, ELEMENTWISE, NEGATION
from workbench_plugins.formats.formulas.syntax import FormulaError, Node, identifier, names_a_column, parse
from workbench_plugins.formats.formulas.values import Symbolic, Value

_CONSTANTS = {"pi": np.pi, "π": np.pi, "e": np.e, "inf": np.inf}
_ARGUMENT_COUNTS = {"range": (1, 2, 3), "norm": (1, 2), "atan2": (2,), "pow": (2,), "dot": (2,)}
_ARGUMENT_COUNTS |= dict.fromkeys([*ELEMENTWISE, "sum", "prod", "mean", "len"], (1,))


def _is_table(value: object) -> bool:
    return hasattr(value, "has_column")


class Scope:
    """Evaluates formulas. Without an algebra there are no variables, and every value is a number or an array."""

    def __init__(
        self, algebra: Algebra | None = None, variables: Sequence[str] | None = None, parameters: Mapping[str, Any] = {}
    ):
        self.algebra = algebra or Algebra(0)
        self._names: dict[str, Value] = {name: np.float64(value) for name, value in _CONSTANTS.items()}
        if n := self.algebra.x.size:
            self._names |= {"x": self.algebra.x, "n": np.float64(n)}
        for name, value in parameters.items():
            self._names[identifier(name)] = value if _is_table(value) else np.asarray(value, float)[()]
        for name, entry in zip(variables or (), self.algebra.x.entries if variables else (), strict=True):
            self._names[identifier(name)] = Symbolic(entry)
        self._text = ""
        self._repeats = 1
        # The columns that formulas have named so far, by the table's name and their own.
        self.columns: dict[tuple[str, str], Value] = {}
        self._matrices: dict[str, Value] = {}

    def expression(self, text: str) -> Value:
        sides, relations = self.chain(text)
        if relations:
            raise FormulaError("a comparison belongs in the constraints", text, relations[0].position)
        return sides[0]

    def chain(self, text: str) -> tuple[list[Value], list[Node]]:
        """The values of the sides of a <= b <= ..., and the relations between them."""
        self._text, node = text, parse(text)
        sides, relations = node.parts if node.kind == "chain" else ([node], [])
        with np.errstate(all="ignore"):
            return [self._value(side) for side in sides], relations

    def _value(self, node: Node) -> Value:
        try:
            return getattr(self, "_" + node.kind)(node.parts)
        except FormulaError:
            raise
        except InputError as error:
            raise FormulaError(str(error), self._text, node.position) from None

    def _number(self, number: float) -> Value:
        return np.float64(number)

    def _name(self, name: str) -> Value:
        if _is_table(self._names.get(name)):
            if name not in self._matrices:
                with located(name):
                    self._matrices[name] = self._names[name].matrix()
            return self._matrices[name]
        if name in self._names:
            return self._names[name]
        if name[0] == "x" and name[1:].lstrip("_").isdecimal() and "x1" not in self._names and self.algebra.x.size:
            raise InputError(f"unknown name {name!r}. Write x[0], x[1], ..., or name the variables")
        raise unknown("name", name, self._names)

    def _negative(self, node: Node) -> Value:
        return self.algebra.apply(NEGATION, self._value(node))

    def _operations(self, parts: tuple[Node, list[tuple[Node, Node]]]) -> Value:
        result = self._value(parts[0])
        for sign, node in parts[1]:
            operand = self._value(node)
            try:
                result = self._combine(sign.kind, result, operand)
            except InputError as error:
                raise FormulaError(str(error), self._text, sign.position) from None
        return result

    def _combine(self, sign: str, left: Value, right: Value) -> Value:
        if sign == "@":
            return self.algebra.product(left, right)
        if sign == "^" and not isinstance(right, Symbolic) and np.count_nonzero(abs(right) > limits.EXPONENT):
            raise InputError(f"an exponent is larger than the limit of {limits.EXPONENT}")
        if sign == "/" and not isinstance(right, Symbolic) and not right.all():
            raise InputError("division by zero")
        return self.algebra.apply(BINARY[sign], left, right)

    def _table(self, node: Node) -> Any:
        value = self._names.get(node.parts) if node.kind == "name" else None
        return value if _is_table(value) else None

    def _column(self, parts: tuple[Node, str]) -> Value:
        node, heading = parts
        table = self._table(node)
        if table is None:
            self._value(node)
            raise InputError(f"only a table has columns such as {heading!r}, and only .T may follow other values")
        if (node.parts, heading) not in self.columns:
            with located(node.parts):
                self.columns[node.parts, heading] = table.column(heading)[()]
        return self.columns[node.parts, heading]

    def _transpose(self, node: Node) -> Value:
        table = self._table(node)
        if table and table.has_column("T"):
            # Formulas that know nothing of named columns have always meant the transpose.
            if table.values.ndim == 1 or len(table.kept) == 1 or names_a_column(self._text):
                return self._column((node, "T"))
            name = node.parts
            advice = f'Write {name}["T"] for its column T, or {name}[:].T for the transpose'
            warnings.warn(f"{name}.T is read as the transpose of {name}. {advice}", stacklevel=2)
        return self.algebra.rearranged(self._value(node), np.transpose)

    def _list(self, nodes: list[Node]) -> Value:
        return self.algebra.stacked([self._value(node) for node in nodes])

    def _loop(self, parts: tuple[Node, list[tuple[str, Node]]]) -> Value:
        return self.algebra.stacked(list(self._passes(*parts)))

    def _passes(self, body: Node, loops: list[tuple[str, Node]]) -> Iterator[Value]:
        if not loops:
            yield self._value(body)
            return
        name, values = loops[0][0], self._value(loops[0][1])
        if not values.shape:
            raise InputError(f"'for {name} in' needs a range or a vector")
        hidden, repeats, length = self._names.get(name), self._repeats, values.shape[0]
        self._repeats *= length
        if self._repeats > limits.RANGE_LENGTH:
            raise InputError(f"the ranges take more than the limit of {limits.RANGE_LENGTH:,} passes")
        for i in range(length):
            before = self.algebra.operations
            self._names[name] = self._entry(values, (i,))
            yield from self._passes(body, loops[1:])
            if i == 0:
                # Refuse now what would pass the limit only after a long wait.
                ahead = (self.algebra.operations - before) * (length - 1) // 2
                self.algebra.spend(ahead)
                self.algebra.spend(-ahead)
        self._repeats = repeats
        self._names.pop(name, None)
        if hidden is not None:
            self._names[name] = hidden

    def _index(self, parts: tuple[Node, list[Node]]) -> Value:
        nodes, table = parts[1], self._table(parts[0])
        # data[:, 0] asks for a column by its position, whatever the labels say.
        by_position = table and table.refusal and len(nodes) == 2 and nodes[0].kind == "slice"
        value = table.matrix(by_position=True) if by_position else self._value(parts[0])
        if value is self.algebra.x and len(nodes) == 1 and nodes[0].kind == "number":
            # Long generated formulas are mostly x[0], x[1], ...
            if nodes[0].parts < value.size and nodes[0].parts.is_integer():
                return Symbolic(value.entries[int(nodes[0].parts)])
        elif len(nodes) > len(value.shape):
            raise InputError(f"{len(nodes)} indices for a value of shape {value.shape}")
        key: list[int | slice] = []
        for node, size in zip(nodes, value.shape, strict=False):
            is_slice = node.kind == "slice"
            ends = [end and self._whole(self._value(end)) for end in (node.parts if is_slice else [node])]
            for end in ends[:2]:
                if end is not None and not -size <= end < size + is_slice:
                    raise InputError(f"index {end} is out of range: the indices run from 0 to {size - 1}")
            if ends[2:] == [0]:
                raise InputError("a slice's step cannot be zero")
            key.append(slice(*ends) if is_slice else ends[0])
        return self._entry(value, tuple(key))

    def _entry(self, value: Value, key: tuple[int | slice, ...]) -> Value:
        if isinstance(value, Symbolic) and len(value.shape) == 1 and isinstance(key[0], int):
            return Symbolic(value.entries[key[0]], (), value.may_fail)
        return self.algebra.rearranged(value, lambda array: array[key])

    @staticmethod
    def _whole(value: Value) -> int:
        if isinstance(value, Symbolic) or value.shape or not float(value).is_integer():
            raise InputError("an index or the end of a range must be a whole number")
        return int(value)

    def _call(self, parts: tuple[str, list[Node]]) -> Value:
        name, algebra = parts[0], self.algebra
        if name not in _ARGUMENT_COUNTS and name not in ("max", "min"):
            if name in self._names:
                raise InputError(f"{name} is not a function; write {name}*(...) or {name}[...]")
            raise unknown("function", name, [*_ARGUMENT_COUNTS, "max", "min"])
        if name == "len" and len(parts[1]) == 1 and (table := self._table(parts[1][0])) and len(table.values) > 1:
            return np.float64(len(table.values))
        values = [self._value(node) for node in parts[1]]
        if name in ("max", "min"):
            if len(values) == 1:
                return algebra.reduced(name, values[0])
            return reduce(lambda left, right: algebra.apply(BINARY[name], left, right), values)
        if len(values) not in _ARGUMENT_COUNTS[name]:
            counts = " or ".join(map(str, _ARGUMENT_COUNTS[name]))
            raise InputError(f"{name} takes {counts} argument(s), not {len(values)}")
        if name in ELEMENTWISE:
            return algebra.apply(ELEMENTWISE[name], values[0])
        if name in ("sum", "prod"):
            return algebra.reduced(name, values[0])
        if name == "mean":
            return self._combine("/", algebra.reduced("sum", values[0]), np.float64(values[0].size))
        if name == "len":
            return np.float64(values[0].shape[0] if values[0].shape else 1)
        if name == "norm":
            return self._norm(*values)
        if name == "range":
            return self._range([self._whole(value) for value in values])
        return self._combine({"pow": "^", "dot": "@"}.get(name, name), *values)

    def _norm(self, value: Value, order: Value = 2.0) -> Value:
        if isinstance(order, Symbolic) or np.ndim(order) or order not in (1, 2, np.inf):
            raise InputError("the order of a norm is 1, 2 or inf")
        if order == 2:
            return self.algebra.norm(value)
        return self.algebra.reduced("sum" if order == 1 else "max", self.algebra.apply(ELEMENTWISE["abs"], value))

    def _range(self, ends: list[int]) -> Value:
        if ends[2:] == [0]:
            raise InputError("a range's step cannot be zero")
        numbers = range(*ends)
        if numbers[limits.RANGE_LENGTH :]:
            raise InputError(f"a range is longer than the limit of {limits.RANGE_LENGTH:,}")
        self.algebra.spend(1 + len(numbers) // 10)
        return np.array(numbers, dtype=float)
