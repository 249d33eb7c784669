from dataclasses import dataclass

import pytest
from scipy.optimize import rosen

from support import write
from workbench import InputError, Problem, Step, solve
from workbench.ext import Budget, Job, plan_for

PROBLEM = Problem(rosen, [(-2, 2)] * 3)


@dataclass(frozen=True)
class Greedy:
    """Notes what it was told, and never yields until its calls are made."""

    calls: int = 10**9

    def steps(self, run):
        run.stats.setdefault("told", []).append((run.nfev, run.max_evals, run.x0, run.best_x))
        for _ in range(self.calls):
            run.value(run.rng.uniform(-2, 2, run.n))
        yield Step(run.best_x, run.best_value)


def spent(result):
    return [stage["nfev"] for stage in result.stats["stages"]]


def test_each_method_takes_its_share_for_the_whole_and_starts_from_the_best_point():
    result = solve(PROBLEM, "chain", methods=[Greedy()] * 3, shares=[5, 3, 2], max_evals=100, seed=0)
    assert (spent(result), result.status) == ([50, 30, 20], "max_evals")
    assert [told[:2] for told in result.stats["told"]] == [(0, 50), (0, 30), (0, 20)]
    for (*_, x0, _), before in zip(result.stats["told"][1:], result.stats["stages"], strict=False):
        assert rosen(x0) == before["fun"]


def test_what_a_method_leaves_goes_to_the_others_and_chains_nest():
    inner = {"name": "chain", "methods": [Greedy(), Greedy()]}
    result = solve(PROBLEM, "chain", methods=[Greedy(20), inner, Greedy()], max_evals=100, seed=0)
    assert spent(result) == [20, 40, 40]
    assert [told[1] for told in result.stats["told"]] == [33, 20, 20, 40]


def test_with_no_budget_each_runs_to_its_end():
    result = solve(PROBLEM, "chain", methods=[Greedy(7), "local"], shares=[0.01, 0.99], seed=0)
    assert (spent(result)[0], result.status) == (7, "converged")
    assert result.fun < 1e-8


def test_seconds_are_shared_too():
    assert len(spent(solve(PROBLEM, "chain", methods=[Greedy(), Greedy(1)], shares=[1, 1e4], max_seconds=60))) == 2


def test_a_peer_is_cut_at_its_share():
    result = solve(
        PROBLEM, "chain", methods=["differential_evolution", "dual_annealing"], shares=[0.8, 0.2], max_evals=200
    )
    assert spent(result) == [160, 40]


def test_a_proof_ends_it():
    result = solve("glfp", "chain", methods=["dinkelbach", "local"], seed=0)
    assert (len(spent(result)), result.bound) == (1, pytest.approx(result.fun, abs=1e-5))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shares": [1]}, "a number for each of the 2"),
        ({"shares": [1, 0]}, "above 0"),
        ({"methods": []}, "at least one"),
        ({"methods": ["ihr", "direct"]}, "can only come first"),
        ({"methods": ["ihr", "dinkelbach"]}, "it needs one ratio"),
    ],
)
def test_what_cannot_work_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(Problem(lambda x: 1 / 0, [(0, 1)]), "chain", **options)


def test_a_method_as_a_local_searcher_sees_no_budget_and_no_other_point():
    result = solve(PROBLEM, "multistart", local_search=Greedy(4), max_evals=15, seed=0)
    assert [told[1] for told in result.stats["told"]] == [None] * 3
    assert all((x0 == best).all() for *_, x0, best in result.stats["told"])


def test_a_method_as_a_local_searcher_is_stored_by_its_name_with_its_options(tmp_path, cli):
    spec = {"name": "multistart", "local_search": {"name": "dual_annealing", "maxiter": 2}}
    job = Job(Problem("sin(5 * x[0]) + x[1]^2", [(-2, 2)] * 2), plan_for(spec), Budget(100))
    trial = job.run(0)
    for name, content in job.files([trial]).items():
        (tmp_path / name).write_bytes(content)
    assert job.config["method"]["local_search"].items() >= spec["local_search"].items()
    assert Job.stored(tmp_path)[0].run(0).result.digest == trial.result.digest
    words = "method=multistart local_search=dual_annealing local_search.maxiter=2 problem=camel max_evals=99"
    assert cli(*words.split(), "tracking=none").status == 0


def test_a_method_is_an_option_of_the_group_of_local_searchers(cli):
    write("conf/method/mine.yaml", "defaults: [multistart, /local_search: dual_annealing]")
    assert "initial_temp" in cli("--config-dir", "conf", "method=mine", "problem=camel", "--cfg", "job").out
