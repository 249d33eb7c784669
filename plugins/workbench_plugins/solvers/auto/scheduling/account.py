"""Which members ran, what each spent, and which found the best value."""

import math
from collections.abc import Callable, Generator, Iterator

from workbench import Run, Step

# The calls that no member made: the start, the tests of the function, and the search for a region.
_PROBES = "probes"
IN_NOISE = "noisy_search"
# Unless a member knows better, a value within this share of the best is not a new one.
_SAME_VALUE = 1e-6


class Account:
    """It keeps `members` and `found_by` in the stats of the run."""

    def __init__(self, run: Run):
        self._run, self._booked = run, {"nfev": run.nfev, "njev": run.njev}
        self._members: dict[str, dict[str, int]] = {}
        self._under_way: list[str] = []
        self._best, self.finder = math.inf, ""
        self._resolution: Callable[[], float] | None = None

    def booked(
        self, name: str, steps: Iterator[Step], resolution: Callable[[], float] | None = None
    ) -> Generator[Step, None, str]:
        """These steps, at the member's expense. They must not be booked again further in."""
        steps = iter(steps)
        while True:
            self.settle()
            self._under_way.append(name)
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            finally:
                self._resolution = resolution
                self.settle(name)
                self._under_way.remove(name)
            yield step

    def settle(self, name: str = _PROBES) -> None:
        """Book the calls since the last time. Members that have filled batches together pay equal parts."""
        run, payers = self._run, self._under_way or [_PROBES]
        for count, now in (("nfev", run.nfev), ("njev", run.njev)):
            if unbooked := now - self._booked[count]:
                self._booked[count] = now
                for place, payer in enumerate(payers):
                    self._row(payer)[count] += (unbooked + place) // len(payers)
        if name != _PROBES:
            self._row(name)
        # The start goes to the first member.
        if run.best_value < self._best and (name != _PROBES or (self.finder and not self._under_way)):
            resolution = self._resolution() if self._resolution else _SAME_VALUE * abs(run.best_value)
            if run.best_value < self._best - resolution:
                self._best, self.finder = run.best_value, name
                self._row(name)["improvements"] += 1
        run.stats["members"] = self._members
        if self.finder:
            run.stats["found_by"] = self.finder

    def close(self) -> None:
        """The run is over. If that was before any member's step, the probes have found what there is."""
        self.finder = self.finder or _PROBES
        self.settle()

    def hand_over(self, name: str) -> None:
        """From now on this member gives the answer, whatever the lowest value is."""
        self._best, self.finder = -math.inf, name

    def _row(self, name: str) -> dict[str, int]:
        return self._members.setdefault(name, {"nfev": 0, "njev": 0, "improvements": 0})
