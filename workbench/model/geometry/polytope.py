"""The feasible set, analysed once and only as far as a method asks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from workbench.errors import InputError, SearchError
from workbench.model import limits
from workbench.model.arrays import Array, Matrix, as_array, as_vector, checked_rows
from workbench.model.geometry import analysis, big_m
from workbench.model.geometry.analysis import System
from workbench.model.geometry.conflicts import conflict_error, refuse_impossible_rows
from workbench.model.geometry.equalities import Equalities
from workbench.model.geometry.frames import FEW_VARIABLES, FINEST, SMALL_BALL, Frame, Frames, box_widths
from workbench.model.geometry.generous import FAR_WIDER, VAST, Ranges, is_loose, opened
from workbench.model.geometry.labels import Labels
from workbench.model.geometry.linear_programs import InfeasibleError
from workbench.model.geometry.membership import INSIDE, Membership
from workbench.model.geometry.projection import DualAscent, LeastDistance
from workbench.model.geometry.simplification import simplified_system
from workbench.model.geometry.vertices import VertexFinder, best_corner, extreme_coordinates

_PROJECTION_ROUNDING = 1e-12
# A solver's coordinate this near a bound, relatively, is on it.
_ON_A_BOUND = 1e-15
# The shares of the way to the interior by which a point that cannot be repaired is moved, in turn.
_PULLS = (1e-9, 1e-8, 1e-7, 1e-6)
# The floor under a face's slack, as a share of its terms.
_LEAST_SLACK = 1e-14
_DATA = ("lower", "upper", "A_ub", "b_ub", "A_eq", "b_eq")


class Polytope:
    """The points with lower <= x <= upper, A_ub @ x <= b_ub and A_eq @ x == b_eq.

    Bounds may be infinite. A matrix is a NumPy array, or a CSR array if it came large and sparse;
    an absent one has no rows. `variables` and `rows` name them in messages.
    """

    def __init__(
        self,
        lower: Any,
        upper: Any,
        A_ub: Any = None,
        b_ub: Any = None,
        A_eq: Any = None,
        b_eq: Any = None,
        *,
        variables: Sequence[str] | None = None,
        rows: Sequence[str] | None = None,
    ):
        self.n = n = max(as_array(lower, "lower").size, as_array(upper, "upper").size)
        if not 1 <= n <= limits.VARIABLES:
            raise InputError(f"a problem has 1 to {limits.VARIABLES:,} variables, not {n:,}")
        self.lower, self.upper = opened(
            as_vector(lower, "lower", n, "variable", allow_infinite=True),
            as_vector(upper, "upper", n, "variable", allow_infinite=True),
        )
        self.A_ub, self.b_ub = checked_rows(A_ub, b_ub, "ub", n)
        self.A_eq, self.b_eq = checked_rows(A_eq, b_eq, "eq", n)
        self.is_box = not (len(self.b_ub) or len(self.b_eq))
        self.labels = Labels(variables, rows, len(self.b_ub))
        crossed = (self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)
        if crossed.any():
            j = int(crossed.argmax())
            raise InputError(
                f"the bounds of {self.labels.variable(j)} are crossed, so the feasible set is empty: "
                f"lower {self.lower[j]:.15g}, upper {self.upper[j]:.15g}"
            )
        _freeze(self.lower, self.upper, self.b_ub, self.b_eq)
        self.system = System(self.lower, self.upper, self.A_ub, self.b_ub, self.A_eq, self.b_eq)
        self._projectors: WeakKeyDictionary[Equalities, Callable[[Array], Array]] = WeakKeyDictionary()
        self._last_equalities: Equalities | None = None

    def __repr__(self) -> str:
        return f"Polytope({self.n} variables, {len(self.b_ub)} inequalities, {len(self.b_eq)} equalities)"

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _DATA} | {
            "_variables": self.labels.variables,
            "_row_names": self.labels.rows,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Only the data: format 1 also pickled what had been found out, in forms that have since changed.
        Polytope.__init__(self, *(state[key] for key in _DATA), variables=state["_variables"], rows=state["_row_names"])

    def contains(self, x: Array) -> bool:
        """Whether x meets the bounds exactly and the rows to rounding."""
        if np.count_nonzero((self.lower <= x) & (x <= self.upper)) < self.n:
            return False
        return self.is_box or self.membership.meets_rows(x) or self.membership.relative_violation(x) <= INSIDE

    def snap(self, x: Array) -> Array | None:
        """x moved inside if it is outside by rounding only; None if it is truly outside."""
        if self.is_box and ((self.lower < x) & (x < self.upper)).all():
            return np.minimum(x, self.upper)
        return self.membership.snap(x)

    def chord(self, x: Array, direction: Array) -> tuple[float, float]:
        """The least and the greatest t for which x + t * direction is inside. The direction is `tangent`."""
        matrix, sides, least_slack = self._faces
        rates = (matrix @ direction) / np.maximum(sides - matrix @ x, least_slack)
        if not len(rates):
            return -np.inf, np.inf
        back, ahead = float(rates[rates.argmin()]), float(rates[rates.argmax()])
        return (1 / back if back < 0 else -np.inf), (1 / ahead if ahead > 0 else np.inf)

    def tangent(self, directions: Array, units: Array | None = None) -> Array:
        """Project a direction, or each row of a matrix, on the directions that keep the equalities.

        With `units`, the directions and the result are those of the variables x / units.
        """
        return (self._equalities if units is None else self._equalities_in(units)).tangent(directions)

    def project(self, x: Array, units: Array | None = None) -> Array:
        """The nearest feasible point. With `units`, such as `scale`, distances are those of the variables x / units."""
        plain = self.simplified
        clipped = np.minimum(np.maximum(x, plain.lower), plain.upper)
        if plain.is_box or plain.membership.meets_rows(clipped):
            return clipped
        equalities = self._equalities if units is None else self._equalities_in(units)
        given, x = x, self._projector(equalities)(x)
        rounding = _PROJECTION_ROUNDING * equalities.units * np.abs((x - given) / equalities.units).max()
        for bound in (plain.lower, plain.upper):
            x = np.where(np.abs(x - bound) <= np.minimum(rounding, _PROJECTION_ROUNDING * self.frame.scale), bound, x)
        repaired = self.membership.repair(np.clip(x, plain.lower, plain.upper))
        if repaired is not None:
            return repaired
        # The solver fell short: stop where the way from the centre leaves the set.
        way = self.scale * self.tangent((x - self.center) / self.scale, self.scale)
        return self._made_feasible(self.center + min(1.0, self.chord(self.center, way)[1]) * way)

    def oracle(self) -> Callable[[Array], Array]:
        """A function from a cost to a vertex that minimises it. Each keeps a HiGHS basis of its own."""
        if self.is_box:
            return partial(best_corner, self.lower, self.upper)
        find = VertexFinder(self.close_frame if self.n <= FEW_VARIABLES else self.frame, self._frames.wide)
        return lambda cost: self._made_feasible(find(cost))

    def rescaled(self, origin: Array, scale: Array) -> "Polytope":
        """The same set in the coordinates (x - origin) / scale, with rows of length 1."""
        return Polytope(**vars(self.system.rescaled(origin, scale)))

    def within(self, lower: Array, upper: Array) -> "Polytope":
        """The part of the set that lies in a box."""
        return Polytope(
            **vars(self.system.within(lower, upper)), variables=self.labels.variables, rows=self.labels.rows
        )

    def tightened(self, integers: NDArray[np.bool_]) -> "Polytope":
        """A polytope with the same points of whole `integers`, in which rows such as x <= M * z have a modest M."""
        system = big_m.tightened(self.system, integers, *self.outer_box)
        if system is self.system:
            return self
        return Polytope(**vars(system), variables=self.labels.variables, rows=self.labels.rows)

    def known_to_be_simplified(self, center: Array) -> "Polytope":
        """This polytope, spared the linear programs that would show it to be `simplified` and find a centre."""
        _freeze(center)
        vars(self).update(simplified=self, center=center, feasible_point=center)
        return self

    def inequalities(self) -> tuple[Matrix, Array]:
        """(G, h) with G @ x <= h: the rows and finite bounds of `simplified`."""
        return self._faces[:2]

    @cached_property
    def outer_box(self) -> tuple[Array, Array]:
        """A box around the set, by interval arithmetic: free of linear programs, and not always tight."""
        return _freeze(*self._propagated[:2])

    @cached_property
    def bounding_box(self) -> tuple[Array, Array]:
        """The smallest box around the set. It takes up to two linear programs a variable."""
        if self.is_box:
            return self.lower, self.upper
        return _freeze(*extreme_coordinates(self.oracle(), self.lower, self.upper))

    @cached_property
    def fitted_box(self) -> tuple[Array, Array]:
        """The `outer_box`, unless that is far too wide; then the `bounding_box`."""
        if not self._has_loose_outer_box():
            return self.outer_box
        try:
            return self.bounding_box
        except SearchError:
            # Rows with a big M can defeat a linear program, and a search can do with the wider box.
            if not np.isfinite(self.outer_box).all():
                raise
            return self.outer_box

    @cached_property
    def scale(self) -> Array:
        """A positive length for each variable: its width in the `fitted_box`, or else a guess."""
        if self.is_box and (widths := box_widths(self.lower, self.upper)) is not None:
            return _freeze(widths)[0]
        return _freeze(self._frames.widths(*self.fitted_box))[0]

    @cached_property
    def ranges(self) -> Ranges:
        """Which ranges of the `fitted_box` are open or may be merely generous, and the lengths to use there."""
        return Ranges(*self.fitted_box, self.scale)

    @cached_property
    def is_vast(self) -> bool:
        """Whether some variable's range is open, or so wide that it may be merely generous."""
        low, high = self.outer_box
        return bool((high - low > VAST).any())

    @property
    def vast_ranges(self) -> NDArray[np.bool_]:
        """Which variables have such a range in the `fitted_box`."""
        return self.ranges.is_vast

    @cached_property
    def in_rows(self) -> NDArray[np.bool_]:
        """Which variables appear in a row."""
        return (abs(self.A_ub).sum(axis=0) + abs(self.A_eq).sum(axis=0)) > 0

    @cached_property
    def is_bounded(self) -> bool:
        if np.isfinite(self.upper - self.lower).all() or np.isfinite(np.subtract(*self.outer_box)).all():
            return True
        return not self.is_box and analysis.is_bounded(self.frame.system)

    @cached_property
    def feasible_point(self) -> Array:
        """Some point of the set, at the cost of one linear program. An empty set raises InputError."""
        refuse_impossible_rows(self.system, self.labels)
        with suppress(InfeasibleError):
            return _freeze(self._some_point())[0]
        raise conflict_error(self._frames, self.labels)

    @cached_property
    def center(self) -> Array:
        """An interior point: the centre of the largest ball inside, once the variables are scaled alike."""
        plain = self.simplified
        if plain.is_box:
            near = np.clip(0.0, plain.lower + plain.scale / 2, plain.upper - plain.scale / 2)
            return _freeze(np.clip(near, plain.lower, plain.upper))[0]
        frame = plain.close_frame
        if (self.scale > FAR_WIDER * frame.scale).any() and self.is_bounded:
            # The close frame would put it in the corner that it resolves.
            whole = Frame(plain.system, frame.origin, self.scale)
            frame = whole if whole.ball[1] > SMALL_BALL else frame
        return _freeze(self._made_feasible(frame.ball[0]))[0]

    @cached_property
    def simplified(self) -> "Polytope":
        """The same set with hidden equalities stated, as rows or equal bounds, and redundant ones dropped."""
        if self.is_box:
            return self
        point = self.feasible_point
        system = simplified_system(self.system, self.close_frame, point)
        if system is self.system:
            return self
        plain = Polytope(**vars(system))
        vars(plain).update(simplified=plain, frame=Frame(plain.system, point, self.close_frame.scale))
        return plain

    @cached_property
    def dimension(self) -> int:
        """The number of independent directions in which a point can move."""
        plain = self.simplified
        return int(np.count_nonzero(plain.lower < plain.upper)) - len(plain.b_eq)

    @cached_property
    def null_space(self) -> Array:
        """Orthonormal columns that span the `tangent` directions. Dense: n by `dimension`."""
        return _freeze(self._equalities.basis())[0]

    @cached_property
    def rounding(self) -> tuple[Array, Array]:
        """(c, axes) of a large ellipsoid c + axes @ y, |y| <= 1, inside. In y the set is about round."""
        basis = self.scale[:, None] * self._scaled_equalities.basis()
        matrix, sides = self.inequalities()
        slack = np.maximum(sides - matrix @ self.center, self._faces[2])
        shift, axes = analysis.analytic_ellipsoid(matrix @ basis, slack, self.is_bounded)
        return _freeze(self.center + basis @ shift, basis @ axes)

    def worst_violation(self, x: Array) -> str:
        """In words, the constraint that x misses by most."""
        outside = np.maximum(self.lower - x, x - self.upper)
        missed = np.concatenate([outside, self.membership.row_violations(x)[0]])
        i = int(missed.argmax())
        name = self.labels.bounds(i) if i < self.n else self.labels.row(i - self.n)
        return f"{name} by {missed[i]:.3g}"

    def _some_point(self) -> Array:
        if self.is_box:
            return best_corner(self.lower, self.upper, np.zeros(self.n))
        return self._made_feasible(self._rough_point())

    def _rough_point(self) -> Array:
        return VertexFinder(self.frame, self._frames.wide)(np.zeros(self.n))

    def _has_loose_outer_box(self) -> bool:
        if self.is_box or not self.is_bounded:
            return False
        low, high = self.outer_box
        widths = high - low
        if (widths > FAR_WIDER * self.close_frame.scale).any():
            return True
        return self.n <= FEW_VARIABLES and is_loose(widths, *self.inequalities(), self.simplified.close_frame.ball[0])

    def _equalities_in(self, units: Array) -> Equalities:
        """The last one is kept, since a search asks again and again in the same units."""
        if units is self.scale:
            return self._scaled_equalities
        last = self._last_equalities
        if last is None or not (last.units is units or np.array_equal(last.units, units)):
            last = self._last_equalities = Equalities(self.simplified.system, units)
        return last

    def _made_feasible(self, x: Array) -> Array:
        """A solver's point, moved from within the solver's tolerance to within ours."""
        for bound in (self.lower, self.upper):
            x = np.where(np.abs(x - bound) <= _ON_A_BOUND * np.abs(x), bound, x)
        x = np.clip(x, self.lower, self.upper)
        repaired = x if self.membership.meets_rows(x) else self.membership.repair(x)
        # Many nearly parallel rows can defeat a repair, but a short way towards the interior meets them all.
        for share in _PULLS if repaired is None else ():
            pulled = np.clip(x + share * (self.close_frame.ball[0] - x), self.lower, self.upper)
            if (repaired := self.membership.repair(pulled)) is not None:
                break
        if repaired is None and not self.membership.is_near(x):
            raise InfeasibleError(f"a linear program's solution misses {self.worst_violation(x)}")
        return x if repaired is None else repaired

    @cached_property
    def _equalities(self) -> Equalities:
        return Equalities(self.simplified.system, np.ones(self.n))

    @cached_property
    def _scaled_equalities(self) -> Equalities:
        return Equalities(self.simplified.system, self.scale)

    @cached_property
    def _propagated(self) -> tuple[Array, Array, Array]:
        return (self.lower, self.upper, np.zeros(self.n)) if self.is_box else analysis.propagate_bounds(self.system)

    @cached_property
    def _frames(self) -> Frames:
        return Frames(self.system, *self._propagated)

    @cached_property
    def frame(self) -> Frame:
        """The one that resolves the rows, found with no linear program."""
        return self._frames.near

    @cached_property
    def close_frame(self) -> Frame:
        """One in which the set is neither tiny nor far away."""
        if self.is_box:
            return self.frame
        try:
            return self.frame.zoomed()
        except SearchError:
            point = self._rough_point()
            return Frame(self.system, point, np.maximum(self.frame.scale, FINEST * np.abs(point))).zoomed()

    @cached_property
    def membership(self) -> Membership:
        return Membership(self.system, self.frame.scale, self.outer_box)

    @cached_property
    def _faces(self) -> tuple[Matrix, Array, Array]:
        matrix, sides = self.simplified.system.inequalities()
        # A floor under the slack lets a direction that grazes a face by rounding slide along it.
        return matrix, sides, _LEAST_SLACK * (abs(matrix) @ self.close_frame.scale) + 1e-300

    def _projector(self, equalities: Equalities) -> Callable[[Array], Array]:
        if equalities not in self._projectors:
            system, units = self.simplified.system, equalities.units
            is_small = self.n <= FEW_VARIABLES
            made = LeastDistance(system, units, equalities.basis()) if is_small else DualAscent(system, units)
            self._projectors[equalities] = made
        return self._projectors[equalities]


def _freeze(*arrays: NDArray[Any]) -> Any:
    """Runs share these arrays, so no method may write into them."""
    for array in arrays:
        array.flags.writeable = False
    return arrays
