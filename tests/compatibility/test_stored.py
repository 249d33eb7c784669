"""Stored work keeps opening: records exactly as the releases wrote them. Those files are never written again."""

import json
import pickle
import shutil
import sys
import warnings
from dataclasses import dataclass
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

import workbench
from support import write

HERE = Path(__file__).parent
LATER = HERE / "9a9fc50"
RUNS_PICKLED_CODE = sys.version_info[:2] == (3, 11)
PENDING = [HERE / "format_1/pending", HERE / "format_1_pickled", LATER / "pending"]
CHECKPOINTS = json.loads((LATER / "checkpoints/results.json").read_text())
FACTS = json.loads((LATER / "pickles/facts.json").read_text())
# A release may call the function again at so many stored points, to check that it is unchanged.
RECHECKED = 3


def unpickled(name):
    return pickle.loads((LATER / "pickles" / f"{name}.pkl").read_bytes())


def assert_whole(client, run_id, stored, files):
    logged = client.get_run(run_id)
    assert (logged.info.run_name, logged.info.status) == (stored["name"], stored["status"])
    assert stored["params"].items() <= logged.data.params.items()
    assert stored["tags"].items() <= logged.data.tags.items()
    assert {key for key, *_ in stored["metrics"]} <= logged.data.metrics.keys()
    sizes = {file.name: file.stat().st_size for file in files.iterdir()}
    assert sizes.items() <= {each.path: each.file_size for each in client.list_artifacts(run_id)}.items()


def assert_replays(cli, run_id, files):
    """The digest may differ, by the processor or by a better search, but the problem and so its answer may not."""
    then = json.loads((files / "record.json").read_text())["trials"][-1]["result"]
    done = cli("replay", run_id, f"seed={then['seed']}", "allow_code=true", "format=json")
    assert done.json.keys() >= {"identical", "original", "replayed", "parted", "changes"}, f"{files}: {done.out}"
    original, replayed = done.json["original"], done.json["replayed"]
    assert {key: original[key] for key in then} == then, files
    assert (replayed["success"], replayed["variables"]) == (True, then["variables"]), f"{files}: {replayed['message']}"
    assert replayed["fun"] == pytest.approx(then["fun"], rel=1e-5, abs=1e-6), files
    if then.get("stderr"):
        assert replayed["stderr"] == pytest.approx(then["stderr"], rel=1e-3), files


@pytest.mark.slow
@pytest.mark.parametrize("source", PENDING, ids=["6802bc5", "6802bc5 pickled", "9a9fc50"])
def test_runs_that_waited_are_uploaded_whole_and_replay(source, cli, mlflow):
    for folder in sorted(source.iterdir()):
        shutil.copytree(folder, f"workbench-results/pending/{folder.name}")
        runs, sent = json.loads((folder / "runs.json").read_text())["runs"], cli("upload", "format=json")
        assert (sent.status, sent.json["waiting"]) == (0, 0), sent.err
        ids = sent.json["run_ids"]
        for number, (run_id, stored) in enumerate(zip(ids, runs, strict=True)):
            files = folder / str(number)
            assert_whole(mlflow, run_id, stored, files)
            if stored["parent"] is not None:
                assert mlflow.get_parent_run(run_id).info.run_id == ids[stored["parent"]]
            if (files / "record.json").exists() and (RUNS_PICKLED_CODE or not any(files.glob("*.pkl"))):
                assert_replays(cli, run_id, files)


def test_a_tracked_config_still_runs(cli):
    shutil.copytree(LATER / "pending/text_and_integers/0", "run")
    done = cli("run/config.yaml", "tracking=none", "format=json")
    assert done.json.get("x") == pytest.approx([1, 3], abs=1e-5), done.out


@pytest.mark.slow
def test_saved_trials_open():
    """A trial is reused only under the key of today's code, so the old lines take the place of new ones."""
    journals = [*(HERE / "format_1/trials").iterdir(), *(LATER / "trials").iterdir()]
    spec = {"methods": ["ihr", "pas", "ipa"], "problems": ["treccani"], "seeds": 2, "max_evals": 5}
    workbench.study(spec, tracking="none")
    for old, new in zip(journals, Path("workbench-results/trials").glob("*.jsonl"), strict=True):
        shutil.copy(old, new)
    stored = [json.loads(line)["result"] for old in journals for line in old.read_text().splitlines() if line]
    found = workbench.study(spec, tracking="none")
    assert found.reused == len(stored)
    by_digest = {trial.digest: trial for trial in found.trials}
    for then in stored:
        now = by_digest[then["digest"]]
        assert (now.x.tolist(), now.fun, now.nfev, now.stats) == (then["x"], then["fun"], then["nfev"], then["stats"])
        assert len(now.minima) == len(then["minima"])


