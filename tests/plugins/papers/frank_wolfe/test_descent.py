import math

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from scipy.optimize import LinearConstraint

from workbench import InputError, Problem, Run, load_problem, solve
from workbench_plugins.papers.frank_wolfe.descent import FrankWolfeMethod

SEARCHES = ["guarded", "brent", "global", "armijo"]
VARIANTS = ["plain", "away", "pairwise"]


def steps(count):
    return {"name": "iterations", "iterations": count}


def convex_quadratic(seed, n=6, equality=False):
    """Its free minimum lies outside the set, so the solution is on a face."""
    rng = np.random.default_rng(seed)
    root, goal, rows = rng.normal(size=(2 * n, n)), rng.normal(0.5, 1, n), rng.normal(size=(3, n))
    hessian, middle = root.T @ root / n, rows.sum(axis=1) / 2
    constraints = [LinearConstraint(rows[1:], ub=middle[1:] + 0.3)]
    constraints += [LinearConstraint(rows[:1], middle[0], middle[0])] * equality
    return {
        "fun": lambda x: (x - goal) @ hessian @ (x - goal) / 2,
        "jac": lambda x: hessian @ (x - goal),
        "bounds": [(0, 1)] * n,
        "constraints": constraints,
        "x0": np.full(n, 0.5),
    }


