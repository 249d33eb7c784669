"""Calls to get within 0.01 of the bottom of a rotated bowl whose values have few digits, against SciPy's COBYQA."""

import numpy as np
from scipy import optimize
from scipy.stats import gmean
from timing import report

import workbench

SEEDS, BUDGET = range(10), 3000
FORMS = {
    "exact": lambda value, rng: value,
    "6 digits": lambda value, rng: float(f"{value:g}"),
    "float32": lambda value, rng: float(np.float32(value)),
    "relative noise of 1e-6": lambda value, rng: value * (1 + 1e-6 * rng.standard_normal()),
}


class Reached(BaseException):
    pass


def calls(solver, n, form, seed):
    """On 100 + a bowl of condition 100, in [-5, 5]^n. Both solvers start at the centre."""
    rng, made = np.random.default_rng([n, seed]), 0
    rotation, bottom = np.linalg.qr(rng.standard_normal((n, n)))[0], rng.uniform(-3, 3, n)

    def bowl(x):
        nonlocal made
        made += 1
        height = np.logspace(0, 2, n) @ (rotation @ (x - bottom)) ** 2
        if height <= 0.01 or made == BUDGET:
            raise Reached
        return form(100 + height, rng)

    try:
        solver(bowl, [(-5, 5)] * n, seed)
    except Reached:
        return made
    return BUDGET


def auto(bowl, bounds, seed):
    workbench.minimize(bowl, bounds, seed=seed, max_evals=BUDGET)


def cobyqa(bowl, bounds, seed):
    optimize.minimize(bowl, np.zeros(len(bounds)), bounds=bounds, method="COBYQA")


if __name__ == "__main__":
    for name, form in FORMS.items():
        for n in (2, 3, 6, 10):
            ours, theirs = (np.array([calls(each, n, form, seed) for seed in SEEDS]) for each in (auto, cobyqa))
            text = (
                f"{gmean(ours):.0f} / {gmean(theirs):.0f} = {gmean(ours / theirs):.2f}, worst {max(ours / theirs):.1f}"
            )
            report(f"calls of auto over COBYQA's, {name}, n = {n}", text)
