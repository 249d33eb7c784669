"""The problem as the relaxations see it: homogeneous, free of equalities, and in units near 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from workbench import Array, Polytope, SumOfRatios, dense
from workbench_plugins.solvers.branch_and_bound.enclosure import binding, in_unit_box, row_tolerances, term_sizes
from workbench_plugins.solvers.branch_and_bound.linear import EPSILON, LinearProgram, least
from workbench_plugins.solvers.branch_and_bound.work import OutOfReachError, Work

Indices = NDArray[np.intp]

# An equality with a smaller pivot repeats the others. Dropping one can only lower the bound.
_LEAST_PIVOT = 1e-10
# A floor below this share of a denominator's size is worth a linear program.
_LOW_FLOOR = 1e-6


@dataclass(frozen=True)
class Form:
    """Minimise unit * sum((num @ y) / (den @ y)) subject to rows @ y <= 0.

    Either y lies on the unit simplex, or it lies in the unit box and its last entry is 1.

    Attributes:
        num_error, den_error: times y, they bound the errors of num @ y and den @ y: the host's, and ours.
        den_floor: a lower bound on each denominator, errors included.
        weights, budget: the point t of the unit box has a y in proportion to weights * (t, 1 - budget @ t).
        centre: the y of a point well inside.
        free, basic, basic_values: which variables y stands for, which follow from it, and by which rows.
        lower, upper: the box that the unit box stands for.
    """

    num: Array
    den: Array
    num_error: Array
    den_error: Array
    den_floor: Array
    rows: Array
    unit: float
    on_simplex: bool
    weights: Array
    budget: Array
    centre: Array
    free: Indices
    basic: Indices
    basic_values: Array
    lower: Array
    upper: Array

    @property
    def count(self) -> int:
        """The number of ratios."""
        return len(self.num)

    @property
    def size(self) -> int:
        """The length of y."""
        return self.num.shape[1]

    @property
    def rounding(self) -> float:
        return relative_rounding(*self.num.shape)

    def least(self, costs: Array) -> Array:
        return least(costs, self.on_simplex)

    def ratio_floors(self) -> Array:
        """A crude lower bound on each ratio."""
        return np.minimum(self.least(self.num - self.num_error), 0.0) / self.den_floor * (1 + self.rounding)

    def sum_below(self, floors: Array) -> Array:
        """The sum of a bound for each ratio, with room for its rounding."""
        return floors.sum(axis=-1) - self.rounding * np.abs(floors).sum(axis=-1)

    def values(self, points: Array) -> Array:
        """The objective at each row, over `unit`."""
        return ((points @ self.num.T) / np.maximum(points @ self.den.T, self.den_floor)).sum(axis=-1)

    def point(self, y: Array) -> Array:
        """The user's variables."""
        boxed = y / self.weights
        boxed[-1] += self.budget @ boxed[:-1]
        boxed /= max(boxed[-1], boxed.max() * EPSILON)
        shares = np.zeros(len(self.lower))
        shares[self.free] = boxed[:-1]
        shares[self.basic] = self.basic_values @ boxed
        return np.clip(self.lower + (self.upper - self.lower) * shares, self.lower, self.upper)

    def locate(self, x: Array) -> Array:
        """The y of a feasible point."""
        shares = (x - self.lower)[self.free] / (self.upper - self.lower)[self.free]
        y = np.append(shares, 1 - self.budget @ shares) * self.weights
        return y / y.sum() if self.on_simplex else y


def relative_rounding(ratios: int, variables: int) -> float:
    """A bound on the error of a sum over the variables and then the ratios, relative to its terms."""
    return EPSILON * (ratios + variables + 10)


