"""Which relaxation works next, and when the proof is out of reach."""

import bisect
import math
from collections.abc import Callable, Iterator

from workbench import Run, SumOfRatios
from workbench_plugins.solvers.branch_and_bound import box, cone
from workbench_plugins.solvers.branch_and_bound.enclosure import enclosure
from workbench_plugins.solvers.branch_and_bound.form import Form, box_form
from workbench_plugins.solvers.branch_and_bound.incumbent import Incumbent
from workbench_plugins.solvers.branch_and_bound.simplex import projected
from workbench_plugins.solvers.branch_and_bound.tree import Relaxation, Tree
from workbench_plugins.solvers.branch_and_bound.work import SECOND, OutOfReachError, Work

# The data are held dense, in several copies.
_MOST_ENTRIES = 2e7
_WORK_FOR_EACH_ENTRY = 0.2
# No forecast is made from less work than this.
_LEAST_HISTORY = 0.15 * SECOND
# A search has stalled if it seems to need this many times the work that it has had. The other then gets a share.
_STALLED = 8.0
_RIVALS_SHARE = 0.2
# A forecast must exceed the work allowed by this factor to end the search.
_HOPELESS = 2.0
# The first levels of a tree often raise no bound, so such a forecast also needs this many nodes, or this much work.
_TELLING_NODES = 300
_TELLING_WORK = SECOND


class Attempt:
    """The search with one relaxation, and how its bound rose with its work."""

    def __init__(self, relaxation: Callable[[], Relaxation], root_work: float, incumbent: Incumbent, work: Work):
        self._relaxation, self._incumbent, self._work = relaxation, incumbent, work
        self._root_work = root_work
        self.spent, self.bound = 0.0, -math.inf
        self._nodes = 0
        self._tree: Tree | None = None
        self._history: list[tuple[float, float]] = []

    def advance(self) -> int:
        """Set up the root, or else search one batch. Returns the number of nodes searched."""
        before, nodes = self._work.spent, 0
        if self._tree:
            nodes = self._tree.grow()
            self._nodes += nodes
            self.spent += self._work.spent - before
        else:
            self._work.require(self._root_work)
            self._tree = Tree(self._relaxation(), self._incumbent)
        self.bound = self._tree.bound
        self._history.append((self.spent, self.bound))
        return nodes

    def can_begin(self) -> bool:
        return self._work.affords(self._root_work)

    def has_stalled(self) -> bool:
        return self.forecast() > _STALLED * self.spent

    def is_hopeless(self) -> bool:
        has_shown = self._nodes >= _TELLING_NODES or self.spent >= _TELLING_WORK
        return has_shown and self.forecast() > _HOPELESS * self._work.limit

    def deserves_a_turn(self, leader: "Attempt") -> bool:
        share = max(_RIVALS_SHARE * leader.spent, _LEAST_HISTORY)
        if not self._tree:
            return self._root_work < share and self.can_begin()
        return self.spent < share or (self.spent < leader.spent and not self.has_stalled())

    def forecast(self) -> float:
        """The work that closes the gap if each doubling raises the bound as the last did. It errs on the low side."""
        if self.spent < _LEAST_HISTORY:
            return self.spent
        spent, bound = self._history[bisect.bisect(self._history, (self.spent / 2, math.inf)) - 1]
        if not spent:
            return self.spent
        if not self.bound > bound:
            return math.inf
        periods = (self._incumbent.cutoff - self.bound) / (self.bound - bound)
        return self.spent * math.exp(min(periods * math.log(self.spent / spent), 100.0))


def search(run: Run, incumbent: Incumbent, work: Work, forecasts: bool) -> Iterator[tuple[float, int]]:
    """Yield the proved bound and the number of new nodes until the bound reaches the cutoff, or OutOfReachError."""
    form = _form(run, incumbent, work)
    crude_bound = float(form.sum_below(form.ratio_floors())) * form.unit
    yield min(crude_bound, incumbent.cutoff), 0
    leader, rival = _attempts(form, incumbent, work)
    while max(leader.bound, crude_bound) < incumbent.cutoff:
        if leader.has_stalled() and rival.deserves_a_turn(leader):
            nodes = rival.advance()
        elif forecasts and leader.is_hopeless():
            raise OutOfReachError("it closes too slowly for the work allowed")
        else:
            nodes = leader.advance()
        if rival.bound > leader.bound:
            leader, rival = rival, leader
        yield min(max(leader.bound, crude_bound), incumbent.cutoff), nodes


def suits_box(ratios: int, variables: int) -> bool:
    """One ratio needs no more than the linear programs at the root of the cone."""
    return ratios > 1 and variables <= 3 * ratios + 5


def _attempts(form: Form, incumbent: Incumbent, work: Work) -> tuple[Attempt, Attempt]:
    """Both searches, the more promising first."""
    shape = form.count, form.size, len(form.rows)

    def on_variables() -> Relaxation:
        return box.BoxRelaxation(projected(form, incumbent.x, form.size), work)

    def on_ratios() -> Relaxation:
        return cone.ConeRelaxation(projected(form, incumbent.x, cone.WORKING_ROWS), incumbent, work)

    first = Attempt(on_variables, box.root_work(*shape), incumbent, work)
    second = Attempt(on_ratios, cone.root_work(*shape), incumbent, work)
    if not suits_box(form.count, form.size - 1):
        first, second = second, first
    return (first, second) if first.can_begin() else (second, first)


def _form(run: Run, incumbent: Incumbent, work: Work) -> Form:
    assert isinstance(run.ratios, SumOfRatios)
    polytope = run.polytope
    count, rows = len(run.ratios.num0), len(polytope.b_ub) + 2 * len(polytope.b_eq)
    entries = (2 * count + rows) * run.n
    if entries > _MOST_ENTRIES:
        raise OutOfReachError("the problem is too large for the memory allowed")
    root_work = min(box.root_work(count, run.n, rows), cone.root_work(count, run.n, rows))
    work.require(_WORK_FOR_EACH_ENTRY * entries + root_work)
    work.spend(_WORK_FOR_EACH_ENTRY * entries)
    incumbent.polish_if_cheap()
    incumbent.update_cutoff()
    return box_form(run.ratios, polytope, *enclosure(polytope, work), work)
