import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

from workbench import maximize, minimize

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CENTER = np.array([1.5, -2, 0.5])
BOX = [(-5, 5)] * 3
SIGMA = 0.3


def bowl(x):
    return float(np.sum((x - CENTER) ** 2)) + 1


def noisy(function, sigma=SIGMA, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: function(x) + sigma * rng.normal()


def assert_is_honest(result, true_value):
    """The luckiest of these many draws lies three deviations low, which is over ten standard errors."""
    assert "noisy" in result.message
    assert result.stats["fun_stderr"] < SIGMA / 3
    assert abs(result.fun - true_value) < 4 * result.stats["fun_stderr"]
    assert result.history[-1][1] == result.minima[0]["fun"] == result.fun


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": BOX},
        {"bounds": BOX, "max_evals": 600},
        {"bounds": BOX, "max_evals": 600, "batch": 4},
        {"bounds": BOX, "jac": lambda x: 2 * (x - CENTER)},
        {"bounds": BOX, "constraints": LinearConstraint([[1, 1, 1]], 0, 0)},
        {"bounds": [(-1e20, 1e20)] * 3},
        {"bounds": None, "x0": [0, 0, 0], "max_evals": 1500},
    ],
)
def test_the_answer_is_far_closer_than_the_noise_and_its_value_is_an_estimate(arguments):
    result = minimize(noisy(bowl), seed=0, **arguments)
    assert bowl(result.x) - 1 < SIGMA / 5
    assert result.nfev <= arguments.get("max_evals", 5000)
    assert result.stats["noise"] == pytest.approx(SIGMA, rel=0.5)
    assert_is_honest(result, bowl(result.x))


@pytest.mark.slow
def test_the_estimate_is_unbiased_and_its_standard_error_is_right():
    results = [maximize(noisy(lambda x: -bowl(x), seed=seed), BOX, seed=seed, max_evals=400) for seed in range(40)]
    scores = np.array([(each.fun + bowl(each.x)) / each.stats["fun_stderr"] for each in results])
    assert abs(scores.mean()) < 4 / np.sqrt(len(scores))
    assert 0.6 < scores.std() < 1.6


@pytest.mark.parametrize(
    ("arguments", "least"),
    [
        ({"integrality": [0, 1, 0]}, 1),
        ({"constraints": NonlinearConstraint(lambda x: x @ x, 0, 4)}, (np.linalg.norm(CENTER) - 2) ** 2 + 1),
    ],
)
def test_under_constraints_and_integers_the_best_points_are_compared_by_new_calls(arguments, least):
    result = minimize(noisy(bowl), BOX, seed=0, max_evals=2500, **arguments)
    assert result.status == "max_evals"
    assert result.maxcv < 1e-6
    assert -1e-6 < bowl(result.x) - least < SIGMA
    assert_is_honest(result, bowl(result.x))


def test_a_noisy_constraint_is_judged_once_at_a_point():
    constraint = NonlinearConstraint(noisy(lambda x: x @ x, 0.1, seed=1), 0, 4)
    result = minimize(noisy(bowl), BOX, constraints=constraint, seed=0, max_evals=1000)
    assert_is_honest(result, bowl(result.x))


def test_failed_calls_do_not_hide_the_noise():
    rng, function = np.random.default_rng(1), noisy(bowl)
    for seed in range(5):
        result = minimize(lambda x: np.nan if rng.random() < 0.2 else function(x), BOX, seed=seed, max_evals=1500)
        assert_is_honest(result, bowl(result.x))


def test_a_lucky_draw_does_not_reach_a_target_below_the_optimum():
    assert minimize(noisy(bowl), BOX, seed=0, max_evals=1500, target=1 - 4 * SIGMA).status == "max_evals"
    assert minimize(noisy(bowl), BOX, seed=0, max_evals=1500, target=1 - 2 * SIGMA).nfev > 100


def test_it_finds_the_deepest_of_several_basins_in_noise():
    def wells(x):
        return -np.exp(-np.sum((x - 2) ** 2)) - 0.7 * np.exp(-np.sum((x + 2) ** 2)) - 0.5 * np.exp(-x @ x)

    ends = [minimize(noisy(wells, 0.03, seed), [(-4, 4)] * 2, seed=seed, max_evals=3000).x for seed in range(6)]
    assert sum(wells(x) < -0.97 for x in ends) >= 4


@settings(max_examples=25)
@given(budget=st.integers(1, 200), seed=st.integers(0, 100), has_integer=st.booleans())
def test_any_budget_ends_with_a_point_and_is_kept(budget, seed, has_integer):
    result = minimize(noisy(bowl, seed=seed), BOX, seed=seed, max_evals=budget, integrality=[0, has_integer, 0])
    assert result.nfev == budget
    assert abs(result.fun - bowl(result.x)) < 6 * SIGMA


@pytest.mark.slow
@pytest.mark.parametrize(
    "function",
    [
        bowl,
        lambda x: np.abs(x - CENTER).sum(),
        lambda x: np.floor(3 * x) @ np.floor(3 * x),
        lambda x: float(f"{bowl(x):.3g}"),
        lambda x: bowl(x) + np.sin(1e4 * x).sum(),
    ],
)
@pytest.mark.parametrize("integrality", [None, [0, 1, 0]])
def test_a_deterministic_function_is_not_called_noisy_and_hardly_a_point_is_paid_for_twice(function, integrality):
    calls = []
    result = minimize(
        lambda x: calls.append(x.tobytes()) or function(x), BOX, seed=0, max_evals=600, integrality=integrality
    )
    assert "noisy" not in result.message
    assert result.fun == function(result.x)
    assert len(calls) - len(set(calls)) <= 0.02 * len(calls)


@pytest.mark.slow
def test_rounding_on_a_plane_where_the_function_is_constant_is_not_noise():
    for seed in range(10):
        plane = LinearConstraint(np.ones((1, 8)), 2, 2)
        result = minimize(lambda x: abs((x - 0.3).sum()), [(-5, 5)] * 8, constraints=plane, seed=seed, max_evals=400)
        assert "noisy" not in result.message


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_of_noisy_values_does_not_matter(unit):
    function = noisy(bowl)
    result = minimize(lambda x: unit * function(x), BOX, seed=0, max_evals=600)
    assert bowl(result.x) - 1 < SIGMA / 5
