"""SCIP's spatial branch and bound, for objectives whose structure it can read."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import ClassVar

from workbench import LocalSearcher, Run, SearchError, Step, option, slot
from workbench_plugins.solvers.peers.adapter import library
from workbench_plugins.solvers.peers.scip_model import ScaledModel

_SECONDS = 60.0
_LONGEST = 1e20
# SCIP's feasibility tolerance, relative to the larger of a value and the objective's unit.
_TOLERANCE = 1e-6
_CAVEAT = "by SCIP, to its tolerance of 1e-6"
# The tolerance enters the gap several times: in the bound, in the point, and in each constraint on the way.
_GAP_TOLERANCE = 10 * _TOLERANCE


@dataclass(frozen=True)
class Scip:
    """SCIP, for formulas and linear ratios, with constraints and integers. It proves a bound. Extra: `peers`.

    The bound holds to SCIP's tolerance of 1e-6, and is lowered by that. SCIP evaluates its own scaled copy of
    the objective, so `nfev` counts only its improving points. Without max_seconds it stops after 60 seconds.
    Where a scaled variable or denominator ranges beyond 1e9, as under bounds of 1e20, it gives no bound.
    """

    gap: float = option(1e-6, "stop when the bound is this close, relatively or absolutely", at_least=0)

    polish: LocalSearcher | None = slot(
        LocalSearcher, "sqp", "under nonlinear constraints, takes SCIP's points to our tolerance"
    )

    takes = ("ratios", "constraints", "integers")
    formerly: ClassVar = {"polish": None}

    def check(self, run: Run) -> None:
        ScaledModel(run)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        run.stats.pop("gap_closed", None)
        scaled = ScaledModel(run)
        model, unit = scaled.model, scaled.unit
        seconds = min(run.max_seconds or _SECONDS, _LONGEST)
        model.setParams({"limits/gap": self.gap, "limits/absgap": self.gap / max(unit, 1.0), "limits/time": seconds})
        model.setParam("randomization/randomseedshift", int(run.rng.integers(2**20)))
        run.value(scaled.center if run.x0 is None else run.x0)
        run.tick()
        raised = _optimize(scaled, run, self.polish)
        status, dual_bound = model.getStatus(), model.getDualbound()
        run.stats["nodes"] = model.getNTotalNodes()
        bound = -math.inf
        if not (scaled.is_too_wide or model.isInfinity(abs(dual_bound))):
            bound = unit * (dual_bound - _TOLERANCE * max(1.0, abs(dual_bound)))
        if scaled.witness_value < bound:
            run.value(scaled.witness)
        run.prove(bound, _CAVEAT)
        gap = run.best_value - bound
        is_closed = 0 <= gap <= (self.gap + _GAP_TOLERANCE) * max(unit, abs(run.best_value)) < math.inf
        if raised:
            raise raised
        if status == "userinterrupt":
            raise KeyboardInterrupt
        if status == "infeasible" and run.best_x is None:
            raise SearchError("SCIP finds that the constraints cannot hold together", "infeasible")
        if status not in ("optimal", "gaplimit", "timelimit"):
            raise SearchError(f"SCIP ended with the status {status}")
        if is_closed and run.bound >= bound:
            run.stats["gap_closed"] = True
        yield Step(scaled.center if run.best_x is None else run.best_x, run.best_value)
        if is_closed:
            return "SCIP closed the gap"
        if scaled.is_too_wide:
            return "Nothing is proved, because the ranges are too wide for SCIP's tolerances; tighten the bounds"
        if status == "timelimit":
            return f"SCIP did not close the gap in {seconds:g} seconds"
        if gap < 0:
            return "SCIP ended, but its bound is wrong, so the best point may not be optimal"
        return f"SCIP ended, but its tolerances leave a gap of {gap:.3g}"


def _optimize(scaled: ScaledModel, run: Run, polish: LocalSearcher | None) -> BaseException | None:
    """Run SCIP and evaluate each improving point. Returns what an evaluation raised, which must not pass through C."""
    model, raised = scaled.model, list[BaseException]()

    def enter_best(*_: object) -> None:
        try:
            point = run.evaluate(scaled.best_point())
            if polish and point and not point.is_feasible:
                polish.minimize(run, point.x)
            run.tick()
        except BaseException as error:
            raised.append(error)
            model.interruptSolve()

    model.attachEventHandlerCallback(enter_best, [library("pyscipopt").SCIP_EVENTTYPE.BESTSOLFOUND])
    try:
        model.optimize()
    except Exception as error:
        raise SearchError(str(error)) from None
    return raised[0] if raised else None
