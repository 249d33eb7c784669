"""The feasible set as the searches see it: a view on which it is about 1 wide, with ways to sample and project."""

import math

import numpy as np

from workbench import Array, Coordinates, Run, dense, shortest_move
from workbench_plugins.solvers.auto.geometry.history import History
from workbench_plugins.solvers.auto.geometry.quadratic import Quadratic, recognised
from workbench_plugins.solvers.auto.geometry.sequence import UnitCube

# Beyond this many dimensions, dense matrices cost more than they save.
DENSE = 150
# What is charged, in calls, for an exact gradient, a fitted one, and a projection on a large polytope.
_GRADIENT_PRICE = 6
_QUADRATIC_PRICE = 2
_LARGE_PROJECTION_PRICE = 100
# With fewer dimensions differences are cheap anyway; with more, a quadratic has too many coefficients.
_QUADRATIC_DIMENSIONS = range(4, 101)
# About the cube root of a double's precision, which suits central differences.
_CENTRAL_STEP = 3e-6
_LEAST_SLACK = 1e-15
# For each variable.
_FEW_CALLS = 160


class Space:
    """Points here are the coordinates u of the run's variables, with `dimension` degrees of freedom.

    `work` is what the run has spent, in calls. It stands in for the clock, which would not repeat.
    """

    def __init__(self, run: Run, coordinates: Coordinates):
        self.run, self.coordinates, self.view = run, coordinates, run.view(coordinates)
        self.point = coordinates.point
        self.dimension = run.polytope.dimension
        self.center = self.view.polytope.center
        self.history = History(len(self.center))
        # Whether a point has one value, which need then be paid for only once.
        self.is_exact = True
        self._charges = 0
        self._quadratic: Quadratic | None = None

    @property
    def work(self) -> int:
        return self.run.nfev + self._charges

    @property
    def calls_left(self) -> float:
        return (self.run.max_evals or math.inf) - self.run.nfev

    @property
    def has_few_calls(self) -> bool:
        """Whether the budget is so small that a call is taken to be dear."""
        return (self.run.max_evals or math.inf) < _FEW_CALLS * self.dimension

    @property
    def gradient_price(self) -> int:
        if self._quadratic:
            return _QUADRATIC_PRICE
        return min(self.dimension, _GRADIENT_PRICE) if self.run.has_gradient else self.dimension

    @property
    def geometry_dominates(self) -> bool:
        """Whether a trial point, which takes a projection, costs more than a gradient."""
        return not isinstance(self, Box) and self.gradient_price < self.dimension

    @property
    def is_quadratic(self) -> bool:
        return self._quadratic is not None

    def value(self, u: Array) -> float:
        value = self.history.recall(key := u.tobytes())
        if value is None or not self.is_exact:
            self.history.add(key, value := self.view.value(u))
        return value

    def draws(self, u: Array, count: int) -> list[float]:
        """New values at one point, as many of `count` as the budget allows."""
        return self.view.draws(u, int(max(min(count, self.calls_left), 1))).tolist()

    def values(self, points: Array) -> Array:
        if not self.run.batched:
            return np.array([self.value(u) for u in points])
        keys, history = [u.tobytes() for u in points], self.history
        known = {key: value for key in keys if self.is_exact and (value := history.recall(key)) is not None}
        if new := {key: i for i, key in enumerate(keys) if key not in known}:
            for key, value in zip(new, self.view.values(points[list(new.values())]).tolist(), strict=True):
                known[key] = value
                history.add(key, value)
        return np.array([known[key] for key in keys])

    def test_for_quadratic(self) -> None:
        """Spend four calls on the test and, if it passes, as many as the quadratic has coefficients."""
        if not self.run.has_gradient and self.dimension in _QUADRATIC_DIMENSIONS:
            self._quadratic = recognised(self)

    def gradient(self, u: Array, value: float) -> Array:
        if self._quadratic and (gradient := self._quadratic.gradient(u, value)) is not None:
            self._charges += _QUADRATIC_PRICE
            return gradient
        self._charges += self.gradient_price * self.run.has_gradient
        return self.view.gradient(u, value)

    def locate(self, x: Array) -> Array:
        """The coordinates of a feasible point of the run."""
        return self.coordinates.of(x)

    def known_point(self, x: Array, value: float) -> Array:
        """The coordinates of a point whose value another search, or another view, has paid for."""
        u = self.locate(x)
        self.history.add(u.tobytes(), value)
        return u

    def project(self, u: Array) -> Array:
        """The nearest feasible point to u, or to each row."""
        raise NotImplementedError

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        """The least and the greatest value that one coordinate of u can take."""
        raise NotImplementedError

    def faces_near(self, u: Array, radius: float) -> tuple[Array, Array]:
        """The unit normals of the faces within `radius` of u, and its distances from them."""
        raise NotImplementedError

    def sample(self, size: int) -> Array:
        """Feasible points, well spread but not always uniform."""
        raise NotImplementedError


