"""Loading formulas, evaluating them, and analysing large feasible sets."""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint
from timing import best_time, peak_memory, report

import workbench
from workbench.model.geometry.linear_programs import LinearProgram


def loading():
    shapes = {"smooth": "{c} * (x[{i}] - x[{j}])^2 * sin(x[{i}])", "ratio": "(x[{i}] + {c}) / (x[{j}] + 2)"}
    for name, shape in shapes.items():

        def load(terms, shape=shape):
            n = terms // 10
            formula = " + ".join(shape.format(c=k + 0.5, i=k % n, j=(7 * k + 1) % n) for k in range(terms))
            return best_time(lambda: workbench.Problem(formula, [(0, 1)] * n).objective.gradient(np.ones(n)), 2)

        small, large = load(5_000), load(20_000)
        report(
            f"load and differentiate 20,000 {name} terms",
            f"{large:.2f} s, {large / small:.1f} x that of 5,000",
            "about 4 x",
            large < 6 * small,
        )


def levy():
    def in_numpy(x):
        z = x - 1
        waves = 10 * np.sin(np.pi * z) ** 2
        return np.pi / len(x) * (waves[0] + np.sum(z[:-1] ** 2 * (1 + waves[1:])) + z[-1] ** 2)

    objective, x = workbench.load_problem("levy2", n=100).objective, np.linspace(-3, 4, 100)
    assert np.isclose(objective.value(x), in_numpy(x))
    ours = best_time(lambda: [(objective.value(x), objective.gradient(x)) for _ in range(5000)]) / 5000
    theirs = best_time(lambda: [in_numpy(x) for _ in range(5000)]) / 5000
    report(
        "Levy at n = 100: value and gradient over NumPy's value",
        f"{1e6 * ours:.1f} us / {1e6 * theirs:.1f} us = {ours / theirs:.2f}",
        "< 1",
        ours < theirs,
    )


def large_box():
    n = 10_000
    problem = workbench.Problem("sum((x - 0.3)^2)", [(0, 1)] * n)
    for method in ("auto", "ihrls", "multistart", "spfw"):
        peak = peak_memory(lambda method=method: workbench.solve(problem, method, max_evals=200, seed=0))
        report(
            f"{method} on a box of 10,000 variables: peak memory",
            f"{peak / 1e6:.0f} MB; n by n is 800 MB",
            "far less",
            peak < n * n,
        )


def sparse_polytope():
    calls, solve = [], LinearProgram.minimize
    LinearProgram.minimize = lambda self, cost: calls.append(1) or solve(self, cost)
    rows = sparse.random_array((1000, 2000), density=0.003, rng=0) + sparse.hstack([sparse.eye_array(1000)] * 2)

    def analyse():
        polytope = workbench.Problem(np.sum, [(0, None)] * 2000, LinearConstraint(rows, ub=1)).polytope
        assert polytope.is_bounded and polytope.dimension == 2000 and polytope.contains(polytope.center)

    seconds = best_time(analyse, 1)
    report(
        "analyse 2,000 variables and 1,000 sparse rows",
        f"{len(calls)} linear programs, {seconds:.2f} s",
        "a few",
        len(calls) < 10,
    )


if __name__ == "__main__":
    loading()
    levy()
    large_box()
    sparse_polytope()
