"""Feasible points from a sampler, with no search."""

from itertools import islice
from typing import Any

import numpy as np

from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.options import Option
from workbench.engine.parts import Sampler
from workbench.engine.problems import find_problem
from workbench.engine.run import GivenRun
from workbench.engine.solve import checked_seed
from workbench.engine.specs import build
from workbench.errors import InputError, SearchError, brief
from workbench.model.arrays import Array


def sample(problem: Any, size: int, *, sampler: Any = "uniform", seed: int | None = None) -> Array:
    """`size` feasible points, one a row. The objective is not evaluated."""
    size = Option("size", int, ranges={"at_least": 0}).checked(size)
    drawing, found = build("sampler", sampler), find_problem(problem)
    gate = Gate(found, checked_seed(seed))
    run = GivenRun(gate, found.x0)
    if not isinstance(drawing, Sampler):
        raise InputError(f"expected one sampler, not {brief(sampler)}")
    if found.is_constrained:
        raise InputError("samplers keep bounds and linear constraints, but not nonlinear constraints or integers")
    if not run.polytope.is_bounded:
        raise InputError("sampling needs a bounded feasible set, but this one is unbounded")
    if run.polytope.dimension == 0:
        return np.tile(run.polytope.center, (size, 1))
    points = np.empty((size, run.n))
    try:
        for i, point in enumerate(islice(drawing.points(run), size)):
            points[i] = point
            gate.context.ledger.idle = 0
    except Stop as stop:
        raise SearchError(stop.message) from None
    return points
