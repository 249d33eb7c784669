"""A fitted formula taken apart again, into data and a model along one column, to be drawn."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import casadi
import numpy as np

from workbench import Array, Problem
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.folds import Column
from workbench_plugins.formats.formulas.residuals import RowBlock
from workbench_plugins.formats.formulas.rowwise import RowProgram
from workbench_plugins.formats.formulas.scope import Scope
from workbench_plugins.formats.formulas.squares import SquaresOf, split_product

_POINTS_ON_A_LINE = 2000
# Two columns are one, up to a factor and a shift, if they part by less than this share of their spread.
_SAME = 1e-9
_WIDEST_MATRIX = 20


class Curve(NamedTuple):
    """`line` is the model at increasing places, or None if it depends on more than the `places`."""

    place_name: str
    data_name: str
    places: Array
    data: Array
    fitted: Array
    line: tuple[Array, Array] | None


def curves(problem: Problem, x: Array) -> list[Curve]:
    """One for each sum over rows whose residual is a model less a column."""
    if not isinstance(problem.given, str):
        return []
    parameters = problem.arguments()["parameters"]
    scope = Scope(Algebra(problem.n), problem.variables, parameters)
    row = scope.expression(problem.given).row
    form = SquaresOf(scope.algebra, row, has_sums=True)(problem.sign)
    named = {heading: column for (_, heading), column in scope.columns.items()}
    named |= dict(_arrays_in(problem.given, parameters, scope))
    blocks = [block for block in (form.blocks if form else ()) if isinstance(block, RowBlock)]
    with np.errstate(all="ignore"):
        return [curve for block in blocks if (curve := _curve(block, scope.algebra, named, x))]


def _arrays_in(text: str, parameters: Mapping[str, Any], scope: Scope) -> Iterator[tuple[str, Array]]:
    """The vectors that the formula names, and the columns of the matrices that it indexes."""
    for name, value in parameters.items():
        if re.search(rf"\b{re.escape(name)}\b(?!\s*(\.|\[\s*[\"']))", text):
            array = scope.expression(name) if not isinstance(value, np.ndarray) else value
            if array.ndim == 1:
                yield name, array
            elif array.ndim == 2 and array.shape[1] <= _WIDEST_MATRIX:
                yield from ((f"{name}[:, {j}]", column) for j, column in enumerate(array.T))


def _curve(block: RowBlock, algebra: Algebra, named: dict[str, Array], x: Array) -> Curve | None:
    parted = _model_and_data(block.expression, algebra)
    if parted is None:
        return None
    (model, observed), named = parted, {name: each for name, each in named.items() if each.shape == (block.length,)}
    columns = algebra.folds.columns_in(model)
    data = _evaluated(block.x, observed, block.columns, x)
    if any(np.array_equal(-data, each) for each in named.values()):
        model, data = -model, -data
    data_name = next((name for name, each in named.items() if np.array_equal(data, each)), "data")
    named.pop(data_name, None)
    fitted = _evaluated(block.x, model, columns or block.columns, x)

    # For each of the model's columns, the named one that it is made from.
    sources = [_source(column.values, named) for column in columns]
    place_name = next(filter(None, sources), next(iter(named), "row") if columns else "row")
    places = named.get(place_name, np.arange(1.0, block.length + 1))
    knots, first, which = np.unique(places, return_index=True, return_inverse=True)
    line = None
    if set(sources) <= {place_name, None} and np.allclose(fitted[first][which], fitted, rtol=_SAME, atol=0):
        line = knots, fitted[first]
        if columns and all(_is_linear_in(column.values, places) for column in columns):
            fine = np.interp(np.linspace(0, len(knots) - 1, _POINTS_ON_A_LINE), np.arange(len(knots)), knots)
            between = [Column(symbol, np.interp(fine, knots, values[first])) for symbol, values in columns]
            line = (fine, _evaluated(block.x, model, between, x)) if len(knots) < len(fine) else line
    # Rows of weight 0 are not part of the fit.
    kept = np.broadcast_to(block.scales != 0, block.length)
    return Curve(place_name, data_name, places[kept], data[kept], fitted[kept], line)


def _model_and_data(residual: Any, algebra: Algebra) -> tuple[Any, Any] | None:
    """Expressions whose difference is the residual, but for its weight and sign. The second is data."""
    factors = split_product(casadi.SX(1), residual, algebra)[1]
    pending = [(1, factors[0])] if len(factors) == 1 else []
    others: list[tuple[int, Any]] = []
    while pending:
        sign, node = pending.pop()
        if node.op() in (casadi.OP_ADD, casadi.OP_SUB):
            pending += [(sign, node.dep(0)), (sign if node.op() == casadi.OP_ADD else -sign, node.dep(1))]
        elif node.is_symbolic() and algebra.folds.is_data(node):
            rest = casadi.sum1(casadi.vertcat(*(each * term for each, term in [*others, *pending])))
            return -sign * rest, node
        else:
            others.append((sign, node))
    return None


def _evaluated(symbols: Any, expression: Any, columns: Sequence[Column], x: Array) -> Array:
    return RowProgram(symbols, expression, columns, len(columns[0].values)).table(x)[0]


def _source(column: Array, named: dict[str, Array]) -> str | None:
    """The first of the named columns that is this one but for its sign; or in which it is linear; or monotone."""
    same = (name for name, each in named.items() if np.array_equal(np.abs(column), np.abs(each)))
    linear = (name for name, each in named.items() if _is_linear_in(column, each))
    changes = ((name, np.diff(column[np.argsort(each)])) for name, each in named.items())
    monotone = (name for name, each in changes if each.any() and ((each >= 0).all() or (each <= 0).all()))
    return next(same, None) or next(linear, None) or next(monotone, None)


def _is_linear_in(column: Array, other: Array) -> bool:
    low, high = other.argmin(), other.argmax()
    line = column[low] + (other - other[low]) * (column[high] - column[low]) / (other[high] - other[low])
    return bool(np.abs(column - line).max() <= _SAME * np.ptp(column))
