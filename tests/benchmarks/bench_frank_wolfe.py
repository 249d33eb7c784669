"""Frank-Wolfe against scipy.optimize.linprog, the growth of SPFW with n, and how often multiscale succeeds."""

import numpy as np
from scipy import optimize
from timing import best_time, peak_memory, report

import workbench

# Table 2's SPFW values plus half a unit of the last digit; for whole numbers, plus 1e-6.
GOALS = [5.925e-4, -1.02315, -24776.445, -0.990615, 4.035e-7, 0.025345, -1.08325, -2.21365, -16.265, -2.999999]
GOALS += [3.915e-9, -26250.455, 1149.785, -21.13035, 0.00635, -12.999999, -14.999999, 15639.000001]


def steps(count):
    return {"name": "iterations", "iterations": count}


def iteration(rows, density, on_a_face, n=100, count=100):
    rng = np.random.default_rng(0)
    A = rng.random((rows, n)) * (rng.random((rows, n)) < density)
    b, start = A.sum(axis=1) * 0.4, np.full(n, 0.1)
    goal = rng.random(n) * (1.2 if on_a_face else 0.6)

    def cost(x):
        return (x - goal) @ (x - goal)

    def with_linprog():
        x = start
        for _ in range(count):
            way = optimize.linprog(2 * (x - goal), A, b, bounds=(0, 1)).x - x
            step = optimize.minimize_scalar(lambda t, x=x, way=way: cost(x + t * way), bounds=(0, 1)).x
            x = x + step * way

    rows_of = optimize.LinearConstraint(A, ub=b)
    problem = workbench.Problem(cost, [(0, 1)] * n, rows_of, x0=start, jac=lambda x: 2 * (x - goal))

    def ours():
        assert workbench.solve(problem, "fw", stopping=steps(count)).nit == count

    mine, theirs = best_time(ours, 3) / count, best_time(with_linprog, 3) / count
    report(
        f"FW iteration, n = {n}, {rows} rows {density:.0%} full, minimum {'on a face' if on_a_face else 'inside'}",
        f"{theirs / mine:.1f}x ({mine * 1e3:.2f} ms, linprog {theirs * 1e3:.2f} ms)",
        ">= 5x",
        theirs >= 5 * mine,
    )


def growth(name, schedule, k_sto=100, count=5):
    costs = []
    for n in (900, 9000):
        problem = workbench.load_problem(name, n=n)

        def run(problem=problem):
            workbench.solve(problem, "spfw", k_sto=k_sto, schedule=schedule, stopping=steps(count), seed=0)

        costs.append((best_time(run, 3) / (k_sto * count), peak_memory(run)))
    for what, unit, factor, (small, large) in zip(
        ("time a draw", "memory"), ("us", "MB"), (1e6, 1e-6), zip(*costs, strict=True), strict=True
    ):
        measured = f"{large / small:.1f}x ({small * factor:.0f} to {large * factor:.0f} {unit})"
        report(f"{name}, {schedule}: {what}, n = 900 to 9,000", measured, "about 10x", large <= 15 * small)


def reliability():
    for number, goal in enumerate(GOALS, 1):
        problem = workbench.load_problem(f"spfw_{number:02}")
        near = problem.optimum + 1e-6 * max(1, abs(problem.optimum))
        target = min(goal, near)
        ends = np.array(
            [workbench.solve(problem, "spfw", schedule="multiscale", target=target, seed=k).fun for k in range(20)]
        )
        reached = int((ends <= goal).sum())
        measured = f"{reached} and {(ends <= near).sum()} of 20"
        report(
            f"multiscale on {problem.name}: the paper's value, the optimum to 1e-6", measured, ">= 18", reached >= 18
        )


if __name__ == "__main__":
    for shape in ((10, 1.0), (50, 0.1), (50, 1.0)):
        for on_a_face in (True, False):
            iteration(*shape, on_a_face)
    for name in ("spfw_19", "spfw_20"):
        for schedule in ("logarithmic", "multiscale"):
            growth(name, schedule)
    reliability()
