"""What a run returns, and its form as plain data."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

_OFTEN_EMPTY = ("stats", "minima", "history", "njev", "nhev", "maxcv")
_MOST_NAMED = 12


class Result(OptimizeResult):  # type: ignore[misc]
    """A SciPy OptimizeResult.

    x, fun: the best feasible point, and its value in the user's sense. NaN if no value was finite.
        Where a method has found the values noisy, its recommended point, and an estimate of the expected value.
    success, status, message: whether it ended properly with a point, and why it stopped.
    nfev, njev, nhev, nit: calls of the objective (differences included), gradients, Hessian products, steps.
    maxcv: the largest violation of a constraint at x. If the status is infeasible, x is the least violating point.
    bound: a proved bound on the optimum, or None.
    stderr, covariance: of a fit's parameters, and infinite for one that the data do not determine. Else None.
    minima: the distinct ends of local searches, best first, as {"x", "fun", "count"}.
    history: the improvements, as (evaluations, value); of those within 1% of the count, the last.
    stats: the method's own counts and estimates.
    variables: the variables' names, or None.
    seed, digest, run_id: the seed used, a hash of every evaluation, and the MLflow run if tracked.
    """

    def __repr__(self) -> str:
        # SciPy's printer fails on an empty dict, and a thousand minima would bury the answer.
        shown = {
            key: value for key, value in self.items() if value is not None and not (key in _OFTEN_EMPTY and not value)
        }
        for key, noun in (("minima", "distinct"), ("history", "improvements")):
            if key in shown:
                shown[key] = f"{len(self[key])} {noun}"
        if shown.get("digest"):
            shown["digest"] = shown["digest"][:12] + "..."
        if "message" in shown:
            shown["message"] = textwrap.fill(str(shown["message"]), 100)
        if shown.pop("variables", None) and len(self.variables) <= _MOST_NAMED:
            named = (f"{name} = {value:.7g}" for name, value in zip(self.variables, self.x, strict=True))
            shown["at"] = textwrap.fill(", ".join(named), 100)
        shown.pop("covariance", None)
        return repr(OptimizeResult(shown))


def plain(value: Any, non_finite: Any = lambda number: None) -> Any:
    """The value as strict JSON holds it. NaN and the infinities become what `non_finite` makes of them."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else non_finite(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, non_finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, non_finite) for item in value]
    return value if isinstance(value, str | int) else repr(value)
