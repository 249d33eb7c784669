"""The scheduler, as `portfolio` and as auto: who gets the budget, what members share, and what the result tells."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

import workbench
from workbench import InputError, Problem, SearchError, Step, SumOfSquares, minimize, solve

pytestmark = pytest.mark.filterwarnings("error")

BOX = [(-4, 6)] * 3
T = np.linspace(0, 4, 20)
DECAY = SumOfSquares(lambda x: x[0] * np.exp(-x[1] * T) - 3 * np.exp(-0.7 * T) - 0.01 * np.sin(40 * T))


def rastrigin(x):
    return float(np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x)))


def spent(result):
    return {name: row["nfev"] for name, row in result.stats["members"].items()}


@dataclass(frozen=True)
class Blind:
    """Each step makes so many calls at random points."""

    calls: int = 1

    def steps(self, run):
        while True:
            points = run.rng.uniform(run.polytope.lower, run.polytope.upper, (self.calls, run.n))
            values = run.values(points)
            yield Step(points[values.argmin()], values.min())


@dataclass(frozen=True)
class Creeping:
    """It alone knows the line along which `trench` falls."""

    def steps(self, run):
        for k in itertools.count(1):
            yield Step(x := np.array([0.123, 1 - 1 / k]), run.value(x))


def trench(x):
    return -10 * x[1] if x[0] == 0.123 else x @ x


@pytest.mark.parametrize(("method", "key"), [("portfolio", "methods"), ("auto", "searches")])
def test_a_strangers_method_gets_its_share_by_its_results(method, key):
    def share(**options):
        spec = {"name": method, key: [Blind(), Creeping()], **options}
        result = minimize(trench, [(0, 1)] * 2, method=spec, seed=0, max_evals=900)
        assert result.stats["found_by"] == "creeping"
        return spent(result)["creeping"] / spent(result)["blind"]

    assert (share(), share(bonus=0)) == pytest.approx((5, 1), rel=0.25)


@pytest.mark.parametrize(("method", "key"), [("portfolio", "methods"), ("auto", "searches")])
def test_the_length_of_a_members_steps_does_not_change_its_share(method, key):
    spec = {"name": method, key: [Blind(1), Blind(30)], "bonus": 0}
    calls = spent(minimize(np.sum, [(0, 1)] * 10, method=spec, seed=0, max_evals=1500))
    assert calls["blind"] == pytest.approx(calls["blind_2"], abs=30)


@pytest.mark.slow
def test_the_papers_methods_share_a_budget_and_end_without_one():
    spec, problem = {"name": "portfolio", "methods": ["palo", "ihrls"]}, workbench.load_problem("camel")
    result = solve(problem, spec, seed=0, max_evals=3000)
    assert (result.fun, result.nfev) == (pytest.approx(problem.optimum, abs=1e-6), 3000)
    assert min(spent(result)["palo"], spent(result)["ihrls"]) > 300
    assert solve(problem, spec, seed=0).status == "converged"


def test_members_see_one_anothers_points_and_minima():
    seen = []

    class Reader:
        def steps(self, run):
            while True:
                seen.append((run.findings.latest_points(5), run.findings.lowest_minima(3)))
                yield Step(run.polytope.center, run.value(run.polytope.center))

    for other in ("hopping", "multistart"):
        result = minimize(rastrigin, BOX, method="portfolio", methods=[other, Reader()], seed=0, max_evals=400)
        for points, values in seen[-1]:
            assert values == pytest.approx([rastrigin(x) for x in points], abs=1e-9)
        assert seen[-1][1][1][0] == pytest.approx(result.minima[0]["fun"])


def test_a_proof_ends_a_portfolio_and_a_failure_does_not():
    class Failing:
        def steps(self, run):
            raise SearchError("it cannot")

    result = solve("glfp", "portfolio", methods=[Failing(), "dinkelbach", "ihr"], seed=0, max_evals=5000)
    assert (result.stats["gap_closed"], result.nfev < 1000, "it cannot" in result.message) == (True, True, True)
    assert solve("camel", "portfolio", methods=[Failing()]).status == "failed"


PROBLEMS = {
    "plain": (Problem(rastrigin, BOX), "hopping"),
    "open": (Problem(rastrigin, [(None, None)] * 2), "probes"),
    "fit": (Problem(DECAY, [(0, 10)] * 2), "global_fit"),
    "constraints": (Problem(rastrigin, BOX, NonlinearConstraint(lambda x: x @ x, 1, 9)), "constrained_search"),
    "integers": (Problem(rastrigin, BOX, integrality=[1, 0, 0]), "integer_search"),
    "ratios": ("sor_ex1", "branch_and_bound"),
    "noise": ({"name": "noisy", "problem": "camel", "absolute": 0.1}, "noisy_search"),
}


@pytest.mark.parametrize(("kind", "batch"), [*((kind, 1) for kind in PROBLEMS), ("plain", 4)])
def test_the_stats_account_for_every_call(kind, batch):
    problem, member = PROBLEMS[kind]
    result = solve(problem, seed=0, max_evals=800, batch=batch)
    assert sum(spent(result).values()) == result.nfev
    assert {member, result.stats["found_by"]} <= spent(result).keys()


@dataclass(frozen=True)
class Counting:
    def points(self, run):
        while True:
            run.stats["drawn"] = run.stats.get("drawn", 0) + 1
            yield run.rng.uniform(run.polytope.lower, run.polytope.upper)

    def minimize(self, run, start):
        run.stats["descents"] = run.stats.get("descents", 0) + 1
        return Step(start, run.value(start))


@pytest.mark.parametrize("method", ["auto", "portfolio", {"name": "portfolio", "methods": ["growing_box"]}])
def test_named_parts_reach_the_members(method):
    result = minimize(rosen, BOX, method=method, sampler=Counting(), local_search=Counting(), seed=0, max_evals=900)
    assert (result.stats["drawn"] > 1, result.stats["descents"] > 1) == (True, True)


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ("camel", {"local_search": "gauss_newton"}, "squares"),
        ("camel", {"searches": ["trust_region"], "local_search": "slsqp"}, "would not be used"),
        ("camel", {"method": "portfolio", "methods": ["coordinate_scan"], "sampler": "sobol"}, "would not be used"),
        ("camel", {"method": "portfolio", "methods": []}, "none of its methods"),
    ],
)
def test_a_part_that_cannot_be_used_is_refused(problem, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(problem, **options)


@pytest.mark.parametrize(
    ("problem", "options", "name"),
    [
        ("camel", {"proof_method": "branch_and_bound"}, "proof_method"),
        ("camel", {"fit_method": {"patience": 2}}, "fit_method"),
        ("tension_spring", {"integer_method": "rounding"}, "integer_method"),
        ("glfp", {"sampler": "sobol"}, "sampler"),
        ("glfp", {"searches": ["hopping"]}, "searches"),
        ("camel", {"searches": ["hopping", "dinkelbach"]}, "dinkelbach"),
        ("camel", {"method": "portfolio", "methods": ["hopping", "dinkelbach"]}, "dinkelbach"),
    ],
)
def test_a_part_that_this_problem_does_not_need_gets_a_warning(problem, options, name):
    with pytest.warns(UserWarning, match=f"{name} is not used"):
        assert f"{name} is not used" in solve(problem, seed=0, max_evals=100, **options).message


@pytest.mark.usefixtures("scratch_registry")
def test_a_new_plugin_does_not_change_auto():
    before = solve("shubert", seed=0, max_evals=300).digest
    workbench.register("method", "creeping", Creeping)
    assert solve("shubert", seed=0, max_evals=300).digest == before


def test_show_lists_the_members(cli):
    shown = cli("show", "auto").out
    assert all(f"- {name}" in shown for name in ("basin_search", "trust_region"))


def test_the_priors_give_a_sum_over_single_variables_to_the_scans():
    def share(priors):
        result = minimize(rastrigin, [(-4, 6)] * 10, seed=0, max_evals=4000, priors=priors)
        return spent(result).get("trust_region", 0), spent(result)["coordinate_scan"]

    (idle, scans), (busy, fewer_scans) = share(1), share(0)
    assert (idle < busy, scans > fewer_scans) == (True, True)


def test_the_opening_and_the_finish_use_models_on_a_rugged_function():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]

    def members(**options):
        return spent(minimize(lambda x: rastrigin(4 * rotation @ x), [(-4, 6)] * 4, seed=0, max_evals=800, **options))

    assert members(finish=0)["surrogate_cma"] >= 25 * 4
    assert members(opening=0)["trust_region"] > 0
    assert not members(opening=0, finish=0).keys() & {"surrogate_cma", "trust_region"}


def test_the_waits_decide_when_it_stops():
    def calls(function, **options):
        return minimize(function, [(-4, 6)] * 2, seed=0, **options).nfev

    assert calls(rastrigin, longest_wait=100) < calls(rastrigin, longest_wait=500) / 1.5
    assert calls(lambda x: x @ x) < calls(lambda x: x @ x, confirmations=30)


def sum_rate(links, seed):
    """Of senders that interfere with one another, negated."""
    rng = np.random.default_rng(seed)
    senders, angles = rng.uniform(0, 100 * links**0.5, (links, 2)), rng.uniform(0, 2 * np.pi, links)
    receivers = senders + rng.uniform(10, 65, (links, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    distances = np.linalg.norm(receivers[:, None] - senders, axis=2)
    gains, weights = 1e10 * (distances + 1) ** -3.5 * rng.exponential(size=(links, links)), rng.uniform(0.5, 1.5, links)
    own, others = np.diag(gains), gains * (1 - np.eye(links))
    return lambda x: -weights @ np.log2(1 + own * x / (others @ x + 1))


@pytest.mark.slow
def test_it_does_not_stop_short_of_a_better_corner():
    for links, seed in itertools.product((4, 6), range(6)):
        function = sum_rate(links, seed)
        lowest = min(function(np.array(x)) for x in itertools.product((0, 0.1), repeat=links))
        assert minimize(function, [(0, 0.1)] * links, seed=0).fun <= lowest + 1e-9


def test_a_narrow_basin_in_a_corner_is_found_beside_a_wide_one_inside():
    def function(x):
        return np.sum((x - 0.4) ** 2) - 5 * np.exp(-1e4 * np.sum((x - [1, 0, 1]) ** 2))

    assert minimize(function, [(0, 1)] * 3, seed=0).fun < -4 < minimize(function, [(0, 1)] * 3, seed=0, corners=0).fun


def test_a_member_that_finds_nothing_feasible_does_not_end_the_others():
    class GivesUp:
        def steps(self, run):
            raise workbench.SearchError("nothing is feasible", "infeasible")
            yield

    result = workbench.solve("camel", "portfolio", methods=[GivesUp(), "local"], seed=0, max_evals=100)
    assert (result.success, "A member failed" in result.message) == (True, True)
