"""The stopping rule of Boender and Rinnooy Kan (1987), on the number of distinct local minima.

Our addition. The rule assumes exact searches. Those of DMIHR, or any on a plateau, never end twice
at one point, so we count two ends as one minimum unless a hill lies between them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Run, Step, option
from workbench_plugins.papers.bayesian_stopping.observations import TRIALS, observing

_NEIGHBOURS = 3
# Shares of the way from the worse end. If that is a true minimum, the first already shows the hill.
_PROBES = (0.02, 0.5, 0.1, 0.25, 0.75)


@dataclass(frozen=True)
class BayesMinima:
    """Stop when the expected number of local minima rounds to the number found.

    Boender and Rinnooy Kan, Bayesian Stopping Rules for Multistart Global Optimization Methods (1987).
    It takes about 2 w^2 searches for w minima, so it suits problems that have few. An end that is far
    from all earlier ones costs up to 15 evaluations, which tell whether its basin is new.
    """

    radius: float = option(1e-3, "ends this close, as a share of each variable's range, are one minimum", at_least=0)
    needs: ClassVar = TRIALS

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        basins = _Basins(run, self.radius)

        def judge(n: int, step: Step) -> str | None:
            basins.add(step)
            run.stats["distinct_minima"] = w = len(basins.ends)
            if n < w + 3:
                # A new minimum can make the expectation infinite again.
                run.stats.pop("expected_minima", None)
                return None
            run.stats["expected_minima"] = expected = w * (n - 1) / (n - w - 2)
            if expected < w + 0.5:
                return f"{n} searches found {w} of the {expected:.2f} local optima that the Bayesian model expects"
            return None

        return observing(judge)


class _Basins:
    """The best end in each basin."""

    def __init__(self, run: Run, radius: float):
        self._run, self._radius = run, radius
        self.ends: list[Step] = []
        self._points = np.empty((0, run.n))

    def add(self, end: Step) -> None:
        distances = (np.abs(self._points - end.x) / self._run.polytope.scale).max(axis=1)
        for i in np.argsort(distances, kind="stable")[:_NEIGHBOURS].tolist():
            if distances[i] <= self._radius or not self._parted(end, self.ends[i]):
                if end.value < self.ends[i].value:
                    self.ends[i], self._points[i] = end, end.x
                return
        self.ends.append(end)
        self._points = np.vstack([self._points, end.x])

    def _parted(self, one: Step, other: Step) -> bool:
        better, worse = sorted((one, other), key=lambda end: end.value)
        ceiling = worse.value + 1e-12 * abs(worse.value)
        return any(self._run.value(worse.x + share * (better.x - worse.x)) > ceiling for share in _PROBES)
