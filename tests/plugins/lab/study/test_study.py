import csv
import json
import pickle
import re
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import workbench
from support import WORKBENCH, logged_runs, run, started, wait_for, write, write_plugin
from workbench import InputError, Problem
from workbench.ext import Budget, Job, plan_for

SMALL = {"methods": ["ihr", "ihrls"], "problems": ["sor_ex1"], "seeds": 3, "max_evals": 60}


def study(**changes):
    return workbench.study(SMALL | changes, tracking="none")


def saved_lines():
    return [
        line for path in Path("workbench-results/trials").glob("*") for line in path.read_bytes().split(b"\n") if line
    ]


@pytest.mark.slow
def test_only_what_is_new_runs_and_trials_equal_single_runs():
    first = study()
    assert first.trials[4].digest == workbench.solve("sor_ex1", "ihrls", seed=1, max_evals=60).digest
    assert (first.reused, study(methods=["ihrls", "pas", "ihr"], seeds=4).reused, study(max_evals=61).reused) == (
        0,
        6,
        0,
    )


@pytest.mark.slow
def test_a_half_written_record_is_run_again_and_nothing_is_counted_twice():
    digests = [trial.digest for trial in study().trials]
    path = next(Path("workbench-results/trials").iterdir())
    path.write_bytes(path.read_bytes()[:-40])
    again = study()
    assert (again.reused, [trial.digest for trial in again.trials], study().reused) == (5, digests, 6)


@pytest.mark.slow
def test_files_folders_and_skipped_pairs(cli):
    write("in/some/a.yaml", "n: 2\nlower: 0\nupper: 1\nminimize: x @ x")
    write("in/some/b.json", '{"n": 1, "lower": 0, "minimize": "x @ x"}')
    write("in/s.yaml", "methods: [ihr, {name: multistart, local_search: slsqp}]\nproblems: [some/]\nmax_evals: 10*n")
    found = cli("study", "in/s.yaml", "seeds=2", "tracking=none", "format=json").json
    labels = [(trial["method"], trial["problem"], trial["nfev"]) for trial in found["trials"]]
    assert labels == [("ihr", "a", 20)] * 2 + [("multistart(local_search=slsqp)", "a", 20)] * 2
    assert ["unbounded" in pair["reason"] for pair in found["skipped"]] == [True, True]
    assert "best value that any trial found" in Path(found["report"]).read_text()
    write("in/some/a.yaml", "n: 2\nlower: 0\nupper: 2\nminimize: x @ x")
    assert cli("study", "in/s.yaml", "seeds=2", "tracking=none", "format=json").json["reused"] == 0


@pytest.mark.slow
@pytest.mark.figures
def test_a_trial_that_raises_is_failed_and_the_others_finish():
    found = study(problems=[Problem(lambda x: 1 / 0, [(0, 1)]), "sor_ex1"], methods=["ihr"])
    assert [trial.success for trial in found.trials] == [False] * 3 + [True] * 3
    assert "ZeroDivisionError" in found.report.read_text()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"seed": 3}, "Did you mean 'seeds'"),
        ({"seeds": 0}, "seeds must be"),
        ({"methods": []}, "methods is missing"),
        ({"allow_code": True}, "unknown key 'allow_code'"),
        ({"methods": ["dinkelbach"]}, "no method fits"),
    ],
)
def test_a_bad_study_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        study(**changes)


@pytest.mark.slow
def test_mlflow_holds_a_parent_its_children_and_a_sweeps_trials(cli, mlflow):
    parent = workbench.study(SMALL).run_id
    children = [logged for logged in logged_runs(mlflow) if logged.data.tags.get("mlflow.parentRunId") == parent]
    assert (len(children), len(logged_runs(mlflow)), children[0].data.metrics["trials"]) == (2, 3, 3)
    table = json.loads(Path(mlflow.download_artifacts(children[0].info.run_id, "seeds.json")).read_text())
    assert [row[0] for row in table["data"]] == [0, 1, 2]
    assert "report.html" in [artifact.path for artifact in mlflow.list_artifacts(parent)]
    swept = cli("-m", "method=ihr,ihrls", "problem=sor_ex1", "seed=range(3)", "max_evals=60", "format=json").json
    assert swept["reused"] == 6
    assert [mlflow.get_run(trial["run_id"]).data.params["seed"] for trial in swept["trials"]] == list("012012")


@pytest.mark.slow
def test_a_sweep_labels_what_it_varies_and_skips_slots_that_a_method_lacks(cli):
    words = ("method=ihr,multistart", "local_search=slsqp,lbfgsb", "problem=levy2", "problem.n=2,3", "max_evals=9")
    found = cli("-m", *words, "tracking=none", "format=json").json
    assert (found["trials"][-1]["method"], found["trials"][-1]["problem"]) == (
        "multistart(local_search=lbfgsb)",
        "levy2(n=3)",
    )
    assert (len(found["trials"]), len(found["skipped"])) == (4, 4)


@pytest.mark.slow
@pytest.mark.figures
def test_names_stay_text_in_html_csv_and_latex():
    name = "=<script>alert(1)</script> 5%_$\\x$"
    report = study(
        methods=[{"name": "ihr", "label": name}], problems=[{"name": "sor_ex1", "label": name}], name=name
    ).report
    assert "<script" not in report.read_text()
    assert not re.search(r'(src|href)="(?!data:)', report.read_text())
    for table in ("summary.csv", "trials.csv"):
        assert next(csv.DictReader(report.with_name(table).read_text().splitlines()))["method"] == "'" + name
    assert r"5\%\_\$\textbackslash{}x\$" in report.with_name("summary.tex").read_text()


