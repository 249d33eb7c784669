"""Spending the last calls on the best point, where descents by differences cannot finish it."""

import math
from collections.abc import Iterator

import numpy as np

from workbench import Step
from workbench_plugins.solvers.auto.covariance import screened
from workbench_plugins.solvers.auto.geometry.distances import squared_norms
from workbench_plugins.solvers.auto.models.evolution import Evolution
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.trust_region import ModelDescent

_ROUNDING = 1e-13
_SIGMA = 1e-3
_LEAST_RADIUS = 1e-9
_LATEST = 500


def finish_by_evolution(explorer: Explorer) -> Iterator[Step]:
    """CMA-ES with a surrogate, which copes with kinks and ripples."""
    evolution = _resumed(explorer)
    while not evolution.is_over(math.inf, _ROUNDING * abs(explorer.run.best_value)):
        evolution.advance()
        yield explorer.step_at(evolution.u, evolution.value)


def finish_by_models(explorer: Explorer) -> Iterator[Step]:
    """A trust region, which starts as wide as the known points lie."""
    space, (u, value) = explorer.space, explorer.best()
    distances = np.sort(squared_norms(space.history.latest(_LATEST)[0] - u))
    radius = math.sqrt(distances[min(len(u), len(distances) - 1)]) if len(distances) else 0.0
    descent = ModelDescent(space, u, value, max(radius, _LEAST_RADIUS))
    for _ in descent.steps():
        yield explorer.step_at(descent.u, descent.value)


def _resumed(explorer: Explorer) -> Evolution:
    """From the best point, with the shape that an evolution has learnt there, if one has."""
    u, leader = explorer.best()[0], explorer.progress.evolution
    evolution = screened(explorer.space, u, _SIGMA)
    if leader and leader.distribution.is_near(u):
        evolution.distribution.take_the_shape_of(leader.distribution)
    return evolution
