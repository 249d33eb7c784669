from pathlib import Path

import numpy as np
import pytest
import yaml

from workbench import load_problem, solve
from workbench_plugins.papers import frank_wolfe


@pytest.mark.parametrize("name", [f"spfw_{number:02}" for number in range(1, 19)])
def test_the_optimum_is_attained_at_a_feasible_point(name):
    text = (Path(frank_wolfe.__file__).parent / "problems" / f"{name}.yaml").read_text()
    problem, x = load_problem(name), np.array(yaml.safe_load(text)["optimum"]["x"], dtype=float)
    assert problem.polytope.contains(x)
    assert problem(x) == pytest.approx(problem.optimum, abs=1e-9)
    assert problem(problem.x0) > problem.optimum


def test_the_restored_data_of_problem_13_give_the_printed_value():
    printed = [0.5009916, 0.5009925, 137.247, 187.1867, 174.5884, 16.48846, 24.89633, 10.55855]
    assert load_problem("spfw_13")(printed) == pytest.approx(1149.78, abs=0.005)


@pytest.mark.parametrize("n", [1, 7])
def test_the_large_problems_take_any_n(n):
    negated, printed, salomon = (load_problem(name, n=n) for name in ("spfw_19", "spfw_19_printed", "spfw_20"))
    x = np.linspace(-0.3, 0.9, n)
    assert printed(x) == pytest.approx(-negated(x)) == pytest.approx(x @ x - 0.1 * np.cos(5 * np.pi * x).sum())
    assert negated(np.ones(n)) == pytest.approx(negated.optimum)
    assert printed(np.zeros(n)) == pytest.approx(printed.optimum)
    assert salomon(np.zeros(n)) == salomon.optimum == 0


def test_table_3_takes_one_step_at_n_900():
    result = solve(load_problem("spfw_19", n=900), "spfw", k_sto=900, stopping={"iterations": 1}, seed=0)
    assert result.fun == pytest.approx(-990)


def test_the_origin_of_problem_20_is_stationary():
    result = solve(load_problem("spfw_20", n=3, x0=[0, 0, 0]), "fw")
    assert (result.status, result.stats["gap"]) == ("converged", 0)
