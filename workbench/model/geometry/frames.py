"""Coordinates in which a solver's fixed tolerances suit the feasible set, whatever its units and place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.model.arrays import Array, nonzeros
from workbench.model.geometry import analysis
from workbench.model.geometry.analysis import System

# A set whose largest ball is smaller is either flat or small for its frame.
_SMALL_BALL = 1e-6
_PROBES = 3


@dataclass(frozen=True)
class Frame:
    """The coordinates (x - origin) / scale."""

    source: System
    origin: Array
    scale: Array

    @cached_property
    def system(self) -> System:
        return self.source.rescaled(self.origin, self.scale)

    @cached_property
    def ball(self) -> tuple[Array, float]:
        """The centre of the largest ball, in the user's coordinates, and its radius in these."""
        center, radius = analysis.largest_ball(self.system)
        return self.origin + self.scale * center, radius

    def zoomed(self) -> "Frame":
        """A frame fitted to a few vertices, if the set is tiny in this one and so would pass for flat."""
        center, radius = self.ball
        if radius > _SMALL_BALL:
            return self
        # Confined to one unit around the centre, the probes are bounded.
        middle = (center - self.origin) / self.scale
        program = self.system.within(middle - 1, middle + 1).program()
        costs = np.random.default_rng(0).standard_normal((_PROBES, len(center)))
        spread = np.ptp([program.minimize(cost) for cost in (*costs, *-costs)], axis=0) * self.scale
        small = (spread < 1e-3 * self.scale) & (spread > 1e-13 * (np.abs(center) + self.scale))
        # Zooming stops where the rounding of the coordinates would reach the solver's tolerance.
        scale = np.where(small, np.clip(1e-5 * np.abs(center), spread, self.scale), self.scale)
        return Frame(self.source, center, scale) if small.any() else self


def reach(system: System) -> Array:
    """For each variable, about where the rows cut its axis; 0 if none does.

    Too large a scale blurs the set, so this is the smaller of two estimates: a loose row cannot inflate
    the median, nor can tiny entries inflate the least-squares fit.
    """
    matrix, _, sides = system.ranged_rows()
    rows, columns, entries = nonzeros(matrix)
    with np.errstate(over="ignore"):
        cuts = np.abs(sides[rows] / entries)
    columns, cuts = columns[(cuts > 0) & (cuts < np.inf)], cuts[(cuts > 0) & (cuts < np.inf)]
    counts, medians = np.bincount(columns, minlength=len(system.lower)), np.zeros(len(system.lower))
    middles = np.cumsum(counts) - counts + (counts - 1) // 2
    medians[counts > 0] = cuts[np.lexsort((cuts, columns))][middles[counts > 0]]
    fits = (np.abs(sides) @ abs(matrix)) / np.maximum((sides != 0) @ (matrix * matrix), 1e-300)
    return np.minimum(medians, fits)


def widths(system: System, reaches: Array, low: Array, high: Array) -> Array:
    """The widths of a box around the set, with a guess for each that is infinite or zero."""
    width, size = high - low, np.maximum(np.abs(low), np.abs(high))
    guess = np.minimum(system.upper - system.lower, np.where(reaches > 1e-12, reaches, 1.0))
    # Where the rows pin a variable, its width is mere rounding.
    usable = np.isfinite(width) & (width > 1e-12 * size) & (width > 1e-10 * guess)
    return np.where(usable, width, np.where(guess > 0, guess, 1.0))
