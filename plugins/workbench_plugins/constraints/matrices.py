"""The host hands over large matrices as sparse ones, and the searches here work on dense ones."""

from typing import Any

from scipy import sparse

from workbench import Array


def dense(matrix: Any) -> Array:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
