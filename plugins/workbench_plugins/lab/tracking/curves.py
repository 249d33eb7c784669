"""Convergence as MLflow's metrics: a point for each step, which is a count of evaluations."""

import math
from collections.abc import Sequence

import numpy as np

from workbench.ext import Trial
from workbench_plugins.lab.tracking.pending import Metric

BEST, ERROR, ELAPSED = "best", "best_error", "elapsed_seconds"
_MOST_POINTS = 100
# An error of zero has no place on a logarithmic axis.
_LEAST_ERROR = 1e-8


def trial_curves(trial: Trial, reference: float | None) -> list[Metric]:
    """`reference` is the optimum, or what stands in for it."""
    if not trial.trace:
        return []
    stride = math.ceil(len(trial.trace) / _MOST_POINTS)
    points = {row[0]: (row[-1], row[-2]) for row in (*trial.trace[::stride], trial.trace[-1])}
    points[trial.result.nfev] = trial.result.fun, trial.seconds
    return [
        metric for step, (best, seconds) in points.items() for metric in _point(step, seconds, best, best, reference)
    ]


def series_curves(trials: Sequence[Trial], sign: float, reference: float | None) -> list[Metric]:
    """Over the seeds: the best value, the median error, and the median time."""
    traced = [trial for trial in trials if trial.trace]
    if not traced:
        return []
    last = max(1, *(trial.result.nfev for trial in traced))
    steps = np.unique(np.geomspace(1, last, _MOST_POINTS // 2).round().astype(int))
    values, seconds = np.empty((2, len(traced), len(steps)))
    for index, trial in enumerate(traced):
        trace = np.array([*trial.trace, (trial.result.nfev, 0, 0, 0, trial.seconds, trial.result.fun)])
        reached = np.searchsorted(trace[:, 0], steps, side="right")
        values[index] = np.append(np.inf, sign * trace[:, -1])[reached]
        seconds[index] = np.interp(steps, trace[:, 0], trace[:, -2])
    best, median = sign * values.min(axis=0), sign * np.median(values, axis=0)
    rows = zip(steps.tolist(), np.median(seconds, axis=0).tolist(), best.tolist(), median.tolist(), strict=True)
    return [metric for row in rows for metric in _point(*row, reference)]


def _point(step: int, seconds: float, best: float, typical: float, reference: float | None) -> list[Metric]:
    values = {BEST: best, ELAPSED: seconds}
    if reference is not None:
        values[ERROR] = max(abs(typical - reference), _LEAST_ERROR * max(1.0, abs(reference)))
    return [(key, value, step, seconds) for key, value in values.items() if math.isfinite(value)]
