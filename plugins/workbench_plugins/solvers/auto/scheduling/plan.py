"""auto on one bounded set: a test for ruggedness, a first descent, scheduled slices, and a finish."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from itertools import chain, takewhile
from typing import Any, ClassVar

from workbench import Array, Method, Run, Step, refusal
from workbench_plugins.solvers.auto.basins import BasinSearch
from workbench_plugins.solvers.auto.geometry.space import space_of
from workbench_plugins.solvers.auto.models.distribution import FULL_MATRIX
from workbench_plugins.solvers.auto.scheduling.corners import try_corners
from workbench_plugins.solvers.auto.scheduling.members import distinct_names, in_short_steps, named_parts, with_parts
from workbench_plugins.solvers.auto.scheduling.policy import Policy
from workbench_plugins.solvers.auto.scheduling.scheduler import Member, Meter, Scheduler
from workbench_plugins.solvers.auto.scheduling.summary import Summary
from workbench_plugins.solvers.auto.search import IDLE
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.noise import NoiseTest, Noisy

# In calls for each variable: what is kept for the last search of the finish, and a check for holes in a bowl.
_LAST_FINISH, _CHECK = 15, 30
# In this few variables a descent costs hardly more than the test for ruggedness, and may be all that is needed.
_FEW_VARIABLES = 3
# The finish takes at most this share of a budget.
_LARGEST_FINISH = 0.4
# In gradients' worth of work: how long the best minimum stands before it is polished, and the most that a slice
# counts for, lest one long slice end the run.
_WAIT_TO_POLISH, _LONGEST_SLICE = 50, 20
# With exact gradients, the wait stops growing with the dimension here.
_DEAREST_EXACT_GRADIENT = 20
# If the noise is slight, the searches leave this share of a budget for dealing with it.
_LEFT_FOR_NOISE = 0.6
_FRESH_STEP = 0.3


@dataclass(frozen=True)
class Searches:
    """Those of the policy's searches that accept the problem, under the scheduler.

    Only one that `leads` its run plans by the budget, and raises Noisy. Others descend once, then go on in slices.
    """

    policy: Policy
    summary: Summary
    starts_afresh: bool = False
    leads: bool = False
    checks_its_parts: ClassVar = True

    def steps(self, run: Run) -> Generator[Step, None, str]:
        plan = _Plan(self, run)
        followers = (plan.endless_slices() for _ in range(run.batch - 1))
        return (yield from run.side_by_side(chain([plan.steps()], followers)))


class _ExplorersMeter(Meter):
    """It also counts projections, and knows what the descents can resolve."""

    def __init__(self, explorer: Explorer):
        self.run, self._space, self._landscape = explorer.run, explorer.space, explorer.landscape

    def work(self) -> float:
        return self._space.work

    def gradient_price(self) -> float:
        return self._space.gradient_price

    def resolution(self) -> float:
        return self._landscape.resolution


class _Plan:
    def __init__(self, given: Searches, run: Run):
        self._given, self._policy, self._summary, self._run = given, given.policy, given.summary, run
        self._space, policy = space_of(run), given.policy
        run.findings = shared = Explorer(self._space)
        self._summary.include(shared)
        self._landscape = shared.landscape
        # Its own descents take the user's parts as a plain multistart would.
        self._explorer = self._equipped(BasinSearch()).explorer(run)
        named = zip(distinct_names(policy.searches), map(self._equipped, policy.searches), strict=True)
        self._searches = {name: search for name, search in named if not refusal(search, run)}
        self._scheduler = Scheduler(_ExplorersMeter(shared), [], policy.bonus, policy.memory, self._watch)
        self._uses_models = given.leads and not run.has_gradient and self._space.dimension <= FULL_MATRIX
        self._may_be_noisy = given.leads and given.summary.may_be_noisy
        self._slight_noise: Noisy | None = None
        self._noise_test = NoiseTest(self._space)
        self._finished_value, self._has_tried_corners = math.inf, not policy.corners or not given.leads
        # In gradients' worth of calls.
        self._work = self._work_at_best = 0.0

    def steps(self) -> Generator[Step, None, str]:
        patience, landscape = self._policy.patience, self._landscape
        yield from self._open()
        if patience < math.inf and (yield from self._confirm(patience)):
            yield from self._alone("polish", self._explorer.polish())
            return "All descents agree, and the function looks like one smooth basin"
        self._admit_the_searches()
        while any(each.ending is None for each in self._scheduler.members):
            if self._has_waited(patience):
                yield from self._corners()
            is_over = self._has_waited(patience)
            if self._may_be_noisy and (is_over or self._noise_test.is_due):
                self._test_if_in_doubt()
            self._leave_if_noisy(is_over)
            has_stood = is_over or self._work - self._work_at_best > _WAIT_TO_POLISH
            if has_stood and not (landscape.rough or landscape.rugged) and self._explorer.can_polish:
                yield from self._alone("polish", self._explorer.polish())
            if is_over or self._space.calls_left < self._finish_calls:
                yield from self._finish(min(self._space.calls_left, self._finish_calls))
            if is_over:
                return "Further search found nothing better"
            yield from self._slice()
        return "Every search came to its end"

    def endless_slices(self) -> Iterator[Step]:
        while True:
            yield from self._slice()

    def _slice(self) -> Iterator[Step]:
        """A descent fills a batch while no search is free to."""
        if not (member := self._scheduler.next_member()):
            yield from self._alone("fresh_descent", self._descent())
        elif step := self._scheduler.run_slice(member):
            yield step

    def _equipped(self, search: Any) -> Any:
        """A part may refuse a view of the problem that it accepted. The search then keeps its own."""
        equipped = with_parts(search, named_parts(self._policy))
        return search if equipped is search or refusal(equipped, self._run) else equipped

    def _admit_the_searches(self) -> None:
        """Each is charged a slice in advance, so that the larger shares go first."""
        for name, search in self._searches.items():
            member = self._member(name, in_short_steps(search))
            self._scheduler.members.append(member)
            self._scheduler.charge(member, _LONGEST_SLICE * self._space.gradient_price)

    def _member(self, name: str, search: Method) -> Member:
        claim: Callable[[Run], float] = getattr(search, "share", lambda _: 1.0)
        # An option of that name is no claim.
        claim = claim if callable(claim) else lambda _: 1.0
        return Member(
            start=lambda: self._booked(name, self._explorer.entering(search.steps(self._run))),
            share=lambda: max(claim(self._run), IDLE) ** self._policy.priors,
            runs_in_copies=getattr(search, "runs_in_copies", False),
        )

    def _booked(self, name: str, steps: Iterator[Step]) -> Iterator[Step]:
        return self._summary.booked(name, steps, self._scheduler.meter.resolution)

    def _alone(self, name: str, steps: Iterator[Step], calls: float = math.inf) -> Iterator[Step]:
        return self._scheduler.run_alone(self._booked(name, steps), calls)

    def _stage(self, stage: str) -> list[tuple[str, Iterator[Step]]]:
        """The steps of the searches that have a part in it."""
        starts = {name: getattr(search, stage, None) for name, search in self._searches.items()}
        return [(name, start(self._run)) for name, start in starts.items() if callable(start)]

    def _watch(self, member: Member, work: float, has_gained: bool) -> None:
        space = self._space
        price = min(space.dimension, _DEAREST_EXACT_GRADIENT) if self._run.has_gradient else space.gradient_price
        self._work += min(work / price, _LONGEST_SLICE)
        if has_gained:
            self._work_at_best = self._work
        self._summary.resolution = self._landscape.resolution
        self._summary.report()

    def _has_waited(self, patience: float) -> bool:
        if patience == math.inf:
            return False
        policy = self._policy
        least = policy.least_wait + (policy.longest_wait - policy.least_wait) * self._landscape.uncertainty()
        return self._work - self._work_at_best > patience * (least + self._work_at_best)

    def _open(self) -> Iterator[Step]:
        explorer, landscape, space = self._explorer, self._landscape, self._space
        start = explorer.start(self._given.starts_afresh)
        if not self._uses_models:
            yield from self._alone("first_descent", self._descent(start))
            self._test_for_noise(*explorer.best())
            return
        if descends_first := space.dimension <= _FEW_VARIABLES and not space.has_few_calls:
            yield from self._alone("first_descent", self._descent(start))
        landscape.test_for_ruggedness()
        self._test_for_noise(*start)
        is_due = landscape.rugged and not landscape.additive and self._policy.opening
        if is_due and (openings := self._stage("opening")):
            # Of a small budget it takes all but the end of the finish.
            kept = _LAST_FINISH * space.dimension
            calls = space.calls_left - kept if space.has_few_calls else self._policy.opening * space.dimension
            yield from self._alone(*openings[0], calls)
            if space.calls_left <= kept:
                yield from self._finish(space.calls_left)
            yield from self._alone("first_descent", self._descent(explorer.best()))
        elif not descends_first:
            yield from self._alone("first_descent", self._descent(start))
        self._test_if_in_doubt()

    def _descent(self, start: tuple[Array, float] | None = None) -> Iterator[Step]:
        if start:
            yield self._explorer.first_descent(*start)
        else:
            [u] = self._explorer.sample(1)
            yield self._explorer.descend(u, self._space.value(u), _FRESH_STEP).step

    def _confirm(self, patience: float) -> Generator[Step, None, bool]:
        """Whether a few more descents settle it. A sum of ratios, and a search with no `share`, are owed slices."""
        minima, landscape = self._explorer.minima, self._landscape
        if (
            self._run.ratios
            or self._slight_noise
            or not all(hasattr(each, "share") for each in self._searches.values())
        ):
            return False
        for name, steps in self._stage("checking") if landscape.looks_convex else ():
            checks = takewhile(lambda _: landscape.looks_convex, steps)
            yield from self._alone(name, checks, patience * _CHECK * self._space.dimension)
        while landscape.looks_convex:
            if minima.descents > patience * self._policy.confirmations:
                yield from self._corners()
                self._test_if_in_doubt()
                return landscape.looks_convex and not self._slight_noise
            before = minima.descents
            yield from self._alone("fresh_descent", self._descent())
            if minima.descents == before:
                break
        return False

    def _corners(self) -> Iterator[Step]:
        if not self._has_tried_corners:
            self._has_tried_corners = True
            yield from self._alone("corners", try_corners(self._explorer, self._policy.corners))

    def _finish(self, calls: float) -> Iterator[Step]:
        run, landscape = self._run, self._landscape
        is_new = run.best_value < self._finished_value - landscape.resolution
        is_open = landscape.rugged or not self._explorer.is_finished
        if not (self._uses_models and self._policy.finish and is_new and is_open):
            return
        end, for_the_last = run.nfev + calls, _LAST_FINISH * self._space.dimension
        finishes = self._stage("finishing")
        for name, steps in finishes[:-1] if calls > for_the_last else ():
            yield from self._alone(name, steps, end - run.nfev - min(for_the_last, calls / 2))
        for name, steps in finishes[-1:]:
            yield from self._alone(name, steps, end - run.nfev)
        self._finished_value = run.best_value

    @property
    def _finish_calls(self) -> float:
        return min(self._policy.finish * self._space.dimension, _LARGEST_FINISH * (self._run.max_evals or math.inf))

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
            if is_over or has_had_its_share or (not self._run.max_evals and self._has_waited(1.0)):
                raise self._slight_noise