def box_form(ratios: SumOfRatios, polytope: Polytope, lower: Array, upper: Array, work: Work) -> Form:
    """The form on the unit box, given a box around the polytope."""
    free, basic, basic_values, basic_error = _elimination(polytope, lower, upper)
    kept = np.append(free, polytope.n)
    rounding = relative_rounding(len(ratios.num0), polytope.n)

    def reduced(matrix: Array, constants: Array, errors: Array) -> tuple[Array, Array]:
        full = in_unit_box(matrix, constants, lower, upper)
        values = full[:, kept] + full[:, basic] @ basic_values
        inherited = errors[:, basic] @ np.abs(basic_values) + np.abs(full[:, basic]) @ basic_error
        return values, errors[:, kept] + inherited

    def terms(matrix: Array, constants: Array) -> tuple[Array, Array]:
        return reduced(matrix, constants, rounding * term_sizes(matrix, constants, lower, upper))

    num, num_error = terms(dense(ratios.num), ratios.num0)
    den, den_error = terms(dense(ratios.den), ratios.den0)
    matrix = dense(polytope.A_ub)
    rows, row_error = reduced(matrix, -polytope.b_ub, row_tolerances(matrix, polytope.b_ub, lower, upper))
    one = 1.0 * (kept == polytope.n)
    rows = binding(np.vstack([rows - row_error, -basic_values - basic_error, basic_values - basic_error - one]))

    den_sizes = np.abs(den).sum(axis=1, keepdims=True)
    num, num_error, den, den_error = _constants_merged(*(each / den_sizes for each in (num, num_error, den, den_error)))
    # A power of 2 scales bounds without rounding.
    unit = float(np.ldexp(1.0, np.frexp(np.abs(num).sum(axis=1).mean())[1]))
    return Form(
        num=num / unit,
        den=den,
        num_error=num_error / unit,
        den_error=den_error,
        den_floor=_floors(den - den_error, rows, work),
        rows=rows,
        unit=unit,
        on_simplex=False,
        weights=np.ones(len(kept)),
        budget=np.zeros(len(free)),
        centre=np.append((polytope.center - lower)[free] / (upper - lower)[free], 1.0),
        free=free,
        basic=basic,
        basic_values=basic_values,
        lower=lower,
        upper=upper,
    )


def _elimination(polytope: Polytope, lower: Array, upper: Array) -> tuple[Indices, Indices, Array, Array]:
    """The free and the basic variables, the rows for y that give the basic ones, and those rows' errors."""
    moving = np.flatnonzero(lower < upper)
    matrix = dense(polytope.A_eq)
    rows = in_unit_box(matrix, -polytope.b_eq, lower, upper)
    sizes = np.abs(rows[:, :-1]).max(axis=1, keepdims=True)
    used = sizes[:, 0] > 0
    if not used.any():
        return moving, moving[:0], np.zeros((0, len(moving) + 1)), np.zeros((0, len(moving) + 1))
    rows = rows[used] / sizes[used]
    tolerances = row_tolerances(matrix, polytope.b_eq, lower, upper)[used] / sizes[used]
    triangle, order = linalg.qr(rows[:, moving], mode="r", pivoting=True)
    rank = int(np.count_nonzero(np.abs(np.diag(triangle)) > _LEAST_PIVOT))
    basic, free = moving[order[:rank]], np.sort(moving[order[rank:]])
    kept = np.append(free, polytope.n)
    inverse = np.linalg.pinv(rows[:, basic])
    values = -inverse @ rows[:, kept]
    errors = np.abs(inverse) @ tolerances[:, kept]
    # The basic variables lie in [0, 1], which bounds what they add, and what an inexact inverse leaves over.
    leftover = np.abs(np.eye(rank) - inverse @ rows[:, basic]) + np.abs(inverse) @ tolerances[:, basic]
    errors[:, -1] += leftover.sum(axis=1)
    return free, basic, values, errors


def _constants_merged(num: Array, num_error: Array, den: Array, den_error: Array) -> tuple[Array, Array, Array, Array]:
    """Ratios whose denominators are the constant 1 add up to one ratio."""
    constant = ~den[:, :-1].any(axis=1)
    if np.count_nonzero(constant) < 2:
        return num, num_error, den, den_error
    drift = den_error[constant].sum(axis=1)
    error = (num_error[constant].T + np.abs(num[constant].T) * drift) @ (1 / (1 - drift))
    return (
        np.vstack([num[~constant], num[constant].sum(axis=0)]),
        np.vstack([num_error[~constant], error]),
        np.vstack([den[~constant], den[constant][0]]),
        np.vstack([den_error[~constant], den_error[constant][0]]),
    )


def _floors(den: Array, rows: Array, work: Work) -> Array:
    floors = least(den, on_simplex=False)
    low = np.flatnonzero(floors < _LOW_FLOOR)
    if len(low) and len(rows):
        program = LinearProgram(rows, False, work)
        floors[low] = np.maximum(floors[low], [program.minimize(den[i])[0] for i in low])
    if not floors.min() > 0:
        raise OutOfReachError("a denominator comes within rounding of zero")
    return floors
