"""The data of a linear fractional program, with the scales in which HiGHS sees it."""

from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from workbench import Array, Polytope

# A bound or a row further from the origin than this many times the variables' scale is generous.
REACH = 1e5
# A scale grows once a point is more than this many times as far out.
_FAR = 128.0
# A constant this small beside its terms is rounding.
_CANCELLED = 1e-13
# So is a width this small beside the variable: the rows pin it.
_PINNED = 1e-11
_SWEEPS = 30


class Affine:
    """The functions matrix @ x + constant, one a row. The matrix is dense or sparse."""

    def __init__(self, matrix: Any, constant: Array):
        self.matrix, self.constant, self.sizes = matrix, constant, abs(matrix)

    def __call__(self, x: Array) -> Array:
        return self.matrix @ x + self.constant


class Data:
    """Minimise the largest f / g over lower <= x <= upper, where the first `inequalities` rows are <= 0, the rest 0.

    In the coordinates (x - origin) / scale, a typical entry in a row of f, g and rows is as large as
    f_size, g_size and row_size say. `generous_below` and `generous_above` mark the variables that the set
    confines on that side, but only beyond the REACH of their scale.
    """

    def __init__(self, f: Affine, g: Affine, polytope: Polytope):
        self.f, self.g, self.polytope = f, g, polytope
        self.rows = Affine(stacked([polytope.A_ub, polytope.A_eq]), -np.concatenate([polytope.b_ub, polytope.b_eq]))
        self.inequalities = len(polytope.b_ub)
        self.lower, self.upper = polytope.lower, polytope.upper
        self.origin = np.clip(0.0, self.lower, self.upper)
        self._parts = (self.f, self.g, self.rows)
        self._constants = [np.abs(each(self.origin)) for each in self._parts]
        for each, constant in zip(self._parts, self._constants, strict=True):
            constant[constant <= _CANCELLED * np.abs(each.constant)] = 0.0
        self._patterns = [each.sizes > 0 for each in self._parts]
        self._counts = [
            np.maximum(pattern.sum(axis=1) + (constant > 0), 1)
            for pattern, constant in zip(self._patterns, self._constants, strict=True)
        ]
        self._set_scale(self._equilibrated())
        self.has_generous_limits = bool(self.generous_below.any() or self.generous_above.any())

    @property
    def furthest(self) -> float:
        """How many times its scale the furthest finite limit of a variable lies from the origin; at least 1."""
        distances = np.abs(np.array(self.polytope.outer_box) - self.origin) / self.scale
        return float(distances[np.isfinite(distances)].max(initial=1.0))

    def ratio_size(self, level: float) -> Array:
        """A typical entry in each row of f - level * g."""
        return self.f_size + abs(level) * self.g_size

    def reaching(self, x: Array) -> "Data":
        """These data, with larger scales for the variables in which x is far out."""
        if not self.has_generous_limits:
            return self
        distances = np.abs(x - self.origin)
        if not self.polytope.is_bounded:
            # Beyond all the limits, x is on its way to infinity.
            distances = np.minimum(distances, self.furthest * self.scale)
        wanted = distances / _FAR
        if (wanted <= self.scale).all():
            return self
        wider = copy(self)
        wider._set_scale(_power_of_two(np.maximum(self.scale, wanted)))  # noqa: SLF001 - a copy of self
        return wider

    def _set_scale(self, scale: Array) -> None:
        self.scale = scale
        f_size, self.g_size, row_size = self._mean_entries(scale)
        # A row of zeros has no size of its own.
        self.f_size = np.where(f_size > 0, f_size, ((f_size / self.g_size).max() or 1.0) * 1e-3 * self.g_size)
        self.row_size = np.where(row_size > 0, row_size, 1.0)
        self.generous_below, self.generous_above = (
            (np.abs(side - self.origin) > REACH * scale) & (np.isfinite(side) | self.polytope.is_bounded)
            for side in self.polytope.outer_box
        )

    def _mean_entries(self, scale: Array) -> list[Array]:
        blocks = zip(self._parts, self._constants, self._counts, strict=True)
        return [(each.sizes @ scale + constant) / count for each, constant, count in blocks]

    def _equilibrated(self) -> Array:
        """Scale rows and columns in turn to a mean entry of 1, the constants being one more column.

        Bounds only cap a variable's scale, and loose rows are left out, since a generous limit says nothing
        of the solution. A scale is 0 until some row tells it.
        """
        low, high = self.polytope.outer_box
        width = high - low
        has_slack = (self.rows(self.origin) < 0) & (np.arange(len(self.rows.constant)) < self.inequalities)
        in_ratios = self._patterns[0].sum(axis=0) + self._patterns[1].sum(axis=0)
        # Sizing the rows by their constants first makes the result independent of the variables' units.
        means, scale = list(self._constants), np.zeros(len(width))
        for _ in range(_SWEEPS):
            is_loose = has_slack & (self._constants[2] > REACH * (self.rows.sizes @ scale))
            means[2] = np.where(is_loose, 0.0, means[2])
            inverses = [1 / np.where(mean > 0, mean, np.inf) for mean in means]
            column = sum(inverse @ each.sizes for inverse, each in zip(inverses, self._parts, strict=True))
            constants = np.concatenate(inverses) * np.concatenate(self._constants)
            mean_constant = constants.sum() / max(1, np.count_nonzero(constants)) or 1.0
            in_column = in_ratios + (1.0 * ~is_loose) @ self._patterns[2]
            wanted = np.where(column > 0, mean_constant * in_column / np.where(column > 0, column, 1.0), scale)
            if np.array_equal(wanted > 0, scale > 0):
                wanted = np.where(wanted > 0, wanted, np.where(np.isfinite(width) & (width > 0), width, 1.0))
            capped = width > _PINNED * np.maximum(wanted, np.abs(np.clip(0.0, low, high)))
            wanted = _power_of_two(np.where(capped, np.minimum(wanted, width), wanted))
            settled = scale.all() and np.abs(np.log2(wanted / scale)).max() <= 1
            scale = wanted
            if settled:
                break
            means = self._mean_entries(scale)
        return np.where(scale > 0, scale, 1.0)


def _power_of_two(lengths: Array) -> Array:
    """The nearest powers of two, which scale without rounding. Zero stays zero."""
    with np.errstate(divide="ignore"):
        return np.exp2(np.round(np.log2(lengths)))


def stacked(blocks: list[Any]) -> Any:
    if any(sparse.issparse(block) for block in blocks):
        return sparse.vstack([sparse.csr_array(block) for block in blocks], format="csr")
    return np.vstack(blocks)
