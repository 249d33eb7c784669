"""Dinkelbach's method beside cvxpy's bisection with HiGHS. Both sides build their problem from the same arrays."""

import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from timing import best_time, peak_memory, report

import workbench

# Each variable's upper bound, and the limits of their sum.
DOMAINS = {
    "X1": (np.inf, (1, 1)),
    "X2": (np.inf, (2, 5)),
    "X3": (20, (10, 30)),
    "X4": (30, (35, np.inf)),
    "X5": (10, ()),
}


def arrays(n, p, domain):
    ratios = workbench.load_problem("glfp", n=n, p=p, domain=domain).objective
    return ratios.num, ratios.num0, ratios.den, ratios.den0


def ours(data, domain):
    upper, total = DOMAINS[domain]
    rows = [LinearConstraint(np.ones((1, data[0].shape[1])), *total)] if total else []
    return workbench.solve(workbench.Problem(workbench.MaxOfRatios(*data), Bounds(0, upper), rows), "dinkelbach")


def theirs(data, domain):
    (num, num0, den, den0), (upper, total) = data, DOMAINS[domain]
    x = cp.Variable(num.shape[1], nonneg=True)
    limits = [x <= upper] if upper < np.inf else []
    limits += [cp.sum(x) >= total[0]] if total else []
    limits += [cp.sum(x) <= total[1]] if total and total[1] < np.inf else []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cp.Problem(cp.Minimize(cp.max((num @ x + num0) / (den @ x + den0))), limits).solve(qcp=True, solver=cp.HIGHS)
    return ((num @ x.value + num0) / (den @ x.value + den0)).max()


def compare(n, p, domain, goal=None):
    data = arrays(n, p, domain)
    result, values, repeats = ours(data, domain), [], 3 if goal or n < 1000 else 1
    slow = best_time(lambda: values.append(theirs(data, domain)), repeats)
    fast, value = best_time(lambda: ours(data, domain), repeats), values[0]
    assert result.status == "bracket" and abs(value - result.fun) < 1e-4, (result, value)
    measured = f"{slow / fast:.0f} times faster ({1e3 * fast:.1f} ms, {slow:.2f} s)"
    report(
        f"dinkelbach against cvxpy, {domain}, {n} x {p}",
        measured,
        f">= {goal}" if goal else "",
        goal and slow / fast >= goal,
    )


def large(what, data, size):
    seconds = best_time(lambda: ours(data, "X3"), 1)
    results = []
    memory = peak_memory(lambda: results.append(ours(data, "X3")))
    assert results[0].status == "bracket", results[0]
    report(what, f"{seconds:.2f} s, {memory / size:.1f} times the data in NumPy", "<= 8 times", memory <= 8 * size)


def main():
    theirs(arrays(10, 3, "X3"), "X3")
    for n, p in ((100, 20), (300, 40), (1000, 100)):
        for domain in DOMAINS:
            compare(n, p, domain, 50 if domain == "X3" and n > 100 else None)
    data = arrays(10_000, 200, "X3")
    large("dinkelbach, X3, 10,000 x 200", data, 2 * data[0].nbytes)
    rng = np.random.default_rng(0)
    num, den = (sparse.random_array((500, 50_000), density=0.01, format="csr", rng=rng) for _ in range(2))
    num.data -= 0.5
    size = sum(each.data.nbytes + each.indices.nbytes for each in (num, den))
    large("dinkelbach, X3, 50,000 x 500, 1% nonzero", (num, rng.uniform(-1, 1, 500), den, np.ones(500)), size)


if __name__ == "__main__":
    main()