def job_of(function):
    return Job(workbench.Problem(function, [(0, 1)] * 2), plan_for("ihr"), Budget())


def test_a_function_counts_by_its_code_and_the_values_that_it_refers_to():
    def made(shift, data=(1.0, 2.0)):
        weights = np.array(data)
        return lambda x: weights @ x + shift

    hashes = Job.keys([job_of(each) for each in (made(1), made(1), made(2), made(1, (1.0, 3.0)), lambda x: x)])
    assert hashes[0] == hashes[1]
    assert len(set(hashes)) == 4


@pytest.mark.parametrize(
    "source",
    [
        "def f(x):\n    import its_helper\n    return its_helper.K",
        "def f(x):\n    return f.k\nf.k = {k}",
        "class A:\n    def __matmul__(self, x):\n        return {k}\ndef f(x):\n    return A() @ x",
        "import functools\n@functools.cache\ndef g(i):\n    return g(i - 1) if i else {k}\ndef f(x):\n    return g(2)",
    ],
)
def test_a_change_reached_in_a_roundabout_way_changes_the_key_and_travels(source, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    hashes = []
    for k in (1, 1, 5):
        write("its_helper.py", f"K = {k}")
        exec(source.format(k=k), namespace := {"__name__": "__main__"})
        hashes += Job.keys([job_of(namespace["f"])])
    assert hashes[0] == hashes[1] != hashes[2]
    assert pickle.loads(job_of(namespace["f"]).pickled()).problem([0, 0]) == 5


@pytest.mark.slow
def test_data_files_are_named_from_the_studys_folder():
    write("k.csv", "7")
    write("in/k.csv", "2")
    write("in/p.yaml", "n: 1\nlower: 1\nupper: 1\nparameters: {k: [1]}\nminimize: k @ x")
    path = write("in/s.yaml", "methods: ihr\nproblems: [{name: p.yaml, k: k.csv}]\nseeds: 1")
    assert workbench.study(path, tracking="none").trials[0].fun == 2


TWO_METHODS = """
from dataclasses import dataclass
from workbench import Step, hookimpl

def guess(run, share):
    x = run.polytope.center * share
    yield Step(x, run.value(x))

@dataclass(frozen=True)
class First:
    def steps(self, run):
        return guess(run, 0.25)

@dataclass(frozen=True)
class Second:
    def steps(self, run):
        return guess(run, 0.75)

@hookimpl
def workbench_methods():
    return {"first": First, "second": Second}
"""


@pytest.mark.slow
def test_editing_one_method_reruns_only_that_method():
    def reused(source):
        path = write_plugin("pair", source)
        words = ("-m", "method=first,second", "problem=camel", "tracking=none", "format=json")
        return run(*WORKBENCH, *words, PYTHONPATH=path, PYTHONDONTWRITEBYTECODE="1").json["reused"]

    edits = (TWO_METHODS, TWO_METHODS.replace("0.25", "0.5"), TWO_METHODS.replace("* share", "* share**2"))
    assert [reused(source) for source in edits] == [0, 1, 0]


SCRIPT = """
import sys, time, workbench
def slow(x, pause=0.002):
    time.sleep(pause)
    return x @ x
spec = {"methods": ["ihr"], "problems": [workbench.Problem(slow, [(0, 1)] * 2)], "seeds": 60, "max_evals": 10}
found = workbench.study(spec, tracking="none")
print(found.reused, *(trial.digest for trial in found.trials))
"""


@pytest.mark.slow
def test_a_killed_study_resumes_and_two_studies_share_a_folder():
    command = (sys.executable, write("script.py", SCRIPT))
    with started(*command):
        wait_for(lambda: len(saved_lines()) >= 5)
    survived = len(saved_lines())
    with started(*command) as one, started(*command) as other:
        (reused, *first), (_, *second) = (process.communicate()[0].split() for process in (one, other))
    assert survived < 60
    assert int(reused) >= survived
    assert (first, len(set(first))) == (second, 60)
    assert run(*command).out.split() == ["60", *first]


@pytest.mark.slow
@pytest.mark.figures
def test_a_report_states_its_command_budget_date_and_each_problem_s_sense_and_optimum(cli):
    write("s.yaml", "methods: [auto]\nproblems: [sor_s, sor_ex1, camel]\nseeds: 1\nmax_evals: 1234")
    before = date.today()
    page = Path(cli("study", "s.yaml", "seeds=2", "tracking=none", "format=json").json["report"]).read_text()
    for fact in ("workbench study s.yaml seeds=2", "1234", "maximize", "minimize", "-1.0316", "proved optimum"):
        assert fact in page.replace("1,234", "1234")
    assert any(day.isoformat() in page for day in (before, date.today()))


def test_a_seed_that_a_sweep_spells_twice_counts_once(cli):
    words = ("-m", "method=ihr", "problem=camel", "max_evals=3", "seed=1,1.0", "tracking=none", "format=json")
    assert [trial["seed"] for trial in cli(*words).json["trials"]] == [1]
