"""What is found out about a system of linear constraints, with a few linear programs in all."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from workbench.errors import SearchError
from workbench.model.arrays import (
    Array,
    Matrix,
    beside,
    compact,
    dense,
    eye,
    nonzeros,
    row_lengths,
    row_norms,
    scale_rows,
    stack,
)
from workbench.model.geometry.linear_programs import LinearProgram

# A scaled constraint whose slack cannot exceed this is an equality in disguise.
_NO_SLACK = 2e-9
_MANY_VARIABLES = 2000
_PROPAGATION_ROUNDS = 4
# Relative to a row's terms: the rounding of their sum, and a miss that rounding cannot explain.
_SUM_ROUNDING = 1e-14
_CLEAR_MISS = 1e-8
# Shares of the fixed variables' entries in a row, and of their terms.
_DROWNED, _ABOVE_ROUNDING = 1e-3, 1e-7
# Each step at most about doubles the distance from the nearest face.
_CENTERING_STEPS = 200


@dataclass(frozen=True)
class System:
    """lower <= x <= upper, A_ub @ x <= b_ub and A_eq @ x == b_eq."""

    lower: Array
    upper: Array
    A_ub: Matrix
    b_ub: Array
    A_eq: Matrix
    b_eq: Array

    def rescaled(self, origin: Array, scale: Array) -> "System":
        """The same set in the coordinates (x - origin) / scale, with rows of length 1."""
        rows: list[Matrix] = []
        is_fixed = (self.lower == origin) & (origin == self.upper)
        for matrix, sides in ((self.A_ub, self.b_ub), (self.A_eq, self.b_eq)):
            scaled = compact(matrix * scale)
            if is_fixed.any():
                scaled = _undrowned(scaled, is_fixed, abs(matrix) @ np.abs(origin * is_fixed))
            norms = row_norms(scaled)
            rows += [scale_rows(scaled, 1 / norms), (sides - matrix @ origin) / norms]
        return System((self.lower - origin) / scale, (self.upper - origin) / scale, *rows)

    def within(self, lower: Array, upper: Array) -> "System":
        """The part of the set that lies in a box."""
        return replace(self, lower=np.maximum(self.lower, lower), upper=np.minimum(self.upper, upper))

    def ranged_rows(self) -> tuple[Matrix, Array, Array]:
        low = np.concatenate([np.full(len(self.b_ub), -np.inf), self.b_eq])
        return stack(self.A_ub, self.A_eq), low, np.concatenate([self.b_ub, self.b_eq])

    def program(self) -> LinearProgram:
        return LinearProgram(*self.ranged_rows(), self.lower, self.upper)

    def inequalities(self) -> tuple[Matrix, Array]:
        """Every inequality as G @ x <= h: the rows, then the `open_bounds`, lower before upper."""
        below, above = self.open_bounds()
        identity = eye(len(self.lower))
        sides = np.concatenate([self.b_ub, -self.lower[below], self.upper[above]])
        return stack(self.A_ub, -identity[below], identity[above]), sides

    def open_bounds(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The variables, fixed ones aside, that have a lower bound, and those that have an upper one."""
        free = self.lower < self.upper
        return np.flatnonzero(free & (self.lower > -np.inf)), np.flatnonzero(free & (self.upper < np.inf))


def _undrowned(rows: Matrix, is_fixed: NDArray[np.bool_], fixed_terms: Array) -> Matrix:
    """Without the fixed variables' entries where those drown the others, unless the rounding of their terms would."""
    fixed = compact(rows * is_fixed)
    moving = row_lengths(compact(rows - fixed))
    is_drowned = (_ABOVE_ROUNDING * fixed_terms < moving) & (moving < _DROWNED * row_lengths(fixed))
    return compact(rows - scale_rows(fixed, is_drowned.astype(float))) if is_drowned.any() else rows


