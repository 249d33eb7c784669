"""Multistart under a Bayesian rule, against the same searches made by a plain loop over SciPy."""

from scipy.optimize import minimize
from timing import best_time, report

from workbench import Problem, load_problem, sample, solve

SEARCHES = 100


def compare(name, searcher, method):
    formula, calls = load_problem(name), {}
    bounds = list(zip(formula.polytope.lower, formula.polytope.upper, strict=True))
    objective = formula.objective.value
    problem = Problem(objective, bounds)
    starts = sample(problem, SEARCHES, seed=0)
    rule = {"name": "bayes_relative", "cost_ratio": 1 / (SEARCHES * (SEARCHES + 1))}

    def ours():
        result = solve(problem, "multistart", seed=0, local_search=searcher, stopping=rule)
        calls["ours"] = result.nfev, result.fun

    def theirs():
        results = [minimize(objective, start, method=method, bounds=bounds) for start in starts]
        calls["theirs"] = sum(each.nfev for each in results), min(each.fun for each in results)

    seconds = best_time(ours, 2) / best_time(theirs, 2)
    (our_calls, _), (their_calls, _) = calls.values()
    errors = ", ".join(f"{abs(best - formula.optimum):.0e}" for _, best in calls.values())
    measured = f"time {seconds:.2f}, calls {our_calls / their_calls:.2f}; errors {errors}"
    report(f"{SEARCHES} searches by {searcher} over SciPy's, {name}", measured)


if __name__ == "__main__":
    for name in ("goldstein_price", "shekel10"):
        for searcher, method in [("lbfgsb", "L-BFGS-B"), ("slsqp", "SLSQP"), ("nelder_mead", "Nelder-Mead")]:
            compare(name, searcher, method)
