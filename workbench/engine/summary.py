"""The result of a run, from what its gate has recorded."""

import math
from collections.abc import Iterator

import numpy as np

from workbench.engine.evaluation.gate import Gate
from workbench.engine.feasibility import feasibility
from workbench.engine.minima import Minima
from workbench.engine.result import Result
from workbench.model.geometry.generous import NO_LIMIT
from workbench.model.problem import Problem


def summary(
    gate: Gate, minima: Minima, problem: Problem, seed: int, success: bool, status: str, message: str
) -> Result:
    context, x = gate.context, gate.best_x
    ledger, sign = context.ledger, context.sign
    sentences = [message, *context.notes.values(), *_remarks(gate)]
    found = feasibility(gate)
    if x is None and status not in ("error", "interrupted") and (found.missed or status == "infeasible"):
        status, sentences = "infeasible", [found.missed, message] if found.missed else [message]
    elif x is None and status not in ("error", "interrupted"):
        status = "no_finite_value" if ledger.nonfinite or status != "failed" else status
        seen = f"No finite value was seen at a feasible point in {ledger.nfev} evaluations"
        sentences = [seen if ledger.nfev else "The run ended before its first evaluation", message]
        sentences += [context.notes[topic] for topic in ("failures", "abandoned") if topic in context.notes]
    counts = {"nonfinite": ledger.nonfinite, "outside": ledger.outside}
    proof, stats = gate.proof, context.stats | {key: count for key, count in counts.items() if count}
    proved = x is not None and proof.bound > -math.inf and status not in ("failed", "error")
    if found.active:
        stats["active"] = found.active
    if noise := gate.precision.noise(ledger.best_value):
        stats.setdefault("noise", noise)
    if not proved:
        # A method that writes this report itself may have closed a gap on a view, or one that was then refuted.
        stats.pop("gap_closed", None)
    elif proof.gap_closed:
        stats["gap_closed"] = True
    if proved and proof.caveat:
        stats["proved"] = proof.caveat
        sentences.append(f"The bound is proved {proof.caveat}")
    distinct = minima.best_first(gate.precision.noise_given([row[-1] for row in ledger.trace]))
    listed = [{"x": each.x, "fun": sign * each.value + 0.0, "count": each.count} for each in distinct]
    if ledger.has_recommendation:
        # The others' values are single draws.
        listed = [{"x": found.x.copy(), "fun": sign * found.value + 0.0, "count": 1}]
    return Result(
        x=found.x,
        fun=sign * found.value + 0.0,
        success=success and x is not None,
        status=status,
        message=" ".join(sentence[:1].upper() + sentence[1:].rstrip(".") + "." for sentence in map(str, sentences)),
        nfev=ledger.nfev,
        njev=ledger.njev,
        nhev=ledger.nhev,
        nit=ledger.nit,
        seed=seed,
        bound=sign * proof.bound + 0.0 if proved else None,
        maxcv=found.maxcv,
        stderr=None,
        covariance=None,
        minima=listed,
        history=[(row[0], sign * row[-1] + 0.0) for row in ledger.trace],
        stats=stats,
        variables=problem.variables,
        digest=ledger.digest,
        run_id=None,
    )


def _remarks(gate: Gate) -> Iterator[str]:
    """What the message must say besides why the run ended."""
    polytope, x, sign = gate.polytope, gate.best_x, gate.context.sign
    if gate.proof.is_refuted:
        yield (
            f"The bound {sign * gate.proof.declared:.10g} is dropped, because an evaluation gave "
            f"{sign * gate.best_value:.10g}; what it rested on"
            f"{', such as convex_concave,' * gate.convex_concave} does not hold"
        )
    if x is None:
        return
    is_noise_told = gate.context.ledger.has_recommendation or "noise" in gate.context.notes
    if not is_noise_told and (noise := gate.precision.noise(gate.best_value)):
        yield f"The values are precise to about {noise:.1g}"
    if (is_at_no_limit := (np.abs(x) >= NO_LIMIT) & ((x == polytope.lower) | (x == polytope.upper))).any():
        j = int(is_at_no_limit.argmax())
        name = polytope.labels.variable(j)
        yield f"The variable {name} is on its bound of {x[j]:g}; if that stands for no limit, there is no optimum"
