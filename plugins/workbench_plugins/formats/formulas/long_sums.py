"""A formula with sums over long columns, as an objective. NumPy takes the sums, and CasADi what is made of them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from workbench import Array
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.compiled import Buffered, Compiled, Formula
from workbench_plugins.formats.formulas.rowwise import RowProgram
from workbench_plugins.formats.formulas.values import Symbolic


class LongSums(Formula):
    def __init__(self, algebra: Algebra, value: Symbolic):
        self._algebra, self._whole, self._x = algebra, value, algebra.x.flat
        sums = algebra.folds.sums_in(value.row)
        self._sums = [each for each in sums if not each.is_spelled_out]
        self._outer = value.row
        for each in sums:
            if each.is_spelled_out:
                self._outer = casadi.substitute(self._outer, each.symbol, casadi.sum1(each.terms))

    def value(self, x: Array) -> float:
        return self.evaluate(x).item()

    def gradient(self, x: Array) -> Array:
        return self._gradient(x)

    def hessp(self, x: Array, v: Array) -> Array:
        return self._hessp(np.concatenate([x, v]))

    def symbolic(self, sign: float) -> Any:
        return Compiled(*self._algebra.composed(self._whole.flat)).symbolic(sign)

    @cached_property
    def evaluate(self) -> Callable[[Array], Array]:
        return self._compiled(self._x, self._outer, [(each.symbol, each.terms) for each in self._sums])

    @cached_property
    def _gradient(self) -> Callable[[Array], Array]:
        return self._compiled(self._x, *self._first_order)

    @cached_property
    def _hessp(self) -> Callable[[Array], Array]:
        x, (gradient, sums) = self._x, self._first_order
        v = casadi.SX.sym("v", x.numel())
        changes = [casadi.SX.sym("change", symbols.numel()) for symbols, _ in sums]
        product = casadi.jtimes(gradient, casadi.vertcat(x, *(each for each, _ in sums)), casadi.vertcat(v, *changes))
        longer = [
            (casadi.vertcat(symbols, change), casadi.vertcat(terms, casadi.jtimes(terms, x, v)))
            for (symbols, terms), change in zip(sums, changes, strict=True)
        ]
        return self._compiled(casadi.vertcat(x, v), product, longer)

    @cached_property
    def _first_order(self) -> tuple[Any, list[tuple[Any, Any]]]:
        """The gradient by the chain rule, and the sums that it needs: each of the formula's, with its own gradient."""
        gradient, sums = casadi.gradient(self._outer, self._x), []
        for each in self._sums:
            slopes = casadi.SX.sym("slopes", self._x.numel())
            gradient += casadi.gradient(self._outer, each.symbol) * slopes
            terms = casadi.vertcat(each.terms, casadi.gradient(each.terms, self._x))
            sums.append((casadi.vertcat(each.symbol, slopes), terms))
        return gradient, sums

    def _compiled(self, inputs: Any, outer: Any, sums: list[tuple[Any, Any]]) -> Callable[[Array], Array]:
        """`sums` has, for each of the formula's, symbols of `outer` and the rows whose totals they stand for."""
        programs = [
            RowProgram(inputs, terms, self._algebra.folds.columns_in(terms), each.length)
            for (_, terms), each in zip(sums, self._sums, strict=True)
        ]
        finish = Buffered([inputs, casadi.vertcat(casadi.SX(0, 1), *(symbols for symbols, _ in sums))], outer)
        return lambda x: finish(x, np.concatenate([np.zeros(0), *(program.totals(x) for program in programs)]))
