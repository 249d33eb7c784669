"""The method for fits that have no starting guess."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import InputError, Run, SearchError, Step, option
from workbench_plugins.solvers.least_squares.fit import Fit
from workbench_plugins.solvers.least_squares.local import require_squares
from workbench_plugins.solvers.least_squares.search import Search
from workbench_plugins.solvers.least_squares.starts import Starts

# A longer table is searched on a sample of this many rows, and then, if need be, on so many times more.
_FIRST_ROWS, _MORE_ROWS = 2000, 10
# There, a fit is polished on all rows once it has stood for this many descents.
_WAIT_TO_POLISH = 5
# With no budget: the descents to wait for a better fit, for each searched parameter and one more.
# It is longer the more the residuals show a pattern.
_LEAST_WAIT, _WAIT_IN_NOISE, _WAIT_IN_A_PATTERN = 6, 20, 60
_MOST_WAITED_FOR = 10
# The wait is least once this share of the fresh descents has led to the best fit.
_AGREEMENT = 0.5
# Descents are given up if this many have found no finite value, or no new point.
_HOPELESS = 100
_MOST_PARAMETERS = 300
_CONVEX = "The model is linear in its parameters, so there is no other minimum"
_FLAT_LINE = "The best point gives a flat line, which the data do not follow"

Steps = Generator[Step, None, str]


@dataclass(frozen=True)
class GlobalFit:
    """For sums of squares: Gauss-Newton descents from starts of all sizes, and from the best fit partly redrawn.

    Parameters that enter linearly are solved exactly. A formula shows which they are, and a function is probed.
    It takes nonlinear constraints and integers, and its steps report whether constraints are `binding`.
    It uses a budget in full, unless the fit is exact or wholly linear. With none it stops by itself.
    """

    patience: float = option(1.0, "with no budget, scales how long it waits for a better fit", above=0)

    takes: ClassVar = ("unbounded", "squares", "constraints", "integers")
    reports: ClassVar = ("binding",)

    def check(self, run: Run) -> None:
        require_squares(run)
        if run.n > _MOST_PARAMETERS:
            raise InputError(f"it takes at most {_MOST_PARAMETERS} variables, as its Jacobians are dense")

    def steps(self, run: Run) -> Steps:
        has_budget, rows = bool(run.max_evals or run.max_seconds), _FIRST_ROWS
        fit = Fit(run)
        if fit.columns.with_offset:
            with np.errstate(all="ignore"):
                start = Starts(fit).first() if run.x0 is None else run.x0
                fit.evaluate(start)
                fit.find_intercepts(start)
        while True:
            search = Search(fit, rows)
            is_endless = has_budget and not search.model.fit.is_thinned
            if ending := (yield from self._until_patience_ends(run, search, math.inf if is_endless else self.patience)):
                return ending
            is_trusted = search.sees_every_parameter and search.counts.arrivals > 1
            if not has_budget and (is_trusted or not search.model.fit.is_thinned):
                return "Further search found no better fit"
            rows *= _MORE_ROWS

    def _until_patience_ends(self, run: Run, search: Search, patience: float) -> Generator[Step, None, str | None]:
        """Why no search can do better, or None if this one has merely waited long enough."""
        counts, idle, calls = search.counts, 0, run.nfev
        while True:
            step = search.turn()
            _report(run, search)
            waited, is_linear = counts.descents - counts.until_best, search.is_linear
            idle, calls = (idle + 1) * (run.nfev == calls), run.nfev
            is_over = waited >= patience * _wait(search)
            if is_over or is_linear or waited >= _WAIT_TO_POLISH or not search.model.fit.is_thinned:
                step = search.polish() or step
            # Descents agree on a flat line for lack of a slope, which confirms nothing.
            is_minimum = step.minimum and not search.is_flat
            yield Step(search.model.fit.to_run(step.x), step.value, is_minimum, {"binding": search.is_binding})
            if idle > _HOPELESS:
                return "The search meets no new points"
            if search.is_exact or (is_linear and search.model.fit.squares.linear is not None):
                run.note("fit", "The residuals are zero, but for rounding" if search.is_exact else _CONVEX)
                run.stats["is_global"] = True
                run.declare_optimal()
                return "The best fit is found"
            if search.is_flat and search.verdict.missed and waited >= self.patience * _wait(search):
                raise SearchError("No fit was found", "unresolved")
            if is_over or (is_linear and patience < math.inf):
                return None


def _wait(search: Search) -> float:
    counts = search.counts
    if not counts.arrivals:
        return _HOPELESS
    agreement = (
        0.0
        if search.is_on_a_plateau or search.is_flat
        else min(1.0, counts.fresh_arrivals / (_AGREEMENT * (counts.fresh + 1)))
    )
    longest = _WAIT_IN_NOISE + (_WAIT_IN_A_PATTERN - _WAIT_IN_NOISE) * max(search.pattern, 0.0)
    size = 1 + min(max(int(search.model.drawn.sum()), search.is_binding), _MOST_WAITED_FOR)
    return counts.until_best + size * (longest - (longest - _LEAST_WAIT) * agreement)


def _report(run: Run, search: Search) -> None:
    counts = search.counts
    run.stats.update(local_searches=counts.descents, times_reached=counts.arrivals)
    led = f"{counts.arrivals} of {counts.descents} local searches led to the best fit"
    if search.failure and counts.arrivals < 2:
        led += f", and one failed because {search.failure}"
    sentences = [_FLAT_LINE] if search.is_flat else [led, "It is not proved to be the global optimum"]
    if (column := search.verdict.missed) and search.model.searched.any():
        sentences.append(
            f"The residuals show a pattern along a column that starts at {column.low:.10g} and spans only "
            f"{column.span:.4g}. If the model's numbers may overflow or round there, subtract that start"
        )
    run.note("fit", ". ".join(sentences))
