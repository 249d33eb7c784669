"""What the columns of data say of the parameters' sizes, and whether a fit has missed the data altogether."""

from itertools import compress, product
from typing import NamedTuple

import numpy as np

from workbench import Array

# A column has an offset, as Unix time does, if it lies this many of its spans from zero.
_FAR = 30
# The shares of the suggested places that lie before such a column, and after it.
_BEFORE, _AFTER = 0.2, 0.1
# The shortest suggested length is the span over this, or over the number of rows.
_FINEST = 1000
# Residuals show a pattern if each has this correlation with the next.
_PATTERN = 0.5
# A model is flat if it varies by less than this share of what the data do.
_FLAT = 1e-3
# A verdict looks at no more columns and rows than these.
_MOST_TRIED, _MOST_ROWS = 8, 2000


class Column(NamedTuple):
    values: Array
    low: float
    span: float

    @property
    def has_offset(self) -> bool:
        return abs(self.low) > _FAR * self.span

    def suggestion(self, kind: float, share: float) -> float:
        """From two random shares: a place, as a peak has; a length, as its width; or its reciprocal, as a rate."""
        if kind < 1 / 3:
            return self._place(3 * kind, share)
        length = 2 * self.span / min(len(self.values), _FINEST) ** share
        return float(length if kind < 2 / 3 else 2 / length)

    def _place(self, side: float, share: float) -> float:
        if not self.has_offset or _BEFORE <= side <= 1 - _AFTER:
            return float(self.values[int(share * len(self.values))])
        # As where a decay began. Near zero, the draws over the decades find such places.
        distance = self.span * _FAR ** (2 * share - 1)
        return self.low - distance if side < _BEFORE else self.low + self.span + distance


class Verdict(NamedTuple):
    """Whether the model is a flat line though the data are not; and a column with an offset along which it misses."""

    is_flat: bool = False
    missed: Column | None = None


class Columns:
    """`varying` are those that are not constant, and `with_offset` those of them that lie far from zero."""

    def __init__(self, columns: list[Array]):
        finite = [kept for column in columns if len(kept := column[np.isfinite(column)])]
        self.varying = [Column(each, float(each.min()), span) for each in finite if (span := float(np.ptp(each)))]
        self.with_offset = [column for column in self.varying if column.has_offset]

    def sizes(self, x: Array) -> Array:
        """The length over which each parameter matters. A place along a column counts from there, not from zero."""
        sizes = np.abs(x)
        for column in self.with_offset:
            from_column = np.maximum(np.abs(x - column.low), column.span)
            sizes = np.where(from_column < abs(column.low) / 2, np.minimum(sizes, from_column), sizes)
        return sizes

    def verdict(self, residuals: Array, parameters: int) -> Verdict:
        """A model that is constant but for a row for each of its nonlinear `parameters` counts as flat."""
        rows = slice(None, None, -(-len(residuals) // _MOST_ROWS))
        columns = [column for column in self.varying if len(column.values) == len(residuals)][-_MOST_TRIED:]
        values, residuals = [column.values[rows] for column in columns], residuals[rows]
        has_pattern = [correlation(residuals[np.argsort(each, kind="stable")]) > _PATTERN for each in values]
        if len(columns) < 2 or not any(has_pattern):
            return Verdict()
        # The residuals may be weighted by a column of errors or of weights.
        errors: list[Array | float] = [1.0]
        errors += [each**power for each, power in product(values, (1.0, -1.0, -0.5)) if (each > 0).all()]
        is_repeated = [any(_is_affine(residuals * error, each, parameters) for error in errors) for each in values]
        # Residuals that repeat the readings follow those, whatever they are.
        is_missed = np.array(has_pattern) & (~np.array(is_repeated) | all(is_repeated))
        offsets = [column for column in compress(columns, is_missed) if column.has_offset]
        return Verdict(any(is_repeated) and bool(is_missed.any()), next(iter(offsets), None))


def correlation(residuals: Array) -> float:
    """Of each with the next: near 0 for noise, and near 1 for a model that misses."""
    squares = float(residuals @ residuals)
    return float(residuals[1:] @ residuals[:-1]) / squares if squares else 0.0


def _is_affine(values: Array, of: Array, exceptions: int) -> bool:
    rises, runs = values - np.roll(values, len(values) // 2), of - np.roll(of, len(of) // 2)
    if len(values) <= 4 * (exceptions + 1) or not runs.any():
        return False
    slope = np.median(rises[runs != 0] / runs[runs != 0])
    rest = values - slope * of
    return bool(np.count_nonzero(~(np.abs(rest - np.median(rest)) < _FLAT * abs(slope) * np.ptp(of))) <= exceptions)
