"""Starts near a good fit. A model of several parts often has most of them right, so only a few parameters move."""

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.solvers.least_squares.parts import Parts
from workbench_plugins.solvers.least_squares.projection import Model
from workbench_plugins.solvers.least_squares.starts import Starts

# The share of the kicks that rearrange two parts of the model, where it has like ones.
_REARRANGING = 0.25
# The share of the others that move one parameter to a column with an offset, if there is one.
# In sin(w*(t - t0)) any t0 gives some fit, but descents crawl unless it lies near the data.
_PLACING = 0.3
# The shares of the other kicks that copy other parameters, and that shake; the others draw afresh.
_COPYING, _SHAKING = 0.35, 0.25
# How far a copied and a shaken parameter are scattered, in decades.
_SCATTER_OF_COPIES, _SCATTER_OF_SHAKES = 0.25, 0.6
# A shaken point is nearly as good as the fit, so the best of many would only lead back there.
_DRAWS_FOR_A_SHAKE = 3


class Kicks:
    def __init__(self, starts: Starts, rng: np.random.Generator):
        self._starts, self._rng = starts, rng
        self._parts: tuple[Array, Parts] | None = None

    def draws(self, model: Model, x: Array, is_weak: NDArray[np.bool_], count: int) -> list[Array]:
        """About `count` points that differ from x in the same few parameters. Weak ones hardly affect the fit."""
        may_rearrange = model.linear.sum() > 1 and self._rng.random() < _REARRANGING
        if may_rearrange and (start := self._rearranged(model, x)) is not None:
            return [start]
        starts, places = self._starts, np.flatnonzero(model.drawn)
        if model.fit.columns.with_offset and self._rng.random() < _PLACING:
            moved = int(self._rng.choice(places))
            return [starts.placed(x, moved) for _ in range(count)]
        chosen = is_weak if is_weak.any() and self._rng.random() < 1 / 2 else self._a_few(places, len(x))
        kind = self._rng.random()
        if kind < _COPYING and len(places) > 2:
            return [starts.shaken(self._copied(x, places, chosen), chosen, _SCATTER_OF_COPIES) for _ in range(count)]
        if kind > 1 - _SHAKING:
            return [starts.shaken(x, chosen, _SCATTER_OF_SHAKES) for _ in range(max(1, count // _DRAWS_FOR_A_SHAKE))]
        return [starts.redrawn(x, chosen) for _ in range(count)]

    def _rearranged(self, model: Model, x: Array) -> Array | None:
        if self._parts is None or self._parts[0] is not x:
            self._parts = x, Parts(model, x)
        return self._parts[1].rearranged(self._rng)

    def _a_few(self, places: NDArray[np.intp], n: int) -> NDArray[np.bool_]:
        """Half the time they are neighbours, as a peak's centre and width are."""
        rng = self._rng
        size = min(rng.geometric(1 / 2), len(places) - 1)
        first = rng.integers(len(places) - size + 1)
        few = places[first : first + size] if rng.random() < 1 / 2 else rng.choice(places, size, replace=False)
        return np.isin(np.arange(n), few)

    def _copied(self, x: Array, places: NDArray[np.intp], chosen: NDArray[np.bool_]) -> Array:
        """A lost peak or rate most likely belongs near one that has been found."""
        shifted = x.copy()
        shifted[places] = np.roll(x[places], self._rng.integers(1, len(places)))
        return np.where(chosen, shifted, x)
