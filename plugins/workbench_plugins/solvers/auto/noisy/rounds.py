"""A run on noisy values: where it searches, and for how long."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from workbench import Array, Coordinates, Run, Step
from workbench_plugins.solvers.auto.geometry.space import space_of
from workbench_plugins.solvers.auto.noisy.recommendation import Candidate, Recommendation, usual_calls
from workbench_plugins.solvers.auto.noisy.search import NoisySearch
from workbench_plugins.solvers.auto.regions.region import Region
from workbench_plugins.solvers.auto.scheduling.scales import decades_of
from workbench_plugins.solvers.auto.state.noise import Noisy

# While the region may be misplaced, a search in it gets this share of the calls that are left.
_TENTATIVE = 0.3
# An answer this share of the radius from a side may be held back by it.
_EDGE = 0.2


def search_in_noise(run: Run, noise: Noisy, patience: float) -> Generator[Step, None, str]:
    start, is_near = noise.x, noise.is_slight
    lowest = run.best_x
    recommendation = Recommendation(run, Candidate(start).add(noise.draws))
    if is_near and lowest is not None:
        start = lowest
        recommendation.take(Candidate(start).add(recommendation.draws(start, 2)), is_tentative=True)
    region = Region(run)
    is_settled = region.is_whole
    calls = usual_calls(run, patience)
    while True:
        if run.max_evals:
            calls = (run.max_evals - run.nfev) * (1 if is_settled else _TENTATIVE)
        yield from _round(_searched(region, start), calls, recommendation, is_near)
        start = recommendation.candidate.x
        is_near = not region.follow(start, _EDGE)
        if is_near and is_settled and not (run.max_evals or run.max_seconds):
            return "The calls that it spends on noisy values by default are used; give max_evals for a better answer"
        is_settled, calls = is_near, 2 * calls if is_near and run.max_seconds else calls


def _searched(region: Region, start: Array) -> Run:
    """The region, with any range over many decades in logarithms."""
    view = region.view(start)
    small_end, in_decades = decades_of(view)
    if not in_decades.any():
        return view
    usual = Coordinates(view.polytope)
    origin, units = np.where(in_decades, small_end, usual.origin), np.where(in_decades, abs(small_end), usual.units)
    return view.view(Coordinates(view.polytope, origin, units, in_decades, eliminate=False))


def _round(view: Run, calls: float, recommendation: Recommendation, is_near: bool) -> Iterator[Step]:
    space = space_of(view)
    space.is_exact = False
    start = space.center if view.x0 is None else space.locate(view.x0)

    def to_run(u: Array) -> Array:
        return space.view.to_parent(Step(u, math.inf)).x

    for step in NoisySearch(space, max(calls, 1), recommendation, to_run).steps(start, is_near):
        yield space.view.to_parent(step)
