"""The one scheduler. A slice is one step of a member, and the member that has been charged least has the next.

Work is charged in inverse proportion to the member's share, as in Waldspurger and Weihl's stride scheduling (1995).
Our addition: a better value raises its finder's share for a while.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from workbench import Run, Step

# A gain below this share of the value earns nothing.
_LEAST_GAIN = 1e-9


class Meter:
    """It counts work in calls, and never in time, so that a seed fixes the run."""

    def __init__(self, run: Run):
        self.run = run

    def work(self) -> float:
        return self.run.nfev + self.run.njev

    def gradient_price(self) -> float:
        return 2 if self.run.has_gradient else self.run.n + 1

    def resolution(self) -> float:
        """Values closer than this count as equal."""
        return _LEAST_GAIN * abs(self.run.best_value) if self.run.best_value < math.inf else 0.0


@dataclass(eq=False)
class Member:
    """`start` makes its steps, and makes them again for each slice under way at once if it `runs_in_copies`.

    The others have a `head_start` of so much work, and no slice counts for less than `least_work`.
    """

    start: Callable[[], Iterator[Step]]
    share: Callable[[], float] = lambda: 1.0
    head_start: float = 0.0
    least_work: float = 1.0
    runs_in_copies: bool = False

    work: float = 0.0
    charged: float = 0.0
    last_charge: float = 0.0
    # 1 after a gain, and fading with the work since.
    credit: float = 0.0
    running: int = 0
    paused: list[Iterator[Step]] = field(default_factory=list)
    ending: str | None = None

    @property
    def is_free(self) -> bool:
        return self.ending is None and (self.runs_in_copies or not self.running)

    @property
    def expected_charge(self) -> float:
        return self.head_start + self.charged + self.running * self.last_charge


@dataclass
class Scheduler:
    """A gain multiplies its finder's share by 1 + `bonus`, which fades over about `memory` gradients' worth of work.

    `watch` is told of each slice, its work and whether the best value fell, even if the run ends midway.
    """

    meter: Meter
    members: list[Member] = field(default_factory=list)
    bonus: float = 0.0
    memory: float = math.inf
    watch: Callable[[Member, float, bool], None] = lambda *_: None
    _under_way: int = 0

    def next_member(self, among: Iterable[Member] | None = None) -> Member | None:
        free = (each for each in (self.members if among is None else among) if each.is_free)
        return min(free, key=lambda each: each.expected_charge, default=None)

    def run_slice(self, member: Member) -> Step | None:
        """None if the member has ended."""
        meter, run = self.meter, self.meter.run
        steps = member.paused.pop(0) if member.paused else iter(member.start())
        best, resolution, before = run.best_value, meter.resolution(), meter.work()
        member.running += 1
        self._under_way += 1
        try:
            step = next(steps)
        except StopIteration as end:
            member.ending = end.value or "The method came to its end"
            return None
        finally:
            # Slices that run side by side share the work of their time.
            work = max((meter.work() - before) / self._under_way, member.least_work)
            member.running -= 1
            self._under_way -= 1
            self.watch(member, work, run.best_value < best - meter.resolution())
        member.paused.insert(0, steps)
        member.work += work
        # The first value of a run is no gain, and nor is one that a slice beside this has found.
        found = max(run.best_value, step.value) if self._under_way else run.best_value
        has_gained = found < best - resolution < math.inf
        member.credit = 1.0 if has_gained else member.credit * math.exp(-work / meter.gradient_price() / self.memory)
        self.charge(member, work)
        return step

    def run_alone(self, steps: Iterator[Step], calls: float = math.inf) -> Iterator[Step]:
        """Out of turn, until they end or have made so many calls."""
        member, run = Member(lambda: steps), self.meter.run
        end = run.nfev + calls
        while run.nfev < end and (step := self.run_slice(member)):
            yield step

    def charge(self, member: Member, work: float) -> None:
        member.last_charge = work / (member.share() * (1 + self.bonus * member.credit))
        member.charged += member.last_charge
