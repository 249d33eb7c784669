"""The coordinates in which the searches work: each variable in units of its range, and no fixed ones."""

import math

import numpy as np
from scipy import linalg, optimize, sparse

from workbench import Array, Run
from workbench_plugins.auto.quadratic import Quadratic, recognised

# Beyond this many dimensions, dense matrices cost more than they save.
DENSE = 150
# What is charged, in calls, for an exact gradient, a fitted one, and a projection on a large polytope.
_GRADIENT_PRICE, _QUADRATIC_PRICE, _LARGE_PROJECTION_PRICE = 6, 2, 100


class Space:
    """The feasible set in coordinates u, in which it is about 1 wide. It has `dimension` degrees of freedom.

    `work` is what the run has spent, in calls. It stands in for the clock, which would not repeat.
    """

    center: Array

    def __init__(self, run: Run):
        self.run, self.dimension = run, run.polytope.dimension
        self._plain, self._charges = run.polytope.simplified, 0
        self._quadratic: Quadratic | None = None

    @property
    def work(self) -> int:
        return self.run.nfev + self._charges

    @property
    def gradient_price(self) -> int:
        if self._quadratic:
            return _QUADRATIC_PRICE
        return min(self.dimension, _GRADIENT_PRICE) if self.run.has_gradient else self.dimension

    @property
    def geometry_dominates(self) -> bool:
        """Whether a trial point, which takes a projection, costs more than a gradient."""
        return not self._plain.is_box and self.gradient_price < self.dimension

    def value(self, u: Array) -> float:
        return self.run.value(self.point(u))

    def values(self, points: Array) -> Array:
        return self.run.values(self.point(points))

    @property
    def is_quadratic(self) -> bool:
        return self._quadratic is not None

    def test_for_quadratic(self) -> None:
        """Spend four calls on the test and, if it passes, as many as the quadratic has coefficients."""
        if not self.run.has_gradient and 3 < self.dimension <= 100:
            self._quadratic = recognised(self)

    def gradient(self, u: Array, value: float) -> Array:
        if self._quadratic and (gradient := self._quadratic.gradient(u, value)) is not None:
            self._charges += _QUADRATIC_PRICE
            return gradient
        self._charges += self.gradient_price * self.run.has_gradient
        return self._pulled(self.run.gradient(self.point(u)))

    def point(self, u: Array) -> Array:
        """The user's variables at u, or at each row."""
        raise NotImplementedError

    def coordinates(self, x: Array) -> Array:
        raise NotImplementedError

    def project(self, u: Array) -> Array:
        """The nearest feasible point to u, or to each row."""
        raise NotImplementedError

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        """The least and the greatest value that one coordinate of u can take."""
        raise NotImplementedError

    def sample(self, size: int) -> Array:
        """Feasible points, well spread but not always uniform."""
        raise NotImplementedError

    def _pulled(self, gradient: Array) -> Array:
        raise NotImplementedError


