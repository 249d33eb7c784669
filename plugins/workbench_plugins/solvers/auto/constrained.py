"""Under nonlinear constraints or integers: a search that knows of them, alternating with the portfolio on a ranking."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, Method, Run, SearchError, Step, delegate, name_of
from workbench_plugins.solvers.auto.geometry.space import fixing_integers
from workbench_plugins.solvers.auto.noisy.selection import select_in_noise
from workbench_plugins.solvers.auto.scheduling.scales import Scales
from workbench_plugins.solvers.auto.scheduling.summary import Summary, summary_note
from workbench_plugins.solvers.auto.state.noise import RETEST, Noisy, could_be_noisy, noise_under_constraints

# Work is in gradients' worth of calls. A slice of the search counts for at least this, and one of the portfolio that.
_SHORTEST_SLICE, _SHORTEST_PORTFOLIO_SLICE = 5.0, 0.1
# The portfolio joins after this much work. Its share is the second, or the third while it holds the best point.
_HEAD_START, _SHARE, _LEADING_SHARE = 60, 0.3, 2.0
# With no budget: the work to wait for a better value if all descents agree, and if none do.
_LEAST_WAIT, _LONGEST_WAIT = 150, 2000
# Values within this share are the same minimum's.
_SAME_VALUE = 1e-6
# In noise, the search leaves this share of a budget for choosing among its points.
_LEFT_FOR_NOISE = 0.4


class Constrained:
    """With infinite `patience` it never ends by itself."""

    def __init__(self, run: Run, search: Method, searches: tuple[Method, ...], patience: float):
        self._run, self._search, self._searches, self._patience = run, search, searches, patience
        self._ends: list[float] = []
        self._work = self._work_at_best = self._portfolio_charge = 0.0
        self._finder, self._best, self._reached = name_of(search), math.inf, 0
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
        return (yield from select_in_noise(run, self._noise, found, self._patience))

    def _test_for_noise(self) -> None:
        self._noise = noise_under_constraints(self._run)
        if self._noise:
            self._noise.announce(self._run)
            if self._patience == math.inf and not self._run.max_evals:
                self._patience = 1.0

    def _search_steps(self) -> Generator[Step, None, str]:
        search, portfolio = delegate(self._search, self._run), self._portfolio()
        while not self._has_waited():
            is_portfolios = self._work > _HEAD_START + self._portfolio_charge
            before = self._run.nfev, self._run.njev
            try:
                step = next(portfolio if is_portfolios else search)
            except StopIteration as end:
                if not is_portfolios:
                    return end.value
                self._portfolio_charge = math.inf
                continue
            finally:
                self._account(is_portfolios, *before)
            if not is_portfolios:
                self._see(step.facts.get("forecast", step.value))
            yield step
        return "Further search found nothing better"

    def _account(self, is_portfolios: bool, nfev: int, njev: int) -> None:
        run = self._run
        work = max((run.nfev - nfev) / (run.n + 1), (run.njev - njev) * run.has_gradient)
        self._work += max(work, _SHORTEST_PORTFOLIO_SLICE if is_portfolios else _SHORTEST_SLICE)
        if run.best_value < math.inf and not self._is_same(self._best):
            self._best, self._work_at_best, self._reached = run.best_value, self._work, 0
            self._finder = "the portfolio" if is_portfolios else name_of(self._search)
        if is_portfolios:
            share = _LEADING_SHARE if self._finder == "the portfolio" else _SHARE
            self._portfolio_charge += max(work, _SHORTEST_PORTFOLIO_SLICE) * (1 + 1 / share)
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
        run.stats.update(found_by=self._finder, local_searches=searches, times_reached=self._reached)
        run.note("auto", summary_note(self._finder, self._reached, searches, is_proved=run.bound > -math.inf))

    def _has_waited(self) -> bool:
        disagreement = 1 - self._reached / max(len(self._ends), 1)
        least = _LEAST_WAIT + (_LONGEST_WAIT - _LEAST_WAIT) * disagreement**2
        return self._work - self._work_at_best > self._patience * (least + self._work_at_best)

    def _portfolio(self) -> Iterator[Step]:
        """It looks for a feasible point while there is none, and then for a better one."""
        run = self._run
        try:
            if run.best_x is None and (view := _searched(run, _violation(run))):
                for step in delegate(_Searches(self._searches), view):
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
                yield from delegate(_Searches(self._searches), view)
            except SearchError as failure:
                # Only feasible points rank below the best, so a fall without end is the problem's own.
                if failure.status in ("unbounded", "unattained"):
                    raise


@dataclass(frozen=True)
class _Searches:
    searches: tuple[Method, ...]

    takes: ClassVar = ("unbounded",)
    checks_its_parts: ClassVar = True

    def steps(self, run: Run) -> Iterator[Step]:
        return Scales(run, self.searches, math.inf, Summary(run, is_silent=True)).steps()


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
