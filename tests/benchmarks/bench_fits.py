"""Fits with no starting guess, against SciPy's `least_squares`: bench_fits.py [FOLDER] [--seeds N] [--only PART ...]

FOLDER holds further problems, in the form that `fit_problems` describes.
"""

import argparse
import time
from contextlib import suppress

import numpy as np
from fit_problems import from_folder, is_held_out, own_fits
from scipy.optimize import least_squares
from timing import best_time, peak_memory, report

import workbench

# Below this sum the residuals are the rounding of the data, and so are the standard errors.
ROUNDING = 1e-20


class Over(BaseException):
    pass


class Counted:
    """Residuals that end the run at the target, or after 1000 n calls. `calls` is infinite unless it was reached."""

    def __init__(self, fit):
        self._fit, self._made, self.calls = fit, 0, np.inf

    def __call__(self, b):
        residuals, self._made = self._fit.residuals(b), self._made + 1
        if residuals @ residuals <= self._fit.target:
            self.calls = self._made
        if self.calls < np.inf or self._made >= 1000 * self._fit.n:
            raise Over
        return residuals


def our_calls(fit, seed, x0=None):
    counted = Counted(fit)
    with suppress(Over):
        bounds = np.c_[fit.lower, fit.upper]
        workbench.minimize(workbench.SumOfSquares(counted), bounds, x0=x0, seed=seed, max_evals=1000 * fit.n)
    return counted.calls


def scipys_calls(fit, seed, x0=None):
    """From x0, or again and again from log-uniform starts. A range that reaches zero gets six decades."""
    counted, rng = Counted(fit), np.random.default_rng(seed)
    large = np.maximum(abs(fit.lower), abs(fit.upper))
    small = np.where(fit.lower * fit.upper > 0, np.minimum(abs(fit.lower), abs(fit.upper)), large / 1e6)
    with suppress(Over), np.errstate(all="ignore"):
        while x0 is None:
            signs = np.where(fit.lower * fit.upper < 0, rng.choice([-1, 1], fit.n), np.sign(fit.lower + fit.upper))
            start = np.clip(signs * small * (large / small) ** rng.random(fit.n), fit.lower, fit.upper)
            with suppress(ValueError):
                least_squares(counted, start, bounds=(fit.lower, fit.upper))
        least_squares(counted, x0, bounds=(fit.lower, fit.upper))
    return counted.calls


def variants(fit, seed):
    return {"own bounds": fit, "lopsided": fit.lopsided(seed)}


def functions(name, fits, seeds, solver=our_calls):
    held_out = is_held_out(fits)
    for variant in ("own bounds", "lopsided"):
        calls = np.array([[solver(variants(fit, seed)[variant], seed) / fit.n for seed in seeds] for fit in fits])
        late, early = np.mean(calls <= 1000), np.mean(calls <= 100)
        unseen = calls[[held_out[fit.name] for fit in fits]]
        shares = f"{late:.0%}, {early:.0%} (held out {np.mean(unseen <= 1000):.0%}, {np.mean(unseen <= 100):.0%})"
        goal = ("93%, 65%", late >= 0.93 and early >= 0.65) if solver is our_calls else ()
        report(f"{name}, {variant}: solved in 1000 n, 100 n" + ", by SciPy" * (not goal), shares, *goal)
        lost = [
            f"{fit.name} {np.isinf(row).sum()}" for fit, row in zip(fits, calls, strict=True) if np.isinf(row).any()
        ]
        if lost and goal:
            report("  seeds lost", ", ".join(lost))


def peer(name, fits, seeds):
    functions(name, fits, seeds[:2], scipys_calls)


def digits(found, known):
    """Sizes are compared in order, since the parts of a model may swap."""
    return -np.log10(np.abs(np.sort(np.abs(found)) / np.sort(np.abs(known)) - 1).max() + 1e-16)


