"""The main job's start-up, the gate's cost, and memory."""

import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy import optimize
from timing import best_time, peak_memory, report

import workbench

BARE = """
import os
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
import hydra, scipy.optimize, mlflow
mlflow.set_tracking_uri("sqlite:///mlflow.db")
with mlflow.start_run():
    mlflow.log_metric("fun", 1.0)
"""
BOX = [(-1.0, 2.0)] * 4


def whole_process():
    commands = {"ours": ["-m", "workbench", "+method=ihrls", "+problem=sor_ex1"], "bare": ["-c", BARE]}
    times = {name: [] for name in commands}
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as bare:
        for _ in range(6):
            for (name, command), folder in zip(commands.items(), (ours, bare), strict=True):
                start = time.perf_counter()
                subprocess.run([sys.executable, *command], cwd=folder, check=True, capture_output=True)
                times[name].append(time.perf_counter() - start)
    for label, pick in (
        ("a new store", lambda runs: runs[0]),
        ("an existing store", lambda runs: statistics.median(runs[1:])),
    ):
        mine, theirs = (pick(times[name]) for name in commands)
        report(
            f"main job over a bare script, {label}",
            f"{mine:.2f} s / {theirs:.2f} s = {mine / theirs:.2f}",
            "<= 1.3",
            mine <= 1.3 * theirs,
        )


def bowl(x):
    return x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3]


def own_times(actions):
    """For each action, which returns how many calls it made: microseconds a call beyond the objective's.

    They take turns, so that a slow spell of the machine hits them alike.
    """
    x = np.ones(4)
    everything = [*actions, lambda: len([bowl(x) for _ in range(20_000)])]
    rounds = [[best_time(action, 1) for action in everything] for _ in range(20)]
    *times, objective = np.min(rounds, axis=0) / [action() for action in everything]
    return [1e6 * (each - objective) for each in times]


def per_call():
    points = list(np.random.default_rng(0).random((20_000, 4)))

    def gate():
        run = workbench.Run(workbench.Problem(bowl, BOX))
        for x in points:
            run.value(x)
        return run.nfev

    pairs = {
        "the gate against SciPy's direct": (
            gate,
            lambda: optimize.direct(bowl, BOX, maxfun=20_000, maxiter=20_000, vol_tol=0, len_tol=0).nfev,
        ),
        "ihr against SciPy's dual_annealing": (
            lambda: workbench.minimize(bowl, BOX, method="ihr", stopping=None, max_evals=20_000, seed=0).nfev,
            lambda: optimize.dual_annealing(bowl, BOX, maxfun=20_000, maxiter=20_000, rng=0).nfev,
        ),
    }
    for label, actions in pairs.items():
        mine, theirs = own_times(actions)
        report(
            f"own time a call, {label}", f"{mine:.2f} us / {theirs:.2f} us = {mine / theirs:.2f}", "< 1", mine < theirs
        )


def memory():
    small, large = (
        peak_memory(
            lambda count=count: workbench.minimize(bowl, BOX, method="ihr", stopping=None, max_evals=count, seed=0)
        )
        for count in (100_000, 1_000_000)
    )
    report(
        "peak memory, 1,000,000 over 100,000 evaluations",
        f"{large / 1e3:.0f} kB / {small / 1e3:.0f} kB",
        "the same",
        large < small + 50_000,
    )


if __name__ == "__main__":
    whole_process()
    per_call()
    memory()