def propagate_bounds(system: System) -> tuple[Array, Array, Array]:
    """A box around the set, by interval arithmetic on each row, and how much of its width allows for rounding."""
    row, column, entry = nonzeros(stack(system.A_ub, system.A_eq, -system.A_eq))
    sides = np.concatenate([system.b_ub, system.b_eq, -system.b_eq])
    lower, upper = system.lower.copy(), system.upper.copy()
    rising, allowances = entry > 0, np.zeros((2, len(lower)))
    for _ in range(_PROPAGATION_ROUNDS):
        least = entry * np.where(rising, lower[column], upper[column])
        endless = np.isinf(least)
        least[endless] = 0.0
        usable = np.bincount(row, endless, len(sides))[row] == endless
        others, others_size = _sums_of_others(row, least, len(sides))
        allowance = _SUM_ROUNDING * (others_size + np.abs(sides[row])) / np.abs(entry)
        limit = (sides[row] - others) / entry + np.where(rising, allowance, -allowance)
        np.minimum.at(upper, column[usable & rising], limit[usable & rising])
        np.maximum.at(lower, column[usable & ~rising], limit[usable & ~rising])
        deciding = usable & (limit == np.where(rising, upper[column], lower[column]))
        allowances[1 * rising[deciding], column[deciding]] = allowance[deciding]
    return lower, upper, allowances.max(axis=0)


def _sums_of_others(row: NDArray[np.intp], terms: Array, count: int) -> tuple[Array, Array]:
    """For each term, the sum of the others in its row, and of their sizes.

    Subtracting a term of 1e20 from its row's sum would leave nothing of the others, so it is kept out of the sum.
    """
    sizes = np.abs(terms)
    dominates = sizes > 0.75 * np.bincount(row, sizes, count)[row]

    def of_others(values: Array) -> Array:
        small, large = np.where(dominates, 0.0, values), np.where(dominates, values, 0.0)
        small_sums, large_sums = (np.bincount(row, each, count)[row].astype(float) for each in (small, large))
        return (small_sums - small) + (large_sums - large)

    return of_others(terms), of_others(sizes)


def impossible_rows(system: System) -> NDArray[np.intp]:
    """The rows that no point within the bounds meets."""
    rows, low, high = system.ranged_rows()
    row, column, entry = nonzeros(rows)
    ends = entry * np.array([system.lower[column], system.upper[column]])
    least, most = (np.bincount(row, terms, len(high)) for terms in (ends.min(axis=0), ends.max(axis=0)))
    least_size, most_size = (np.bincount(row, abs(terms), len(high)) for terms in (ends.min(axis=0), ends.max(axis=0)))
    too_high = least - _CLEAR_MISS * least_size > high + _CLEAR_MISS * np.abs(high)
    return np.flatnonzero(too_high | (most + _CLEAR_MISS * most_size < low - _CLEAR_MISS * np.abs(low)))


def conflict(system: System) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Rows, and variables' bounds, that no point meets together: the support of a Farkas certificate."""
    rows, low, high = system.ranged_rows()
    m, n = rows.shape
    # All rows share one excess t, so a basic solution blames as few of them as it can.
    matrix = beside(stack(rows, -system.A_eq), -np.ones((m + len(system.b_eq), 1)))
    sides = np.concatenate([high, -system.b_eq])
    bounds = np.append(system.lower, 0.0), np.append(system.upper, np.inf)
    program = LinearProgram(matrix, np.full(len(sides), -np.inf), sides, *bounds)
    program.minimize(np.append(np.zeros(n), 1.0))
    multipliers = program.row_multipliers()
    weights = multipliers[:m].copy()
    weights[np.isfinite(low)] -= multipliers[m:]
    return np.flatnonzero(np.abs(weights) > 1e-9), np.flatnonzero(np.abs(weights @ rows) > 1e-9)


def is_bounded(system: System) -> bool:
    """Whether no ray stays inside: one linear program and one rank."""
    has_lower, has_upper = np.isfinite(system.lower), np.isfinite(system.upper)
    rows = stack(system.A_ub, system.A_eq)
    free = np.flatnonzero(~has_lower & ~has_upper)
    if len(free) > rows.shape[0] or (len(free) and np.linalg.matrix_rank(dense(rows[:, free])) < len(free)):
        return False
    # With no line inside, a ray must move away from some constraint.
    cost = np.ones(len(system.b_ub)) @ system.A_ub - has_lower + has_upper
    row_lower = np.concatenate([np.full(len(system.b_ub), -np.inf), np.zeros(len(system.b_eq))])
    ray_bounds = np.where(has_lower, 0.0, -1.0), np.where(has_upper, 0.0, 1.0)
    cone = LinearProgram(rows, row_lower, np.zeros(len(row_lower)), *ray_bounds)
    return bool(np.abs(cone.minimize(cost)).max() < 0.5 or cost @ cone.minimize(cost) > -1e-10)