@pytest.mark.usefixtures("scratch_registry")
def test_a_problem_of_format_2_opens(cli):
    @dataclass(frozen=True)
    class Look:
        takes: ClassVar = ("constraints", "integers", "unbounded")

        def steps(self, run):
            found = run.evaluate(np.array([2.988528, 1.840371, 4, 0.49536]))
            run.stats.update(integers=run.integers.tolist(), constraints=len(found.excess), value=found.value)
            yield workbench.Step(found.x, found.value)

    workbench.register("method", "look", Look)
    shutil.copytree(LATER / "pending/table/0", "run")
    shutil.copy(HERE / "format_2/problem.npz", "run")
    stats = cli("run/config.yaml", "method=look", "tracking=none", "format=json").json["stats"]
    assert (stats["integers"], stats["constraints"]) == ([False, False, True, False], 1)
    assert stats["value"] == pytest.approx(0.0719052, rel=1e-4)


def test_a_checkpoint_of_a_formula_opens():
    journal = Path(shutil.copy(HERE / "format_2/checkpoint.jsonl", "."))
    before = journal.read_bytes()
    workbench.minimize("x[0]^2", [(-1, 2)], method="ihr", x0=[1], max_evals=1, checkpoint=journal)
    assert journal.read_bytes() == before


@pytest.fixture
def user(monkeypatch):
    """The user's module, with an empty log of calls."""
    spec = spec_from_file_location("users_code", LATER / "users_code.py")
    monkeypatch.setitem(sys.modules, spec.name, module := module_from_spec(spec))
    spec.loader.exec_module(module)
    write("line.csv", module.TABLE)
    return module


def points_in(lines):
    return {tuple(line["x"]) for line in map(json.loads, lines.splitlines()) if "x" in line}


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_is_resumed_without_paying_again(name, user):
    journal = Path(shutil.copy(LATER / f"checkpoints/{name}.jsonl", "."))
    before = journal.read_text()
    with warnings.catch_warnings(record=True, action="always") as warned:
        result = user.CHECKPOINTED[name](journal)
    assert not [str(each.message) for each in warned if journal.name in str(each.message)]
    # A fit under a constraint has gained standard errors, which take calls.
    for_errors = 5 * (name == "constrained_fit")
    assert {"fun": result.fun, "nfev": result.nfev - for_errors} == pytest.approx(CHECKPOINTS[name])
    after, stored = journal.read_text(), points_in(before)
    assert after.startswith(before)
    paid_again = stored & points_in(after.removeprefix(before))
    assert len(paid_again) <= min(RECHECKED, len(stored) - 1)
    assert len(stored & {*user.CALLED, *paid_again}) <= RECHECKED


@pytest.mark.parametrize("name", (LATER / "pickled_names.txt").read_text().split())
def test_a_name_that_pickles_hold_resolves(name):
    module, qualified_name = name.split(":")
    # The stream's protocol is what lets pickle follow a dotted name.
    stream = pickle.PROTO + b"\x04" + pickle.GLOBAL + f"{module}\n{qualified_name}\n".encode() + pickle.STOP
    assert callable(pickle.loads(stream))


def test_a_pickled_result_and_study_open():
    result, study = unpickled("result"), unpickled("study")
    assert isinstance(result, workbench.Result)
    assert (result.fun, result.stderr.tolist(), result.variables) == (FACTS["fun"], FACTS["stderr"], ["a", "b"])
    assert result.status in repr(result)
    assert [trial.digest for trial in study.trials] == FACTS["digests"]
    assert [row["method"] for row in study.summary] == ["multistart", "lshade"]
    assert (study.reused, study.skipped, study.report.name) == (0, [], "report.html")
    assert (len(study.head_to_head), len(study.best_methods), "lshade" in str(study)) == (2, 1, True)


@pytest.mark.skipif(not RUNS_PICKLED_CODE, reason="pickled code needs the Python that wrote it")
def test_pickled_problems_open_and_are_solved():
    for name, (problem, value) in unpickled("problems").items():
        assert isinstance(problem, workbench.Problem)
        assert problem([1, 0.5]) == pytest.approx(value), name
        assert workbench.solve(problem, seed=0, max_evals=60).success, name


def test_every_pickled_part_opens():
    calls = {"methods": "steps", "samplers": "points", "local_searchers": "minimize", "schedules": "scales"}
    for key, part in unpickled("parts").items():
        hook = key.removeprefix("workbench_").split()[0]
        assert callable(getattr(part, calls.get(hook, "watch"))), key


def test_other_pickled_objects_open():
    held = unpickled("others")
    assert (held["polytope"].contains(np.ones(2)), held["polytope"].contains(np.zeros(2))) == (True, False)
    assert held["polytope"].labels.variable(1) == "b"
    assert held["coordinates"].point(held["coordinates"].of(np.array([1.0, 2]))) == pytest.approx([1, 2])
    assert (held["evaluation"].value, held["evaluation"].violations.max()) == (0, 1)
    assert (held["step"].value, held["step"].minimum, held["step"].facts) == (3, True, {"restart": 1})
    assert (held["posterior"].n, held["posterior"].low, held["posterior"].high) == (5, 1, 5)
    assert isinstance(held["error"], workbench.InputError)
