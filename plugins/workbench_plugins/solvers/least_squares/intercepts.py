"""Finds the intercepts of a model against a column with an offset, as phi in sin(w*t + phi) or a in exp(a - t/tau).

In Unix time the least change of the slope w needs a huge one of phi, and no draw or difference can keep up.
So the search takes the intercept at the column's start, as if the times were counted from there.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Polytope
from workbench_plugins.solvers.least_squares.columns import Column

# What may multiply the slope: nothing, or the radians of a turn or half a turn.
_FACTORS = np.array([1.0, -1.0, math.tau, -math.tau, math.pi, -math.pi])
# A probe shifts the sum of intercept and slope's term by about this. Its effects must cancel to that share.
_SHIFT, _CANCELS = 1e-2, 0.1
# Two parameters cancel over a shift of the first too. One is linear if it keeps its pace for the second many probes.
_LONG_SHIFT, _LINEAR = 0.3, 1e4
_MOST_PARAMETERS = 12

Evaluate = Callable[[Array], Array | None]


class Intercept(NamedTuple):
    """The model depends on x[place] + factor * x[slope]**power * column. A phase repeats after a turn."""

    place: int
    slope: int
    power: float
    factor: float
    column: Column
    is_phase: bool

    def term(self, x: Array) -> float:
        """The slope's term at the column's start."""
        return float(self.factor * self.column.low * x[self.slope] ** self.power)


def intercepts(
    evaluate: Evaluate, polytope: Polytope, among: NDArray[np.bool_], x: Array, columns: list[Column]
) -> list[Intercept]:
    """By a few calls around x for each pair of the parameters `among` which they may be."""
    places, found = np.flatnonzero(among).tolist(), dict[int, Intercept]()
    if not 1 < len(places) <= _MOST_PARAMETERS:
        return []
    for column, slope, power in product(columns, places, (1.0, -1.0)):
        if slope in found or any(each.slope == slope for each in found.values()):
            continue
        taken = {slope, *found, *(each.slope for each in found.values())}
        others = [place for place in places if place not in taken]
        if one := next(_paired(evaluate, polytope, x, column, (slope, power), others), None):
            found[one.place] = one
    return list(found.values())


def _paired(
    evaluate: Evaluate, polytope: Polytope, x: Array, column: Column, term: tuple[int, float], others: list[int]
) -> Iterator[Intercept]:
    (slope, power), lower, upper = term, polytope.lower, polytope.upper
    # Where the bounds allow, the slope's term is near 1, so that nothing overflows.
    gentle = abs(column.low) ** -power
    base = _with(x, slope, gentle) if lower[slope] < gentle < upper[slope] else x
    steeper = _with(base, slope, (base[slope] ** power + _SHIFT / column.low) ** power)
    here, there = evaluate(base), evaluate(steeper)
    if here is None or there is None or not (change := there - here).any():
        return
    # A linear parameter is solved exactly anyway, and a place far from the column may mimic its intercept.
    steepest = evaluate(_with(base, slope, (base[slope] ** power + _LINEAR * _SHIFT / column.low) ** power))
    if _is_near(steepest, here + _LINEAR * change, _CANCELS * _LINEAR * change):
        return
    for place in others:
        if (shifted := evaluate(_with(base, place, base[place] + _SHIFT))) is None:
            continue
        misses = np.linalg.norm(change - np.outer(_FACTORS, shifted - here), axis=1)
        if not misses.min() < _CANCELS * np.linalg.norm(change):
            continue
        # Proportion may be chance. A true pair cancels over a far longer way.
        factor = float(_FACTORS[misses.argmin()])
        far = _with(base, slope, (base[slope] ** power + _LONG_SHIFT / (factor * column.low)) ** power)
        if not _is_near(evaluate(_with(far, place, base[place] - _LONG_SHIFT)), here, shifted - here):
            continue
        middle = float(np.clip(0.0, lower[place] + math.pi, upper[place] - math.pi))
        first, last = (evaluate(_with(base, place, middle + side * (math.pi - _SHIFT**2))) for side in (-1, 1))
        is_phase = last is not None and _is_near(first, last, shifted - here)
        if is_phase or polytope.ranges.is_vast[place]:
            yield Intercept(place, slope, power, factor, column, is_phase)


def _is_near(found: Array | None, expected: Array, effect: Array) -> bool:
    return found is not None and bool(np.linalg.norm(found - expected) < np.linalg.norm(effect))


def _with(x: Array, place: int, value: float) -> Array:
    return np.where(np.arange(len(x)) == place, value, x)
