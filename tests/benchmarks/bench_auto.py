"""auto: its own time, its calls on convex problems, and its time to the optimum against SciPy and SCIP.

    python tests/benchmarks/bench_auto.py [FOLDER] [--full] [--only own_time convex formulas ratios]

FOLDER holds further JSON problem files, each with an optimum and a formula in x that NumPy can evaluate.
--full takes more seeds, and gives SCIP its 20 seconds on every instance.
"""

import argparse
import json
import time
import warnings
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
from bench_race import rows_of, study_problems, target_of
from scipy import optimize, special
from scipy.stats import gmean
from timing import best_time, report

import workbench

NUMPY = {name: getattr(np, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "abs", "pi", "sum")}
CLASSICS = {
    "rastrigin": ("sum(x**2 + 10 - 10*cos(2*pi*x))", 10, -4, 6, 0.0),
    "schwefel": ("sum(418.9828872724336 - x*sin(sqrt(abs(x))))", 10, -500, 500, 0.0),
    "styblinski_tang": ("sum(x**4 - 16*x**2 + 5*x)/2", 10, -5, 5, -391.6616570377),
    "rosenbrock": ("sum(100*(x[1:] - x[:-1]**2)**2 + (1 - x[:-1])**2)", 10, -5, 10, 0.0),
    "camel": ("(4 - 2.1*x[0]**2 + x[0]**4/3)*x[0]**2 + x[0]*x[1] + (4*x[1]**2 - 4)*x[1]**2", 2, -3, 4, -1.0316284535),
}


def own_time(paths, full):
    for name in ("rastrigin", "rosenbrock"):
        function = eval(f"lambda x: {CLASSICS[name][0]}", NUMPY)
        for n in (2, 5, 10, 20):
            bounds, x, budget = [CLASSICS[name][2:4]] * n, np.ones(n), min(1000 * n, 20_000 if full else 6000)
            call = best_time(lambda: [function(x) for _ in range(1000)]) / 1000  # noqa: B023
            times = []
            for solver in (
                lambda: workbench.minimize(function, bounds, seed=0, max_evals=budget),  # noqa: B023
                lambda: workbench.minimize(function, bounds, method="dual_annealing", seed=0, max_evals=budget),  # noqa: B023
                lambda: optimize.dual_annealing(function, bounds, rng=0, maxfun=budget),  # noqa: B023
            ):
                times.append(1e6 * (best_time(solver, 3) / solver().nfev - call))
            text = "{:.1f} us; dual_annealing {:.1f} gated, {:.1f} bare".format(*times)
            report(f"own time a call, {name}, n = {n}", text, "<= gated", times[0] <= times[1])
            small = best_time(partial(workbench.minimize, function, bounds, seed=0, max_evals=50 * n), 3) / (50 * n)
            report("  with a budget of 50 n", f"{1e6 * (small - call):.0f} us", "1,000 us", small - call < 1e-3)


def convex(paths, full):
    """With no budget, against one local search by SciPy."""
    rng = np.random.default_rng(0)
    features = rng.normal(size=(2000, 500))
    features *= np.sign(features @ rng.normal(size=500) / 10 + rng.normal(size=2000))[:, None]
    factors, returns = rng.normal(0, 0.1, (50, 5)), rng.uniform(0.02, 0.15, 50)
    covariance = factors @ factors.T + np.diag(rng.uniform(0.01, 0.05, 50))

    def logistic(weights):
        margins = features @ weights
        gradient = 2e-3 * weights - special.expit(-margins) @ features / len(features)
        return np.logaddexp(0, -margins).mean() + 1e-3 * weights @ weights, gradient

    def sharpe(weights):
        return -(returns @ weights) / np.sqrt(weights @ covariance @ weights)

    invested = optimize.LinearConstraint(np.ones((1, 50)), 1, 1)
    for function, peer, given in (
        (logistic, "L-BFGS-B", {"x0": np.zeros(500), "bounds": [(-10, 10)] * 500, "jac": True}),
        (sharpe, "SLSQP", {"x0": np.full(50, 0.02), "bounds": [(0, 1)] * 50, "constraints": invested}),
    ):
        ours, theirs = workbench.minimize(function, seed=0, **given), optimize.minimize(function, method=peer, **given)
        text = f"{ours.nfev} / {theirs.nfev} = {ours.nfev / theirs.nfev:.1f}; lower by {theirs.fun - ours.fun:.0e}"
        report(f"calls with no budget over {peer}'s, {function.__name__}", text)


class Ended(BaseException):
    pass


