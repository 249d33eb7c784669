"""Any local searcher under constraints and integers, whether or not it says that it `takes` them."""

import math

from workbench import Array, LocalSearcher, Run, Step, name_of
from workbench_plugins.solvers.constraints.moves import with_integers_held


def check_searcher(searcher: LocalSearcher | None, run: Run) -> None:
    """For a method that checks its parts itself."""
    if check := getattr(searcher, "check", None):
        check(run)


def descended(searcher: LocalSearcher, run: Run, start: Array) -> Step:
    """The end of a descent, which is a minimum only if it is feasible, and which reports a forecast."""
    takes = getattr(searcher, "takes", ())
    is_held = run.integers.any() and "integers" not in takes
    end = searcher.minimize(with_integers_held(run, start) if is_held else run, start)
    if "forecast" in end.facts:
        return end
    is_feasible = not run.has_constraints or bool((point := run.evaluate(end.x)) and point.is_feasible)
    if not is_feasible and "constraints" not in takes:
        run.note("searcher", f"{name_of(searcher)} has ended outside the nonlinear constraints; sqp keeps to them")
    forecast = end.value if is_feasible else math.inf
    return Step(end.x, end.value, end.minimum and is_feasible, {**end.facts, "forecast": forecast})
