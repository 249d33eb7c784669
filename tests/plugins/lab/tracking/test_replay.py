import shutil
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint

import workbench
from support import write
from workbench.records import provenance

pytestmark = pytest.mark.usefixtures("mlflow")


def test_a_run_replays_after_its_files_are_gone(cli):
    write("in/c.csv", "1;2,5")
    write(
        "in/p.yaml",
        "variables: {a: [0, 1], b: [0, inf]}\nparameters: {c: c.csv}\nmaximize: sin(c @ x)\nsubject_to: a + b <= 2",
    )
    run_id = cli("problem=in/p.yaml", "max_seconds=0.2", "format=json").json["run_id"]
    shutil.rmtree("in")
    done = cli("replay", run_id)
    assert (done.status, done.out.split(":")[0]) == (0, "identical")


def test_sparse_ratios_replay_as_data(cli):
    identity = sparse.eye_array(200)
    rows = LinearConstraint(sparse.random_array((150, 200), density=0.02, rng=0), ub=1)
    problem = workbench.Problem(
        workbench.MaxOfRatios(identity, -1, identity, 1), [(0, 1)] * 200, rows, x0=np.zeros(200)
    )
    assert cli("replay", workbench.solve(problem, "ihr", max_evals=50, track=True).run_id).status == 0


def test_stored_code_runs_only_when_allowed(cli):
    @dataclass(frozen=True)
    class Guess:
        def steps(self, run):
            x = run.rng.random(run.n) / 9
            yield workbench.Step(x, run.value(x))

    shift = 0.3
    with_function = workbench.minimize(lambda x: (x[0] - shift) ** 2, [(0, 1)], max_evals=30, track=True)
    with_part = workbench.solve("camel", Guess(), track=True)
    for result in (with_function, with_part):
        refused = cli("replay", result.run_id)
        assert (refused.status, "allow_code=true" in refused.err) == (2, True)
        assert cli("replay", result.run_id, "allow_code=true").status == 0


def test_a_difference_is_located_and_the_versions_are_named(cli, monkeypatch):
    run_id = cli("method=ihr", "problem=sor_ex1", "format=json").json["run_id"]
    value, calls = workbench.SumOfRatios.value, []
    monkeypatch.setattr(
        workbench.SumOfRatios, "value", lambda self, x: calls.append(1) or value(self, x) + 1e-9 * (len(calls) >= 20)
    )
    monkeypatch.setitem(provenance.versions(), "numpy", "9.9")
    done = cli("replay", run_id)
    assert (done.status, "between evaluations 17 and 32" in done.out, "and is 9.9" in done.out) == (1, True, True)


@pytest.mark.slow
def test_one_seed_of_a_study_replays(cli):
    found = workbench.study({"methods": ["ihr"], "problems": ["sor_ex1"], "seeds": 3, "max_evals": 40})
    child = found.trials[2].run_id
    assert cli("replay", child, "seed=2", "format=json").json["replayed"]["digest"] == found.trials[2].digest
    assert [cli("replay", *words).status for words in ([child], [child, "seed=7"], [found.run_id], ["f" * 32])] == [
        2
    ] * 4


@pytest.mark.usefixtures("mlflow")
def test_a_run_that_a_cap_ended_replays(cli):
    result = workbench.minimize("x[0]^2 + sin(9*x[1])", [(-2, 2)] * 2, maxfun=25, track=True)
    assert (result.nfev, cli("replay", result.run_id).status) == (25, 0)
