"""A local fit under all that the problem asks: nonlinear constraints, and whole numbers."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from workbench import Array
from workbench_plugins.solvers.least_squares.lagrangian import descend_within_constraints
from workbench_plugins.solvers.least_squares.projection import Model, Point, Trial
from workbench_plugins.solvers.least_squares.race import SAME, Effort, End, Outcome, descend

# Up to this many integers also move in pairs.
_MOST_PAIRED = 5
_MOST_MOVES = 200


class LocalFit:
    """A descent ignores the constraints unless it ends outside them, so those that do not bind cost nothing."""

    def __init__(self) -> None:
        # The sums at which descents have ended outside the constraints, and the least that each assignment has had.
        self._infeasible: list[float] = []
        self._assignments: dict[bytes, float] = {}

    def is_binding(self, squares: float) -> bool:
        """Whether the constraints are known to exclude a better fit than this."""
        return min(self._infeasible, default=math.inf) < (1 - SAME) * squares

    def descend(self, model: Model, start: Trial, effort: Effort, is_direct: bool = False) -> Outcome:
        """The integers stay. A direct descent heeds the constraints from its start."""
        if not is_direct:
            outcome = descend(model, start, effort)
            point, best = outcome.point, math.inf if effort.best is None else effort.best
            is_better = point.squares < best
            if (model.fit.is_thinned and not is_better) or point.residuals is None or model.fit.is_feasible(point.x):
                return outcome
            is_known = any(math.isclose(point.squares, each, rel_tol=SAME) for each in self._infeasible)
            self._infeasible += [point.squares] * (is_better and not is_known)
            if not is_better or outcome.end is End.REACHED_BEST:
                end = End.DROPPED if outcome.end is End.CONVERGED else outcome.end
                return outcome._replace(point=Point(point.x, math.inf), end=end)
            # Another descent from the same end would only repeat the last.
            start = start if is_known else Trial(point.x, point.squares)
        return descend_within_constraints(model.fit, start.x, effort)

    def walk(self, model: Model, outcome: Outcome, effort: Effort) -> Outcome:
        """Move the integers while that leads to a better fit of the other parameters."""
        integers = model.fit.run.integers
        for _ in range(_MOST_MOVES):
            here = outcome.point
            key = here.x[integers].tobytes()
            if here.residuals is None or not here.squares < (1 - SAME) * self._assignments.get(key, math.inf):
                break
            self._assignments[key], changes = here.squares, dict[int, Array]()
            for move in _moves(here, np.flatnonzero(integers).tolist(), changes):
                found = self._moved(model, here, move, effort)
                if found.point.squares < (1 - SAME) * here.squares:
                    outcome = self._onwards(model, found, move, effort)
                    break
                if np.abs(move).sum() == 1 and found.point.residuals is not None:
                    changes[int(np.abs(move).argmax())] = (found.point.residuals - here.residuals) * move.sum()
        return outcome

    def _onwards(self, model: Model, outcome: Outcome, move: Array, effort: Effort) -> Outcome:
        """In strides that double."""
        for doublings in range(1, _MOST_MOVES):
            found = self._moved(model, outcome.point, move * 2.0**doublings, effort)
            if not found.point.squares < (1 - SAME) * outcome.point.squares:
                break
            outcome = found
        return outcome

    def _moved(self, model: Model, here: Point, move: Array, effort: Effort) -> Outcome:
        start = model.trial(model.fit.nearest_inside(here.x + move))
        return self.descend(model, start, effort._replace(best=here.squares), self.is_binding(here.squares))


def _moves(here: Point, places: list[int], changes: dict[int, Array]) -> Iterator[Array]:
    """Each integer by one; all by the Gauss-Newton step that the residuals' `changes` then suggest; and pairs."""
    axes = np.eye(len(here.x))
    yield from (side * axes[j] for j in places for side in (1, -1))
    if len(changes) > 1 and here.residuals is not None:
        step = np.linalg.lstsq(np.column_stack(list(changes.values())), -here.residuals)[0] @ axes[list(changes)]
        largest = np.abs(step).max()
        # The whole step, and the shortest along it that rounding does not bend much.
        for length in (largest, *range(2, _MOST_PAIRED)) if 0 < largest < math.inf else ():
            yield np.round(step * length / largest)
    if len(places) <= _MOST_PAIRED:
        for (i, j), (first, second) in product(combinations(places, 2), product((1, -1), repeat=2)):
            yield first * axes[i] + second * axes[j]
