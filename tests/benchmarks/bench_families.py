"""`local` against SciPy's descents, and `linkage` against NLopt's MLSL."""

from functools import partial

import numpy as np
from bench_race import study_problems, target_of
from scipy import optimize
from timing import best_time, report

import workbench

SEEDS = 3


def time_ratio(label, ours, theirs, limit=None):
    """They take turns, so that a slow spell of the machine hits them alike."""
    mine, other = 1e3 * np.min([[best_time(ours, 1), best_time(theirs, 1)] for _ in range(200)], axis=0)
    goal = (f"<= {limit}", mine <= limit * other) if limit else ()
    report(label, f"{mine:.2f} ms / {other:.2f} ms = {mine / other:.2f}", *goal)


def call_ratio(label, mine, other, limit):
    report(label, f"{mine} / {other} = {mine / other:.2f}", f"<= {limit}", mine <= limit * other)


def bowls():
    for shape, weights in (("round", np.ones(5)), ("oval", np.arange(1.0, 6))):

        def bowl(x, weights=weights):
            return float((weights * (x - 0.3) ** 2).sum())

        for kind, bounds in (("a box", [(-5, 5)] * 5), ("no bounds", None)):
            given = {"x0": np.linspace(1, 3, 5), "bounds": bounds}
            ours = partial(workbench.minimize, bowl, method="local", **given)
            time_ratio(
                f"local over minimize, time, {shape} bowl, {kind}", ours, partial(optimize.minimize, bowl, **given), 2
            )


def rosenbrock():
    given = {"x0": np.tile([-1.2, 1.0], 250), "jac": optimize.rosen_der}
    ours = workbench.minimize(optimize.rosen, method="local", **given)
    theirs = optimize.minimize(optimize.rosen, method="L-BFGS-B", **given)
    assert ours.fun <= theirs.fun
    call_ratio("local over L-BFGS-B, calls, Rosenbrock in 500 variables", ours.nfev, theirs.nfev, 1.5)


def fits():
    def decay(t, a, k, c):
        return a * np.exp(-k * t) + c

    for rows in (50, 20_000):
        t = np.linspace(0, 4, rows)
        given = decay, t, decay(t, 2.5, 1.3, 0.5) + 0.05 * np.random.default_rng(0).normal(size=rows), [2, 1, 0.3]
        ours = partial(workbench.curve_fit, *given, method="local", full_output=True)
        theirs = partial(optimize.curve_fit, *given, full_output=True)
        call_ratio(f"local over curve_fit, calls, {rows} rows", ours()[2]["nfev"], theirs()[2]["nfev"], 2)
        for method in ("lm", "trf"):
            time_ratio(f"local over curve_fit's {method}, time, {rows} rows", ours, partial(theirs, method=method))


def race(name):
    """On boxes, since MLSL takes nothing else."""
    problems = [workbench.load_problem(spec, black_box=True) for _, spec in study_problems(name)]
    boxes = [each for each in problems if each.polytope.is_box]

    def is_solved(method, problem, seed):
        budget = {"max_evals": 1000 * problem.n, "target": target_of(problem.optimum)}
        return workbench.solve(problem, method, seed=seed, **budget).status == "target"

    ours, theirs = (
        sum(is_solved(method, each, seed) for each in boxes for seed in range(SEEDS)) for method in ("linkage", "mlsl")
    )
    report(
        f"linkage over mlsl, solved, the boxes of {name}",
        f"{ours} / {theirs}, of {SEEDS * len(boxes)}",
        ">= 1",
        ours >= theirs,
    )


if __name__ == "__main__":
    bowls()
    rosenbrock()
    fits()
    race("race")
    race("race_held_out")
