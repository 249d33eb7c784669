"""PALO against IPA, IPA against differential evolution, and PALO at n = 1000.

With the argument `full`, it also times all four problems at n = 50, solves n = 1000 to the end, and
checks ten runs of each row of Table 8. That takes some 10 minutes.
"""

import sys
from functools import partial

import numpy as np
from scipy.optimize import differential_evolution
from timing import best_time, peak_memory, report

from workbench import Problem, load_problem, solve

# PALO's iterations in Table 8, and IPA's time over PALO's in Table 5.
ITERATIONS = {
    20: {"levy1": 128.5, "levy2": 282.5, "levy3": 454.2, "griewank": 69.4},
    50: {"levy1": 222.4, "levy2": 614.7, "levy3": 861.3, "griewank": 157.3},
    100: {"levy1": 468, "levy2": 1109, "levy3": 1627.8, "griewank": 303.7},
}
RATIOS = {
    20: {"levy1": 48, "levy2": 10, "levy3": 10, "griewank": 81},
    50: {"levy1": 120, "levy2": 21, "levy3": 23, "griewank": 82},
}


def side_by_side(name, n):
    problem = load_problem(name, n=n)
    palo, ipa = (best_time(partial(solve, problem, method, seed=0), repeats=1) for method in ("palo", "ipa"))
    measured = f"{ipa / palo:.1f} times ({ipa:.2f} s, {palo:.2f} s)"
    report(f"IPA's time over PALO's, {name}, n = {n}", measured, f"paper: {RATIOS[n][name]}")


def own_time(n, calls=10_000):
    def sphere(x):
        return x.dot(x)

    bounds, x, counts = [(-10, 10)] * n, np.ones(n), {}

    def ours():
        counts["ours"] = solve(Problem(sphere, bounds), "ipa", seed=0, max_evals=calls, stopping="none").nfev

    def theirs():
        counts["theirs"] = differential_evolution(
            sphere, bounds, maxiter=calls // (15 * n), tol=0, polish=False, rng=0
        ).nfev

    objective = best_time(lambda: [sphere(x) for _ in range(calls)]) / calls
    ipa, peer = (best_time(each, 3) / counts[each.__name__] - objective for each in (ours, theirs))
    measured = f"{ipa / peer:.2f} ({1e6 * ipa:.0f} us, {1e6 * peer:.0f} us)"
    report(f"IPA's own time an evaluation over differential_evolution's, n = {n}", measured, "below 1", ipa < peer)


def large(target):
    problem, results = load_problem("levy1", n=1000), []
    peak = peak_memory(lambda: results.append(solve(problem, "palo", seed=0, target=target)))
    [result] = results
    share = peak / (8 * 1000 * result.stats["population"])
    measured = f"{share:.1f} times; f = {result.fun:.0e} after {result.nit} iterations"
    report(
        "PALO's memory over its population's, levy1, n = 1000", measured, "below 3", share < 3 and result.fun <= 1e-6
    )


def table_8(name, n):
    problem = load_problem(name, n=n)
    results = [solve(problem, "palo", seed=seed) for seed in range(10)]
    hits = sum(result.fun <= 1e-6 for result in results)
    ratio = np.mean([result.nit for result in results]) / ITERATIONS[n][name]
    measured = f"{ratio:.2f}; {hits} of 10 runs reach 1e-6"
    report(f"PALO's iterations over Table 8's, {name}, n = {n}", measured, "0.5 to 2", hits == 10 and 0.5 <= ratio <= 2)


if __name__ == "__main__":
    full = sys.argv[1:] == ["full"]
    for n in (4, 20):
        own_time(n)
    for n, names in RATIOS.items():
        for name in names if full or n == 20 else ["levy1", "levy2"]:
            side_by_side(name, n)
    large(None if full else 1e-6)
    for n, names in ITERATIONS.items() if full else ():
        for name in names:
            table_8(name, n)
