"""The data of a linear fractional program, with the scales in which HiGHS sees it."""

from typing import Any

import numpy as np
from scipy import sparse

from workbench import Array, Polytope


class Affine:
    """The functions matrix @ x + constant, one a row. The matrix is dense or sparse."""

    def __init__(self, matrix: Any, constant: Array):
        self.matrix, self.constant, self.sizes = matrix, constant, abs(matrix)

    def __call__(self, x: Array) -> Array:
        return self.matrix @ x + self.constant


class Data:
    """Minimise the largest f / g over lower <= x <= upper, where the first `inequalities` rows are <= 0, the rest 0.

    In the coordinates (x - origin) / scale, a typical entry in a row of f, g and rows is as large as
    f_size, g_size and row_size say.
    """

    def __init__(self, f: Affine, g: Affine, polytope: Polytope):
        self.f, self.g, self.polytope = f, g, polytope
        self.rows = Affine(stacked([polytope.A_ub, polytope.A_eq]), -np.concatenate([polytope.b_ub, polytope.b_eq]))
        self.inequalities = len(polytope.b_ub)
        self.lower, self.upper = polytope.lower, polytope.upper
        self.origin = np.clip(0.0, self.lower, self.upper)
        self.scale, (f_size, self.g_size, row_size) = self._equilibrated()
        # A row of zeros has no size of its own.
        self.f_size = np.where(f_size > 0, f_size, ((f_size / self.g_size).max() or 1.0) * 1e-3 * self.g_size)
        self.row_size = np.where(row_size > 0, row_size, 1.0)

    def ratio_size(self, level: float) -> Array:
        """A typical entry in each row of f - level * g."""
        return self.f_size + abs(level) * self.g_size

    def _equilibrated(self) -> tuple[Array, list[Array]]:
        """Scale rows and columns in turn to a mean entry of 1, the constants being one more column.

        Bounds only cap a variable's scale, since a generous bound says nothing of the solution.
        """
        parts = (self.f, self.g, self.rows)
        blocks, constants = [each.sizes for each in parts], [np.abs(each(self.origin)) for each in parts]
        for each, constant in zip(parts, constants, strict=True):
            constant[constant <= 1e-13 * np.abs(each.constant)] = 0.0
        patterns = [block > 0 for block in blocks]
        in_row = [np.maximum(each.sum(axis=1) + (side > 0), 1) for each, side in zip(patterns, constants, strict=True)]
        in_column = sum(each.sum(axis=0) for each in patterns)
        in_constants = max(1, sum(np.count_nonzero(side) for side in constants))
        low, high = self.polytope.outer_box
        # Sizing the rows by their constants first makes the result independent of the variables' units.
        means, scale = constants, np.where(np.isfinite(high - low) & (high > low), high - low, 1.0)
        for sweep in range(30):
            inverses = [1 / np.where(mean > 0, mean, np.inf) for mean in means]
            column = sum(inverse @ block for inverse, block in zip(inverses, blocks, strict=True))
            in_all = sum(inverse @ side for inverse, side in zip(inverses, constants, strict=True))
            wanted = (in_all / in_constants or 1.0) * in_column / np.where(column > 0, column, 1.0)
            wanted = np.where(column > 0, wanted, scale)
            # Where the rows pin a variable, its width is mere rounding.
            capped = high - low > 1e-11 * np.maximum(wanted, np.abs(np.clip(0.0, low, high)))
            # Powers of two scale without rounding.
            wanted = np.exp2(np.round(np.log2(np.where(capped, np.minimum(wanted, high - low), wanted))))
            settled, scale = sweep > 0 and np.abs(np.log2(wanted / scale)).max() <= 1, wanted
            means = [(a @ scale + b) / count for a, b, count in zip(blocks, constants, in_row, strict=True)]
            if settled:
                break
        return scale, means


def stacked(blocks: list[Any]) -> Any:
    if any(sparse.issparse(block) for block in blocks):
        return sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
    return np.vstack(blocks)
