"""Under nonlinear constraints or integers: choosing, by new draws, among the feasible points that a search has found.

It is sequential halving (Karnin, Koren and Somekh, 2013), after which the winner's value is estimated afresh.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from workbench import Array, Run, Step
from workbench_plugins.solvers.auto.noisy.recommendation import Candidate, Recommendation, usual_calls
from workbench_plugins.solvers.auto.state.noise import Noisy

# The share of the calls that estimates the winner's value.
_ESTIMATING = 0.15
_FEWEST_DRAWS = 2
# One point competes for each so many calls, up to the last.
_CALLS_A_POINT, _MOST_POINTS = 12, 64


def select_in_noise(run: Run, noise: Noisy, found: list[Step], patience: float) -> Generator[Step, None, str]:
    calls = run.max_evals - run.nfev if run.max_evals else usual_calls(run, patience)
    points = _lowest_feasible(run, found, int(min(max(calls / _CALLS_A_POINT, 1), _MOST_POINTS)))
    recommendation = Recommendation(run, Candidate(noise.x).add(noise.draws))
    field = [Candidate(x) for x in _with_averages(run, points)]
    rounds = math.ceil(math.log2(len(field)))
    for _ in range(rounds):
        draws = max(int((1 - _ESTIMATING) * calls / rounds / len(field)), _FEWEST_DRAWS)
        for each in field:
            each.add(recommendation.draws(each.x, draws))
        field = sorted(field, key=lambda each: each.estimate)[: (len(field) + 1) // 2]
        recommendation.take(field[0])
        yield Step(field[0].x, field[0].estimate)
    winner, left = field[0].x, run.max_evals - run.nfev if run.max_evals else _ESTIMATING * calls
    recommendation.take(Candidate(winner).add(recommendation.draws(winner, max(int(left), 1))))
    if run.max_evals:
        # Nothing is left for this call, so the run ends for its budget.
        run.draws(winner, 1)
    return "The best points were compared by new calls"


def _lowest_feasible(run: Run, found: list[Step], count: int) -> list[Array]:
    assert run.best_x is not None
    points = {run.best_x.tobytes(): run.best_x}
    for step in sorted(found, key=lambda each: each.value):
        if len(points) >= count:
            break
        if (point := run.evaluate(step.x)) and point.is_feasible and point.value < math.inf:
            points[point.x.tobytes()] = point.x
    return list(points.values())


def _with_averages(run: Run, points: list[Array]) -> Iterator[Array]:
    """Points that noise has scattered around a minimum have their average nearer to it than most of them are."""
    yield from points
    alike = [x for x in points if (x == points[0])[run.integers].all()]
    while len(alike) > 1:
        if (average := run.evaluate(np.mean(alike, axis=0))) and average.is_feasible:
            yield average.x
        alike = alike[: len(alike) // 2]
