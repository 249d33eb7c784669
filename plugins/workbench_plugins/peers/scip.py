"""SCIP's spatial branch and bound, for objectives whose structure it can read."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from workbench import InputError, MaxOfRatios, MinOfRatios, Run, SearchError, Step, SumOfRatios, option
from workbench_plugins.peers.adapter import library
from workbench_plugins.peers.scip_formula import translated

_LINEAR_RATIOS = (SumOfRatios, MaxOfRatios, MinOfRatios)
_SECONDS = 60.0


@dataclass(frozen=True)
class Scip:
    """SCIP, for formulas and linear ratios. It proves a bound, and needs the extra `peers`.

    The bound holds to SCIP's floating-point tolerances. SCIP evaluates its own copy of the objective,
    so `nfev` counts only its improving points. Without max_seconds it stops after 60 seconds.
    """

    gap: float = option(1e-6, "stop when the bound is this close, relatively or absolutely", at_least=0)

    def check(self, run: Run) -> None:
        _model(run)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        scip = library("pyscipopt")
        model, x = _model(run)
        seconds = min(run.max_seconds or _SECONDS, 1e20)
        model.setParams({"limits/gap": self.gap, "limits/absgap": self.gap, "limits/time": seconds})
        model.setParam("randomization/randomseedshift", int(run.rng.integers(2**20)))
        raised: list[BaseException] = []

        def enter_best(*_: object) -> None:
            # No exception may pass through SCIP's C code.
            try:
                best = model.getBestSol()
                run.value(run.polytope.project(np.array([best[each] for each in x])))
                run.tick()
            except BaseException as error:
                raised.append(error)
                model.interruptSolve()

        run.value(run.polytope.center if run.x0 is None else run.x0)
        run.tick()
        model.attachEventHandlerCallback(enter_best, [scip.SCIP_EVENTTYPE.BESTSOLFOUND])
        try:
            model.optimize()
        except Exception as error:
            raise SearchError(str(error)) from None
        status, bound = model.getStatus(), model.getDualbound()
        if not model.isInfinity(abs(bound)):
            run.prove(bound)
        run.stats["nodes"] = model.getNTotalNodes()
        if raised:
            raise raised[0]
        if status == "userinterrupt":
            raise KeyboardInterrupt
        if status not in ("optimal", "gaplimit", "timelimit"):
            raise SearchError(f"SCIP ended with the status {status}")
        yield Step(run.polytope.center if run.best_x is None else run.best_x, run.best_value)
        return f"SCIP did not close the gap in {seconds:g} seconds" if status == "timelimit" else "SCIP closed the gap"


def _model(run: Run) -> tuple[Any, list[Any]]:
    scip, polytope = library("pyscipopt"), run.polytope
    function = None if isinstance(run.ratios, _LINEAR_RATIOS) else run.symbolic()
    if function is None and not isinstance(run.ratios, _LINEAR_RATIOS):
        raise InputError("it reads formulas and linear ratios, not Python functions; write a formula, or use auto")
    model = scip.Model()
    model.hideOutput()
    x = [model.addVar(lb=low, ub=high) for low, high in zip(*polytope.outer_box, strict=True)]

    def linear(matrix: Any) -> list[Any]:
        rows = sparse.csr_array(matrix)
        terms = [a * x[j] for a, j in zip(rows.data.tolist(), rows.indices, strict=True)]
        return [scip.quicksum(terms[start:end]) for start, end in zip(rows.indptr, rows.indptr[1:], strict=False)]

    for row, side in zip(linear(polytope.A_ub), polytope.b_ub.tolist(), strict=True):
        model.addCons(row <= side)
    for row, side in zip(linear(polytope.A_eq), polytope.b_eq.tolist(), strict=True):
        model.addCons(row == side)
    level = model.addVar(lb=None, obj=1.0)
    if function is not None:
        model.addCons(translated(function, x) - level <= 0)
    elif isinstance(run.ratios, MaxOfRatios):
        for ratio in _ratios(run, model, linear):
            model.addCons(ratio <= level)
    elif isinstance(run.ratios, MinOfRatios):
        model.addConsDisjunction([ratio <= level for ratio in _ratios(run, model, linear)])
    else:
        model.addCons(scip.quicksum(_ratios(run, model, linear)) <= level)
    return model, x


def _ratios(run: Run, model: Any, linear: Callable[[Any], list[Any]]) -> list[Any]:
    """A variable r for each ratio, with r d = numerator and the exact ranges of r and d."""
    assert isinstance(run.ratios, _LINEAR_RATIOS)
    data, ratios = run.ratios, []
    num, den = (sparse.csr_array(matrix).toarray() for matrix in (data.num, data.den))
    for i, (top, bottom) in enumerate(zip(linear(num), linear(den), strict=True)):
        num0, den0 = float(data.num0[i]), float(data.den0[i])
        low, high = (den[i] @ run.best_vertex(sign * den[i]) + den0 for sign in (1, -1))
        least, most = (sign * _least_ratio(run, sign * num[i], sign * num0, den[i], den0) for sign in (1, -1))
        d, r = model.addVar(lb=low, ub=high), model.addVar(lb=least, ub=most)
        model.addCons(d == bottom + den0)
        model.addCons(r * d == top + num0)
        ratios.append(r)
    return ratios


def _least_ratio(run: Run, num: Any, num0: float, den: Any, den0: float) -> float:
    """Dinkelbach's iteration, which ends at a vertex."""
    vertex, least = run.polytope.feasible_point, np.inf
    while (ratio := (num @ vertex + num0) / (den @ vertex + den0)) < least:
        vertex, least = run.best_vertex(num - ratio * den), ratio
    return float(least - 1e-9 * abs(least))
