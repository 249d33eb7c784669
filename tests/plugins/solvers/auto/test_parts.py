"""The searches take their parts from the user, and really use them."""

import pickle
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import workbench
from workbench import SearchError, Step, minimize, solve
from workbench.ext import build

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BOX = [(-4, 6)] * 3
SAMPLING = ["hopping", "annealing", "lshade", "covariance_adaptation", "surrogate_cma", "basin_search", "trust_region"]
DESCENDING = [*SAMPLING[:-1], "coordinate_scan"]


def rastrigin(x):
    return float(np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x)))


class Logged:
    def __init__(self, function=rastrigin):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.function(x)


@dataclass(frozen=True)
class Corner:
    def points(self, run):
        while True:
            yield run.rng.uniform(5, 6, run.n)


@dataclass(frozen=True)
class Rounder:
    """Rastrigin's minima lie near the integers."""

    def minimize(self, run, start):
        run.stats["rounded"] = run.stats.get("rounded", 0) + 1
        return Step(np.round(start), run.value(np.round(start)), minimum=True)


@pytest.mark.parametrize("method", SAMPLING)
def test_a_search_starts_where_its_sampler_says(method):
    function = Logged()
    minimize(function, BOX, method=method, sampler=Corner(), seed=0, max_evals=5)
    assert (function.points[0] >= 5).all()


@pytest.mark.parametrize("method", DESCENDING)
def test_a_search_descends_by_its_local_searcher_alone(method):
    result = minimize(rastrigin, BOX, method=method, local_search=Rounder(), seed=0, max_evals=300)
    assert (result.stats["rounded"] > 1, result.njev) == (True, 0)
    assert all((each["x"] == np.round(each["x"])).all() for each in result.minima)


@pytest.mark.parametrize("method", ["lshade", "covariance_adaptation", "surrogate_cma"])
def test_a_local_searcher_makes_a_population_memetic(method):
    result = minimize(rastrigin, BOX, method=method, local_search="lbfgsb", seed=0, max_evals=400)
    assert sum(each["count"] for each in result.minima) >= 2


@pytest.mark.parametrize("method", ["hopping", "lshade"])
def test_a_local_searcher_that_fails_is_reported(method):
    class Failing:
        def minimize(self, run, start):
            raise SearchError("it cannot")

    assert "it cannot" in minimize(rastrigin, BOX, method=method, local_search=Failing(), seed=0, max_evals=200).message


def test_kicks_have_the_schedules_size_in_the_users_units_and_it_hears_their_gains():
    @dataclass
    class Listening:
        heard: list = field(default_factory=list)

        def scales(self, run, draws):
            while True:
                self.heard.append((yield np.array([0.01, 0.0])))

    function, schedule = Logged(lambda x: x[0]), Listening()
    options = {"schedule": schedule, "local_search": None, "restart": 1000, "stopping": None}
    minimize(function, [(-100, 100), (0, 1)], method="hopping", seed=0, max_evals=400, **options)
    first, second = np.transpose(function.points)
    kicks = first[1:] - np.minimum.accumulate(first)[:-1]
    assert (kicks.std(), np.ptp(second)) == (pytest.approx(0.01, rel=0.2), 0)
    assert np.concatenate(schedule.heard) == pytest.approx(np.maximum(-kicks, 0)[: len(schedule.heard)], abs=1e-9)


@pytest.mark.parametrize("schedule", ["logarithmic", "geometric", "constant", "multiscale"])
def test_the_schedules_of_frank_wolfe_work_on_a_polytope(schedule):
    rows = [LinearConstraint([[1, 1, 1]], 0, 0), LinearConstraint([[1, -1, 0]], ub=3)]
    options = {"method": "hopping", "schedule": schedule, "x0": [2, 1, -3], "constraints": rows}
    result = minimize(rastrigin, BOX, seed=0, max_evals=3000, target=1e-6, stopping=None, **options)
    assert (result.status, "outside" in result.stats) == ("target", False)


@pytest.mark.parametrize("temperature", [0.5, 2])
def test_at_a_fixed_temperature_the_chain_has_boltzmanns_distribution(temperature):
    function = Logged(lambda x: x[0] ** 2 / 2)
    options = {"schedule": "constant", "local_search": None, "restart": 10**6, "stopping": None}
    minimize(function, [(-50, 50)], method="hopping", temperature=temperature, seed=0, max_evals=5000, **options)
    # A point that is tried is the chain's, of variance T, plus a kick of variance 1.
    assert np.var(function.points) == pytest.approx(temperature + 1, rel=0.15)


@pytest.mark.parametrize("preset", ["annealing", "monotonic_hopping", "iterated_local_search"])
def test_a_preset_solves_a_multimodal_problem(preset):
    problem = workbench.load_problem("shubert")
    result = solve(problem, preset, seed=0, max_evals=20_000, stopping=None, target=problem.optimum + 1e-2)
    assert (result.status, result.njev == 0) == ("target", preset == "annealing")


def test_a_pickle_from_before_the_slots_still_descends():
    old = build("method", "hopping")
    for name in old.formerly:
        del vars(old)[name]
    assert pickle.loads(pickle.dumps(old)) == build("method", "hopping")


def test_the_users_start_joins_the_population_of_lshade():
    def narrow(x):
        return min(1e4 * np.sum((x - 3) ** 2) - 10, 0) + 1e-3 * (x @ x)

    assert minimize(narrow, BOX, x0=[3.01] * 3, method="lshade", seed=0, max_evals=1000).fun < -9.9
