"""Answers with integer variables, against enumeration and HiGHS."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint, milp

from workbench import AskTell, minimize
from workbench_plugins.lab.conformance.cases import Watched


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 10_000), st.booleans())
def test_a_small_set_is_solved_and_proved_as_enumeration_has_it(seed, has_equality):
    rng = np.random.default_rng(seed)
    shape, inside, row = rng.normal(size=(3, 3)), rng.integers(-2, 3, 3), rng.integers(-3, 4, 3) / 10

    def cost(x):
        return float(np.sin(x @ shape @ x) + x.sum() / 10)

    def holds(x):
        level = row @ x - row @ inside
        return (abs(level) if has_equality else level) <= 1e-12 and x @ x <= inside @ inside + 2

    constraints = [
        LinearConstraint([row], row @ inside if has_equality else -np.inf, row @ inside),
        NonlinearConstraint(lambda x: x @ x, -np.inf, inside @ inside + 2),
    ]
    objective = Watched(cost)
    result = minimize(objective, [(-2.5, 2)] * 3, constraints=constraints, integrality=True, seed=seed, max_evals=500)
    least = min(cost(x) for x in map(np.array, product(range(-2, 3), repeat=3)) if holds(x))
    assert (result.fun, result.bound) == (pytest.approx(least), pytest.approx(least))
    assert not (np.array(objective.points) % 1).any()


def test_a_knapsack_as_a_black_box():
    weights, values = np.random.default_rng(0).integers(5, 40, (2, 20))
    room = LinearConstraint([weights], ub=150)
    best = milp(-values, integrality=1, bounds=(0, 1), constraints=room).fun
    result = minimize(lambda x: -values @ x, [(0, 1)] * 20, constraints=room, integrality=True, seed=0, target=best)
    assert result.fun == best


def test_a_switch_that_rows_tie_to_a_flow():
    bounds = {"on": (0, 1), "other": (0, 1), "a": (0, 10), "b": (0, 10)}
    rows = ["a <= 10*on", "b <= 10*other", "a + b == 4"]
    result = minimize("5*on + 7*other + a^2 + b^2/8", bounds, constraints=rows, integrality=["on", "other"], seed=0)
    assert (result.fun, result.x.tolist()) == (pytest.approx(9), pytest.approx([0, 1, 0, 4]))


def test_open_ranges():
    found = minimize(lambda x: np.sum((x - [1234.3, -7.3]) ** 2), x0=[0, 0], integrality=True, seed=0)
    assert found.x.tolist() == [1234, -7]
    assert minimize(lambda x: x[0] + x[1] ** 2, x0=[0, 0], integrality=[1, 0], seed=0).status == "unbounded"


def test_rows_that_no_integers_meet():
    result = minimize(sum, [(0, 9)] * 2, integrality=True, constraints=LinearConstraint([[2, 2]], 5, 5))
    assert (result.status, result.nfev) == ("infeasible", 0)
    assert "no point with whole integers meets" in result.message.lower() and "tolerance of 1e-08" in result.message


def test_an_equality_that_holds_only_to_rounding():
    product_of = NonlinearConstraint(lambda x: 0.1 * x[0] * x[1] - 0.6, 0, 0)
    assert minimize(sum, [(0, 9)] * 2, integrality=True, constraints=product_of, seed=0).fun == 5


def bowl(x):
    return float(np.sum((x - 2) ** 2))


def failing(function, failure):
    def call(x):
        if x.tolist() != [2, 2]:
            return function(x)
        if failure == "raises":
            raise OSError("the licence server is down")
        return failure

    return call


@pytest.mark.parametrize("method", ["auto", {"name": "integer_search", "stopping": None}])
@pytest.mark.parametrize("failure", ["raises", np.nan, np.inf, -np.inf])
def test_a_point_without_a_value_leaves_no_bound(method, failure):
    result = minimize(failing(bowl, failure), [(0, 4)] * 2, integrality=True, method=method, on_error="skip", seed=0)
    assert (result.fun, result.bound) == (1, None)
    assert "1 had no finite value" in result.message


@pytest.mark.parametrize("failure", ["raises", np.nan])
@pytest.mark.parametrize("radius, status", [(2, "converged"), (0.5, "infeasible")])
def test_a_point_at_which_a_constraint_fails_is_not_ruled_out(failure, radius, status):
    disc = NonlinearConstraint(failing(bowl, failure), -np.inf, radius)
    result = minimize(bowl, [(0, 4)] * 2, integrality=True, constraints=disc, on_error="skip", seed=0)
    assert (result.status, result.bound) == (status, None)
    assert "nothing is proved" in result.message


def test_a_value_is_not_needed_where_a_constraint_is_missed():
    ring = NonlinearConstraint(bowl, 1, np.inf)
    assert minimize(failing(bowl, np.nan), [(0, 4)] * 2, integrality=True, constraints=ring, seed=0).bound == 1


def test_a_value_told_as_nan_leaves_no_bound():
    search = AskTell([(0, 4)] * 2, integrality=True, seed=0, max_evals=100)
    while len(points := search.ask()):
        search.tell(points, [failing(bowl, np.nan)(x) for x in points])
    assert search.result().bound is None


@pytest.mark.parametrize("absolute, relative", [(1, 0), (1e-8, 0), (0, 0.1)])
def test_noisy_values_leave_no_bound(absolute, relative):
    rng = np.random.default_rng(0)
    result = minimize(
        lambda x: bowl(x) + rng.normal() * (absolute + relative * bowl(x)), [(0, 4)] * 2, integrality=True, seed=0
    )
    assert result.bound is None and "noisy" in result.message


def test_a_formula_on_few_points_spends_nothing_between_them():
    # Its relaxation falls without end towards the poles.
    result = minimize("1/(x[0] - 1.5) + 1/(x[1] - 0.25)", [(0, 3)] * 2, integrality=True, seed=0, max_evals=20)
    assert (result.fun, result.bound, result.nfev) == (-6, -6, 16)