def scipy_seconds(peer, data, polytope, seed):
    """(seconds, solved) of bare SciPy, restarted, on a NumPy function, within 1000 n calls and 2 seconds."""
    function, target = eval(f"lambda x: {data['minimize']}", NUMPY), target_of(data["optimum"]["value"])
    rng, rows, calls = np.random.default_rng(seed), rows_of(polytope), count(1)
    low, high = polytope.bounding_box
    bounds = optimize.Bounds(low, high)
    local = {"method": "SLSQP", "constraints": rows} if rows else {"method": "L-BFGS-B"}

    def watch(*_, **__):
        if time.process_time() - start > 2:
            raise Ended(False)

    def objective(x):
        value = function(x)
        if value <= target and polytope.snap(x) is not None:
            raise Ended(True)
        if (made := next(calls)) >= 1000 * len(x):
            raise Ended(False)
        if made % 50 == 0:
            watch()
        return value if value < 1e20 else 1e20

    def hop(x):
        return np.clip(x + rng.uniform(-0.25, 0.25, len(x)) * (high - low), low, high)

    attempts = {
        "basinhopping": lambda _: optimize.basinhopping(
            objective, rng.uniform(low, high), take_step=hop, minimizer_kwargs=local | {"bounds": bounds}, rng=rng
        ),
        "differential_evolution": lambda _: optimize.differential_evolution(
            objective, bounds, constraints=rows, callback=watch, rng=rng
        ),
        "dual_annealing": lambda _: optimize.dual_annealing(objective, bounds, rng=rng),
        "direct": lambda k: optimize.direct(objective, bounds, locally_biased=k == 0),
        "shgo": lambda k: optimize.shgo(
            objective, bounds, constraints=rows or None, n=64 * 2 ** min(k, 4), sampling_method="sobol"
        ),
    }
    if (rows and peer in ("dual_annealing", "direct")) or (peer == "shgo" and len(low) > 6):
        return 0.0, False
    start = time.process_time()
    try:
        for k in count():
            # shgo raises where no sampled point is feasible.
            with suppress(ValueError, TypeError, RuntimeError):
                attempts[peer](k)
            watch()
    except Ended as end:
        return time.process_time() - start, end.args[0]


def expected(trials):
    """All the time spent, over the number of successes."""
    seconds, solved = np.sum(trials, axis=0)
    return seconds / solved if solved else np.inf


def formulas(paths, full):
    sources = [(path, json.loads(path.read_text())) for path in paths]
    for formula, n, lower, upper, optimum in () if paths else CLASSICS.values():
        data = {"minimize": formula, "n": n, "lower": lower, "upper": upper, "optimum": {"value": optimum}}
        sources.append((data, data))
    peers, seeds = (
        ("basinhopping", "differential_evolution", "dual_annealing", "direct", "shgo"),
        range(3 if full else 1),
    )
    ours, theirs = [], []
    workbench.solve(sources[0][0], seed=0, max_evals=100)
    for source, data in sources:
        trials, target = [], target_of(data["optimum"]["value"])
        for seed in range(3):
            start = time.process_time()
            problem = workbench.load_problem(source)
            result = workbench.solve(problem, seed=seed, target=target, max_evals=1000 * problem.n)
            trials.append((time.process_time() - start, result.fun <= target))
        ours.append(expected(trials))
        with warnings.catch_warnings(action="ignore"):
            theirs.append([expected([scipy_seconds(peer, data, problem.polytope, s) for s in seeds]) for peer in peers])
    ours, theirs = np.array(ours), np.array(theirs)
    report("given the formula: auto", f"{1e3 * gmean(ours[ours < np.inf]):.1f} ms on {sum(ours < np.inf)} solved")
    for peer, times in [*zip(peers, theirs.T, strict=True), ("the best peer for each problem", theirs.min(axis=1))]:
        if (both := (times < np.inf) & (ours < np.inf)).any():
            ratio = gmean(times[both] / ours[both])
            report(f"given the formula: {peer}", f"{ratio:.1f} times as long, on {both.sum()}", "5 times", ratio >= 5)


def ratios(paths, full):
    specs = [spec for _, spec in study_problems("race_ratios")]
    for spec in specs if full else specs[-1:]:
        theirs = workbench.solve(spec, "scip", gap=1e-4, seed=0, max_seconds=20)
        # SCIP's own tolerance.
        target, times = theirs.fun + 1e-6 * max(1, abs(theirs.fun)), []
        for seed in range(5):
            start = time.process_time()
            reached = workbench.solve(spec, seed=seed, target=target, max_seconds=2).status == "target"
            times.append(time.process_time() - start if reached else np.inf)
        what = f"SCIP's 20 s value, {spec['name']}, {spec['ratios']} ratios, n = {spec['n']}"
        report(what, f"{1e3 * max(times):.0f} ms, the worst of 5 seeds", "200 ms", max(times) <= 0.2)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (own_time, convex, formulas, ratios)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    given = parser.parse_args()
    for name in given.only:
        parts[name](sorted(given.folder.glob("*.json")) if given.folder else [], given.full)
