"""Readers, trackers, exporters, commands and services from outside the tree."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import outside_package
import workbench
from support import WORKBENCH, run, write, write_plugin
from workbench.testing import conformance

SMALL = {"methods": ["ihr", "multistart"], "problems": ["camel"], "seeds": 2, "max_evals": 20}
KINDS = {
    "reader": outside_package.workbench_readers,
    "tracker": outside_package.workbench_trackers,
    "exporter": outside_package.workbench_exporters,
    "command": outside_package.workbench_commands,
}

test_our_commands = conformance("commands")
test_our_reader = conformance("problem_files")
test_theirs = pytest.mark.slow(conformance(**{kind: next(iter(hook().values())) for kind, hook in KINDS.items()}))


@pytest.fixture
def registered(scratch_registry):
    for kind, hook in KINDS.items():
        workbench.register(kind, *next(iter(hook().items())))


def logged():
    return [json.loads(line) for line in Path("runs.jsonl").read_text().splitlines()]


@pytest.mark.slow
def test_an_installed_package_adds_all_four():
    site = write_plugin("outside", Path(outside_package.__file__).read_text())
    write("folder/a.poly", "-2 2\n1 0 -3 0")
    write("folder/notes.txt", "minimize: nothing")
    write("s.yaml", "methods: [multistart]\nproblems: [folder]\nseeds: 2\ntracking: lines\nexport: [medians]")
    study = run(*WORKBENCH, "study", "s.yaml", "workers=2", "format=json", PYTHONPATH=site).json
    assert [trial["run_id"] for trial in study["trials"]] == ["line-1", "line-2"]
    assert float(Path(study["exports"]["medians"]).read_text().split()[1]) == pytest.approx(-2)
    assert run(*WORKBENCH, "count", PYTHONPATH=site).out == "2\n"
    assert not Path("mlflow.db").exists()


@pytest.mark.slow
def test_the_host_imports_no_library_of_the_plugins():
    script = "import sys, workbench; workbench.minimize(sum, [(0, 1)], max_evals=9); print(*sys.modules)"
    imported = set(run(sys.executable, "-c", script).out.split())
    assert "numpy" in imported
    assert not imported & {"mlflow", "dask", "casadi", "matplotlib", "jinja2", "hydra"}


@pytest.mark.slow
@pytest.mark.usefixtures("registered")
def test_a_tracker_gets_runs_from_python_and_from_the_command_line(cli):
    write("a.poly", "-2 2\n1 0 -3 0")
    assert "line-1 in lines" in cli("problem=a.poly", "problem.shift=5", "tracking=lines", "seed=4").out
    assert workbench.solve("camel", "ihr", max_evals=3, seed=1, tracking="lines").run_id == "line-2"
    assert cli("-m", "problem=camel", "method=ihr", "max_evals=3", "seed=7,8", "tracking=lines").status == 0
    first, *others = logged()
    assert (first["fun"], first["config"]["problem"]["shift"]) == (pytest.approx(3), 5)
    assert [each["config"]["seed"] for each in (first, *others)] == [4, 1, 7, 8]


@pytest.mark.usefixtures("registered")
def test_a_command_gets_its_words_as_they_are_and_gives_the_status(cli):
    assert (cli("count").status, cli("count").out, cli("count", "--quiet").out) == (3, "0\n", "")
    assert cli("count", "--help").out == "Count the logged runs: count [--quiet]\n"
    assert "Count the logged runs" in cli("--help").out
    assert "Did you mean 'count'" in cli("coutn").err


@pytest.mark.slow
@pytest.mark.usefixtures("registered")
def test_a_failing_tracker_or_exporter_costs_no_result(cli):
    workbench.register("tracker", "broken", lambda record: 1 / 0)
    workbench.register("exporter", "broken", lambda study, folder: 1 / 0)
    with pytest.warns(UserWarning, match="ZeroDivisionError") as caught:
        result = workbench.study(SMALL, tracking="broken", export=["broken", "medians"])
    assert (len(caught), len(result.trials), list(result.exports)) == (2, 4, ["medians"])
    done = cli("problem=camel", "max_evals=5", "tracking=broken")
    assert (done.status, "minimum" in done.out) == (1, True)


@pytest.mark.usefixtures("registered")
@pytest.mark.parametrize(
    ("options", "cause"),
    [({"tracking": "lnies"}, "Did you mean 'lines'"), ({"export": ["median"]}, "Did you mean 'medians'")],
)
def test_an_unknown_name_is_refused_before_any_trial(options, cause):
    with pytest.raises(workbench.InputError, match=cause):
        workbench.study(SMALL, **options)
    assert not Path("workbench-results/trials").exists()


def test_a_trackers_name_under_track_is_not_taken_for_true():
    with pytest.raises(workbench.InputError, match="tracking='lines'"):
        workbench.solve("camel", track="lines")


@pytest.mark.usefixtures("scratch_registry")
def test_a_name_that_fails_to_import_names_its_plugin(cli):
    workbench.register("command", "gone", "no_such_module:run")
    assert "'gone' of the plugin" in cli("gone").err
    assert cli("--help").status == cli("list").status == 0


@pytest.mark.usefixtures("scratch_registry")
def test_a_service_of_ours_can_be_replaced():
    workbench.register("service", "studies", SimpleNamespace(study=lambda spec, options, call: (spec, options)))
    assert workbench.study("any", seeds=3) == ("any", {"seeds": 3})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "faulty"),
    [
        ("reader", SimpleNamespace(reads=lambda source: True, read=print)),
        ("tracker", SimpleNamespace(log=lambda record: record.result.update(fun=0))),
        ("tracker", SimpleNamespace(log=lambda record: json.dumps(record.result))),
        ("exporter", SimpleNamespace(export=lambda study, folder: None)),
        ("exporter", SimpleNamespace(export=lambda study, folder: write("elsewhere.txt", ""))),
        ("command", lambda words: 0),
    ],
)
def test_conformance_finds_a_faulty_one(kind, faulty):
    test = conformance(**{kind: faulty})
    with pytest.raises((AssertionError, UserWarning)):
        [test(*case.values) for case in test.pytestmark[0].args[1]]
