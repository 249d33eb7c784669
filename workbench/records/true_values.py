"""A trial on a noisy or rounded problem, restated in true values, so that nothing rewards a lucky draw."""

from dataclasses import replace

import numpy as np

from workbench.engine.result import Result
from workbench.model.problem import Problem
from workbench.records.trials import REPORTED, Trial


def in_true_values(trial: Trial, problem: Problem) -> Trial:
    """`problem` is the copy that the trial ran on.

    The trace ends at the answer. Before that, a row has the worst true value that the run's best point had from
    then on. So it only improves, and a level counts as reached from when it was never lost again.
    """
    result, objective, sign = trial.result, problem.distortion, problem.sign
    if objective is None or not trial.trace:
        return trial
    answer = objective.original(result.x)
    rows = [(*row[:-1], value) for row in trial.trace if (value := objective.behind(row[-1])) is not None]
    rows.append((result.nfev, result.njev, result.nhev, result.nit, trial.seconds, answer))
    held = np.maximum.accumulate([sign * row[-1] for row in reversed(rows)])[::-1]
    improves = np.append(True, held[1:] < held[:-1])
    trace = [(*row[:-1], sign * value) for row, value, kept in zip(rows, held.tolist(), improves, strict=True) if kept]
    history = [(row[0], row[-1]) for row in trace]
    restated = Result(result, fun=answer, history=history, stats=result.stats | {REPORTED: result.fun})
    return replace(trial, result=restated, trace=trace)
