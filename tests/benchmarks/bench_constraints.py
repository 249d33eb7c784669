"""The race under nonlinear constraints and with integers, on folders of problem files with known optima.

bench_constraints.py [FOLDER ...] [--seeds N] [--rescaled] [--formulas] [--method NAME]

Without a folder it takes the few design problems that ship. As black boxes, a call is the objective and all the
constraints at one point, and the budget is 1000 n calls or 4 CPU seconds. With --formulas the budget is 5 seconds,
beside SCIP's. Solved means a call within 1e-4 max(1, |optimum|) that meets inequalities to 1e-6 and equalities to
1e-4. Every third problem of a folder was kept out of tuning.
"""

import argparse
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import workbench

SHIPPED = ("pressure_vessel", "pressure_vessel_integer", "tension_spring", "gear_train")
GAP, INEQUALITY, EQUALITY, SECONDS, CPU_SECONDS = 1e-4, 1e-6, 1e-4, 5, 4


class Over(BaseException):
    pass


def target_of(problem):
    return problem.sign * problem.optimum + GAP * max(1, abs(problem.optimum))


class BlackBox:
    """The problem as functions of permuted and rescaled variables. It ends the run once that is solved or spent."""

    def __init__(self, problem, seed, rescaled):
        rng, n, polytope = np.random.default_rng([seed, problem.n]), problem.n, problem.polytope
        self.problem, self.calls, self.solved_at, self.last = problem, set(), np.inf, (b"", None)
        self.deadline = time.process_time() + CPU_SECONDS
        [self.formula] = problem.nonlinear or [None]
        self.is_equality = self.formula.lower == 0 if self.formula else np.zeros(0, bool)
        self.order = rng.permutation(n) if rescaled else np.arange(n)
        self.integrality = problem.integers[self.order]
        self.units = np.where(self.integrality, 1.0, 10 ** (rescaled * rng.uniform(-3, 3, n)))
        self.factors = 10 ** (rescaled * rng.uniform(-6, 6, 1 + len(self.is_equality)))
        self.bounds = optimize.Bounds(polytope.lower[self.order] / self.units, polytope.upper[self.order] / self.units)
        rows = ((polytope.A_ub, -np.inf, polytope.b_ub), (polytope.A_eq, polytope.b_eq, polytope.b_eq))
        self.rows = [
            optimize.LinearConstraint(a[:, self.order] * self.units, low, high) for a, low, high in rows if len(high)
        ]
        self.constraints = self.rows + [
            optimize.NonlinearConstraint(lambda y, chosen=chosen: self.outputs(y)[1:][chosen], low, 0)
            for chosen, low in ((~self.is_equality, -np.inf), (self.is_equality, 0))
            if chosen.any()
        ]

    def value(self, y):
        return self.outputs(y)[0]

    def outputs(self, y):
        if (key := y.tobytes()) != self.last[0]:
            problem, x = self.problem, np.empty(len(y))
            x[self.order] = y * self.units
            x = np.clip(x, problem.polytope.lower, problem.polytope.upper)
            found = np.append(problem.sign * problem(x), self.formula.levels(x) if self.formula else [])
            self.calls.add(key)
            if time.process_time() > self.deadline:
                raise Over
            if found[0] <= target_of(problem) and self.is_feasible(x, found[1:]):
                self.solved_at = len(self.calls)
            if self.solved_at < np.inf or len(self.calls) >= 1000 * problem.n:
                raise Over
            self.last = key, found * self.factors
        return self.last[1]

    def is_feasible(self, x, excess):
        polytope = self.problem.polytope
        inequalities = np.append(excess[~self.is_equality], polytope.A_ub @ x - polytope.b_ub)
        equalities = np.append(excess[self.is_equality], polytope.A_eq @ x - polytope.b_eq)
        is_whole = not (x[self.problem.integers] % 1).any()
        return is_whole and (inequalities <= INEQUALITY).all() and (np.abs(equalities) <= EQUALITY).all()


def by_us(box, seed, method):
    budget = {"seed": seed, "max_evals": 1000 * box.problem.n, "method": method}
    workbench.minimize(box.value, box.bounds, constraints=box.constraints, integrality=box.integrality, **budget)


def by_scipy(box, seed, _):
    """Multistart SLSQP, or with integers, differential evolution."""
    rng, deadline = np.random.default_rng(seed), box.deadline
    while time.process_time() < deadline:
        if box.integrality.any():
            options = {
                "integrality": box.integrality,
                "rng": rng,
                "callback": lambda *_, **__: time.process_time() > deadline,
            }
            optimize.differential_evolution(box.value, box.bounds, constraints=box.constraints, polish=False, **options)
        else:
            start = rng.uniform(box.bounds.lb, box.bounds.ub)
            optimize.minimize(box.value, start, method="SLSQP", bounds=box.bounds, constraints=box.constraints)


def calls_over_n(solver, problem, seed, options):
    box = BlackBox(problem, seed, options.rescaled)
    with suppress(Over):
        solver(box, seed, options.method)
    return box.solved_at / problem.n


def seconds(method, source, seed):
    began = time.process_time()
    try:
        problem = workbench.load_problem(source)
        result = workbench.solve(
            problem, method, seed=seed, max_seconds=SECONDS, target=problem.sign * target_of(problem)
        )
    except workbench.InputError:
        return np.inf
    return time.process_time() - began if result.success and problem.sign * result.fun <= target_of(problem) else np.inf


def report(title, names, costs, limits):
    is_held_out = np.arange(len(names)) % 3 == 2
    for part, chosen in (("all", slice(None)), ("kept out of tuning", is_held_out)):
        shares = ", ".join(f"{100 * np.mean(costs[chosen] <= limit):.1f}% in {limit:g}" for limit in limits)
        print(f"{title}, {part}: {shares}; geometric mean {stats.gmean(costs[chosen][costs[chosen] < np.inf]):.3g}")
    print(
        "  lost:",
        ", ".join(f"{name} {lost}" for name, lost in zip(names, np.isinf(costs).sum(axis=1), strict=True) if lost),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--method", default="auto")
    for flag in ("--rescaled", "--formulas", "--no-peer"):
        parser.add_argument(flag, action="store_true")
    options, seeds = (parsed := parser.parse_args()), range(parsed.seeds)
    warnings.simplefilter("ignore")
    for sources in [sorted(folder.glob("*.json")) for folder in options.folders] or [SHIPPED]:
        names = [Path(source).stem for source in sources]
        if options.formulas:
            for method in (options.method, "scip")[: 2 - options.no_peer]:
                costs = [
                    [seconds(method, source, seed) for seed in seeds[: 1 if method == "scip" else None]]
                    for source in sources
                ]
                report(f"{method}, seconds", names, np.array(costs), (SECONDS, 1))
            continue
        problems = [workbench.load_problem(source) for source in sources]
        for title, solver in ((options.method, by_us), ("SciPy", by_scipy))[: 2 - options.no_peer]:
            costs = [[calls_over_n(solver, problem, seed, options) for seed in seeds] for problem in problems]
            report(f"{title}, calls over n", names, np.array(costs), (1000, 100))


if __name__ == "__main__":
    main()
