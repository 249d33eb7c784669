import math
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

from workbench import InputError, Problem, Run, Step, load_problem, solve
from workbench_plugins.papers.frank_wolfe.descent import FrankWolfe, FrankWolfeMethod
from workbench_plugins.papers.frank_wolfe.perturbed import Spfw
from workbench_plugins.papers.frank_wolfe.schedules import Constant, Geometric, Logarithmic, Multiscale

# Table 2's SPFW values plus half a unit of the last digit; for whole numbers, plus 1e-6.
GOALS = [5.925e-4, -1.02315, -24776.445, -0.990615, 4.035e-7, 0.025345, -1.08325, -2.21365, -16.265, -2.999999]
GOALS += [3.915e-9, -26250.455, 1149.785, -21.13035, 0.00635, -12.999999, -14.999999, 15639.000001]


def steps(count):
    return {"name": "iterations", "iterations": count}


@dataclass(frozen=True)
class Stay:
    def minimize(self, run, start):
        return Step(start, run.value(start))


def draws(problem_arguments, **options):
    """The batches that one step evaluates around x0."""
    batches = []

    def flat(x):
        batches.append(x.T.copy())
        return np.zeros(x.shape[1])

    problem = Problem(flat, vectorized=True, **problem_arguments)
    solve(problem, "spfw", local_search=Stay(), stopping=steps(1), seed=0, **options)
    return batches[2:]


@pytest.mark.slow
@pytest.mark.parametrize(("number", "goal"), list(enumerate(GOALS, 1)))
def test_multiscale_reaches_the_papers_value_untuned(number, goal):
    problem = load_problem(f"spfw_{number:02}")
    assert sum(solve(problem, "spfw", schedule="multiscale", target=goal, seed=k).fun <= goal for k in range(20)) >= 18


def test_multiscale_does_not_mind_the_variables_units():
    for unit in (1e-6, 1e6):
        rastrigin = f"sum((x / {unit})**2 + 10 - 10 * cos(2 * pi * x / {unit}))"
        problem = Problem(rastrigin, [(-4 * unit, 6 * unit)] * 4)
        assert solve(problem, "spfw", schedule="multiscale", target=1e-6, seed=0).status == "target"


def test_draws_are_one_gaussian_batch_in_the_null_space():
    plane = {"bounds": [(-99, 99)] * 3, "constraints": "sum(x) == 0", "x0": [0, 0, 0]}
    [batch] = draws(plane, k_sto=3000, schedule={"a": 4})
    assert len(batch) == 3000
    assert np.abs(batch.sum(axis=1)).max() < 1e-12
    assert np.cov(batch.T) * math.log(2) / 4 == pytest.approx(np.eye(3) - 1 / 3, abs=0.06)


def test_infeasible_draws_are_projected_or_rejected():
    corner = {"bounds": [(0, 99)] * 2, "x0": [0, 0]}
    [projected], [kept] = (draws(corner, k_sto=2000, infeasible=way) for way in ("project", "reject"))
    assert len(projected) / 2000 == pytest.approx(3 / 4, abs=0.04)
    assert len(kept) / 2000 == pytest.approx(1 / 4, abs=0.04)
    assert np.array_equal(projected[(projected > 0).all(axis=1)], kept)


def test_a_ray_is_searched_where_the_draw_is_outside():
    problem = Problem("(x[0] - 0.3)**2", [(0, 1)], x0=[1])
    options = {"local_search": Stay(), "schedule": {"a": 1e12}, "k_sto": 1, "stopping": steps(1), "infeasible": "ray"}
    for seed in range(6):
        assert solve(problem, "spfw", seed=seed, **options).x[0] == pytest.approx(0.3, abs=1e-6)


def test_very_many_draws_are_split_into_batches():
    assert [len(batch) for batch in draws({"bounds": [(-9, 9)], "x0": [0]}, k_sto=25_000)] == [10_000, 10_000, 5000]
    with pytest.raises(InputError, match="k_sto may be at most 50,000,000"):
        solve("spfw_01", "spfw", k_sto=10**9)


def test_without_draws_it_is_frank_wolfe():
    plain, quiet = solve("spfw_09", "fw", stopping=steps(20)), solve("spfw_09", "spfw", k_sto=0, stopping=steps(20))
    assert quiet.x == pytest.approx(plain.x, abs=1e-9)
    assert solve("spfw_09", "spfw", k_sto=0, schedule="multiscale", stopping=steps(20)).fun == quiet.fun


