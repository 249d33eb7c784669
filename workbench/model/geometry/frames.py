"""Coordinates in which a solver's fixed tolerances suit the feasible set, whatever its units and place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array, nonzeros
from workbench.model.geometry import analysis
from workbench.model.geometry.analysis import System
from workbench.model.geometry.generous import FAR_WIDER, VAST
from workbench.model.geometry.linear_programs import UnboundedError

# A frame is no finer than this share of its distance from zero, where rounding would reach the solver's tolerance.
FINEST = 1e-5
# A set whose largest ball is smaller is either flat or small for its frame.
SMALL_BALL = 1e-6
# A width below this share of the coordinates is rounding.
_ROUNDING = 1e-13
# One that linear programs found carries their tolerance, too.
_PINNED = 1e-9
# A row stands for no limit if it cuts an axis this many times further out than another does, and than 1.
_NO_LIMIT = 1e6
# A cost or an entry below this share of the largest is lost in the solver's tolerance.
LOST = 1e-7
_PROBES = 3
_TINY = 1e-2
# Up to this many variables, a few more linear programs, or a dense matrix, cost little.
FEW_VARIABLES = 150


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
        try:
            center, radius = analysis.largest_ball(self.system)
        except UnboundedError:
            # The solver, which is not told of far limits, has strayed past one.
            moves = np.full(len(self.scale), VAST)
            center, radius = analysis.largest_ball(self.system.within(-moves, moves))
        return self.origin + self.scale * center, radius

    def zoomed(self) -> "Frame":
        """A frame fitted to a few vertices, if the set is tiny in this one and so would pass for flat."""
        center, radius = self.ball
        if radius > (1 / FAR_WIDER if len(center) <= FEW_VARIABLES else SMALL_BALL):
            return self
        # Confined to one unit around the centre, the probes are bounded.
        middle = (center - self.origin) / self.scale
        program = self.system.within(middle - 1, middle + 1).program()
        costs = np.random.default_rng(0).standard_normal((_PROBES, len(center)))
        spread = np.ptp([program.minimize(cost) for cost in (*costs, *-costs)], axis=0) * self.scale
        small = (spread < _TINY * self.scale) & (spread > _ROUNDING * (np.abs(center) + self.scale))
        scale = np.where(small, np.clip(FINEST * np.abs(center), spread, self.scale), self.scale)
        return Frame(self.source, center, scale) if small.any() else self


def box_widths(low: Array, high: Array) -> Array | None:
    """What `Frames.widths` gives for a box with no fixed variable, in a tenth of the time; None for another box."""
    width = high - low
    is_open, is_wide = np.isinf(width), width > 10 * _ROUNDING * np.maximum(np.abs(low), np.abs(high))
    return np.where(is_open, 1.0, width) if (is_open | is_wide).all() else None


class Frames:
    """Two frames, found with no linear program. They differ only where the bounds are far wider than the rows.

    `wide` takes in the whole set. `near` resolves the rows where they pass the point of the box nearest zero.
    """

    def __init__(self, system: System, low: Array, high: Array, rounding: Array):
        """`low` and `high` are a box around the set, which `rounding` has widened."""
        self._system, self._rounding = system, rounding
        origin = np.clip(np.clip(0.0, low, high), system.lower, system.upper)
        self._rows, _, sides = system.ranged_rows()
        self._room = np.abs(sides - self._rows @ origin)
        self._room[self._room <= abs(self._rows) @ (_ROUNDING * np.abs(origin) + 10 * rounding * (origin != 0))] = 0.0
        self._cuts = self._typical_cuts()
        wide = self.widths(low, high)
        near = np.where((self._cuts > 0) & (wide > FAR_WIDER * self._cuts), self._cuts, wide)
        near = np.maximum(self._balanced(near), np.minimum(wide, FINEST * np.abs(origin)))
        if (near < wide).any():
            # A side that is nearly zero cuts the axes near zero too, and would shrink only some of a row's variables.
            modest = np.maximum(near, np.minimum(wide, 1.0))
            is_ordinary = ((wide > _TINY) & (wide < VAST)).all()
            near = min((modest, wide) if is_ordinary else (near, modest, wide), key=self._lost_entries)
        # A finite side of an open range may be far away too.
        sides_out = np.abs(np.nan_to_num(np.array([low, high]) - origin, posinf=0.0, neginf=0.0)).max(axis=0)
        wide = np.where(np.isinf(high - low), np.maximum(wide, np.maximum(sides_out, self._furthest_cuts())), wide)
        self.near, self.wide = Frame(system, origin, near), Frame(system, origin, wide)

    def widths(self, low: Array, high: Array) -> Array:
        """The widths of a box around the set, with a guess for each that is infinite or zero."""
        width, size = high - low, np.maximum(np.abs(low), np.abs(high))
        guess = np.minimum(self._system.upper - self._system.lower, np.where(self._cuts > 0, self._cuts, np.inf))
        # Where the rows pin a variable, its width is mere rounding.
        share = np.where(np.isin(np.arange(len(low)), self._entries[1]), _PINNED, 10 * _ROUNDING)
        usable = np.isfinite(width) & (width > share * size + 10 * self._rounding)
        # A big M cuts the axis of a variable that it pins within that variable's own rounding.
        guess = np.where((guess > 0) & np.isfinite(width), np.maximum(guess, FINEST * size), guess)
        last_resort = np.where(np.isfinite(size) & (size > 0) & (width == 0), size, 1.0)
        return np.where(usable, width, np.where((guess > 0) & (guess < np.inf), guess, last_resort))

    @cached_property
    def _entries(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
        rows, columns, entries = nonzeros(self._rows)
        return rows, columns, np.abs(entries)

    def _all_cuts(self) -> Array:
        rows, _, entries = self._entries
        with np.errstate(over="ignore"):
            return self._room[rows] / entries

    def _typical_cuts(self) -> Array:
        """For each variable, about how far out the rows cut its axis; 0 if none does.

        Too large a scale blurs the set, so this is the smaller of two estimates: a loose row cannot inflate
        the median, nor can tiny entries inflate the least-squares fit.
        """
        (_, columns, entries), cuts, n = self._entries, self._all_cuts(), len(self._system.lower)
        nearest = np.full(n, np.inf)
        np.minimum.at(nearest, columns[cuts > 0], cuts[cuts > 0])
        kept = (cuts > 0) & (cuts / _NO_LIMIT < np.maximum(nearest, 1.0)[columns])
        columns, entries, cuts = columns[kept], entries[kept], cuts[kept]
        counts, medians = np.bincount(columns, minlength=n), np.zeros(n)
        middles = np.cumsum(counts) - counts + (counts - 1) // 2
        medians[counts > 0] = cuts[np.lexsort((cuts, columns))][middles[counts > 0]]
        largest = np.zeros(n)
        np.maximum.at(largest, columns, entries)
        weights = (entries / largest[columns]) ** 2
        fits = np.bincount(columns, weights * cuts, n) / np.maximum(np.bincount(columns, weights, n), 1.0)
        return np.minimum(medians, fits)

    def _lost_entries(self, scale: Array) -> int:
        rows, columns, entries = self._entries
        terms, largest = entries * scale[columns], np.zeros(len(self._room))
        np.maximum.at(largest, rows, terms)
        return int(np.count_nonzero(terms < LOST * largest[rows]))

    def _furthest_cuts(self) -> Array:
        furthest, cuts = np.zeros(len(self._system.lower)), self._all_cuts()
        np.maximum.at(furthest, self._entries[1], np.where(cuts < np.inf, cuts, 0.0))
        return furthest

    def _balanced(self, scale: Array) -> Array:
        """Rows through the origin cut no axis. There a variable's term must not drown the smallest in its row.

        An entry left by rounding looks the same as a generous bound, so this lowers no scale below 1.
        """
        rows, columns, entries = self._entries
        is_free = (self._system.lower < self._system.upper)[columns]
        smallest, matching = np.full(len(self._room), np.inf), np.full(len(scale), np.inf)
        np.minimum.at(smallest, rows[is_free], (entries * scale[columns])[is_free])
        np.minimum.at(matching, columns, smallest[rows] / entries)
        drowns = (self._cuts == 0) & (scale > FAR_WIDER * np.maximum(matching, 1.0))
        return np.where(drowns, np.maximum(matching, 1.0), scale)
