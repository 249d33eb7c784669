"""Branch and bound beside SCIP, to a gap of 1e-4, on seeds that it was not tuned on.

SCIP gets the first seed only, since it spends its whole time limit on nearly every instance.
"""

import statistics
import time

from timing import report

import workbench

SEEDS = range(101, 106)
GAP = 1e-4
LIMIT = 20
# Ratios, variables, and the goal in CPU seconds.
SIZES = [(30, 10, 1), (1000, 6, 1), (5, 100, 2), (60, 20, 10), (10, 100, 20), (30, 30, 20), (30, 50, 20), (12, 100, 20)]
HOPELESS = [(100, 100), (30, 300), (1000, 30), (20, 1000), (1000, 1000)]


def timed(problem, method, **options):
    """The result and its CPU time."""
    start = time.process_time()

    def out_of_time(_):
        return time.process_time() - start > LIMIT

    result = workbench.solve(problem, method, gap=GAP, seed=0, callback=out_of_time, **options)
    return result, time.process_time() - start


def gap_text(result):
    return "no bound" if result.bound is None else f"gap {100 * abs(result.bound / result.fun - 1):.4g}%"


def compare(family, ratios, n, goal):
    problems = [workbench.load_problem(family, n=n, ratios=ratios, seed=seed) for seed in SEEDS]
    results, seconds = zip(*(timed(problem, "branch_and_bound") for problem in problems), strict=True)
    left_open = [gap_text(result) for result in results if not result.stats.get("gap_closed")]
    measured = f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s"
    met = not left_open and max(seconds) <= goal
    report(f"branch_and_bound, {family}, {ratios} x {n}", ", ".join([measured, *left_open]), f"<= {goal} s", met)

    theirs, their_seconds = timed(problems[0], "scip", max_seconds=LIMIT)
    assert results[0].bound <= theirs.fun, (results[0], theirs)
    times = f"{their_seconds:.1f} s, {their_seconds / seconds[0]:.0f} times ours"
    report("  SCIP on the first seed", f"{gap_text(theirs)} after {times}")


def give_up(family, ratios, n):
    problem = workbench.load_problem(family, n=n, ratios=ratios, seed=SEEDS[0])
    result, seconds = timed(problem, "branch_and_bound", patience=1)
    report(f"patience=1, {family}, {ratios} x {n}", f"{seconds:.2f} s, {gap_text(result)}", "<= 5 s", seconds <= 5)


def main():
    for family in ("sor_s", "sor_h"):
        for size in SIZES:
            compare(family, *size)
        for size in HOPELESS:
            give_up(family, *size)


if __name__ == "__main__":
    main()
