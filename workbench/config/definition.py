"""How a logged config names a problem that was made in Python, and so has no name or file to be found by."""

from typing import Any

import numpy as np

from workbench.engine.problems import RATIOS
from workbench.model.objectives.nonlinear_constraints import NonlinearText
from workbench.model.problem import Problem

# Stands for the problem that a tracked run holds among its files.
STORED = "(stored with the run)"
_MOST_NUMBERS = 10_000
_FLAGS = ("defined_everywhere", "black_box", "convex_concave")


def logged_problem(problem: Problem) -> dict[str, Any]:
    """The problem in the keys of a problem file, if it is small and plain data."""
    objective, polytope = problem.given, problem.polytope
    kind = next((name for name, each in RATIOS.items() if type(objective) is each), None)
    ratios = {key: getattr(objective, key) for key in ("num", "num0", "den", "den0") if kind}
    parameters = problem.arguments()["parameters"]
    rows = {key: getattr(polytope, key) for key in ("A_ub", "b_ub", "A_eq", "b_eq") if getattr(polytope, key).shape[0]}
    arrays = [polytope.lower, *ratios.values(), *parameters.values(), *rows.values()]
    stated = [each for constraint in problem.nonlinear for each in constraint.stated()]
    is_data = (kind or isinstance(objective, str)) and all(isinstance(each, np.ndarray) for each in arrays)
    if (
        not (is_data and all(isinstance(each, NonlinearText) for each in stated))
        or sum(each.size for each in arrays) > _MOST_NUMBERS
    ):
        return {"name": STORED}
    if problem.variables:
        pairs = zip(problem.variables, polytope.lower, polytope.upper, strict=True)
        variables: dict[str, Any] = {"variables": {name: [low, high] for name, low, high in pairs}}
    else:
        variables = {"lower": polytope.lower, "upper": polytope.upper}
    discrete = {"subject_to": [each.text for each in stated], "integer": np.flatnonzero(problem.integers).tolist()}
    others = {"parameters": parameters or None, "x0": problem.x0, "optimum": problem.optimum, "name": problem.name}
    return (
        variables
        | {problem.sense: {kind: ratios} if kind else objective}
        | rows
        | {key: value for key, value in discrete.items() if value}
        | {key: value for key, value in others.items() if value is not None}
        | {flag: True for flag in _FLAGS if getattr(problem, flag)}
    )
