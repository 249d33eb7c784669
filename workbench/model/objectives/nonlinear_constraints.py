"""Constraints that are functions of x, and their standard form: excesses that must be at most 0, or equal to it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from workbench.errors import InputError, brief, unknown
from workbench.model.arrays import Array, Matrix, as_array, compact, require_finite, scale_rows, stack

_DICT_KEYS = ("type", "fun", "jac", "args")


class Constraint:
    """lower <= levels(x) <= upper. Each limit, and `keep_feasible`, is one for all the levels or one for each."""

    name: str
    lower: Array
    upper: Array
    keep_feasible: NDArray[np.bool_]
    has_jacobian: bool
    # Limits that the levels have already subtracted, as those of a formula have.
    inner_limits: Array = np.zeros(1)

    def stated(self) -> list[Any]:
        """What a Problem takes to have this constraint again."""
        return [self]

    def level_name(self, entry: int, size: int) -> str:
        return self.name if size == 1 else f"entry {entry + 1} of {self.name}"

    def is_broken_where_kept(self, levels: Array) -> bool:
        """Levels of another size than the limits are refused later, with the cause."""
        if not {self.lower.size, self.upper.size, self.keep_feasible.size} <= {1, len(levels)}:
            return True
        holds = (self.lower <= levels) & (levels <= self.upper)
        return bool((self.keep_feasible & (self.lower < self.upper) & ~holds).any())

    def levels(self, x: Array) -> Array:
        raise NotImplementedError

    def jacobian(self, x: Array) -> Matrix:
        raise NotImplementedError

    def symbolic(self, x: Any) -> Any:
        """The levels at CasADi's symbols x, if the constraint is a formula."""
        return None


@dataclass(frozen=True, eq=False)
class FunctionConstraint(Constraint):
    """A user's function. If `vectorized`, it takes x of shape (n, S), as in SciPy's differential_evolution."""

    name: str
    lower: Array
    upper: Array
    keep_feasible: NDArray[np.bool_]
    fun: Callable[..., Any]
    jac: Callable[..., Any] | None
    args: tuple[Any, ...]
    vectorized: bool

    @property
    def has_jacobian(self) -> bool:  # type: ignore[override]
        return self.jac is not None

    def levels(self, x: Array) -> Array:
        found = self.fun(x[:, None] if self.vectorized else x, *self.args)
        if isinstance(found, bool | np.bool_) or getattr(found, "dtype", None) == np.bool_:
            raise InputError(f"{self.name} must return numbers, such as a - b, not the truth of a comparison")
        return self._numbers(found, self.name).ravel()

    def jacobian(self, x: Array) -> Matrix:
        assert self.jac is not None
        found = self.jac(x, *self.args)
        matrix = compact(found) if sparse.issparse(found) else self._numbers(found, f"the jac of {self.name}")
        if matrix.ndim < 2 and matrix.size % len(x) == 0:
            matrix = matrix.reshape(-1, len(x))
        if matrix.ndim != 2 or matrix.shape[1] != len(x):
            raise InputError(f"the jac of {self.name} must have one column per variable, but has shape {matrix.shape}")
        return matrix

    @staticmethod
    def _numbers(found: Any, source: str) -> Array:
        try:
            array = np.asarray(found.astype(float).filled(np.nan) if hasattr(found, "filled") else found)
            if array.dtype.kind in "fiu":
                return array.astype(float)
        except (TypeError, ValueError):
            pass
        raise InputError(f"{source} must return real numbers, not {brief(found)}")


