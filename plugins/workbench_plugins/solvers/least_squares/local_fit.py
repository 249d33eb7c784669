"""A local fit under all that the problem asks: nonlinear constraints, and whole numbers."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from workbench import Array
from workbench_plugins.solvers.least_squares.lagrangian import descend_within_constraints
from workbench_plugins.solvers.least_squares.linear_algebra import lengths
from workbench_plugins.solvers.least_squares.projection import Model, Point, Trial
from workbench_plugins.solvers.least_squares.race import SAME, Effort, End, Outcome, descend

# Up to this many integers also move in pairs.
_MOST_PAIRED = 5
_MOST_MOVES = 200
# What is added to the first integer that is rounded.
_OFFSETS = (0, 1, -1, 2, -2)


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
            self._assignments[key] = here.squares
            for move, found in self._neighbours(model, here, effort):
                if found.point.squares < (1 - SAME) * here.squares:
                    outcome = self._onwards(model, found, move, effort)
                    break
        return outcome

    def _neighbours(self, model: Model, here: Point, effort: Effort) -> Iterator[tuple[Array, Outcome]]:
        """Each integer by one, and all by the Gauss-Newton step that this suggests: the best. Then other moves."""
        assert here.residuals is not None
        is_integer = model.fit.run.integers
        ones = (np.eye(len(here.x)) * np.where(here.x < model.polytope.upper, 1.0, -1.0))[is_integer]
        tried = [(move, self._moved(model, here, move, effort)) for move in ones]
        seen = [(move, residuals) for move, found in tried if (residuals := found.point.residuals) is not None]
        if len(seen) > 1:
            changes = np.column_stack([residuals - here.residuals for _, residuals in seen])
            move = _whole_solution(changes, -here.residuals) @ np.array([move for move, _ in seen])
            tried += [(move, self._moved(model, here, move, effort))] if move.any() else []
        yield min(tried, key=lambda each: each[1].point.squares)
        pairs = combinations(ones, 2) if len(ones) <= _MOST_PAIRED else ()
        paired = [i * first + j * second for (first, second), i, j in product(pairs, (1, -1), (1, -1))]
        yield from ((move, self._moved(model, here, move, effort)) for move in (*-ones, *paired))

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


def _whole_solution(matrix: Array, target: Array) -> Array:
    """Whole numbers that bring matrix @ x near the target: each is rounded in turn, and the others make up for it.

    That is the nearest plane of Babai (1986). The one that matters least goes first, and to either side.
    """
    order, candidates = np.argsort(-lengths(matrix)), []
    for offset in _OFFSETS:
        x = np.zeros(len(order))
        for count in range(len(order), 0, -1):
            rest = np.linalg.lstsq(matrix[:, order[:count]], target - matrix @ x)[0]
            x[order[count - 1]] = np.round(rest[-1]) + offset * (count == len(order))
        candidates.append(x)
    return min(candidates, key=lambda x: float(lengths(target - matrix @ x)))