def _slack_program(system: System, slack_columns: Matrix, cap: float) -> LinearProgram:
    """The set with slack variables, each between 0 and `cap`, added to its inequalities."""
    matrix, sides = system.inequalities()
    count = slack_columns.shape[1]
    unslacked = compact(sparse.csr_array((len(system.b_eq), count))) if count > 1 else np.zeros((len(system.b_eq), 1))
    return LinearProgram(
        stack(beside(matrix, slack_columns), beside(system.A_eq, unslacked)),
        np.concatenate([np.full(len(sides), -np.inf), system.b_eq]),
        np.concatenate([sides, system.b_eq]),
        np.concatenate([system.lower, np.zeros(count)]),
        np.concatenate([system.upper, np.full(count, cap)]),
    )


def largest_ball(system: System) -> tuple[Array, float]:
    """The point farthest from every inequality, and that distance, which is capped at 1."""
    if len(system.lower) > _MANY_VARIABLES:
        return _large_ball(system)
    count = len(system.inequalities()[1])
    program = _slack_program(system, np.ones((count, 1)), 1.0)
    solution = program.minimize(np.append(np.zeros(len(system.lower)), -1.0))
    return solution[:-1], float(solution[-1])


def _large_ball(system: System) -> tuple[Array, float]:
    """A ball at least half as wide as the largest, by bisection: that needs no row for each bound."""
    free, nowhere = system.lower < system.upper, np.zeros(len(system.lower))
    found, (low, high) = (system.program().minimize(nowhere), 0.0), (-28, 0)
    while high - low > 1:
        radius = 2.0 ** (power := (low + high) // 2)
        bounds = system.lower + radius * free, system.upper - radius * free
        shrunk = System(*bounds, system.A_ub, system.b_ub - radius, system.A_eq, system.b_eq)
        try:
            found, low = (shrunk.program().minimize(nowhere), radius), power
        except SearchError:
            high = power
    return found


def always_tight(system: System, radius: float) -> NDArray[np.bool_]:
    """Which of `system.inequalities()` hold with equality on the whole set, given its `largest_ball`."""
    n, count = len(system.lower), len(system.inequalities()[1])
    tight = np.full(count, radius <= _NO_SLACK)
    if tight.any():
        # A low cap spreads the slack, so that each round clears most of the loose constraints.
        program = _slack_program(system, eye(count), 1e-5)
        while tight.any():
            loose = program.minimize(np.concatenate([np.zeros(n), -1.0 * tight]))[n:] > 10 * _NO_SLACK
            if not (loose & tight).any():
                break
            tight &= ~loose
    return tight


def independent_rows(matrix: Array) -> NDArray[np.intp]:
    if not matrix.size:
        return np.arange(0)
    triangle, order = linalg.qr(matrix.T, mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-10)])


def analytic_ellipsoid(rows: Array, slack: Array, bounded: bool) -> tuple[Array, Array]:
    """Centre and axes of the Dikin ellipsoid of rows @ y <= slack, at its analytic centre if it has one."""
    y = np.zeros(rows.shape[1])
    for _ in range(_CENTERING_STEPS):
        weighted = rows / (slack - rows @ y)[:, None]
        # The triangle of a QR keeps the digits that a thin set's Hessian would lose.
        triangle = np.linalg.qr(weighted if bounded else np.vstack([weighted, np.eye(len(y))]), mode="r")
        half_step = linalg.solve_triangular(triangle, weighted.sum(axis=0), trans="T")
        if not bounded or np.linalg.norm(half_step) < 0.1:
            break
        step = -linalg.solve_triangular(triangle, half_step)
        y = y + step * min(1.0, 0.6 / max((weighted @ step).max(), 1e-12))
    _, stiffness, directions = np.linalg.svd(triangle)
    # The symmetric root keeps the axes near the given ones. The principal axes of a round set are mere rounding.
    return y, (directions.T / stiffness) @ directions
