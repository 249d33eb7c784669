"""From constraints as text to rows, where they are linear, and to compiled functions with exact Jacobians."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy import sparse

from workbench import Array, InputError
from workbench.ext import Constraint, NonlinearText, Rows, located
from workbench_plugins.formats.formulas.affine import affine
from workbench_plugins.formats.formulas.algebra import Algebra
from workbench_plugins.formats.formulas.compiled import Buffered
from workbench_plugins.formats.formulas.operations import BINARY, unsimplified
from workbench_plugins.formats.formulas.scope import Scope
from workbench_plugins.formats.formulas.syntax import FormulaError
from workbench_plugins.formats.formulas.undefined import LiteralAlgebra, WatchedAlgebra
from workbench_plugins.formats.formulas.values import Symbolic, flat

_LARGEST_DENSE_JACOBIAN = 20_000


class _Comparison(NamedTuple):
    """excess <= 0, or == 0. `place` is that of its relation in the text, and `limits` its constant side."""

    excess: Any
    is_equality: bool
    text: str
    name: str
    place: int
    limits: Array
    may_lose_nan: bool = False


def constraints(
    texts: Sequence[tuple[str, str]], n: int, variables: Sequence[str] | None, parameters: Mapping[str, Any]
) -> tuple[Rows, Constraint | None]:
    """For (text, name) pairs: the linear comparisons, and all the others."""
    algebra = WatchedAlgebra(n)
    scope = Scope(algebra, variables, parameters)
    comparisons = [
        (each, isinstance(pair, NonlinearText)) for pair in texts for each in _watched(scope, algebra, *pair)
    ]
    linear, curved = [each for each, is_partial in comparisons if not is_partial], []
    rows = _affine(algebra, linear) if len(linear) == len(comparisons) else None
    if rows is None:
        judged = [(each, is_partial, _affine(algebra, [each]) is None) for each, is_partial in comparisons]
        curved = [each for each, _, is_curved in judged if is_curved]
        linear = [each for each, is_partial, is_curved in judged if not (is_curved or is_partial)]
        rows = _affine(algebra, linear)
    assert rows is not None
    is_equality = _for_each_entry(linear, "is_equality")
    limits = np.where(is_equality, -rows[1], -np.inf), -rows[1]
    may_lose_nan = any(each.may_lose_nan for each in curved)
    literal = _literal_levels(Scope(LiteralAlgebra(n), variables, parameters), curved) if may_lose_nan else None
    formula = FormulaConstraint(algebra, curved, literal) if curved else None
    return Rows(rows[0], *limits, _for_each_entry(linear, "name")), formula


class FormulaConstraint(Constraint):
    """All of a problem's nonlinear formulas, compiled as one function."""

    name, has_jacobian = "the constraints", True

    def __init__(self, algebra: Algebra, comparisons: list[_Comparison], literal: Buffered | None):
        self._literal = literal
        self._x, self._excess = algebra.composed(_excesses(comparisons))
        self.lower = np.where(_for_each_entry(comparisons, "is_equality"), 0.0, -np.inf)
        self.upper, self.keep_feasible = np.zeros(1), np.zeros(1, dtype=bool)
        self.inner_limits = np.concatenate([each.limits for each in comparisons])
        self._texts = list(dict.fromkeys(NonlinearText(each.text, each.name) for each in comparisons))
        self._names = [
            each.name if each.excess.numel() == 1 else f"entry {i + 1} of {each.name}"
            for each in comparisons
            for i in range(each.excess.numel())
        ]

    def stated(self) -> list[Any]:
        return self._texts

    def level_name(self, entry: int, size: int) -> str:
        return self._names[entry]

    def levels(self, x: Array) -> Array:
        return self._levels(x)

    def jacobian(self, x: Array) -> Any:
        entries, rows, columns = self._jacobian
        shape = len(self._names), len(x)
        if shape[0] * shape[1] > max(_LARGEST_DENSE_JACOBIAN, 2 * len(rows) - 1):
            return sparse.csr_array((entries(x), (rows, columns)), shape=shape)
        matrix = np.zeros(shape)
        matrix[rows, columns] = entries(x)
        return matrix

    def symbolic(self, x: Any) -> Any:
        return casadi.Function("constraints", [self._x], [self._excess])(x)

    @cached_property
    def _levels(self) -> Buffered:
        return self._literal or Buffered([self._x], self._excess)

    @cached_property
    def _jacobian(self) -> tuple[Buffered, Any, Any]:
        """Only the entries that are not always zero are computed."""
        slopes = casadi.jacobian(self._excess, self._x)
        rows, columns = (np.array(each, dtype=int) for each in slopes.sparsity().get_triplet())
        return Buffered([self._x], slopes.nz[:]), rows, columns


def _watched(scope: Scope, algebra: WatchedAlgebra, text: str, name: str) -> list[_Comparison]:
    algebra.watch_afresh()
    found = list(_comparisons(scope, text, name))
    may_lose_nan = algebra.passes_over_nan or algebra.has_cancelled(_excesses(found))
    return [each._replace(may_lose_nan=True) for each in found] if may_lose_nan else found


def _literal_levels(scope: Scope, comparisons: list[_Comparison]) -> Buffered:
    with unsimplified():
        again = cache(lambda text, name: {each.place: each for each in _comparisons(scope, text, name)})
        x, levels = scope.algebra.composed(_excesses([again(each.text, each.name)[each.place] for each in comparisons]))
        return Buffered([x], levels)


def _comparisons(scope: Scope, text: str, name: str) -> Iterator[_Comparison]:
    with located(name):
        sides, relations = scope.chain(text)
        if not relations:
            raise InputError("a constraint needs <=, >= or ==")
        for left, relation, right in zip(sides, relations, sides[1:], strict=False):
            if relation.kind not in ("<=", ">=", "=="):
                message = f"{relation.kind} is not supported, as the feasible set is closed; use <=, >= or =="
                raise FormulaError(message, text, relation.position)
            small, large = (right, left) if relation.kind == ">=" else (left, right)
            if not (_is_all(large, np.inf) or _is_all(small, -np.inf)):
                excess = flat(scope.algebra.apply(BINARY["-"], small, large))
                limits = _limits(left if isinstance(right, Symbolic) else right, excess.numel())
                yield _Comparison(excess, relation.kind == "==", text, name, relation.position, limits)


def _limits(side: Any, size: int) -> Array:
    """Zeros unless the side is a constant: one number, or one for each entry."""
    is_constant = not isinstance(side, Symbolic) and np.shape(side) in ((), (1,), (size,))
    return np.broadcast_to(np.asarray(side if is_constant else 0.0, dtype=float), size)


def _affine(algebra: Algebra, comparisons: list[_Comparison]) -> tuple[Any, Any] | None:
    # A row would hold where the formula has no value.
    return None if any(each.may_lose_nan for each in comparisons) else affine(algebra, _excesses(comparisons))


def _excesses(comparisons: list[_Comparison]) -> Any:
    return casadi.vertcat(casadi.SX(0, 1), *(each.excess for each in comparisons))


def _for_each_entry(comparisons: list[_Comparison], key: str) -> list[Any]:
    return [getattr(each, key) for each in comparisons for _ in range(each.excess.numel())]


def _is_all(value: object, number: float) -> bool:
    return not isinstance(value, Symbolic) and bool(np.all(value == number))
