import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench import InputError, load_problem, sample, solve
from workbench_plugins.lab.suites import libraries


@pytest.mark.parametrize("function", [1, 10, 21])
def test_bbob_has_its_optimum_where_ioh_says(function):
    solution = pytest.importorskip("ioh").get_problem(function, 2, 4).optimum
    problem = load_problem("bbob", function=function, n=4, instance=2)
    assert problem(solution.x) == pytest.approx(problem.optimum)
    assert problem(solution.x + 0.01) > problem.optimum


@pytest.mark.parametrize(("n", "instance"), [(3, 101), (10, 112)])
def test_a_blend_has_its_optimum_where_ioh_says(n, instance):
    solution = pytest.importorskip("ioh").problem.ManyAffine(instance, n).optimum
    problem = load_problem("many_affine", n=n, instance=instance)
    assert problem(solution.x) == pytest.approx(problem.optimum, abs=1e-8)
    assert problem(0.99 * np.array(solution.x)) > 1e-6


def test_the_first_of_cec2011_is_the_fit_of_a_modulated_sound_wave():
    def wave(x):
        t = np.arange(101) * 2 * np.pi / 100
        return x[0] * np.sin(x[1] * t + x[2] * np.sin(x[3] * t + x[4] * np.sin(x[5] * t)))

    pytest.importorskip("minionpy")
    problem = pickle.loads(pickle.dumps(load_problem("cec2011", function=1)))
    x, wanted = [0.3, -2, 1, 4, -5, 6], [1, 5, -1.5, 4.8, 2, 4.9]
    assert (problem(x), problem.optimum) == (pytest.approx(np.sum((wave(x) - wave(wanted)) ** 2)), None)


def test_gkls_repeats_for_a_seed_and_its_deepest_hole_is_its_optimum():
    pytest.importorskip("gkls")
    first, other, again = (load_problem("gkls", n=2, seed=seed) for seed in (3, 4, 3))
    assert first([0.1, 0.2]) == again([0.1, 0.2]) != other([0.1, 0.2])
    assert solve(first, "direct", max_evals=2000).fun == pytest.approx(first.optimum, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "package"), [("bbob", "ioh"), ("many_affine", "ioh"), ("gkls", "gkls"), ("rotated", "numpy")]
)
def test_problems_pickle(name, package):
    pytest.importorskip(package)
    problem = load_problem(name, n=3)
    assert pickle.loads(pickle.dumps(problem))([0.1, 0.2, 0.3]) == problem([0.1, 0.2, 0.3])


@settings(max_examples=15)
@given(st.sampled_from(["rastrigin", "ackley", "griewank", "levy"]), st.integers(1, 6), st.integers(0, 1000))
def test_a_rotated_function_is_least_at_its_shift_which_is_inside(landscape, n, seed):
    problem = load_problem("rotated", landscape=landscape, n=n, seed=seed)
    shift, rotation = problem._parameters["shift"], problem._parameters["rotation"]
    assert rotation @ rotation.T == pytest.approx(np.eye(n))
    assert (problem.polytope.A_ub @ shift <= problem.polytope.b_ub - 0.19).all()
    assert problem(shift) == pytest.approx(problem.optimum, abs=1e-12)
    assert min(map(problem, sample(problem, 30, seed=0))) > problem.optimum


@pytest.mark.parametrize(
    ("name", "package"), [("bbob", "ioh"), ("many_affine", "ioh"), ("gkls", "gkls"), ("cec2011", "minionpy")]
)
def test_a_missing_extra_gives_the_command_that_installs_it(name, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    for made in (libraries._ioh, libraries._many_affine, libraries._gkls, libraries._cec2011):
        made.cache_clear()
    with pytest.raises(InputError, match=r"pip install 'opt-workbench\[suites\]'"):
        load_problem(name)


@pytest.mark.parametrize(
    "spec",
    [
        {"name": "bbob", "function": 25},
        {"name": "gkls", "radius": 0.5},
        {"name": "rotated", "n": 0},
        {"name": "cec2011", "function": 23},
        {"name": "many_affine", "n": 1},
    ],
)
def test_parameters_out_of_range_are_refused(spec):
    with pytest.raises(InputError, match="must be"):
        load_problem(spec)
