"""The judgement of what kind of function the minima show. The searches' shares of the budget follow it."""

import math

import numpy as np

from workbench import Array
from workbench_plugins.solvers.auto.geometry.distances import SAME_POINT, squared_norms
from workbench_plugins.solvers.auto.geometry.space import Space
from workbench_plugins.solvers.auto.state.minima import Minima
from workbench_plugins.solvers.auto.state.ruggedness import is_additive, is_rugged

# Values count as equal within these shares of their size, and of the differences between minima.
_ROUNDING = 1e-11
_NEGLIGIBLE_SHARE = 1e-7
# And within this many standard deviations of the noise.
_NOISE_LEVELS = 8
# While only one basin is known, those differences are guessed as this share of the height of a fresh start.
_GUESSED_SPREAD = 1e-3
# Shares of the way from the higher minimum to the lower, at which to look for a hill between them.
_HILL_PROBES = np.array([[0.03], [0.2], [0.6]])
_FEWEST_FOR_A_FUNNEL = 4
_LEAST_UNCERTAINTY = 0.2
_CONCAVE_SHARE = 0.05


class Landscape:
    """What is believed of the function.

    Attributes:
        resolution: values closer than this count as equal.
        spread: how far the median minimum lies above the best value.
        multimodal: whether two minima are known to lie in different basins.
        funnel: from 0 to 1, how far there are many minima that fall towards the best one.
        rugged: whether it has ripples that are much shorter than the variables' ranges.
        rough: whether the best descent ended at a kink or in noise.
        additive: whether it is rugged, but a sum of functions of one variable each.
        separable: whether the scans found the axes independent, or None before they can tell.
        plain_axes: whether the last scan found at most one dip on each axis.
    """

    def __init__(self, space: Space, minima: Minima):
        self.space, self.minima = space, minima
        self.resolution = self.spread = 0.0
        self.multimodal = self.rough = self.rugged = self.additive = self.plain_axes = False
        self.funnel = 0.3
        self.separable: bool | None = None
        self._lowest_start = math.inf

    @property
    def looks_convex(self) -> bool:
        """Whether all descents have led smoothly to the best value, with hardly a concave step."""
        minima, run = self.minima, self.space.run
        if self.multimodal or self.rough or self.rugged or not minima.descents or run.best_x is None:
            return False
        is_as_low = minima.values <= run.best_value + self.resolution
        # Near a least value of 0, the resolution is finer than any descent.
        is_beside = squared_norms(minima.points - self.space.locate(run.best_x)) < SAME_POINT**2
        return bool((is_as_low | is_beside).all()) and minima.concave_steps <= _CONCAVE_SHARE * minima.steps

    def test_for_ruggedness(self) -> None:
        self.rugged = is_rugged(self.space)
        self.additive = self.rugged and is_additive(self.space)

    def uncertainty(self) -> float:
        """0 if all descents agree. Else it grows with Good and Turing's chance that the next finds a new minimum."""
        minima = self.minima
        if not minima.descents:
            return 1.0
        if not self.multimodal:
            return 0.0
        hits_of_others = minima.hits[minima.values > self.space.run.best_value + self.resolution]
        return min(1.0, _LEAST_UNCERTAINTY + 2 * np.count_nonzero(hits_of_others == 1) / minima.descents)

    def see_fresh_start(self, value: float) -> None:
        height = value - self.space.run.best_value
        if height > 0:
            self._lowest_start = min(self._lowest_start, height)

    def test_for_second_basin(self, u: Array, value: float) -> None:
        """See whether a hill, or else a plain, lies between a minimum and the lowest known one."""
        if self.multimodal or not len(self.minima):
            return
        other, other_value = self.minima.lowest(1)[0], float(self.minima.values.min())
        if math.dist(u, other) < SAME_POINT:
            return
        high, low = (u, other) if value > other_value else (other, u)
        top = max(value, other_value)
        if self.space.values(high + _HILL_PROBES * (low - high)).max() >= top + _NOISE_LEVELS * self.space.run.noise(
            top
        ):
            self.multimodal = True
            self.space.test_for_quadratic()

    def survey(self) -> None:
        """Bring `spread`, `resolution` and `funnel` up to date with the minima."""
        minima, best = self.minima, self.space.run.best_value
        order = minima.values.argsort(kind="stable")
        others = len(order) - 1
        self.spread = float(minima.values[order[others // 2]]) - best
        is_measured = self.multimodal or self._lowest_start == math.inf
        spread = self.spread if is_measured else _GUESSED_SPREAD * self._lowest_start
        self.resolution = max(
            _ROUNDING * abs(best), _NEGLIGIBLE_SHARE * spread, _NOISE_LEVELS * self.space.run.noise(best)
        )
        if self.space.is_quadratic:
            self.funnel = 0.0
        elif others >= _FEWEST_FOR_A_FUNNEL:
            # Spearman's correlation of the other minima's values with their distances from the best.
            distances = squared_norms(minima.points[order[1:]] - minima.points[order[0]])
            rank_gaps = distances.argsort(kind="stable") - np.arange(others)
            correlation = 1 - 6 * float(rank_gaps.dot(rank_gaps)) / (others**3 - others)
            self.funnel = max(0.0, correlation) * minima.novelty()