class Box(Space):
    def __init__(self, run: Run, coordinates: Coordinates):
        super().__init__(run, coordinates)
        self.lower, self.upper = self.view.polytope.lower, self.view.polytope.upper
        self._cube = UnitCube(run.rng, self.dimension)

    def project(self, u: Array) -> Array:
        return np.minimum(np.maximum(u, self.lower), self.upper)

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        return self.lower[axis], self.upper[axis]

    def faces_near(self, u: Array, radius: float) -> tuple[Array, Array]:
        room = np.concatenate([self.upper - u, u - self.lower])
        near = (room < radius).nonzero()[0]
        normals = np.zeros((len(near), len(u)))
        normals[np.arange(len(near)), near % len(u)] = np.where(near < len(u), 1.0, -1.0)
        return normals, room[near]

    def central_gradient(self, u: Array) -> Array:
        """Twice the calls of forward differences, for several more digits. A slope that is not finite is 0."""
        steps = _CENTRAL_STEP * np.maximum(np.abs(u), 0.1)
        ahead, back, slopes = self.project(u + steps), self.project(u - steps), np.zeros(len(u))
        for axis in np.flatnonzero(ahead > back):
            pair = u[None].repeat(2, axis=0)
            pair[:, axis] = ahead[axis], back[axis]
            high, low = self.values(pair).tolist()
            slopes[axis] = (high - low) / float(ahead[axis] - back[axis])
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def sample(self, size: int) -> Array:
        return self.project(self.lower + self._cube.draw(size))


class DensePolytope(Space):
    """rows @ u <= sides, with the centre at 0 and the equalities eliminated."""

    def __init__(self, run: Run, coordinates: Coordinates):
        super().__init__(run, coordinates)
        rows, self.sides = self.view.polytope.inequalities()
        self.rows: Array = dense(rows)
        self._cube = UnitCube(run.rng, run.n)

    def locate(self, x: Array) -> Array:
        return self.inside(super().locate(x))

    def inside(self, u: Array) -> Array:
        """u, drawn towards the centre as far as it takes."""
        excess = (self.rows @ u / self.sides).max()
        return u / excess if excess > 1 else u

    def project(self, u: Array) -> Array:
        if u.ndim == 1:
            move, _ = shortest_move(self.rows, self.sides - self.rows @ u)
            return self.inside(u + move)
        projected = u.copy()
        for i in np.flatnonzero((u @ self.rows.T > self.sides).any(axis=1)):
            projected[i] = self.project(u[i])
        return projected

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        rates = self.rows[:, axis] / np.maximum(self.sides - self.rows @ u, _LEAST_SLACK)
        return u[axis] + 1 / rates.min(), u[axis] + 1 / rates.max()

    def faces_near(self, u: Array, radius: float) -> tuple[Array, Array]:
        room = np.maximum(self.sides - self.rows @ u, 0.0)
        return self.rows[room < radius], room[room < radius]

    def sample(self, size: int) -> Array:
        """Points of a box around the set. One outside moves in along its ray, to a depth that a uniform one has."""
        points = self.coordinates.from_unit_cube(self._cube.draw(size))
        excess = (points @ self.rows.T / self.sides).max(axis=1)
        depth = self.run.rng.random(size) ** (1 / self.dimension)
        return points * np.where(excess > 1, depth / np.maximum(excess, 1), 1.0)[:, None]


class LargePolytope(Space):
    """The equalities stay, with the host's geometry, which keeps sparse rows sparse."""

    def __init__(self, run: Run, coordinates: Coordinates):
        super().__init__(run, coordinates)
        self._polytope = self.view.polytope

    def gradient(self, u: Array, value: float) -> Array:
        return self._polytope.tangent(super().gradient(u, value))

    def project(self, u: Array) -> Array:
        if u.ndim > 1:
            return np.array([self.project(row) for row in u])
        self.run.tick()
        self._charges += _LARGE_PROJECTION_PRICE
        return self._polytope.project(u)

    def extent(self, u: Array, axis: int) -> tuple[float, float]:
        if len(self._polytope.b_eq):
            return u[axis], u[axis]
        back, ahead = self._polytope.chord(u, 1.0 * (np.arange(len(u)) == axis))
        return u[axis] + back, u[axis] + ahead

    def sample(self, size: int) -> Array:
        directions = self._polytope.tangent(self.run.rng.standard_normal((size, len(self.center))))
        lengths = [self._polytope.chord(self.center, each)[1] * self.run.rng.random() for each in directions]
        return self.center + directions * np.array(lengths)[:, None]


def fixing_integers(run: Run, x: Array) -> tuple[Array, Array]:
    """The bounds of a view in which only the continuous variables of x move."""
    return np.where(run.integers, x, -np.inf), np.where(run.integers, x, np.inf)


def space_of(run: Run) -> Space:
    polytope = run.polytope
    if polytope.simplified.is_box:
        return Box(run, Coordinates(polytope))
    if polytope.dimension <= DENSE:
        return DensePolytope(run, Coordinates(polytope))
    return LargePolytope(run, Coordinates(polytope, eliminate=False))
