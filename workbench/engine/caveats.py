"""What a result must say besides why the run ended."""

from collections.abc import Iterator

import numpy as np

from workbench.engine.checks import takes, wrapped
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.ledger import Stop
from workbench.engine.specs import Plan
from workbench.model.arrays import Array
from workbench.model.geometry.generous import VAST

# The bound that people write for "no limit".
_NO_LIMIT = 1e20
# On a range this wide, a best point within this share of it from zero suggests that the bounds are merely generous.
_GENEROUS, _NEAR_ZERO = 100 * VAST, 1e-2
# Then a few of its neighbours, this share of that distance away, are evaluated. None may be clearly better.
_NEIGHBOUR, _MOST_CHECKED = 1e-2, 5
_CLEAR_GAIN, _NOISE_LEVELS = 1e-5, 10


def caveats(gate: Gate) -> Iterator[str]:
    polytope, x, sign = gate.polytope, gate.best_x, gate.context.sign
    if gate.proof.is_refuted:
        yield (
            f"The bound {sign * gate.proof.declared:.10g} is dropped, because an evaluation gave "
            f"{sign * gate.best_value:.10g}; what it rested on, such as convex_concave, does not hold"
        )
    if x is None:
        return
    is_noise_told = gate.context.ledger.has_recommendation or "noise" in gate.context.notes
    if not is_noise_told and (noise := gate.precision.noise(gate.best_value)):
        yield f"The values are precise to about {noise:.1g}"
    if (is_at_no_limit := (np.abs(x) >= _NO_LIMIT) & ((x == polytope.lower) | (x == polytope.upper))).any():
        j = int(is_at_no_limit.argmax())
        name = polytope.labels.variable(j)
        yield f"The variable {name} is on its bound of {x[j]:g}; if that stands for no limit, there is no optimum"


def unresolved(plan: Plan, gate: Gate, is_local_minimum: bool) -> str | None:
    """Why the best point is no answer, if the method was lost in bounds far wider than the region of interest."""
    polytope, x = gate.polytope, gate.best_x
    if x is None or gate.context.ledger.has_recommendation or not polytope.is_vast or takes(plan.method, "unbounded"):
        return None
    if gate.proof.is_optimal or gate.best_value - gate.proof.bound <= _CLEAR_GAIN * abs(gate.best_value):
        return None
    low, high = polytope.fitted_box
    offsets = np.abs(x - np.clip(0.0, low, high))
    for j in np.flatnonzero((high - low > _GENEROUS) & (offsets < _NEAR_ZERO * (high - low)))[:_MOST_CHECKED].tolist():
        try:
            is_lost = _has_better_neighbour(gate, x, j, _NEIGHBOUR * max(offsets[j], 1.0))
        except Stop:
            is_lost = not is_local_minimum
        if is_lost:
            return (
                f"The search has not resolved the problem: the range of {polytope.labels.variable(j)} is "
                f"{high[j] - low[j]:.1g} wide, and its best point lies in a tiny part of that. "
                f"Tighten the bounds{wrapped(plan.name, 'unbounded')}"
            )
    return None


def _has_better_neighbour(gate: Gate, x: Array, j: int, distance: float) -> bool:
    best, polytope = gate.best_value, gate.polytope
    moves = distance * np.outer([1, -1], np.arange(len(x)) == j)
    lowest = min(gate.value(polytope.project(x + move, polytope.scale)) for move in moves)
    return lowest < best - max(_CLEAR_GAIN * max(abs(best), 1.0), _NOISE_LEVELS * gate.precision.noise(best))
