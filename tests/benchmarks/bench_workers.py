"""What workers gain, and what a journal costs.

bench_workers.py [FOLDER] [--seeds N]

A round is one batch of at most 8 calls. The problems are the boxes among the race's suites, and in FOLDER.
"""

import argparse
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from bench_race import study_problems
from scipy import optimize, stats

import workbench

WORKERS, TOLERANCE = 8, 1e-4


class Solved(BaseException):
    pass


def rate(workers):
    def sleeping(x):
        time.sleep(0.05)
        return np.sum(x**2 - 10 * np.cos(2 * np.pi * x))

    began = time.perf_counter()
    result = workbench.minimize(sleeping, [(-4, 6)] * 3, seed=0, max_evals=60 * workers, workers=workers)
    return result.nfev / (time.perf_counter() - began)


def journal_microseconds():
    def seconds(**options):
        began = time.perf_counter()
        workbench.minimize(np.sum, [(0, 1)] * 10, method="ihr", stopping=None, seed=0, max_evals=20_000, **options)
        return time.perf_counter() - began

    with tempfile.TemporaryDirectory() as folder:
        return min(seconds(checkpoint=f"{folder}/{k}") - seconds() for k in range(3)) / 20_000 * 1e6


def rounds(solver, problem, seed, width):
    """Until the target. One worker may take 1000 n rounds, and several half that. A failure counts double."""
    target, limit, count = (
        problem.sign * problem.optimum + TOLERANCE * max(1, abs(problem.optimum)),
        1000 * problem.n,
        0,
    )
    lowest = np.inf

    def objective(x):
        nonlocal lowest
        lowest = min(lowest, value := problem.sign * problem(x))
        return value

    def in_rounds(function, items):
        nonlocal count
        items = list(items)
        for start in range(0, len(items), width):
            count += 1
            yield from [function(item) for item in items[start : start + width]]
            if lowest <= target or count >= limit / min(width, 2):
                raise Solved

    with suppress(Solved):
        solver(objective, np.column_stack([problem.polytope.lower, problem.polytope.upper]), seed, in_rounds, width)
    return count if lowest <= target else 2 * count


def auto(objective, bounds, seed, workers, width):
    workbench.minimize(objective, bounds, seed=seed, workers=workers, batch=width, max_evals=10**6)


def evolution(objective, bounds, seed, workers, _):
    rng = np.random.default_rng(seed)
    while True:
        optimize.differential_evolution(objective, bounds, rng=rng, workers=workers, updating="deferred", polish=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    print(f"evaluations a second with {WORKERS} workers, over one: {rate(WORKERS) / rate(1):.2f}")
    print(f"a journal's microseconds a call: {journal_microseconds():.0f}")
    problems = map(
        workbench.load_problem,
        [
            *(spec for _, spec in study_problems("race")),
            *sorted(options.folder.glob("*.json") if options.folder else ()),
        ],
    )
    cases = [(problem, seed) for problem in problems if problem.polytope.is_box for seed in range(options.seeds)]
    alone = np.array([rounds(auto, *case, 1) for case in cases])
    for name, solver in (("auto", auto), ("differential_evolution", evolution)):
        together = np.array([rounds(solver, *case, WORKERS) for case in cases])
        print(f"rounds of {name} with {WORKERS} workers, over auto's with one: {stats.gmean(together / alone):.3f}")


if __name__ == "__main__":
    main()
