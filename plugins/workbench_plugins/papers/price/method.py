"""The Price method with a local optimizer (PALO), and without one (IPA).

Table 1 of the paper; the quadratic step is that of Brachetti et al. (1997).

Our departures. n is the dimension of the feasible set. After `redraws` trials in a row fall outside,
the next is projected: at n = 1000, or with members on faces, hardly any falls inside. The stall rule
waits for at most 100 m rejections, its random point is searched from like a trial, and the third
stall with no better point ends the run. A local search that fails or ends outside leaves its start
in the population.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import chain, count
from typing import ClassVar

import numpy as np

from workbench import Array, InputError, LocalSearcher, Run, Sampler, SearchError, Step, StoppingRule, option, slot
from workbench_plugins.papers.price.population import Population

_REJECTIONS_A_MEMBER, _STALLS, _LEAST_GAIN = 100, 3, 1e-9
# If this many searches fail before one succeeds, the cause is not the starts.
_HOPELESS = 20
_MOST_ENTRIES, _BATCH_ENTRIES = 500_000_000, 25_000
# The paper's tolerance for having found a value.
_FOUND = 1e-6


@dataclass(frozen=True)
class Price:
    """Price's controlled random search, with a local search from every trial point that it accepts.

    The Price Algorithm with Local Optimizer, PALO. `nit` counts evaluated trial points.
    """

    population: int | None = option(None, "m; none is max(3(n+1), 20), or 25n with no local search", at_least=2)
    omega: float = option(1000.0, "the larger, the more alike the centroid's weights stay", above=0)
    quadratic: bool = option(False, "after a new best point, try the minimum of a separable quadratic model")
    redraws: int = option(100, "trials in a row that may fall outside before one is projected", at_least=0)
    sampler: Sampler = slot(Sampler, "uniform", "draws the population, which includes x0 if there is one")
    local_search: LocalSearcher | None = slot(LocalSearcher, "curvilinear_newton", "what runs from accepted trials")
    stopping: StoppingRule | None = slot(StoppingRule, "spread")
    reports: ClassVar = ("spread",)

    def size(self, run: Run) -> int:
        n = run.polytope.dimension
        return self.population or (max(3 * (n + 1), 20) if self.local_search else 25 * max(n, 1))

    def check(self, run: Run) -> None:
        m, n = self.size(run), run.polytope.dimension
        least = 2 * n + 1 if self.quadratic else n + 1
        if m < least:
            raise InputError(f"population must be at least {least} in {n} dimensions, not {m}")
        if m * run.n > _MOST_ENTRIES:
            raise InputError(f"{m:,} members take {8e-9 * m * run.n:.3g} GB; lower population, or use multistart")
        if self.quadratic and len(run.polytope.simplified.b_eq):
            raise InputError("points that meet an equality determine no separable quadratic; set quadratic=false")

    def steps(self, run: Run) -> Generator[Step, None, str]:
        m, stats = self.size(run), run.stats
        stats |= {"population": m, "accepted": 0, "redrawn": 0, "stalls": 0}
        stats |= {"local_searches": 0} if self.local_search else {}
        stats |= {"quadratic_steps": 0} if self.quadratic else {}
        source = chain([] if run.x0 is None else [run.x0], self.sampler.points(run))
        members = Population(run, source, m, self.omega)
        records = _Records(run, members.low, counts_derivatives=self.local_search is not None)
        refiner = _Refiner(run, self.local_search)
        patience = m * min(math.comb(m - 1, run.polytope.dimension), _REJECTIONS_A_MEMBER)
        rejected = stalls = 0
        for nit, (trial, draws) in zip(count(1), self._trials(run, members)):
            step, best, worst = Step(trial, run.value(trial)), members.low, members.high
            if step.value < worst:
                stats["accepted"] += 1
                step = refiner.refined(step)
                members.replace(members.worst, step.x, step.value)
                if self.quadratic and step.value < best:
                    step = _quadratic_step(run, members) or step
            # A search that merely finds the worst member's minimum again is no progress.
            least_gain = _LEAST_GAIN * members.spread
            rejected = 0 if step.value < worst - least_gain else rejected + draws
            if rejected > patience:
                rejected, stalls = 0, stalls + 1
                stats["stalls"] += 1
                if (value := run.value(x := next(source))) < math.inf:
                    step = refiner.refined(Step(x, value))
                    members.replace(members.worst, step.x, step.value)
            if step.value < best:
                stalls = 0 if step.value < best - least_gain else stalls
                records.add(nit, step.value)
            stats["spread"] = members.spread
            yield Step(step.x, step.value, step.minimum, {"spread": members.spread})
            if stalls == _STALLS:
                break
        return f"The population stalled {_STALLS} times with no better point"

    def _trials(self, run: Run, members: Population) -> Iterator[tuple[Array, int]]:
        """Feasible trial points, each with the number of draws that it took."""
        polytope = run.polytope
        # Rounding moves a trial off an equality, and unless it is snapped back the error grows by reflection.
        solid = polytope.dimension == run.n
        most = _BATCH_ENTRIES // run.n**2 if solid else 0
        draws, usual = 0, 1.0
        while True:
            changes = members.changes
            if usual > 2 and most >= 8:
                # While most draws fall outside, many are made at once. They hold until the population changes.
                batch = members.reflections(min(round(4 * usual), most))
                within = np.all((polytope.lower <= batch) & (batch <= polytope.upper), axis=1).tolist()
            else:
                batch, within = members.reflection()[None], [True]
            for i, possible in enumerate(within):
                draws += 1
                if not possible and draws <= self.redraws:
                    continue
                x = batch[i]
                trial = (x if polytope.contains(x) else None) if solid else polytope.snap(x)
                if trial is None and draws <= self.redraws:
                    continue
                run.stats["redrawn"] += draws - 1
                yield polytope.project(x, polytope.scale) if trial is None else trial, draws
                draws, usual = 0, 0.95 * usual + 0.05 * draws
                if members.changes != changes:
                    break
            if draws:
                run.tick()


class _Refiner:
    """Step 5: the local searches from the points that enter the population."""

    def __init__(self, run: Run, local_search: LocalSearcher | None):
        self._run, self._local_search = run, local_search
        self._searches = self._failures = 0

    def refined(self, trial: Step) -> Step:
        run = self._run
        if self._local_search is None:
            return trial
        self._searches += 1
        try:
            end = self._local_search.minimize(run, trial.x)
        except SearchError as failure:
            self._failures += 1
            run.stats["failed_searches"] = self._failures
            if self._failures == self._searches == _HOPELESS:
                raise
            run.note("failed searches", f"{self._failures} local searches failed, the last because {failure}")
            return trial
        x = run.polytope.snap(end.x)
        if x is None or not end.value <= trial.value:
            return trial
        run.stats["local_searches"] += bool(end.value < trial.value)
        return Step(x, end.value, end.minimum)


def _quadratic_step(run: Run, members: Population) -> Step | None:
    plain = run.polytope.simplified
    model = members.model_minimum(plain.lower < plain.upper)
    if model is None or not run.polytope.contains(model[0]):
        return None
    x, member = model
    run.stats["quadratic_steps"] += 1
    if (value := run.value(x)) >= members.low:
        return None
    members.replace(member, x, value)
    return Step(x, value)


class _Records:
    """Keeps in `stats` the counts at which the best value was first reached: the paper's #itopt and its kin."""

    def __init__(self, run: Run, value: float, counts_derivatives: bool):
        self._counts_derivatives = counts_derivatives
        self._run, self._close = run, deque[tuple[float, dict[str, int]]]()
        self.add(0, value)

    def add(self, nit: int, value: float) -> None:
        run, close = self._run, self._close
        counts = {"nit_to_best": nit, "nfev_to_best": run.nfev}
        if self._counts_derivatives:
            counts |= {"njev_to_best": run.njev, "nhev_to_best": run.nhev}
        close.append((value, counts))
        while close[0][0] > value + _FOUND:
            close.popleft()
        run.stats |= close[0][1]