def as_problem(data):
    return Problem(data["fun"], data["bounds"], data["constraints"], x0=data["x0"], jac=data["jac"])


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["away", "pairwise"]))
def test_variants_agree_with_slsqp_on_convex_quadratics(seed, equality, variant):
    data = convex_quadratic(seed, equality=equality)
    peer = optimize.minimize(**data, method="SLSQP", tol=1e-13)
    result = solve(as_problem(data), "fw", variant=variant)
    assert result.status == "converged"
    assert result.fun == pytest.approx(peer.fun, abs=1e-6)
    assert result.x == pytest.approx(peer.x, abs=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("seed", range(3))
def test_the_gap_bounds_the_error_of_plain_steps(seed, search):
    data = convex_quadratic(seed)
    peer = optimize.minimize(**data, method="SLSQP", tol=1e-13)
    result = solve(as_problem(data), "fw", line_search=search, stopping=steps(300))
    assert -1e-9 <= result.fun - peer.fun <= min(result.stats["gap"] + 1e-9, 0.02)


def test_the_reported_gap_is_that_of_the_reported_point():
    data = convex_quadratic(1)
    result = solve(as_problem(data), "fw", stopping=steps(7))
    slope, [rows] = data["jac"](result.x), data["constraints"]
    assert result.stats["gap"] > 1e-3
    assert result.stats["gap"] == pytest.approx(
        slope @ result.x - optimize.linprog(slope, rows.A, rows.ub, bounds=(0, 1)).fun
    )


@given(st.integers(0, 10**6), st.sampled_from(["guarded", "global", "armijo"]))
def test_the_gap_falls_as_theorem_3_1_says(seed, search):
    rng, n = np.random.default_rng(seed), 8
    root, linear = rng.normal(size=(n, n)), rng.normal(size=n)
    hessian = root + root.T + 5 * np.eye(n)
    problem = Problem(lambda x: x @ hessian @ x / 2 + linear @ x, [(-1, 1)] * n, jac=lambda x: hessian @ x + linear)
    run, start = Run(problem), rng.uniform(-1, 1, n)
    walk = FrankWolfeMethod(line_search=search, tolerance=0).walk(run, start, problem(start))
    path = [step for _, step in zip(range(60), walk, strict=False)]
    slope = hessian @ start + linear
    gaps = [slope @ start + np.abs(slope).sum(), *(step.facts["gap"] for step in path)]
    # The fall that was reached stands for h0. It is no larger, so this bound is the stricter.
    constant = max(2 * (problem(start) - path[-1].value), np.linalg.norm(hessian, 2) * 4 * n)
    assert (np.minimum.accumulate(gaps) <= constant / np.sqrt(np.arange(len(gaps)) + 1)).all()
    assert min(gaps) < gaps[0] / 10
    assert (np.diff([step.value for step in path]) <= 0).all()


@pytest.mark.parametrize("variant", ["away", "pairwise"])
def test_variants_end_the_zigzag_towards_a_face(variant):
    problem = Problem("(x[0] - 0.6)**2 + (x[1] - 0.4)**2 + x[2]", [(0, 1)] * 3, "sum(x) == 1", x0=[0.1, 0.2, 0.7])
    assert solve(problem, "fw", stopping=steps(50)).fun > 1e-3
    assert solve(problem, "fw", variant=variant, stopping=steps(50)).fun < 1e-10


def test_only_the_global_search_finds_a_narrow_valley():
    problem = Problem("(x[0] - 0.3)**2 - exp(-((x[0] - 0.85) / 0.02)**2)", [(0, 1)], x0=[0])
    assert solve(problem, "fw").x[0] == pytest.approx(0.3, abs=1e-4)
    assert solve(problem, "fw", line_search="global").x[0] == pytest.approx(0.85, abs=1e-3)


def test_a_guarded_step_on_a_quadratic_is_exact_in_two_evaluations():
    result = solve(Problem("(x[0] - 0.3)**2", [(0, 1)], x0=[1]), "fw")
    assert (result.nfev, result.x[0]) == (3, pytest.approx(0.3, abs=1e-14))


def test_only_plain_brent_climbs():
    def values(search):
        walk = FrankWolfeMethod(line_search=search).steps(Run(load_problem("spfw_15")))
        return [step.value for _, step in zip(range(5), walk, strict=False)]

    start = load_problem("spfw_15")([1] * 8 + [0.5] * 2)
    assert values("brent")[0] > start > max(values("guarded"))


@pytest.mark.parametrize(
    ("name", "count", "printed"), [("spfw_02", 18, -0.2154), ("spfw_09", 75, -16.25), ("spfw_18", 5, 18270)]
)
def test_brent_gives_the_papers_values(name, count, printed):
    result = solve(name, "fw", line_search="brent", stopping=steps(count))
    assert result.stats["last_value"] == pytest.approx(printed, rel=5e-4)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_objectives_unit_does_not_matter(unit):
    problem = Problem(f"{unit} * ((x[0] - 0.3)**2 + 2 * (x[1] - 0.6)**2)", [(0, 1)] * 2, x0=[1, 1])
    result = solve(problem, "fw")
    assert (result.status, len(result.minima)) == ("converged", 1)
    assert result.x == pytest.approx([0.3, 0.6], abs=1e-5)


def test_a_start_with_no_finite_value_is_replaced_and_said_so():
    problem = Problem(lambda x: (x[0] - 0.8) ** 2 if x[0] > 0.5 else math.nan, [(0, 1)], x0=[0.1])
    result = solve(problem, "fw", seed=0)
    assert result.x[0] == pytest.approx(0.8, abs=1e-4)
    assert "value at x0 is not finite" in result.message


def test_in_multistart_the_gap_is_that_of_the_best_search():
    searcher = {"name": "frank_wolfe", "stopping": steps(2)}
    result = solve("spfw_02", "multistart", local_search=searcher, stopping=steps(20), seed=0)
    slope = Run(load_problem("spfw_02")).gradient(result.x)
    assert result.stats["gap"] == pytest.approx(slope @ result.x + 5 * np.abs(slope).sum())


@pytest.mark.parametrize("method", ["fw", "spfw"])
class TestFailures:
    def test_an_unbounded_set_is_refused(self, method):
        with pytest.raises(InputError, match="bounded feasible set"):
            solve(Problem("x[0] + x[1]", [(0, None)] * 2, "x[0] - x[1] <= 1"), method)

    def test_a_failed_linear_program_keeps_the_best_point(self, method, monkeypatch):
        def break_highs(x):
            monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)

        problem = load_problem("spfw_08")
        result = solve(problem, method, seed=0, callback=break_highs)
        assert (result.success, result.status) == (False, "failed")
        assert "linear program failed" in result.message
        assert result.fun == problem(result.x) < problem(problem.x0)

    def test_a_bad_gradient_keeps_the_best_point(self, method):
        problem = Problem(lambda x: x @ x, [(-1, 1)] * 2, x0=[1, 0.5], jac=lambda x: 2 * x if x[0] == 1 else x * np.nan)
        result = solve(problem, method, seed=0)
        assert (result.success, result.status) == (False, "failed")
        assert "gradient is not finite at x = (" in result.message
        assert result.fun == problem(result.x) < 1.25

    def test_no_basis_passes_between_runs(self, method):
        # Eight of the ten slopes vanish at this start, so the first linear program has many solutions.
        used = load_problem("spfw_15")
        solve(used, "multistart", local_search="frank_wolfe", max_evals=300, seed=1)
        fresh, after = (solve(each, method, max_evals=200, seed=0) for each in (load_problem("spfw_15"), used))
        assert fresh.digest == after.digest
