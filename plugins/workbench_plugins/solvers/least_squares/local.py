"""The Gauss-Newton local searcher."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from workbench import Array, InputError, Run, Step, option
from workbench_plugins.solvers.least_squares.descent import Descent
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.projection import Model


@dataclass(frozen=True)
class GaussNewton:
    """For sums of squares: Levenberg-Marquardt steps that stay within the bounds and the linear constraints.

    A formula's linear parameters are solved exactly at each step, within their bounds.
    """

    tolerance: float = option(1e-14, "it ends when no step would gain this share of the sum", above=0)
    iterations: int = option(500, "the most steps", at_least=1)

    def check(self, run: Run) -> None:
        require_squares(run)

    def minimize(self, run: Run, start: Array) -> Step:
        assert run.squares is not None
        with np.errstate(all="ignore"):
            model = Model(Fit(run), run.squares.linear)
            descent = Descent(model, model.trial(np.array(start, dtype=float)), self.tolerance)
            for _ in islice(descent.iterations(), self.iterations + 1):
                pass
        return Step(descent.point.x, descent.point.value, descent.has_converged)


def require_squares(run: Run) -> None:
    if run.squares is None:
        raise InputError(
            "it needs a sum of squares to minimize: pass SumOfSquares(residuals), or a formula such as "
            "sum((a*exp(-k*t) - y)^2)"
        )
