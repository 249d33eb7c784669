"""Multistart: a local search from each sampled point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from workbench import LocalSearcher, Run, Sampler, SearchError, Step, StoppingRule, slot

# If this many searches fail before one succeeds, the cause is not the starts.
_HOPELESS = 20


@dataclass(frozen=True)
class Multistart:
    """Run a local search from each sampled point, the first from x0 if there is one.

    `nit` counts local searches. One that fails is counted in `stats` instead, and the next begins.
    """

    sampler: Sampler = slot(Sampler, "uniform", "where the searches start")
    local_search: LocalSearcher = slot(LocalSearcher, "quasi_newton", "what runs from each start")
    stopping: StoppingRule | None = slot(
        StoppingRule,
        [{"name": "stall", "patience": 100, "tolerance": 1e-6}, {"name": "iterations", "iterations": 2000}],
    )

    @property
    def reports(self) -> tuple[str, ...]:
        return ("restart", *getattr(self.local_search, "reports", ()))

    def steps(self, run: Run) -> Iterator[Step]:
        failures = 0
        for number, start in enumerate(chain([] if run.x0 is None else [run.x0], self.sampler.points(run)), 1):
            try:
                end = self.local_search.minimize(run, start)
            except SearchError as failure:
                failures += 1
                if failures == number == _HOPELESS:
                    raise
                run.stats["failed_searches"] = failures
                run.note("failed searches", f"{failures} local searches failed, the last because {failure}")
                continue
            if run.polytope.snap(end.x) is None:
                end = Step(start, math.inf, facts=end.facts)
            yield Step(end.x, end.value, end.minimum, {"restart": number, **end.facts})
