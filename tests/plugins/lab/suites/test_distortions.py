import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import NonlinearConstraint

from support import write
from workbench import InputError, Problem, load_problem, solve

HILL = "variables: {a: [0, 4], k: [0, 5]}\ninteger: [k]\nmaximize: 9 - (a - 3)^2 + k\noptimum: 10\n"
HILL += "subject_to: [a + k <= 4, a * k <= 3]\n"


def noisy(problem="camel", **options):
    return load_problem("noisy", problem=problem, **options)


def flat(level):
    return Problem(lambda x: level, [(0, 1)])


@pytest.mark.parametrize(
    ("options", "deviation"),
    [({}, 0.4), ({"relative": 0.1}, 4), ({"absolute": 3}, 3), ({"relative": 0.1, "absolute": 3}, 5)],
)
def test_the_noise_at_one_point_is_gaussian_with_the_stated_deviation(options, deviation):
    problem = noisy(flat(-40.0), **options)
    assert stats.kstest([problem([0.5]) for _ in range(3000)], stats.norm(-40, deviation).cdf).pvalue > 0.01


@pytest.mark.parametrize(("value", "shown"), [(1234.56, 1230), (-0.00045678, -0.000457), (0.0, 0), (np.inf, np.inf)])
def test_rounding_keeps_significant_digits(value, shown):
    assert load_problem("rounded", problem=flat(value), digits=3)([0.5]) == shown


@pytest.mark.slow
@pytest.mark.parametrize("form", [{"name": "noisy", "relative": 1e-4}, {"name": "rounded", "digits": 4}])
def test_a_form_keeps_the_set_the_sense_and_the_optimum_but_hides_the_formula(form):
    write("hill.yaml", HILL)
    problem = pickle.loads(pickle.dumps(load_problem(form, problem="hill.yaml")))
    assert (problem.sense, problem.optimum, problem.black_box) == ("maximize", 10, True)
    result = solve(problem, seed=0, max_evals=500)
    a, k = result.x
    assert (k == round(k), a + k <= 4 + 1e-9, a * k <= 3 + 1e-6, result.bound) == (True, True, True, None)
    assert 9 - (a - 3) ** 2 + k == pytest.approx(10, abs=0.05)


def test_a_vectorized_problem_keeps_its_constraint_when_pickled():
    disc = NonlinearConstraint(lambda x: (x**2).sum(axis=0, keepdims=True), 0, 1)
    inner = Problem(lambda x: x[0, :] + x[1, :], [(-2, 2)] * 2, disc, vectorized=True)
    problem = Problem(**load_problem("rounded", problem=inner, digits=12).arguments())
    assert solve(problem, seed=0, max_evals=400).fun == pytest.approx(-(2**0.5), abs=1e-3)


@pytest.mark.parametrize("form", [lambda problem: problem, lambda problem: load_problem("rounded", problem=problem)])
def test_the_noise_follows_both_seeds_and_not_what_the_problem_did_before(form):
    def first_value(problem, seed):
        return solve(problem, "direct", seed=seed, max_evals=1).fun

    problem = form(noisy(flat(1.0), absolute=1))
    first, other = first_value(problem, 3), first_value(problem, 4)
    problem([0.5])
    assert first == first_value(problem, 3) != other
    assert first != first_value(form(noisy(flat(1.0), absolute=1, seed=1)), 3)


def test_the_noise_is_not_the_methods_own_stream():
    seen = solve(noisy(flat(0.0), absolute=1), "direct", seed=5, max_evals=1).fun
    assert seen != np.random.default_rng(5).standard_normal()


@pytest.mark.parametrize("inner", ["camel", "tension_spring"])
def test_workers_change_nothing(inner):
    problem, keys = noisy(inner), {"seed": 1, "max_evals": 150, "batch": 4}
    alone = solve(problem, **keys).digest
    with ThreadPoolExecutor(2) as pool:
        assert alone == solve(problem, workers=pool.map, **keys).digest == solve(problem, workers=2, **keys).digest


def test_a_run_goes_on_from_a_checkpoint_with_the_noise_that_it_would_have_met():
    solve(noisy(), "ihr", seed=1, max_evals=20, checkpoint="calls.jsonl")
    resumed = solve(noisy(), "ihr", seed=1, max_evals=50, checkpoint="calls.jsonl")
    assert resumed.digest == solve(noisy(), "ihr", seed=1, max_evals=50).digest
    with pytest.raises(InputError, match="another problem"):
        solve(noisy(relative=0.5), "ihr", seed=1, checkpoint="calls.jsonl")


@pytest.mark.usefixtures("mlflow")
def test_a_run_replays_by_name_or_without_its_file(cli):
    write("hill.yaml", HILL)
    named, filed = (
        cli("problem=noisy", f"problem.problem={inner}", "max_evals=40", "seed=3", "format=json").json["run_id"]
        for inner in ("camel", "hill.yaml")
    )
    Path("hill.yaml").unlink()
    assert cli("replay", named, "format=json").json["identical"]
    assert cli("replay", filed, "allow_code=true", "format=json").json["identical"]


def test_code_in_an_inner_file_runs_only_with_leave():
    write("mine.py", "def f(x):\n    return 7.0\n")
    write("p.json", json.dumps({"n": 1, "lower": 0, "upper": 1, "minimize": {"python": "mine.py:f"}}))
    with pytest.raises(InputError, match="allow_code"):
        load_problem("rounded", problem="p.json")
    assert load_problem("rounded", problem="p.json", allow_code=True)([0.5]) == 7


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ({"name": "noisy", "relative": -1}, "relative must be"),
        ({"name": "noisy", "absolute": np.inf}, "absolute must be"),
        ({"name": "noisy", "seed": -1}, "seed must be"),
        ({"name": "noisy", "problem": "camle"}, "camel"),
        ({"name": "noisy", "problem": 3}, "a name or a path"),
        ({"name": "rounded", "digits": 0}, "digits must be"),
    ],
)
def test_bad_options_are_named(spec, cause):
    with pytest.raises(InputError, match=cause):
        load_problem(spec)
