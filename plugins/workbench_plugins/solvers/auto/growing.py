"""A wrapper that gives any method open or generous bounds."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import InputError, Method, Run, Step, delegate, refusal, slot
from workbench_plugins.solvers.auto.regions.region import Region, bounded_part

# Random searches seldom end on a side, so one this share of the radius away counts as holding them back.
_EDGE = 0.2


@dataclass(frozen=True)
class GrowingBox:
    """Run a method in a box around the region of interest, for bounds that are open or far too wide.

    The box is found from x0 or the origin, and from the function. The method runs again, in a larger
    box, whenever it ends near a side, and in a smaller one if the box proves far too wide.
    """

    method: Method = slot(Method, "multistart", "what runs in each box")

    takes: ClassVar = ("unbounded", "any units")
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if reason := refusal(self.method, bounded_part(run)):
            raise InputError(reason)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        region = Region(run)
        while True:
            ending = yield from self._in_one_box(run, region)
            if ending and not run.polytope.is_bounded:
                region.unboundedness.follow_the_ray()
                region.unboundedness.check_the_valley()
            x = run.best_x
            if ending and (x is None or not (region.follow(x, _EDGE) or region.zoom(x, np.ones(run.n, dtype=bool)))):
                region.unboundedness.check_the_end()
                return ending if region.is_whole else f"In the last box: {ending[0].lower()}{ending[1:]}"

    def _in_one_box(self, run: Run, region: Region) -> Generator[Step, None, str | None]:
        """Why the method ended, or None if its best point reached a side first."""
        steps, best = delegate(self.method, region.view()), run.best_value
        while True:
            try:
                yield next(steps)
            except StopIteration as end:
                return end.value
            if run.best_value < best and (x := run.best_x) is not None and region.follow(x):
                return None
            best = run.best_value