class Box(Space):
    def __init__(self, run: Run):
        super().__init__(run)
        plain = self._plain
        self._free = np.flatnonzero(plain.lower < plain.upper)
        self._low, self._high, self._scale = (each[self._free] for each in (plain.lower, plain.upper, plain.scale))
        # Rounded outwards, so that a bound here is exactly the bound there.
        self.lower = np.nextafter(self._low / self._scale, -np.inf)
        self.upper = np.nextafter(self._high / self._scale, np.inf)
        self.center = self.coordinates(plain.center)
        self._cube = _Cube(run.rng, self.dimension)

    def point(self, u: Array) -> Array:
        moving = np.minimum(np.maximum(u * self._scale, self._low), self._high)
        if self.dimension == self.run.n:
            return moving
        x = np.tile(self._plain.lower, (*u.shape[:-1], 1))
        x[..., self._free] = moving
        return x

    def coordinates(self, x: Array) -> Array:
        moving = x[self._free]
        inner = np.where(moving >= self._high, self.upper, moving / self._scale)
        return np.where(moving <= self._low, self.lower, inner)

    def project(self, u: Array) -> Array:
        return np.minimum(np.maximum(u, self.lower), self.upper)

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        return self.lower[axis], self.upper[axis]

    def central_gradient(self, u: Array) -> Array:
        """Twice the calls of the gate's differences, for several more digits. A slope that is not finite is 0."""
        # Wide bounds are often just generous, so a variable near zero is stepped as if its range were 1.
        steps = 3e-6 * np.minimum(np.maximum(np.abs(u), 1 / self._scale), 1.0)
        ahead, back, slopes = self.project(u + steps), self.project(u - steps), np.zeros(len(u))
        for axis in np.flatnonzero(ahead > back):
            pair = u[None].repeat(2, axis=0)
            pair[:, axis] = ahead[axis], back[axis]
            high, low = self.values(pair).tolist()
            slopes[axis] = (high - low) / float(ahead[axis] - back[axis])
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def sample(self, size: int) -> Array:
        return self.project(self.lower + self._cube.draw(size))

    def _pulled(self, gradient: Array) -> Array:
        return gradient[self._free] * self._scale


class DensePolytope(Space):
    """rows @ u <= sides, with the centre at 0 and the equalities eliminated."""

    def __init__(self, run: Run):
        super().__init__(run)
        plain = self._plain
        faces, sides = plain.inequalities()
        faces, self._origin = _dense(faces), plain.center
        room, free = sides - faces @ self._origin, np.flatnonzero(plain.lower < plain.upper)
        self._low, self._scale = plain.outer_box[0], plain.scale
        with np.errstate(divide="ignore"):
            reach = (room[:, None] / np.abs(faces)).min(axis=0)
        if not np.isfinite(self._low).all() or (reach[free] * 100 * plain.n < self._scale[free]).any():
            # Interval arithmetic may have left the box far too wide.
            self._low, high = plain.bounding_box
            self._scale = np.where(high - self._low > 1e-12 * self._scale, high - self._low, self._scale)
        basis = np.zeros((plain.n, len(free)))
        basis[free, np.arange(len(free))] = 1.0
        if len(plain.b_eq):
            basis = basis @ linalg.qr((_dense(plain.A_eq) * self._scale)[:, free].T)[0][:, len(plain.b_eq) :]
        self._to_x, self._to_u = basis.T * self._scale, basis / self._scale[:, None]
        rows = faces @ self._to_x.T
        norms = np.linalg.norm(rows, axis=1)
        cutting = norms > 1e-12 * room
        # Rows, unlike bounds, cannot be met by clipping, so they are kept at the distance of rounding.
        margin = 1e-14 * (np.abs(faces) @ (np.abs(self._origin) + self._scale)) * (np.count_nonzero(faces, axis=1) > 1)
        self.rows = rows[cutting] / norms[cutting, None]
        self.sides = np.maximum(room - margin, room / 2)[cutting] / norms[cutting]
        self.center = np.zeros(self.dimension)
        self._cube = _Cube(run.rng, plain.n)

    def point(self, u: Array) -> Array:
        return np.minimum(np.maximum(self._origin + u @ self._to_x, self._plain.lower), self._plain.upper)

    def coordinates(self, x: Array) -> Array:
        return self.inside((x - self._origin) @ self._to_u)

    def inside(self, u: Array) -> Array:
        """u, drawn towards the centre as far as it takes."""
        excess = (self.rows @ u / self.sides).max()
        return u / excess if excess > 1 else u

    def project(self, u: Array) -> Array:
        if u.ndim == 1:
            return self.inside(u + shortest(self.rows, self.sides - self.rows @ u))
        projected = u.copy()
        for i in np.flatnonzero((u @ self.rows.T > self.sides).any(axis=1)):
            projected[i] = self.project(u[i])
        return projected

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        rates = self.rows[:, axis] / np.maximum(self.sides - self.rows @ u, 1e-15)
        return u[axis] + 1 / rates.min(), u[axis] + 1 / rates.max()

    def sample(self, size: int) -> Array:
        points = (self._low - self._origin + self._scale * self._cube.draw(size)) @ self._to_u
        excess = (points @ self.rows.T / self.sides).max(axis=1)
        depth = self.run.rng.random(size) ** (1 / self.dimension)
        return points * np.where(excess > 1, depth / np.maximum(excess, 1), 1.0)[:, None]

    def _pulled(self, gradient: Array) -> Array:
        return self._to_x @ gradient


