"""Turning users' numbers into checked arrays. A matrix is dense or CSR, whichever is cheaper."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workbench.errors import InputError, brief

Array: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = Any

# Below this many entries a dense product beats the overhead of a sparse one.
_SMALL = 20_000


def as_array(values: Any, name: str) -> Array:
    """NaN stands for each masked entry, whose hidden number means nothing."""
    try:
        values = _unmasked(values)
        if np.iscomplexobj(values):
            raise TypeError
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(f"{name} must hold real numbers in rows of equal length, not {brief(values)}") from None


def _unmasked(values: Any) -> Any:
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if isinstance(values, list | tuple) and not {*map(type, values)} <= {int, float, np.float64}:
        return list(map(_unmasked, values))
    return values


def require_finite(values: Matrix, name: str, *, allow_infinite: bool = False) -> None:
    entries = values.data if sparse.issparse(values) else values
    bad = np.isnan(entries) if allow_infinite else ~np.isfinite(entries)
    if not bad.any():
        return
    if sparse.issparse(values):
        index = [axis[bad.argmax()] for axis in values.tocoo().coords]
    else:
        index = list(np.argwhere(bad)[0])
    place = f" in row {index[0] + 1}, column {index[1] + 1}" if len(index) == 2 else ""
    place = f" in entry {index[0] + 1}" if len(index) == 1 else place
    if np.isnan(entries[bad][0]):
        raise InputError(f"{name} has NaN{place}, or a missing or masked value")
    raise InputError(f"{name} has an infinite value{place}")


def as_vector(values: Any, name: str, size: int, per: str, *, allow_infinite: bool = False) -> Array:
    """A vector with one entry `per` something. A single number stands for every entry."""
    vector = as_array(values, name)
    if vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.ndim == 2 and 1 in vector.shape:
        vector = vector.ravel()
    if vector.shape != (size,):
        found = vector.size if vector.ndim == 1 else f"shape {vector.shape}"
        raise InputError(f"{name} needs one entry per {per}, {size} in all, but has {found}")
    require_finite(vector, name, allow_infinite=allow_infinite)
    return vector


def as_matrix(values: Any, name: str, columns: int | None = None) -> Matrix:
    if sparse.issparse(values):
        matrix = compact(sparse.csr_array(values.reshape(-1, values.shape[-1]), dtype=float, copy=True))
    else:
        matrix = np.atleast_2d(as_array(values, name))
        if matrix.size == 0 and columns is not None:
            matrix = matrix.reshape(0, columns)
    if matrix.ndim != 2 or (columns is not None and matrix.shape[1] != columns):
        wanted = "be a matrix" if columns is None else f"have one column per variable, {columns} in all"
        raise InputError(f"{name} must {wanted}, but has shape {matrix.shape}")
    require_finite(matrix, name)
    return matrix


def compact(matrix: Matrix) -> Matrix:
    """Keep a sparse matrix sparse only if it is large and mostly zero."""
    if not sparse.issparse(matrix):
        return matrix
    size = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if size <= _SMALL or matrix.nnz > size / 2 else sparse.csr_array(matrix)


def dense(matrix: Matrix) -> Array:
    """As a NumPy array. Large rows and Jacobians come as sparse matrices."""
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def zeroed_where_not_finite(matrix: Matrix) -> Matrix:
    entries = matrix.data if sparse.issparse(matrix) else matrix
    if np.isfinite(entries).all():
        return matrix
    matrix = matrix.copy()
    np.nan_to_num(matrix.data if sparse.issparse(matrix) else matrix, copy=False, nan=0.0, posinf=0.0, neginf=0.0)
    return matrix


def stack(*blocks: Matrix) -> Matrix:
    if any(sparse.issparse(block) for block in blocks):
        return compact(sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr"))
    return np.vstack(blocks)


def beside(left: Matrix, right: Matrix) -> Matrix:
    return compact(stack(left.T, right.T).T)


def eye(size: int) -> Matrix:
    return np.eye(size) if size * size <= _SMALL else sparse.eye_array(size, format="csr")


def nonzeros(matrix: Matrix) -> tuple[Any, Any, Array]:
    """The rows, columns and values of the entries that are not zero, row by row."""
    if not sparse.issparse(matrix):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    entries = sparse.csr_array(matrix).tocoo()
    kept = entries.data != 0
    return entries.row[kept], entries.col[kept], entries.data[kept]


def scale_rows(matrix: Matrix, factors: Array) -> Matrix:
    return compact(matrix * factors[:, None])


def row_lengths(matrix: Matrix) -> Array:
    # Scaled first, lest the squares overflow or underflow.
    sizes = abs(matrix).sum(axis=1)
    scaled = matrix * (1 / np.where(sizes > 0, sizes, 1.0))[:, None]
    return sizes * np.sqrt((scaled * scaled).sum(axis=1))


def row_norms(matrix: Matrix) -> Array:
    """Each row's length, with 1 for a row of zeros so that it can divide."""
    lengths = row_lengths(matrix)
    return np.where(lengths > 0, lengths, 1.0)


def checked_rows(matrix: Any, sides: Any, kind: str, n: int) -> tuple[Matrix, Array]:
    if matrix is None and sides is None:
        return np.zeros((0, n)), np.zeros(0)
    if matrix is None or sides is None:
        raise InputError(f"A_{kind} and b_{kind} go together, but only one is given")
    rows = as_matrix(matrix, f"A_{kind}", n)
    return rows, as_vector(np.atleast_1d(as_array(sides, f"b_{kind}")), f"b_{kind}", rows.shape[0], "row")
