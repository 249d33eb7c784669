"""Whether the user's functions still give what a checkpoint has recorded, by calls at a few of its points."""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np

from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.record import Record
from workbench.model.arrays import Array
from workbench.model.problem import Problem

_POINTS = 3
# Numbers are the same within this share of themselves, or the second share of what is usual for their entry.
_SAME, _SAME_AS_USUAL = 1e-9, 1e-12
# Where a number differs, so many calls show whether there is noise. It may take few values.
_DRAWS = 5
# Noise explains a difference of this many times the range of those calls.
_NOISE_RANGES = 5
# A constraint that is missed by less than this may have held at the answer.
_NEARLY_HELD = 1e-6


class Verdict(IntEnum):
    """From the best to the worst."""

    SAME, WITHIN_NOISE, BEYOND_NOISE, FAILS, DIFFERS = range(5)


def recheck(records: list[tuple[Array, Record]], problem: Problem, has_objective: bool) -> Verdict:
    """With no objective to call, as in ask and tell, only the constraints are checked."""
    caller = Caller(problem)
    for _, record in records:
        if record.terms and caller.ratios:
            record.value = problem.sign * caller.ratios.value_of(*record.terms)
    chosen = _telling([each for each in records if math.isfinite(each[1].value)], problem)
    usual = [_numbers(record, record) for _, record in chosen]
    sizes = np.median(np.abs(usual), axis=0) if len({len(each) for each in usual}) == 1 else np.zeros(1)

    def call(x: Array, recorded: Record) -> Array | None:
        try:
            if has_objective:
                return _numbers(caller.evaluate(x.copy(), "" if recorded.residuals is None else "residuals"), recorded)
            return _numbers(Record(recorded.value, levels=caller.levels(x)), recorded)
        except Exception:
            return None

    return max((_compared(x, record, call, sizes) for x, record in chosen), default=Verdict.SAME)


def _telling(records: list[tuple[Array, Record]], problem: Problem) -> list[tuple[Array, Record]]:
    """The best point, and those farthest from it and from one another."""
    if not records:
        return []
    points = np.array([x for x, _ in records])
    points /= np.where((widths := np.ptp(points, axis=0)) > 0, widths, 1.0)
    ranks = [(not _holds(record, problem), problem.sign * record.value) for _, record in records]
    places, distances = [ranks.index(min(ranks))], np.full(len(points), np.inf)
    while len(places) < _POINTS:
        distances = np.minimum(distances, np.linalg.norm(points - points[places[-1]], axis=1))
        places.append(int(distances.argmax()))
    return [records[i] for i in dict.fromkeys(places)]


def _holds(record: Record, problem: Problem) -> bool:
    return all(
        {each.lower.size, each.upper.size} <= {1, len(levels)}
        and ((each.lower - _NEARLY_HELD <= levels) & (levels <= each.upper + _NEARLY_HELD)).all()
        for each, levels in zip(problem.nonlinear, record.levels or (), strict=False)
    )


def _numbers(record: Record, recorded: Record) -> Array:
    """Of the fields that were recorded."""
    fields = [getattr(record, name) for name in ("gradient", "residuals") if getattr(recorded, name) is not None]
    return np.concatenate([record.value_and_levels(), *(each for each in fields if each is not None)])


def _compared(x: Array, recorded: Record, call: Callable[[Array, Record], Array | None], sizes: Array) -> Verdict:
    before, draws = _numbers(recorded, recorded), []
    for _ in range(_DRAWS):
        if (now := call(x, recorded)) is None:
            continue
        if len(now) != len(before):
            return Verdict.DIFFERS
        differs = ~np.isclose(now, before, rtol=_SAME, atol=_SAME_AS_USUAL * np.nan_to_num(sizes), equal_nan=True)
        if not differs.any():
            return Verdict.SAME
        draws.append(now)
    if not draws:
        return Verdict.FAILS
    with np.errstate(invalid="ignore"):
        ranges, misses = np.ptp(draws, axis=0), np.abs(np.median(draws, axis=0) - before)
    if not (ranges > 0).any():
        return Verdict.DIFFERS
    return Verdict.BEYOND_NOISE if (differs & ~(misses <= _NOISE_RANGES * ranges)).any() else Verdict.WITHIN_NOISE
