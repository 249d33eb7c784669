"""Under nonlinear constraints or integers: a leader that knows of them, backed up by the searches on a ranking."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from workbench import Array, Method, Run, SearchError, Step, delegate, name_of
from workbench_plugins.solvers.auto.geometry.space import fixing_integers
from workbench_plugins.solvers.auto.noisy.selection import select_in_noise
from workbench_plugins.solvers.auto.scheduling.account import IN_NOISE, Account
from workbench_plugins.solvers.auto.scheduling.policy import Policy
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.scheduler import Member, Meter, Scheduler
from workbench_plugins.solvers.auto.scheduling.summary import Summary, summary_note
from workbench_plugins.solvers.auto.state.noise import RETEST, Noisy, could_be_noisy, noise_under_constraints

# Work is in gradients' worth of calls. A slice of the leader counts for at least this, and one of the backup that.
_SHORTEST_SLICE, _SHORTEST_BACKUP_SLICE = 5.0, 0.1
# The backup joins after this much work, and has this share while it holds the best point.
_HEAD_START, _LEADING_SHARE = 60, 2.0
# The waits are longer by these factors than on a plain problem: if all descents agree, and if none do.
_LEAST_WAIT, _LONGEST_WAIT = 3 / 2, 4 / 3
# Values within this share are the same minimum's.
_SAME_VALUE = 1e-6
# In noise, the search leaves this share of a budget for choosing among its points.
_LEFT_FOR_NOISE = 0.4


class _GradientMeter(Meter):
    """Calls that come with exact gradients are not counted twice."""

    def __init__(self, run: Run):
        self.run, self._work, self._counts = run, 0.0, (run.nfev, run.njev)

    def work(self) -> float:
        run, (nfev, njev) = self.run, self._counts
        self._work += max((run.nfev - nfev) / (run.n + 1), (run.njev - njev) * run.has_gradient)
        self._counts = run.nfev, run.njev
        return self._work

    def gradient_price(self) -> float:
        return 1.0


class Constrained:
    """It `is_silent` where it only backs up another method, which tells how many descents agree."""

    def __init__(self, run: Run, method: Method, policy: Policy, account: Account, is_silent: bool = False):
        self._run, self._policy, self._account, self._is_silent = run, policy, account, is_silent
        self._patience = policy.patience
        self._leader = Member(
            lambda: account.booked(name_of(method), delegate(method, run)), least_work=_SHORTEST_SLICE
        )
        self._ends: list[float] = []
        self._work = self._work_at_best = 0.0
        self._holder, self._best, self._reached = self._leader, math.inf, 0
        self._noise: Noisy | None = None

    def steps(self) -> Generator[Step, None, str]:
        run, search = self._run, self._search_steps()
        found: list[Step] = []
        next_test = 0 if could_be_noisy(run) else math.inf
        while not (self._noise and run.max_evals and run.nfev > (1 - _LEFT_FOR_NOISE) * run.max_evals):
            try:
                step = next(search)
            except StopIteration as end:
                if not self._noise:
                    return end.value
                break
            yield step
            if self._noise:
                found.append(step)
            elif run.nfev > next_test and run.best_x is not None:
                self._test_for_noise()
                next_test = RETEST * run.nfev
        self._account.hand_over(IN_NOISE)
        return (yield from self._account.booked(IN_NOISE, select_in_noise(run, self._noise, found, self._patience)))

    def _test_for_noise(self) -> None:
        self._noise = noise_under_constraints(self._run)
        if self._noise:
            self._noise.announce(self._run)
            if self._patience == math.inf and not self._run.max_evals:
                self._patience = 1.0

    def _search_steps(self) -> Generator[Step, None, str]:
        def share() -> float:
            return self._policy.constrained_backup if self._holder is self._leader else _LEADING_SHARE

        backup = Member(self._backup, share, _HEAD_START, _SHORTEST_BACKUP_SLICE)
        scheduler = Scheduler(_GradientMeter(self._run), [self._leader, backup], watch=self._watch)
        while not self._has_waited() and (member := scheduler.next_member()):
            if step := scheduler.run_slice(member):
                if member is self._leader:
                    self._see(step.facts.get("forecast", step.value))
                yield step
            elif self._leader.ending:
                return self._leader.ending
        return "Further search found nothing better"

    def _watch(self, member: Member, work: float, _: bool) -> None:
        self._work += work
        if self._run.best_value < math.inf and not self._is_same(self._best):
            self._holder, self._best, self._work_at_best, self._reached = member, self._run.best_value, self._work, 0
        self._report()

    def _see(self, value: float) -> None:
        self._ends.append(value)
        self._reached += self._is_same(value)
        self._report()

    def _is_same(self, value: float) -> bool:
        best = self._run.best_value
        finite = [abs(each) for each in self._ends[:5] if each < math.inf]
        return value < math.inf and value - best <= _SAME_VALUE * max(abs(best), _SAME_VALUE * max(finite, default=0))

    def _report(self) -> None:
        run, searches = self._run, len(self._ends)
        if not self._is_silent:
            run.stats.update(local_searches=searches, times_reached=self._reached)
            run.note("auto", summary_note(self._account.finder, self._reached, searches, run.bound > -math.inf))

    def _has_waited(self) -> bool:
        disagreement = 1 - self._reached / max(len(self._ends), 1)
        shortest, longest = _LEAST_WAIT * self._policy.least_wait, _LONGEST_WAIT * self._policy.longest_wait
        least = shortest + (longest - shortest) * disagreement**2
        return self._work - self._work_at_best > self._patience * (least + self._work_at_best)

    def _backup(self) -> Iterator[Step]:
        """It looks for a feasible point while there is none, and then for a better one."""
        run, searches = self._run, _Searches(replace(self._policy, patience=math.inf), self._account)
        try:
            if run.best_x is None and (view := _searched(run, _violation(run))):
                for step in delegate(searches, view):
                    yield step
                    if run.best_x is not None:
                        break
        except SearchError:
            # That the violation has no least value is no finding about the objective.
            pass
        while run.best_x is None:
            yield Step(run.polytope.center, math.inf)
        point = run.evaluate(run.best_x)
        # No point that a search draws will meet an equality.
        if point and not point.is_equality.any() and (view := _searched(run, _ranking(run))):
            try:
                yield from delegate(searches, view)
            except SearchError as failure:
                # Only feasible points rank below the best, so a fall without end is the problem's own.
                if failure.status in ("unbounded", "unattained"):
                    raise


@dataclass(frozen=True)
class _Searches:
    policy: Policy
    account: Account

    takes: ClassVar = ("unbounded",)
    checks_its_parts: ClassVar = True

    def steps(self, run: Run) -> Iterator[Step]:
        return Scales(run, self.policy, Summary(run, self.account, is_silent=True)).steps()


def _searched(run: Run, merit: Callable[[Array, float], float]) -> Run | None:
    """A view with neither constraints nor integers, if there is anything to search."""
    is_integer, best = run.integers, run.best_x
    if is_integer.any() and run.polytope.is_box:
        return run.view(merit=merit, repair=lambda x: np.where(is_integer, np.round(x), x), x0=best)
    if not is_integer.any():
        return run.view(merit=merit, x0=best)
    if best is None:
        return None
    return run.view(bounds=fixing_integers(run, best), merit=merit, x0=best)


def _violation(run: Run) -> Callable[[Array, float], float]:
    return lambda x, _: float(point.violations.max(initial=0.0)) if (point := run.evaluate(x)) else math.inf


def _ranking(run: Run) -> Callable[[Array, float], float]:
    """Feasible points rank by value. The others rank behind today's best, by value and by distance from feasibility."""
    level, best = run.best_value, run.best_x
    assert best is not None
    gradient, jacobian = run.linearize(best)
    ranges = run.polytope.ranges
    units = np.minimum(ranges.scale, ranges.VAST * ranges.sizes(best))
    reaches, point = abs(jacobian) @ units, run.evaluate(best)
    assert point is not None
    reaches = np.maximum(reaches, np.abs(point.excess))
    weights = max(np.abs(gradient) @ units, abs(level)) / np.where(reaches > 0, reaches, 1.0)

    def merit(x: Array, value: float) -> float:
        point = run.evaluate(x)
        if point is None or point.is_feasible:
            return value
        return max(value if value < math.inf else level, level) + float(weights @ point.violations)

    return merit
