"""The moves that keep the bounds and the rows, in units that make the variables alike."""

import numpy as np

from workbench import Array, Coordinates, Evaluation, Run, dense

# A variable this near a bound, as a share of its unit, is put on it.
_ON_A_BOUND = 1e-13
# A face whose normal keeps this little of its length along the equalities cuts nothing off.
_PARALLEL = 1e-10


def with_integers_held(run: Run, x: Array) -> Run:
    is_held = run.integers
    return run.view(bounds=(np.where(is_held, x, -np.inf), np.where(is_held, x, np.inf))) if is_held.any() else run


class Moves:
    """A move p takes x to x + p @ basis. It stays feasible if `faces` @ p <= `room`(x)."""

    def __init__(self, run: Run, x: Array, units: Array):
        self.run, self.units, polytope = run, units, run.polytope
        coordinates = Coordinates(polytope, x, units)
        self.dimension = coordinates.dimension
        self._basis = coordinates.direction(np.zeros(self.dimension), np.eye(self.dimension))
        matrix, sides = polytope.inequalities()
        matrix = dense(matrix)
        faces = matrix @ self._basis.T
        lengths = np.linalg.norm(faces, axis=1)
        cuts = lengths > _PARALLEL * np.linalg.norm(matrix * units, axis=1)
        self.faces = faces[cuts] / lengths[cuts, None]
        self._matrix, self._sides = matrix[cuts] / lengths[cuts, None], sides[cuts] / lengths[cuts]

    def room(self, x: Array) -> Array:
        return np.maximum(self._sides - self._matrix @ x, 0.0)

    def slopes(self, x: Array) -> tuple[Array, Array]:
        """The gradient and the constraints' Jacobian, for moves."""
        gradient, jacobian = self.run.linearize(x, self.units)
        return self._basis @ gradient, np.asarray(jacobian @ self._basis.T)

    def target(self, x: Array, move: Array) -> Array:
        return x + move @ self._basis

    def evaluate(self, x: Array, move: Array) -> Evaluation | None:
        polytope, y = self.run.polytope, self.target(x, move)
        near = _ON_A_BOUND * self.units
        y = np.where(
            y - polytope.lower <= near, polytope.lower, np.where(polytope.upper - y <= near, polytope.upper, y)
        )
        return self.run.evaluate(y if polytope.is_box else polytope.project(y, self.units))