def formulas(name, fits, seeds):
    for variant in ("own bounds", "lopsided"):
        seconds, lost, of_parameters, of_errors = [], [], [], []
        for fit, seed in ((fit, seed) for fit in fits if fit.formula for seed in seeds):
            start = time.process_time()
            result = workbench.solve(variants(fit, seed)[variant].as_formula(), seed=seed)
            seconds.append((time.process_time() - start, fit.name))
            if result.fun > fit.target:
                lost.append(fit.name)
                continue
            of_parameters.append((digits(result.x, fit.best), fit.name))
            of_errors += [(digits(result.stderr, fit.stderr), fit.name)] * (fit.least_sum > ROUNDING)
        what, times = f"{name} as formulas, {variant}", np.array([each for each, _ in seconds])
        report(f"{what}: solved", f"{len(times) - len(lost)} of {len(times)} {' '.join(lost)}", "all", not lost)
        spread = f"{np.mean(times < 1):.0%} under 1 s, at most {times.max():.1f} s ({max(seconds)[1]})"
        report(f"{what}: time", spread, "most, 10 s", np.median(times) < 1 and times.max() < 10)
        (first, first_name), (second, second_name) = min(of_parameters), min(of_errors)
        fewest = f"{first:.1f} ({first_name}), {second:.1f} ({second_name})"
        report(f"{what}: digits of x, of errors", fewest, "6, 3", first >= 6 and second >= 3)


def starts(name, fits, seeds):
    ratios = [
        (our_calls(each, 0, fit.good_start) / theirs, fit.name)
        for fit in fits
        for each in (fit, fit.unbounded())
        if (theirs := scipys_calls(each, 0, fit.good_start)) < np.inf
    ]
    worst, median = max(ratios), np.median([ratio for ratio, _ in ratios])
    measured = f"median {median:.2f}, at most {worst[0]:.2f} ({worst[1]})"
    report(f"{name}: calls from a good x0 / least_squares", measured, "<= 2", worst[0] <= 2)


def long_columns():
    formula, bounds = "sum((a*exp(-t/tau) + c - y)^2)", {"a": (0, 1e3), "tau": (1e-3, 1e3), "c": (-1e3, 1e3)}
    x, costs = np.array([2.0, 1.0, 0.3]), {}
    for rows in (10_000, 100_000, 1_000_000):
        t = np.linspace(0, 5, rows)
        y = 3 * np.exp(-t / 1.4) + np.random.default_rng(0).normal(0.5, 0.1, rows)

        def residuals(p, t=t, y=y):
            return p[0] * np.exp(-t / p[1]) + p[2] - y

        def stated(objective, t=t, y=y):
            return workbench.Problem(objective, bounds, parameters={"t": t, "y": y})

        run = workbench.Run(stated(formula))
        ratio = best_time(lambda run=run: run.value(x), 30) / best_time(lambda: np.sum(residuals(x) ** 2), 30)  # noqa: B023
        report(f"{rows:,} rows: a formula's value / NumPy's", f"{ratio:.2f}", "<= 2", ratio <= 2)
        for form, objective in {"formula": formula, "function": workbench.SumOfSquares(residuals)}.items():
            fitting = lambda objective=objective: workbench.solve(stated(objective), seed=0)  # noqa: B023, E731
            seconds, memory = costs[form, rows] = best_time(fitting, 1), peak_memory(fitting)
            growth = max(np.divide(costs[form, rows], costs.get((form, rows // 10), np.inf)))
            goal = ("<= 15 times", growth <= 15) if growth else ()
            measured = f"{seconds:.2f} s, {memory / 1e6:.0f} MB" + f", {growth:.1f} times the last" * bool(growth)
            report(f"{rows:,} rows: the whole fit of a {form}", measured, *goal)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (functions, peer, formulas, starts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=[*parts, "long"], default=[*parts, "long"])
    options = parser.parse_args()
    sets = {"Own": list(own_fits())} | ({"Folder": list(from_folder(options.folder))} if options.folder else {})
    for part in options.only:
        if part == "long":
            long_columns()
            continue
        for title, problems in sets.items():
            # Other seeds than those of the tuning.
            parts[part](title, problems, range(100, 100 + options.seeds))
