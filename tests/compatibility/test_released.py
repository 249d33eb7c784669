"""The two promises, against what the first release exported and stored. Those files are never regenerated."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import workbench
from compatibility import surface
from support import run, write, write_plugin
from workbench.lab.study.journal import Journal
from workbench.lab.tracking import outbox, replay
from workbench.records.ingredients import stored_problem

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "released.json").read_text())


def test_every_released_name_is_still_there():
    today = surface.names()
    missing = {title: set(names) - set(today.get(title, ())) for title, names in RELEASED["names"].items()}
    assert {title: names for title, names in missing.items() if names} == {}


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_still_binds(name):
    then, now = RELEASED["signatures"][name], surface.signatures()[name]
    by_name = {each[0]: each for each in now}
    for place, (parameter, kind, default) in enumerate(then):
        assert by_name[parameter][1] == kind
        assert default in (None, by_name[parameter][2])
        assert not kind.startswith("POSITIONAL") or now[place][0] == parameter
    added = [each for each in now if each[0] not in {parameter for parameter, _, _ in then}]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


def test_a_released_plugin_runs_and_passes_the_conformance_suite():
    site = write_plugin("released", (HERE / "released_plugin.py").read_text())
    write("test_it.py", 'from workbench.testing import conformance\ntest_all = conformance("released")\n')
    checked = run(sys.executable, "-m", "pytest", "-q", "test_it.py", PYTHONPATH=site)
    assert (checked.status, "skipped" in checked.out) == (0, False), checked.out
    words = ("method=released_either", "problem=released_bowl", "tracking=none", "format=json")
    result = run(sys.executable, "-m", "workbench", *words, PYTHONPATH=site).json
    assert (result["fun"], result["stats"]["restarts"]) == (pytest.approx(0, abs=1e-9), 8)


@pytest.mark.usefixtures("mlflow")
def test_what_format_1_stored_still_opens():
    shutil.copytree(HERE / "format_1", "workbench-results")
    [journal] = Path("workbench-results/trials").iterdir()
    assert Journal().read(journal.stem)[1].result.nfev == 20
    [[run_id]] = [outbox.send(folder) for folder in outbox.pending()]
    found = replay.replay(run_id, None, allow_code=False)
    assert (found.original.nfev, found.original.variables) == (20, ["a", "b"])
    assert found.replayed.fun == pytest.approx(found.original.fun)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="pickled code needs the Python that wrote it")
@pytest.mark.usefixtures("mlflow")
def test_runs_with_a_pickled_objective_and_a_pickled_part_replay():
    """Between them they hold a cached function, a Polytope, ratios of both kinds, slots and built-in parts."""
    shutil.copytree(HERE / "format_1_pickled", "workbench-results/pending")
    run_ids = [run_id for folder in outbox.pending() for run_id in outbox.send(folder)]
    assert len(run_ids) == 2
    for run_id in run_ids:
        found = replay.replay(run_id, None, allow_code=True)
        assert (found.replayed.success, found.replayed.fun) == (True, pytest.approx(found.original.fun))


def test_a_problem_of_format_2_and_a_checkpoint_still_open():
    problem = stored_problem(HERE / "format_2", allow_code=False)
    assert (problem.integers.tolist(), len(problem.nonlinear)) == ([False, False, True, False], 1)
    assert problem([2.988528, 1.840371, 4, 0.49536]) == pytest.approx(0.0719052, rel=1e-4)
    journal = Path(shutil.copy(HERE / "format_2/checkpoint.jsonl", "."))
    before = journal.read_bytes()
    workbench.minimize("x[0]^2", [(-1, 2)], method="ihr", x0=[1], max_evals=1, checkpoint=journal)
    assert journal.read_bytes() == before
