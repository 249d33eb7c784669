"""What a result says of its point and the constraints."""

import math
from typing import NamedTuple

import numpy as np

from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.tolerance import ABSOLUTE
from workbench.model.arrays import Array

_MOST_NAMED = 5
# A row is active within this share of its terms.
_ACTIVE = 1e-7


class Feasibility(NamedTuple):
    """`x` is the best point, or else the least violating one, of which `missed` then tells."""

    x: Array
    value: float
    maxcv: float
    active: list[str]
    missed: str = ""


def feasibility(gate: Gate) -> Feasibility:
    x, polytope, judge = gate.best_x, gate.polytope, gate.judge
    if x is None:
        return _least_violating(gate)
    violations, active = [0.0], []
    if not polytope.is_box:
        excess, sizes = polytope.membership.row_violations(x)
        is_active = (excess >= -_ACTIVE * sizes)[: len(polytope.b_ub)]
        violations, active = excess.tolist(), [polytope.labels.row(i) for i in np.flatnonzero(is_active).tolist()]
    if judge is None or judge.answer is None:
        return Feasibility(x, gate.best_value, max(0.0, *violations), [])
    active += judge.names(judge.active)
    return Feasibility(
        x, gate.best_value, max(0.0, *violations, *judge.answer.violations.tolist()), list(dict.fromkeys(active))
    )


def _least_violating(gate: Gate) -> Feasibility:
    judge, nowhere = gate.judge, np.full(gate.polytope.n, np.nan)
    if judge is None or (judge.answer is None and not gate.has_constraints):
        return Feasibility(nowhere, math.nan, math.nan, [])
    found = judge.answer
    if found is None:
        missed = "No feasible point was found: a constraint had no value anywhere" * bool(gate.context.ledger.nfev)
        return Feasibility(nowhere, math.nan, math.nan, [], missed)
    if found.is_feasible:
        return Feasibility(nowhere, math.nan, math.nan, [])
    violations = found.violations
    ranked = np.argsort(-violations, kind="stable")[: np.count_nonzero(violations >= min(ABSOLUTE, violations.max()))]
    named = [
        judge.form.name(i) + (f" by {violations[i]:.3g}" if violations[i] < math.inf else ", which has no value")
        for i in ranked[:_MOST_NAMED].tolist()
    ]
    named += [f"{len(ranked) - _MOST_NAMED} more"] * (len(ranked) > _MOST_NAMED)
    missed = f"No feasible point was found. The least violating one misses {'; '.join(named)}"
    return Feasibility(
        found.x, found.value if found.value < math.inf else math.nan, float(violations.max()), [], missed
    )