@pytest.mark.parametrize("searcher", ["frank_wolfe", "slsqp", "nelder_mead", "ihr"])
def test_the_noise_frees_any_searcher_from_a_local_minimum(searcher):
    assert solve("spfw_10", "fw").fun == pytest.approx(0, abs=1e-9)
    result = solve("spfw_10", "spfw", local_search=searcher, schedule={"a": 100}, stopping=steps(5), seed=0)
    assert result.fun == pytest.approx(-3)


def test_exploring_descends_from_draws_that_lose():
    # Only the last thousandth of the segment is below the start, and rejection never lands on its end.
    problem = Problem("x[0] * (0.999 - x[0])", [(0, 1)], x0=[0])
    options = {"k_sto": 5, "infeasible": "reject", "stopping": steps(10), "seed": 0}
    assert solve(problem, "spfw", explore=False, **options).x[0] == 0
    assert solve(problem, "spfw", **options).x[0] == 1


def test_a_stray_without_a_gradient_does_not_end_the_run():
    problem = Problem(lambda x: x[0], [(0, 1)], x0=[0], jac=lambda x: np.array([1 if x[0] == 0 else np.nan]))
    result = solve(problem, "spfw", stopping=steps(5), seed=0)
    assert (result.status, result.fun) == ("iterations", 0)
    assert "losing draw failed, because the gradient is not finite" in result.message


@pytest.mark.slow
@given(
    st.integers(0, 10**6),
    st.sampled_from(["project", "reject", "ray", "plain", "away", "pairwise"]),
    st.sampled_from(["guarded", "brent", "global", "armijo"]),
    st.integers(0, 2),
)
def test_bounds_hold_exactly_at_every_step_and_call(seed, way, search, kinds_of_row):
    rng, seen = np.random.default_rng(seed), []
    lower, width, rows = rng.normal(size=5), 10 ** rng.uniform(-2, 2, 5), rng.normal(size=(3, 5))
    upper, middle, phase = lower + width, rows @ (lower + width / 2), rng.normal(size=5)
    constraints = [LinearConstraint(rows[1:], ub=middle[1:] + 0.1), LinearConstraint(rows[:1], middle[0], middle[0])]

    def wavy(x):
        seen.append(x.copy())
        return np.sin(2 * x / width + phase).sum()

    run = Run(Problem(wavy, np.column_stack([lower, upper]), constraints[:kinds_of_row]), seed)
    if way in ("project", "reject", "ray"):
        method = Spfw(k_sto=5, infeasible=way, schedule=Multiscale(), local_search=FrankWolfe(search, tolerance=0.5))
    else:
        method = FrankWolfeMethod(line_search=search, variant=way)
    path = list(islice(method.steps(run), 6))
    points = np.array([*seen, *(step.x for step in path)])
    assert ((lower <= points) & (points <= upper)).all()
    for each in constraints[:kinds_of_row]:
        assert ((each.lb - 1e-8 <= points @ each.A.T) & (points @ each.A.T <= each.ub + 1e-8)).all()
    if isinstance(method, Spfw):
        assert (np.diff([step.value for step in path]) <= 0).all()


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (Logarithmic(a=3), np.sqrt(3 / np.log([2, 3, 4]))),
        (Geometric(scale=8, ratio=0.5), [8, 4, 2]),
        (Constant(scale=0.1), [0.1] * 3),
    ],
)
def test_fixed_schedules(schedule, expected):
    assert list(islice(schedule.scales(Run(load_problem("spfw_01")), 1), 3)) == pytest.approx(expected)


def test_multiscale_leans_to_the_scale_that_pays_and_keeps_the_others():
    schedule = Multiscale().scales(Run(Problem("x[0]", [(0, 1)])), 2000)
    first = decades = np.ceil(np.log10(next(schedule)[:, 0]))
    for _ in range(30):
        decades = np.ceil(np.log10(schedule.send(1.0 * (decades == -4))[:, 0]))
    assert (first == -4).mean() < 0.05
    assert 0.4 < (decades == -4).mean() < 0.6
    assert set(decades) == set(range(-6, 2))