class LargePolytope(Space):
    """The scaled variables themselves, with the host's geometry, which keeps sparse rows sparse."""

    def __init__(self, run: Run):
        super().__init__(run)
        self._origin, self._scale, self.center = self._plain.center, self._plain.scale, np.zeros(run.n)
        self._scaled = self._plain.rescaled(self._origin, self._scale)

    def point(self, u: Array) -> Array:
        return np.clip(self._origin + u * self._scale, self._plain.lower, self._plain.upper)

    def coordinates(self, x: Array) -> Array:
        return (x - self._origin) / self._scale

    def project(self, u: Array) -> Array:
        if u.ndim > 1:
            return np.array([self.project(row) for row in u])
        self.run.tick()
        self._charges += _LARGE_PROJECTION_PRICE
        return self._scaled.project(u)

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        back, ahead = (0.0, 0.0) if len(self._plain.b_eq) else self._scaled.chord(u, 1.0 * (np.arange(len(u)) == axis))
        return u[axis] + back, u[axis] + ahead

    def sample(self, size: int) -> Array:
        ways = self._scaled.tangent(self.run.rng.standard_normal((size, self.run.n)))
        lengths = [self._scaled.chord(self.center, way)[1] * self.run.rng.random() for way in ways]
        return self.center + ways * np.array(lengths)[:, None]

    def _pulled(self, gradient: Array) -> Array:
        return self._scaled.tangent(gradient * self._scale)


class _Cube:
    """Points in the unit cube: Roberts's low-discrepancy sequence in few dimensions, else independent ones."""

    def __init__(self, rng: np.random.Generator, dimension: int):
        self._rng, self._last, root = rng, rng.random(dimension), 2.0
        for _ in range(30):
            root = (1 + root) ** (1 / (dimension + 1))
        self._stride = root ** -np.arange(1.0, dimension + 1)

    def draw(self, size: int) -> Array:
        if len(self._last) > 6:
            return self._rng.random((size, len(self._last)))
        points = (self._last + np.arange(1, size + 1)[:, None] * self._stride) % 1.0
        self._last = points[-1]
        return points


def space_of(run: Run) -> Space:
    if run.polytope.simplified.is_box:
        return Box(run)
    return DensePolytope(run) if run.polytope.dimension <= DENSE else LargePolytope(run)


def shortest(rows: Array, sides: Array) -> Array:
    """The shortest z with rows @ z <= sides, by Lawson and Hanson's reduction to non-negative least squares."""
    worst = -sides.min()
    if not 0 < worst < math.inf:
        return np.zeros(rows.shape[1])
    stacked, last = np.empty((rows.shape[1] + 1, len(rows))), np.zeros(rows.shape[1] + 1)
    stacked[:-1], stacked[-1], last[-1] = rows.T, sides / -worst, 1.0
    try:
        residual = stacked @ optimize.nnls(stacked, last, maxiter=30 * len(rows))[0] - last
    except RuntimeError:
        return np.zeros(rows.shape[1])
    return residual[:-1] * (worst / min(residual[-1], -1e-16))


def _dense(matrix: Array) -> Array:
    return sparse.csr_array(matrix).toarray() if sparse.issparse(matrix) else matrix
