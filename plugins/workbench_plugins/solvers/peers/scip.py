"""SCIP's spatial branch and bound, for objectives whose structure it can read."""

import math
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass
from time import perf_counter
from typing import ClassVar

from workbench import LocalSearcher, Run, SearchError, Step, option, slot
from workbench_plugins.solvers.peers.adapter import library
from workbench_plugins.solvers.peers.cross_check import CrossCheck, descend
from workbench_plugins.solvers.peers.scip_model import ScaledModel
from workbench_plugins.solvers.peers.scip_scaling import TOLERANCE

_SECONDS = 60.0
_LONGEST = 1e20
# Of max_seconds, the check is left this share, up to this many seconds.
_CHECK_SHARE, _CHECK_SECONDS = 0.25, 2.0
# The tolerance enters the gap several times: in the bound, in the point, and in each constraint on the way.
_GAP_TOLERANCE = 10 * TOLERANCE
# A value below this share of the unit is solved for again, in a finer unit, unless it passes for 0.
_SMALL = 0.1
# That may take this many times as long as the first solve, and a little more.
_REFINING = 5


@dataclass(frozen=True)
class Scip:
    """SCIP, for formulas and linear ratios, with constraints and integers. It proves a bound. Extra: `peers`.

    The bound holds to SCIP's tolerance of 1e-6, and is lowered by that. It is dropped if a short search of our own
    beats it. `nfev` counts that search and SCIP's improving points. Without max_seconds it stops after 60 seconds.
    Where a scaled variable or denominator ranges beyond 1e9, as under bounds of 1e20, it gives no bound.
    """

    gap: float = option(1e-6, "stop when the bound is this close, relatively or absolutely", at_least=0)

    polish: LocalSearcher | None = slot(LocalSearcher, "sqp", "checks the bound, and mends SCIP's infeasible points")

    takes = ("ratios", "constraints", "integers")
    libraries = ("pyscipopt",)
    formerly: ClassVar = {"polish": None}

    def check(self, run: Run) -> None:
        ScaledModel(run)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        seconds = _SECONDS
        if run.max_seconds:
            seconds = min(run.max_seconds - min(_CHECK_SHARE * run.max_seconds, _CHECK_SECONDS), _LONGEST)
        started = perf_counter()
        deadline, scaled = started + seconds, ScaledModel(run)
        run.value(scaled.center if run.x0 is None else run.x0)
        run.stats["nodes"] = 0
        message, finer_unit = self._solve(run, scaled, deadline)
        if run.bound > -math.inf and not run.gap_closed and finer_unit < scaled.unit:
            deadline = min(deadline, perf_counter() + _REFINING * (perf_counter() - started) + _CHECK_SECONDS)
            # If this fails, the first bound stands.
            with suppress(SearchError):
                first_bound = run.bound
                refined, _ = self._solve(run, ScaledModel(run, finer_unit), deadline)
                message = refined if run.bound != first_bound else message
        yield Step(scaled.center if run.best_x is None else run.best_x, run.best_value)
        return message

    def _solve(self, run: Run, scaled: ScaledModel, deadline: float) -> tuple[str, float]:
        """Run SCIP and check what it finds. Returns what came of that, and the unit that suits the best value."""
        model, unit = scaled.model, scaled.unit
        model.setParams({"limits/gap": self.gap, "limits/absgap": self.gap / max(unit, 1.0)})
        model.setParam("limits/time", max(deadline - perf_counter(), 0.0))
        model.setParam("randomization/randomseedshift", int(run.rng.integers(2**20)))
        run.tick()
        _optimize(scaled, run, self.polish)
        run.stats["nodes"] += model.getNTotalNodes()
        dual_bound = model.getDualbound()
        claim = unit * dual_bound if not (scaled.is_too_wide or model.isInfinity(abs(dual_bound))) else -math.inf
        check = CrossCheck(run, self.polish)
        try:
            check.search()
        finally:
            # Also if a budget ends the check. The caveat then tells how far it got.
            if check.is_telling:
                self._declare(run, claim, unit, check)
            else:
                run.note("check", "The run ended before SCIP's findings were checked, so they prove nothing")
        return _verdict(run, scaled, claim), _fitting_unit(run.best_value, unit, check)

    def _declare(self, run: Run, claim: float, unit: float, check: CrossCheck) -> None:
        """Prove what SCIP claims, less its tolerance."""
        best = run.best_value
        if claim == -math.inf or _is_refuted(claim, best, unit):
            return
        margin = TOLERANCE * max(unit, abs(claim))
        bound = min(claim, best) - margin
        allowed_gap = (self.gap + _GAP_TOLERANCE) * max(_fitting_unit(best, unit, check), abs(claim))
        caveat = f"by SCIP, to its tolerance of 1e-6 (here {margin:.1g})"
        run.prove(
            bound, f"{caveat}, and checked by {check.searches} local searches", closed=best - bound <= allowed_gap
        )


def _verdict(run: Run, scaled: ScaledModel, claim: float) -> str:
    status, gap = scaled.model.getStatus(), run.best_value - run.bound
    if status not in ("optimal", "gaplimit", "timelimit", "infeasible"):
        raise SearchError(f"SCIP ended with the status {status}, which proves nothing; a pole can cause that")
    if scaled.is_too_wide:
        return "Nothing is proved, because the ranges are too wide for SCIP's tolerances; tighten the bounds"
    if status == "infeasible" and run.best_x is None:
        raise SearchError("SCIP finds, to its tolerance of 1e-6, that the constraints cannot hold together", status)
    if status == "infeasible":
        return "Nothing is proved, because SCIP missed the feasible points that our own search found"
    if _is_refuted(claim, run.best_value, scaled.unit):
        return f"Nothing is proved: SCIP's bound {run.sign * claim:.10g} is dropped, because an evaluation beat it"
    if run.gap_closed:
        return f"SCIP closed the gap to {gap:.2g}"
    if status == "timelimit":
        return "SCIP did not close the gap in its time"
    if run.best_x is None:
        return "SCIP's best point meets the constraints only to its own tolerance"
    return f"SCIP ended, but its tolerances leave a gap of {gap:.3g}"


def _is_refuted(claim: float, best: float, unit: float) -> bool:
    """Our points may miss a constraint by a tolerance too, and so beat a true bound by a little."""
    return best < claim - _GAP_TOLERANCE * max(unit, abs(claim))


def _fitting_unit(best: float, unit: float, check: CrossCheck) -> float:
    """The unit to which a closed gap is relative: one near the best value, unless that passes for 0."""
    usual = min(unit, check.typical_size)
    return usual if abs(best) <= _GAP_TOLERANCE * usual else min(unit, abs(best) / _SMALL)


def _optimize(scaled: ScaledModel, run: Run, polish: LocalSearcher | None) -> None:
    """Run SCIP and evaluate each improving point. What an evaluation raises must not pass through C."""
    model, raised = scaled.model, list[BaseException]()

    def enter_best(*_: object) -> None:
        try:
            point = run.evaluate(scaled.best_point())
            if polish and point and not point.is_feasible:
                descend(polish, run, point.x)
            run.tick()
        except BaseException as error:
            raised.append(error)
            model.interruptSolve()

    model.attachEventHandlerCallback(enter_best, [library("pyscipopt").SCIP_EVENTTYPE.BESTSOLFOUND])
    try:
        model.optimize()
    except Exception as error:
        raise SearchError(str(error)) from None
    if raised:
        raise raised[0]
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
