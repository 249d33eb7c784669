"""Rows whose entries differ by many decades, as in x <= M * z, where sums and tolerances would lose the small ones."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from workbench.model.arrays import Array, Matrix, compact, dense, nonzeros
from workbench.model.geometry.analysis import System

# A row is uneven if its terms differ by this factor. Those within it of the largest are its big ones.
_UNEVEN = 1e5
# Beyond this factor a plain sum loses digits of the small terms that matter.
_LOSSY = 1e8
# Its size is at least this many times its smallest term.
_FLOOR = 1e3
# The rounding of a sum, relative to its terms.
_ROUNDING = 4e-16
# A row that is exceeded by this share of its fractional terms may be meant to hold.
_TIE = 1e-12
# An integer's entry is worth lowering if it is this many times what the rest of its row can vary.
_EXCESSIVE = 1e3


class UnevenRows:
    """The rows of matrix @ x - sides that are at `places`, computed so that the small terms count.

    The variables' sizes lie between `least` and `most`. `floors` are the rows' least sizes.
    Unless they `need_care`, a plain sum is as good as their `excess`.
    """

    def __init__(self, matrix: Matrix, sides: Array, least: Array, most: Array):
        rows, columns, entries = nonzeros(matrix)
        terms = np.abs(entries) * most[columns]
        smallest, largest = np.full(len(sides), np.inf), np.zeros(len(sides))
        np.minimum.at(smallest, rows, np.abs(entries) * least[columns])
        np.maximum.at(largest, rows, terms)
        self.places = np.flatnonzero(largest / _UNEVEN > smallest)
        self.need_care = bool((largest / _LOSSY > smallest).any())
        self._sides, self.floors = sides[self.places], _FLOOR * smallest[self.places] + 1e-300
        if not len(self.places):
            return

        def part(values: Array) -> Matrix:
            return compact(sparse.csr_array((values, (rows, columns)), shape=matrix.shape)[self.places])

        big = np.where(terms >= largest[rows] / _UNEVEN, entries, 0.0)
        self._big, self._small = part(big), part(entries - big)
        self._big_sizes, self._small_sizes = abs(self._big), abs(self._small)
        self._fractional_sizes = part(np.abs(big) * (big % 1 != 0))

    def excess(self, x: Array) -> Array:
        """For a point, or for each column. The big terms cancel before the small ones are added."""
        return ((self._big @ x).T - self._sides) + (self._small @ x).T

    def sizes(self, x: Array, tolerance: float) -> Array:
        """The terms at x that may be off by the share `tolerance`. A whole number in a big term is exact."""
        magnitudes, left = np.abs(x), np.abs(self._big @ x - self._sides)
        inexact = self._small_sizes @ magnitudes + self._big_sizes @ np.where(x % 1, magnitudes, 0.0)
        rounding = np.minimum(_ROUNDING * (self._fractional_sizes @ magnitudes), left)
        return self.floors + left + inexact + rounding / tolerance


def tightened(system: System, integers: NDArray[np.bool_], low: Array, high: Array) -> System:
    """The same points with whole `integers` in the box from low to high, by rows whose Ms are no larger than need be.

    It is the system itself if no row changes.
    """
    low, high = np.where(integers, np.floor(low), low), np.where(integers, np.ceil(high), high)
    low, high = np.maximum(low, system.lower), np.minimum(high, system.upper)
    if (low > high).any():
        return system
    A_ub, b_ub = _tightened(system.A_ub, system.b_ub, integers, low, high, are_equalities=False)
    A_eq, b_eq = _tightened(system.A_eq, system.b_eq, integers, low, high, are_equalities=True)
    if A_ub is system.A_ub and A_eq is system.A_eq:
        return system
    return replace(system.within(low, high), A_ub=A_ub, b_ub=b_ub, A_eq=A_eq, b_eq=b_eq)


def _tightened(
    matrix: Matrix, sides: Array, integers: NDArray[np.bool_], low: Array, high: Array, are_equalities: bool
) -> tuple[Matrix, Array]:
    rows, columns, entries = nonzeros(matrix)
    reaches, least = np.abs(entries) * (high - low)[columns], np.full(len(sides), np.inf)
    np.minimum.at(least, rows[reaches > 0], reaches[reaches > 0])
    new_entries, new_sides = entries.copy(), sides.copy()
    for i in np.unique(rows[integers[columns] & (np.abs(entries) > _EXCESSIVE * least[rows])]).tolist():
        part = slice(*np.searchsorted(rows, [i, i + 1]))
        variables = integers[columns[part]], low[columns[part]], high[columns[part]]
        row = entries[part], float(sides[i])
        row = row if are_equalities else _with_switches_lowered(*row, *variables)
        new_entries[part], new_sides[i] = _with_common_factor_lowered(*row, *variables)
    if np.array_equal(new_entries, entries):
        return matrix, sides
    changed = sparse.csr_array((new_entries, (rows, columns)), shape=matrix.shape)
    return (changed if sparse.issparse(matrix) else dense(changed)), new_sides


def _with_switches_lowered(
    entries: Array, side: float, is_integer: NDArray[np.bool_], low: Array, high: Array
) -> tuple[Array, float]:
    """In an inequality, an integer that meets the row by one step off its worst value needs only to just meet it."""
    worst = np.where(entries > 0, high, low)
    if not np.isfinite(worst).all():
        return entries, side
    excess = math.fsum([*(entries * worst), -side])
    is_switch = is_integer & (np.abs(entries) > _EXCESSIVE * excess)
    if excess <= _TIE * np.abs(entries * worst)[entries % 1 != 0].sum() or not is_switch.any():
        return entries, side
    # Twice as much leaves room for rounding.
    lowered = np.where(is_switch, 2 * excess * np.sign(entries), entries)
    return lowered, math.fsum([side, *(-entries * worst)[is_switch], *(lowered * worst)[is_switch]])


def _with_common_factor_lowered(
    entries: Array, side: float, is_integer: NDArray[np.bool_], low: Array, high: Array
) -> tuple[Array, float]:
    """In M * k + rest, where k is whole, only one k leaves the row to the rest. Any M beyond the rest's range does."""
    sizes = np.abs(entries) * is_integer
    is_big = sizes > sizes.max() / _EXCESSIVE
    factor = sizes[is_big].min()
    ends = entries[~is_big] * np.array([low[~is_big], high[~is_big]])
    least, most = ends.min(axis=0).sum(), ends.max(axis=0).sum()
    width = most - least
    if not 0 < width < factor / _EXCESSIVE or (entries[is_big] / factor % 1).any():
        return entries, side
    k = np.round((side - (least + most) / 2) / factor)
    left = np.clip(side - factor * k, least - width / 2, most + width / 2)
    return np.where(is_big, entries / factor * (2 * width), entries), float(left + 2 * width * k)
