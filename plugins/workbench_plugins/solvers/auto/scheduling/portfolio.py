"""A search on one bounded set: a test for ruggedness, a first descent, scheduled slices, and a finish."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import ClassVar

from workbench import Array, Method, Run, Step, refusal
from workbench_plugins.solvers.auto.basins import MAPPED_DIMENSIONS, BasinSearch
from workbench_plugins.solvers.auto.covariance import SurrogateCma, screened
from workbench_plugins.solvers.auto.geometry.space import space_of
from workbench_plugins.solvers.auto.models.distribution import FULL_MATRIX
from workbench_plugins.solvers.auto.scheduling.finish import finish_by_evolution, finish_by_models
from workbench_plugins.solvers.auto.scheduling.progress import Progress
from workbench_plugins.solvers.auto.scheduling.scheduler import Scheduler
from workbench_plugins.solvers.auto.scheduling.summary import Summary
from workbench_plugins.solvers.auto.search import Search
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.noise import NoiseTest, Noisy
from workbench_plugins.solvers.auto.trust_region import TrustRegion

# In calls for each variable: the start on a rugged function, the finish, and the part of that for the trust region.
_OPENING, _FINISH, _FOR_THE_MODELS = 25, 100, 15
# In this few variables a descent costs hardly more than the test for ruggedness, and may be all that is needed.
_FEW_VARIABLES = 3
# The finish takes at most this share of a budget.
_LARGEST_FINISH = 0.4
# The best minimum is polished once it has stood for this many gradients' worth of work.
_WAIT_TO_POLISH = 50
# With no budget, a function that looks convex gets this many more descents.
_CONFIRMATIONS = 3
# In few dimensions a sample can show a hole in a bowl, so it also gets one of this many calls for each.
_SAMPLED = 30
# If the noise is slight, the portfolio leaves this share of a budget for dealing with it.
_LEFT_FOR_NOISE = 0.6


@dataclass(frozen=True)
class Portfolio:
    """Those of the `searches` that accept the problem. With infinite `patience` it never ends by itself.

    Only one that `leads` its run plans by the budget, and raises Noisy. Others descend once, then go on in slices.
    """

    searches: tuple[Method, ...]
    patience: float
    summary: Summary
    starts_afresh: bool = False
    leads: bool = False
    checks_its_parts: ClassVar = True

    def steps(self, run: Run) -> Generator[Step, None, str]:
        plan = _Plan(self, run)
        followers = (plan.scheduler.endless_slices() for _ in range(run.batch - 1))
        return (yield from run.side_by_side(chain([plan.steps()], followers)))


class _Plan:
    def __init__(self, portfolio: Portfolio, run: Run):
        self._portfolio, self._run, self._space = portfolio, run, space_of(run)
        self._explorer = Explorer(self._space)
        run.findings = self._explorer
        self._landscape = self._explorer.landscape
        portfolio.summary.include(self._explorer)
        self._searches = [search for search in portfolio.searches if not refusal(search, run)]
        self._progress = Progress(self._explorer, portfolio.summary)
        self.scheduler = Scheduler(self._explorer, self._searches, self._progress)
        self._uses_models = portfolio.leads and not run.has_gradient and self._space.dimension <= FULL_MATRIX
        self._may_be_noisy = portfolio.leads and portfolio.summary.may_be_noisy
        self._slight_noise: Noisy | None = None
        self._noise_test = NoiseTest(self._space)
        self._finished_value = math.inf

    def steps(self) -> Generator[Step, None, str]:
        patience = self._portfolio.patience
        yield from self._open()
        if patience < math.inf and (yield from self._confirm(patience)):
            yield from self._progress.slices("first_descent", self._explorer.polish())
            return "All descents agree, and the function looks like one smooth basin"
        self.scheduler.open()
        while not self.scheduler.is_empty:
            is_over = patience < math.inf and self._progress.has_waited(patience)
            if self._may_be_noisy and (is_over or self._noise_test.is_due):
                self._test_if_in_doubt()
            self._leave_if_noisy(is_over)
            is_smooth = not (self._landscape.rough or self._landscape.rugged)
            if is_smooth and (is_over or self._progress.wait > _WAIT_TO_POLISH):
                yield from self._explorer.polish()
            if is_over or self._space.calls_left < self._finish_calls:
                yield from self._finish(min(self._space.calls_left, self._finish_calls))
            if is_over:
                return "Further search found nothing better"
            yield from self.scheduler.run_slice()
        return "Every search came to its end"

    def _open(self) -> Iterator[Step]:
        explorer, landscape, space = self._explorer, self._landscape, self._space
        start = explorer.start(self._portfolio.starts_afresh)
        if not self._uses_models:
            yield from self._descend(start)
            self._test_for_noise(*explorer.best())
            return
        if descends_first := space.dimension <= _FEW_VARIABLES and not space.has_few_calls:
            yield from self._descend(start)
        landscape.test_for_ruggedness()
        self._test_for_noise(*start)
        if landscape.rugged and not landscape.additive and self._has(SurrogateCma):
            yield from self._open_by_evolution(start[0])
            yield from self._descend(explorer.best())
        elif not descends_first:
            yield from self._descend(start)
        self._test_if_in_doubt()

    def _descend(self, start: tuple[Array, float]) -> Iterator[Step]:
        return self._progress.slices("first_descent", (self._explorer.first_descent(*each) for each in [start]))

    def _open_by_evolution(self, start: Array) -> Iterator[Step]:
        """Of a small budget it takes all that the trust region leaves."""
        space = self._space
        for_the_models = _FOR_THE_MODELS * space.dimension
        calls = space.calls_left - for_the_models if space.has_few_calls else _OPENING * space.dimension
        steps = SurrogateCma().evolve(self._explorer, screened(space, start))
        yield from self._for(calls, self._progress.slices("surrogate_cma", steps))
        if space.calls_left <= for_the_models:
            yield from self._finish(space.calls_left)

    def _confirm(self, patience: float) -> Generator[Step, None, bool]:
        """Whether a few more descents settle it. A sum of ratios, and a user's own search, are owed their slices."""
        minima, landscape = self._explorer.minima, self._landscape
        if self._run.ratios or self._slight_noise or not all(isinstance(each, Search) for each in self._searches):
            return False
        if landscape.looks_convex and self._space.dimension <= MAPPED_DIMENSIONS and self._has(BasinSearch):
            sample = self._progress.slices("basin_search", BasinSearch().search(self._explorer))
            yield from self._for(
                patience * _SAMPLED * self._space.dimension, takewhile(lambda _: landscape.looks_convex, sample)
            )
        while landscape.looks_convex:
            if minima.descents > patience * _CONFIRMATIONS:
                self._test_if_in_doubt()
                return not self._slight_noise
            before = minima.descents
            yield from self.scheduler.fresh_descent()
            if minima.descents == before:
                break
        return False

    def _finish(self, calls: float) -> Iterator[Step]:
        explorer, run, progress = self._explorer, self._run, self._progress
        is_new = run.best_value < self._finished_value - self._landscape.resolution
        if not (self._uses_models and is_new and (self._landscape.rugged or not explorer.is_finished)):
            return
        end, for_the_models = run.nfev + calls, min(_FOR_THE_MODELS * self._space.dimension, calls / 2)
        if self._has(SurrogateCma) and calls > _FOR_THE_MODELS * self._space.dimension:
            yield from self._for(
                end - run.nfev - for_the_models, progress.slices("surrogate_cma", finish_by_evolution(explorer))
            )
        if self._has(TrustRegion):
            yield from self._for(end - run.nfev, progress.slices("trust_region", finish_by_models(explorer)))
        self._finished_value = run.best_value

    def _test_if_in_doubt(self) -> None:
        landscape = self._landscape
        if landscape.rough or landscape.rugged or self._run.noise(self._run.best_value):
            self._test_for_noise(*self._explorer.best())

    def _test_for_noise(self, u: Array, value: float) -> None:
        if self._may_be_noisy and not self._slight_noise and (noise := self._noise_test.at(u, value)):
            noise.announce(self._run)
            noise.is_slight &= not self._space.has_few_calls
            if not noise.is_slight:
                raise noise
            self._slight_noise = noise

    def _leave_if_noisy(self, is_over: bool) -> None:
        if self._slight_noise:
            has_had_its_share = self._space.calls_left < _LEFT_FOR_NOISE * (self._run.max_evals or 0)
            if is_over or has_had_its_share or (not self._run.max_evals and self._progress.has_waited(1.0)):
                raise self._slight_noise

    @property
    def _finish_calls(self) -> float:
        return min(_FINISH * self._space.dimension, _LARGEST_FINISH * (self._run.max_evals or math.inf))

    def _for(self, calls: float, steps: Iterator[Step]) -> Iterator[Step]:
        end = self._run.nfev + calls
        while self._run.nfev < end and (step := next(steps, None)):
            yield step

    def _has(self, kind: type) -> bool:
        return any(isinstance(search, kind) for search in self._searches)
