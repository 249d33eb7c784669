"""Bounds and constraints as SciPy takes them, or as text. The linear ones are gathered into one Polytope."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from workbench.errors import InputError, brief, located
from workbench.model.arrays import Array, Matrix, as_array, as_matrix, as_vector, nonzeros, stack
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.nonlinear_constraints import FunctionConstraint, NonlinearText, from_scipy
from workbench.model.text import is_name
from workbench.registry import service

_LOWER = ("lower", "low", "lo", "l", "lb", "min", "minimum", "lower_bound", "lower bound")
_UPPER = ("upper", "high", "hi", "u", "ub", "max", "maximum", "upper_bound", "upper bound")


class Rows(NamedTuple):
    """low <= matrix @ x <= high, with a name for each row."""

    matrix: Matrix
    low: Array
    high: Array
    names: list[str]


def read_bounds(bounds: Any, n: int | None) -> tuple[Array, Array, list[str] | None]:
    """(lower, upper, variables' names). `n` is the size that the other arguments suggest."""
    if bounds is None:
        bounds = optimize.Bounds()
        if n is None:
            raise InputError(
                "the number of variables is unknown: give x0, or a (lower, upper) pair for each, with None for no bound"
            )
    if isinstance(bounds, optimize.Bounds):
        size = max(np.size(bounds.lb), np.size(bounds.ub))
        size = n if size == 1 and n else size
        lower, upper = as_array(bounds.lb, "lower"), as_array(bounds.ub, "upper")
        return np.broadcast_to(lower, size).copy(), np.broadcast_to(upper, size).copy(), None
    bounds = _by_name(bounds)
    names = check_names(list(bounds), "variable") if isinstance(bounds, Mapping) else None
    try:
        pairs = [_pair(pair) for pair in (bounds.values() if names else bounds)]
    except (TypeError, ValueError):
        raise InputError(f"bounds must be a (lower, upper) pair for each variable, not {brief(bounds)}") from None
    # As in SciPy, one pair serves every variable.
    pairs *= n if n and len(pairs) == 1 and not names else 1
    lower = as_array([-np.inf if low is None else low for low, _ in pairs], "lower")
    return lower, as_array([np.inf if high is None else high for _, high in pairs], "upper"), names


def _pair(pair: Any) -> tuple[Any, Any]:
    sides = _sides(pair.keys()) if hasattr(pair, "keys") else None
    low, high = [pair[side] for side in sides] if sides else pair
    return low, high


def _by_name(bounds: Any) -> Any:
    """A DataFrame or Series of bounds as a mapping from names to pairs, or as pairs if it has no names."""
    if not hasattr(bounds, "iloc"):
        return bounds
    labels_of = service("tables").labels_of
    if hasattr(bounds, "columns"):
        # DataFrame({"a": (0, 1), "b": (0, 2)}) has a column for each variable.
        has_pairs = len(bounds) == 2 and not (labels_of(bounds) or _sides(bounds.columns)) and labels_of(bounds.T)
        frame = bounds.T if has_pairs or _sides(bounds.index) else bounds
        sides = _sides(frame.columns) or list(frame.columns)
        if len(sides) != 2:
            raise InputError(f"bounds need the columns lower and upper, not {brief(sides)}")
        # In a DataFrame, None turns into NaN.
        pairs = frame[sides].astype(object).where(frame[sides].notna(), None).to_numpy().tolist()
        texts = [frame[name].tolist() for name in frame.columns if name not in sides]
        names = labels_of(frame) or next((text for text in texts if all(isinstance(t, str) for t in text)), None)
    elif (names := labels_of(bounds)) and all(map(is_name, names)):
        pairs = bounds.tolist()
    else:
        return bounds
    return dict(zip(check_names(names, "variable"), pairs, strict=True)) if names else pairs


def _sides(labels: Any) -> list[Any] | None:
    """The labels that mean the lower and the upper bound, if there are both."""
    found = [[label for label in labels if str(label).strip().lower() in words] for words in (_LOWER, _UPPER)]
    return [found[0][0], found[1][0]] if all(found) else None


def check_names(names: list[Any], what: str) -> list[str]:
    seen = set()
    for name in names:
        if not isinstance(name, str) or not is_name(name):
            raise InputError(f"{brief(name)} cannot name a {what}: use letters, digits and _, a letter first")
        # To a formula, x₁ and x1 are the same.
        if (spelling := unicodedata.normalize("NFKC", name)) in seen:
            raise InputError(f"the name {name!r} is given twice")
        seen.add(spelling)
    return names


def read_constraints(
    constraints: Any, n: int, vectorized: bool
) -> tuple[list[Rows], list[tuple[str, str]], list[FunctionConstraint]]:
    """The constraints that came as matrices, as text with its name, and as functions."""
    blocks, texts, functions = [], list[tuple[str, str]](), []
    listed = constraints if isinstance(constraints, list | tuple | Iterator) else [constraints]
    for number, item in enumerate([] if constraints is None else listed, 1):
        if isinstance(item, str):
            texts.append((item, f"constraint {number} ({brief(item)})"))
        elif isinstance(item, NonlinearText):
            texts.append(item)
        elif isinstance(item, FunctionConstraint):
            functions.append(item)
        elif isinstance(item, Rows):
            blocks.append(item)
        elif isinstance(item, optimize.LinearConstraint):
            with located(f"constraint {number}"):
                matrix = as_matrix(item.A, "A", n)
                low = as_vector(item.lb, "lb", matrix.shape[0], "row", allow_infinite=True)
                high = as_vector(item.ub, "ub", matrix.shape[0], "row", allow_infinite=True)
            blocks.append(Rows(matrix, low, high, [f"row {i + 1} of constraint {number}" for i in range(len(low))]))
        elif isinstance(item, Mapping | optimize.NonlinearConstraint):
            with located(f"constraint {number}"):
                functions.append(from_scipy(item, f"constraint {number}", vectorized))
        elif callable(item):
            raise InputError(f"constraint {number} needs its limits: write NonlinearConstraint(function, lower, upper)")
        elif isinstance(item, optimize.Bounds):
            raise InputError(f"constraint {number} is a Bounds, which goes in the argument bounds")
        else:
            kinds = "text, a LinearConstraint, a NonlinearConstraint or SciPy's dict"
            raise InputError(f"constraint {number} must be {kinds}, not {brief(item)}")
    return blocks, texts, functions


def assemble(lower: Array, upper: Array, variables: Sequence[str] | None, blocks: list[Rows]) -> Polytope:
    """The polytope of the bounds and rows. A row in one variable becomes a bound, which then holds exactly."""
    box = Polytope(lower, upper, variables=variables)
    if not blocks:
        return box
    matrix = stack(*(block.matrix for block in blocks))
    low, high = np.concatenate([block.low for block in blocks]), np.concatenate([block.high for block in blocks])
    names = [name for block in blocks for name in block.names]
    impossible = (low > high) | (low == np.inf) | (high == -np.inf)
    if impossible.any():
        raise InputError(f"the feasible set is empty: the limits of {names[impossible.argmax()]} are crossed")
    lower, upper, general = box.lower.copy(), box.upper.copy(), np.ones(len(low), dtype=bool)
    single = np.flatnonzero((matrix != 0).sum(axis=1) == 1)
    rows, columns, factors = nonzeros(matrix[single])
    for i, j, factor in zip(single[rows], columns, factors, strict=True):
        least, most = sorted((low[i] / factor + 0.0, high[i] / factor + 0.0))
        # A conflicting row stays a row, so that the message can name it.
        if max(lower[j], least) <= min(upper[j], most):
            lower[j], upper[j], general[i] = max(lower[j], least), min(upper[j], most), False
    equal = np.flatnonzero(general & (low == high))
    below = np.flatnonzero(general & (low < high) & (high < np.inf))
    above = np.flatnonzero(general & (low < high) & (low > -np.inf))
    return Polytope(
        lower,
        upper,
        stack(matrix[below], -matrix[above]),
        np.concatenate([high[below], -low[above]]),
        matrix[equal],
        high[equal],
        variables=variables,
        rows=[names[i] for i in (*below, *above, *equal)],
    )
