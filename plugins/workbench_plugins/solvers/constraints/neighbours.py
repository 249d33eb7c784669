"""A descent over the integers: by long strides first, then to a neighbour in one variable or in two."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from workbench import Array, Evaluation, Run, dense
from workbench_plugins.solvers.constraints.assignments import Assignments, Outcome
from workbench_plugins.solvers.constraints.lattice import Lattice

# At most this many pairs are listed, and this many for each integer are tried; fewer if each takes a descent.
_MOST_LISTED, _PAIRS, _PAIRS_WITH_DESCENTS = 4000, 12, 1
# A move that breaks a row is mended by HiGHS, this many times at most for one point.
_MOST_MENDED = 2
_CORRECTIONS = 2
_STRIDE_SHRINKS = 3
# Beyond this, doubles no longer tell integers apart.
ENDLESS = 2.0**53
_NEAR_RADII = (1, 3, 9)


class Neighbours:
    def __init__(self, run: Run, lattice: Lattice, assignments: Assignments):
        self._run, self._lattice, self._assignments = run, lattice, assignments
        self._places = np.flatnonzero(run.integers)
        self._ends: Counter[bytes] = Counter()
        self._widest = (run.polytope.upper - run.polytope.lower)[self._places].max(initial=0.0)
        self._is_hemmed_in = run.has_constraints or not run.polytope.is_box

    def descend(self, here: Outcome, strides: Array) -> Outcome:
        """`strides` has a first length for each integer."""
        strides = np.maximum(np.round(strides), 1.0)
        while strides.max(initial=0) > 1 and self._is_worth_leaving(here):
            better = self._first_better(here, self._far(here, strides))
            here, strides = (better, strides) if better else (here, np.ceil(strides / _STRIDE_SHRINKS))
        while self._is_worth_leaving(here) and (better := self._first_better(here, self._near(here))):
            here = better
        self._ends[here.x[self._places].tobytes()] += 1
        return here

    def _is_worth_leaving(self, here: Outcome) -> bool:
        """Moves are partly random, so an earlier end is searched again, but ever less often."""
        integers = here.x[self._places]
        times = self._ends[integers.tobytes()]
        return bool(np.abs(integers).max(initial=0) < ENDLESS and self._run.rng.random() * (1 + times) < 1)

    def _far(self, here: Outcome, strides: Array) -> Iterator[Array]:
        if self._is_hemmed_in:
            yield from self._by_model(here, strides)
        if not (self._is_hemmed_in and self._assignments.has_continuous):
            yield from self._moved(here, self._singles() * strides)

    def _first_better(self, here: Outcome, points: Iterator[Array]) -> Outcome | None:
        for x in points:
            if (found := self._assignments.outcome(x)).beats(here):
                return self._onwards(found, (found.x - here.x)[self._places])
        return None

    def _onwards(self, here: Outcome, move: Array) -> Outcome:
        """Go on the same way, twice as far each time."""
        while np.abs(move).max() < ENDLESS:
            x = next(self._moved(here, move[None]), None)
            if x is None or not (found := self._assignments.outcome(x)).beats(here):
                return here
            here, move = found, 2 * move
        return here

    def _near(self, here: Outcome) -> Iterator[Array]:
        singles, count = self._singles(), len(self._places)
        # A model costs a program, which is cheaper than descents but dearer than plain calls.
        is_model_first = self._is_hemmed_in and self._assignments.has_continuous
        for radius in reversed(_NEAR_RADII) if is_model_first else ():
            if radius == 1 or radius < self._widest:
                yield from self._by_model(here, np.full(count, radius))
        yield from self._moved(here, singles)
        allowance = _PAIRS_WITH_DESCENTS if self._assignments.has_continuous else _PAIRS
        yield from self._moved(here, self._pairs(), allowance * count)
        if self._is_hemmed_in:
            yield from self._by_model(here, self._near_radii())
        yield from self._mended(here, singles)

    def _near_radii(self) -> Array:
        """Often only some integers may move, which keeps a model of their products true."""
        rng, count = self._run.rng, len(self._places)
        return rng.choice(_NEAR_RADII) * (rng.random(count) < rng.choice([0.6, 1.0]))

    def _by_model(self, here: Outcome, radii: Array) -> Iterator[Array]:
        """Slopes say how to change many integers at once. A move that breaks the constraints is then corrected."""
        for _ in range(1 + _CORRECTIONS):
            x = self._lowest(here, radii)
            if x is None or np.array_equal(x[self._places], here.x[self._places]):
                return
            yield x
            here = self._assignments.outcome(x)
            if not here.violation:
                return
            radii = np.maximum(np.ceil(radii / _STRIDE_SHRINKS), 1.0)

    def _lowest(self, here: Outcome, radii: Array) -> Array | None:
        run, point = self._run, self._run.evaluate(here.x) if here.violation < np.inf else None
        if point is None or not np.isfinite(point.excess).all():
            return None
        gradient, jacobian = run.linearize(point.x)
        slopes = np.vstack([gradient, dense(jacobian)])
        if not run.is_relaxable:
            slopes[:, self._places] = self._secants(here, point)
        reach = np.zeros(run.n)
        reach[self._places] = radii
        return self._lattice.lowest(point, slopes[0], slopes[1:], reach)

    def _secants(self, here: Outcome, point: Evaluation) -> Array:
        """The slopes in the integers that best fit some neighbours, with the continuous variables as they are."""
        count, polytope = len(self._places), self._run.polytope
        axes = np.eye(count)
        candidates = chain(
            self._moved(here, np.concatenate([axes, -axes])), self._moved(here, self._pairs(), 2 * count)
        )
        moves, changes, is_moved = [np.zeros(count)], [np.zeros(1 + len(point.excess))], np.zeros(count, dtype=bool)
        for x in candidates:
            move = (x - point.x)[self._places]
            if is_moved[move != 0].all() or not polytope.contains(x) or not (found := self._run.evaluate(x)):
                continue
            if np.isfinite(found.excess).all():
                rise = found.value - point.value if max(found.value, point.value) < np.inf else 0.0
                moves.append(move)
                changes.append(np.append(rise, found.excess - point.excess))
                is_moved |= move != 0
        return np.linalg.lstsq(np.array(moves), np.array(changes))[0].T

    def _singles(self) -> Array:
        axes = np.eye(len(self._places))
        return self._run.rng.permutation(np.concatenate([axes, -axes]))

    def _pairs(self) -> Array:
        rng, count = self._run.rng, len(self._places)
        first, second = np.triu_indices(count, 1)
        chosen = rng.permutation(4 * len(first))[:_MOST_LISTED]
        moves, rows = np.zeros((len(chosen), count)), np.arange(len(chosen))
        moves[rows, first[chosen // 4]] = np.where(chosen % 2, 1.0, -1.0)
        moves[rows, second[chosen // 4]] = np.where(chosen // 2 % 2, 1.0, -1.0)
        return moves

    def _moved(self, here: Outcome, moves: Array, most: int | None = None) -> Iterator[Array]:
        """The points to which these moves lead, as far as the bounds allow, but for those that break a row."""
        polytope, places = self._run.polytope, self._places
        assignments = np.clip(here.x[places] + moves, polytope.lower[places], polytope.upper[places])
        is_new = np.count_nonzero(assignments - here.x[places], axis=1) == np.count_nonzero(moves, axis=1)
        assignments = assignments[is_new]
        for assignment in assignments[self._lattice.may_hold(assignments)][:most]:
            x = here.x.copy()
            x[places] = assignment
            yield x

    def _mended(self, here: Outcome, moves: Array) -> Iterator[Array]:
        polytope, places = self._run.polytope, self._places
        assignments = here.x[places] + moves
        is_in_box = ((polytope.lower[places] <= assignments) & (assignments <= polytope.upper[places])).all(axis=1)
        for move in moves[is_in_box & ~self._lattice.may_hold(assignments)][:_MOST_MENDED]:
            x, held = here.x.copy(), int(places[np.flatnonzero(move)[0]])
            x[places] += move
            if (mended := self._lattice.nearest(x, held)) is not None:
                yield mended
