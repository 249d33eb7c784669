"""auto's share of the race, on the problems as they are and in disguise.

    python tests/benchmarks/bench_race.py [FOLDER] [--seeds 10] [--only plain held_out rescaled wide lopsided rounded]

FOLDER holds further JSON problem files, each with an optimum. The peers' shares come from `workbench study race`.
--method takes another spec, as YAML: '{name: auto, priors: 0}' measures what that option earns.
"""

import argparse
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from importlib.resources import files
from pathlib import Path

import numpy as np
import yaml
from scipy import optimize
from timing import report

import workbench

WIDENING = 1e6
FORMS = ("plain", "held_out", "rescaled", "wide", "lopsided", "rounded")


def study_problems(name):
    study = yaml.safe_load((files("workbench_conf") / "studies" / f"{name}.yaml").read_text())
    return [(spec["name"], spec) for spec in study["problems"]]


def target_of(optimum):
    return optimum + 1e-4 * max(1, abs(optimum))


def rows_of(polytope, change=lambda matrix: matrix):
    sides = ((polytope.A_ub, -np.inf, polytope.b_ub), (polytope.A_eq, polytope.b_eq, polytope.b_eq))
    return [optimize.LinearConstraint(change(matrix), low, high) for matrix, low, high in sides if len(high)]


def rescaled(problem, rng):
    """Variables are permuted, mirrored and rescaled, and so are values."""
    n, polytope = problem.n, problem.polytope
    order, factor = rng.permutation(n), 10 ** rng.uniform(-6, 6)
    scale = 10 ** rng.uniform(-3, 3, n) * rng.choice([-1, 1], n)
    back, bounds = order.argsort(), np.sort(np.c_[polytope.lower, polytope.upper] / scale[:, None])[order]

    def objective(y):
        return factor * problem.objective.value(np.clip(y[back] * scale, polytope.lower, polytope.upper))

    return objective, bounds, rows_of(polytope, lambda matrix: (matrix * scale)[:, order]), factor


def widened(polytope, factor, share_below=0.5):
    """Each finite range grows by the factor, with this share of the growth below it."""
    ranges = polytope.upper - polytope.lower
    growth = (factor - 1) * np.where(np.isfinite(ranges), ranges, 0.0)
    return np.c_[polytope.lower - share_below * growth, polytope.upper + (1 - share_below) * growth]


def disguised(problem, form, rng):
    """(a black box, its target)."""
    polytope, objective, factor = problem.polytope, problem.objective.value, 1.0
    bounds, rows = np.c_[polytope.lower, polytope.upper], rows_of(polytope)
    if form == "rescaled":
        objective, bounds, rows, factor = rescaled(problem, rng)
    elif form in ("wide", "lopsided"):
        bounds = widened(polytope, WIDENING, 0.5 if form == "wide" else rng.uniform(0.1, 0.9, problem.n))
    elif form == "rounded":
        objective = partial(lambda exact, x: float(f"{exact(x):.6g}"), objective)
    # Defined everywhere, so that a request outside would be a call outside.
    return workbench.Problem(objective, bounds, rows, defined_everywhere=True), factor * target_of(problem.optimum)


def keeps_its_optimum(spec):
    """Whether searches in several wider boxes find nothing below the optimum."""
    problem = workbench.load_problem(spec)
    polytope, below = problem.polytope, 2 * problem.optimum - target_of(problem.optimum)
    if not np.isfinite(polytope.upper - polytope.lower).any():
        return False
    for factor in (1.1, 2, 10, 1000, WIDENING):
        wider = workbench.Problem(problem.objective, widened(polytope, factor), rows_of(polytope))
        if not wider.polytope.is_bounded:
            return False
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            if workbench.solve(wider, seed=0, max_evals=300 * problem.n, target=below).fun <= below:
                return False
    return True


def trials(form, seeds, method, spec):
    """For each seed, the calls to the target over n, and the calls outside."""
    problem, found = workbench.load_problem(spec), []
    for seed in range(seeds):
        boxed, target = disguised(problem, form, np.random.default_rng(seed))
        with np.errstate(all="ignore"):
            result = workbench.solve(boxed, method, seed=seed, max_evals=1000 * problem.n, target=target)
        found.append((result.nfev / problem.n if result.fun <= target else np.inf, result.stats.get("outside", 0)))
    return found


def race(title, form, problems, seeds, method, pool):
    calls, outside, lost = defaultdict(list), 0, Counter()
    specs = [spec for _, spec in problems]
    for (group, spec), found in zip(problems, pool.map(partial(trials, form, seeds, method), specs), strict=True):
        spent, outsiders = np.transpose(found)
        calls[group] += spent.tolist()
        outside += int(outsiders.sum())
        lost[getattr(spec, "stem", None) or " ".join(map(str, spec.values()))] += int(np.isinf(spent).sum())
    for group, spent in [*sorted(calls.items()), ("all", np.concatenate(list(calls.values())))]:
        late, early = (100 * np.mean(np.array(spent) <= limit) for limit in (1000, 100))
        report(f"{title}: {group} ({len(spent) // seeds})", f"{late:.1f}% in 1000 n calls, {early:.1f}% in 100 n")
    print(f"  calls outside: {outside}; seeds lost:", ", ".join(f"{name} ({times})" for name, times in (+lost).items()))


def main(folder, seeds, forms, method):
    problems = study_problems("race")
    for path in sorted(folder.glob("*.json")) if folder else ():
        problems.append(("given boxes" if workbench.load_problem(path).polytope.is_box else "given polytopes", path))
    with ProcessPoolExecutor(2) as pool:

        @cache
        def widenable():
            kept = pool.map(keeps_its_optimum, [spec for _, spec in problems])
            chosen = [problem for problem, keeps in zip(problems, kept, strict=True) if keeps]
            race("tight, on those that can be widened", "plain", chosen, seeds, method, pool)
            return chosen

        for form in forms:
            if form == "held_out":
                race(form, "plain", study_problems("race_held_out"), seeds, method, pool)
            else:
                race(form, form, widenable() if form in ("wide", "lopsided") else problems, seeds, method, pool)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--method", type=yaml.safe_load, default="auto")
    given = parser.parse_args()
    main(given.folder, given.seeds, given.only, given.method)
