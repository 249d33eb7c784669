"""The Gauss-Newton local searcher."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array, InputError, Run, Step, option
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.local_fit import LocalFit
from workbench_plugins.solvers.least_squares.projection import Model
from workbench_plugins.solvers.least_squares.race import Effort, End


@dataclass(frozen=True)
class GaussNewton:
    """For sums of squares: Levenberg-Marquardt steps that stay within the bounds and the linear constraints.

    A formula's linear parameters are solved exactly at each step, within their bounds. It ends within
    nonlinear constraints, and moves integers while the fit improves.
    """

    tolerance: float = option(1e-14, "it ends when no step would gain this share of the sum", above=0)
    iterations: int = option(500, "the most steps", at_least=1)

    takes: ClassVar = ("constraints", "integers")

    def check(self, run: Run) -> None:
        require_squares(run)

    def minimize(self, run: Run, start: Array) -> Step:
        fit, local, effort = Fit(run), LocalFit(), Effort(self.tolerance, self.iterations + 1)
        start = fit.nearest_inside(start) if run.integers.any() else np.array(start, dtype=float)
        with np.errstate(all="ignore"):
            model = Model(fit, fit.linear(start))
            outcome = local.descend(model, model.trial(start), effort)
            if run.integers.any():
                outcome = local.walk(model, outcome, effort)
        if outcome.failure and not (run.has_constraints or run.integers.any()):
            raise outcome.failure
        return Step(outcome.point.x, outcome.point.value, outcome.end is End.CONVERGED)


def require_squares(run: Run) -> None:
    if run.squares is None:
        raise InputError(
            "it needs a sum of squares to minimize: pass SumOfSquares(residuals), or a formula such as "
            "sum((a*exp(-k*t) - y)^2)"
        )
