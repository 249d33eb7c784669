"""The open nodes of one relaxation, searched best first and in batches."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from workbench import Array
from workbench_plugins.solvers.branch_and_bound.form import Form
from workbench_plugins.solvers.branch_and_bound.incumbent import Incumbent
from workbench_plugins.solvers.branch_and_bound.work import OutOfReachError

# A record for each node. Its field "bound" is proved, and in the form's unit.
Nodes = NDArray[Any]

# Sorting the nodes takes a copy, so the peak is about twice this.
MOST_BYTES = 2**28
# Each round takes this share of the open nodes, which keeps the cost of choosing them small.
_ROUND_SHARE = 0.25
# A suggested point is worth an evaluation if it promises this share of the tolerance.
_LEAST_GAIN = 0.01
_NEARLY_FEASIBLE = 1e-9
_VIOLATION_PRICE = 1e3


class Relaxation(Protocol):
    form: Form

    @property
    def batch_size(self) -> int: ...

    def root(self) -> Nodes:
        """One node that holds the whole set."""

    def branch(self, nodes: Nodes, cutoff: float) -> tuple[Nodes, Array]:
        """Children that hold every point of the nodes below the cutoff, and the points that look best."""


class Tree:
    def __init__(self, relaxation: Relaxation, incumbent: Incumbent):
        self._relaxation, self._form, self._incumbent = relaxation, relaxation.form, incumbent
        self._round: list[Nodes] = []
        self._waiting: list[Nodes] = []
        self._waiting_bound = math.inf
        self._add(relaxation.root())

    @property
    def bound(self) -> float:
        """What has been discarded lies above the cutoff, and the rest above its node's bound."""
        next_bound = self._round[-1]["bound"][0] if self._round else math.inf
        return min(float(min(self._waiting_bound, next_bound)) * self._form.unit, self._incumbent.cutoff)

    def grow(self) -> int:
        """Bound and split one batch, and return its size. The bound must be below the cutoff."""
        cutoff = self._incumbent.cutoff / self._form.unit
        if not self._round or self._round[-1]["bound"][0] >= cutoff:
            self._start_round(cutoff)
        batch = self._round[-1]
        batch = batch[batch["bound"] < cutoff]
        # An overflow or a NaN can only fail to raise a bound.
        with np.errstate(all="ignore"):
            children, points = self._relaxation.branch(batch, cutoff)
        self._round.pop()
        self._add(children)
        offer_best(self._form, points, self._incumbent)
        return len(batch)

    def _add(self, nodes: Nodes) -> None:
        self._waiting.append(nodes)
        self._waiting_bound = min(self._waiting_bound, nodes["bound"].min(initial=math.inf))

    def _start_round(self, cutoff: float) -> None:
        if sum(each.nbytes for each in self._waiting) > MOST_BYTES:
            raise OutOfReachError("the open nodes fill the memory allowed")
        nodes = np.concatenate(self._waiting, dtype=self._waiting[0].dtype)
        self._waiting, self._waiting_bound = [], math.inf
        order = np.argsort(nodes["bound"], kind="stable")[: np.count_nonzero(nodes["bound"] < cutoff)]
        size = self._relaxation.batch_size
        taken = size * max(1, int(_ROUND_SHARE * len(order) / size))
        self._round = [nodes[order[start : start + size]] for start in reversed(range(0, taken, size))]
        self._add(nodes[order[taken:]])


def offer_best(form: Form, points: Array, incumbent: Incumbent) -> None:
    """Hand the incumbent the most promising of some points of the form."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return
    values = form.values(points)
    violations = (points @ form.rows.T).max(axis=1, initial=_NEARLY_FEASIBLE)
    best = (values + _VIOLATION_PRICE * violations).argmin()
    if values[best] * form.unit < incumbent.value - _LEAST_GAIN * (incumbent.value - incumbent.cutoff):
        incumbent.offer(form.point(points[best]))