def from_scipy(given: Any, name: str, vectorized: bool) -> FunctionConstraint:
    """From a NonlinearConstraint, or from a dict with type, fun, and perhaps jac and args."""
    args: Any
    if isinstance(given, optimize.NonlinearConstraint):
        fun, jac, args, keep_feasible = given.fun, given.jac, (), given.keep_feasible
        lower = as_array(-np.inf if given.lb is None else given.lb, "lb").ravel()
        upper = as_array(np.inf if given.ub is None else given.ub, "ub").ravel()
    else:
        fun, jac, args, keep_feasible = given.get("fun"), given.get("jac"), given.get("args", ()), False
        lower, upper = np.zeros(1), np.array([_upper_limit(given)])
    if not callable(fun):
        raise InputError(f"fun must be a function, not {brief(fun)}")
    require_finite(lower, "lb", allow_infinite=True)
    require_finite(upper, "ub", allow_infinite=True)
    if len({lower.size, upper.size, np.size(keep_feasible)} - {1}) > 1:
        raise InputError("lb, ub and keep_feasible must each have one entry, or one for every value")
    if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        raise InputError("its limits are crossed, so the feasible set is empty")
    title = getattr(fun, "__name__", "")
    name += f" ({title})" if title.isidentifier() else ""
    kept, args = np.array(keep_feasible, dtype=bool).ravel(), tuple(args) if isinstance(args, tuple | list) else (args,)
    return FunctionConstraint(name, lower, upper, kept, fun, jac if callable(jac) else None, args, vectorized)


def _upper_limit(given: Mapping[str, Any]) -> float:
    for key in given.keys() - set(_DICT_KEYS):
        raise unknown("key", key, _DICT_KEYS)
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise InputError(f"its type must be 'eq', or 'ineq' for fun(x) >= 0, not {brief(given.get('type'))}")
    return 0.0 if kind == "eq" else np.inf


class NonlinearText(NamedTuple):
    """A constraint as text, of which only the comparisons that are not linear are meant."""

    text: str
    name: str


class StandardForm:
    """An excess for each finite limit, and one for an equality. A function's size is known only once it is called.

    Attributes, with an entry for each excess:
        is_equality, is_kept: whether it must be 0, and whether the objective may be called only where it holds.
        sides, limit_sizes: its limit, and the size of that as the user wrote it.
        sources: the level that it is made from.
    """

    def __init__(self, constraints: Sequence[Constraint], sizes: Sequence[int]):
        self._constraints, self.sizes = constraints, list(sizes)
        lower, upper, kept = (self._for_each_level(key) for key in ("lower", "upper", "keep_feasible"))
        is_equality = lower == upper
        capped = np.flatnonzero(upper < np.inf)
        floored = np.flatnonzero((lower > -np.inf) & ~is_equality)
        self.sources = np.concatenate([capped, floored])
        self.sides = np.concatenate([upper[capped], lower[floored]])
        self.limit_sizes = np.abs(self.sides) + np.abs(self._for_each_level("inner_limits")[self.sources])
        self._signs = np.repeat([1.0, -1.0], [len(capped), len(floored)])
        self.is_equality = is_equality[self.sources]
        # As in SciPy, an equality cannot be kept.
        self.is_kept = kept[self.sources].astype(bool) & ~self.is_equality

    def excess(self, levels: Any) -> Any:
        return self._signs * (levels[self.sources] - self.sides)

    def jacobian(self, of_levels: Matrix) -> Matrix:
        return scale_rows(of_levels[self.sources], self._signs)

    def stacked(self, jacobians: list[Matrix], n: int) -> Matrix:
        for constraint, size, jacobian in zip(self._constraints, self.sizes, jacobians, strict=True):
            if jacobian.shape[0] != size:
                raise InputError(f"{constraint.name} has {size} values, but its jac has {jacobian.shape[0]} rows")
        return jacobians[0] if len(jacobians) == 1 else stack(np.zeros((0, n)), *jacobians)

    def check_sizes(self, sizes: list[int]) -> None:
        for constraint, before, now in zip(self._constraints, self.sizes, sizes, strict=True):
            if before != now:
                raise InputError(f"{constraint.name} returned {before} values before, and now {now}")

    def name(self, i: int) -> str:
        entry = int(self.sources[i])
        for constraint, size in zip(self._constraints, self.sizes, strict=True):
            if entry < size:
                return constraint.level_name(entry, size)
            entry -= size
        raise IndexError(i)

    def _for_each_level(self, key: str) -> Array:
        parts = [np.zeros(0)]
        for constraint, size in zip(self._constraints, self.sizes, strict=True):
            limits = getattr(constraint, key)
            if limits.size not in (1, size):
                raise InputError(f"{constraint.name} returned {size} values, but has limits for {limits.size}")
            parts.append(np.broadcast_to(limits, size))
        return np.concatenate(parts)
