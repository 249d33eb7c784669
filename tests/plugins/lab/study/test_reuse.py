"""A trial is reused until anything that it rests on changes."""

import shutil
import sys
from pathlib import Path

import pytest

import workbench
from support import ROOT, WORKBENCH, logged_runs, run, write, write_plugin

METHOD = """
import os
from dataclasses import dataclass
from pathlib import Path
import workbench
{imports}

@dataclass(frozen=True)
class Guess:
    def steps(self, run):
        {inside}
        x = run.polytope.upper * {share}
        yield workbench.Step(x, run.value(x))

@workbench.hookimpl
def workbench_methods():
    return {{"guess": Guess}}
"""
KEY = """
import workbench
from workbench.ext import Budget, Job, plan_for
print(*Job.keys([Job(workbench.Problem(sum, [(0, 1)]), plan_for("{}"), Budget())]))
"""


def installed(imports="", inside="", share="0.5"):
    site = write_plugin("guess", "")
    Path("site/guess.py").unlink()
    write("site/guess/__init__.py", METHOD.format(imports=imports, inside=inside, share=share))
    return site


def key(site, method="guess", **environment):
    done = run(sys.executable, "-B", "-c", KEY.format(method), PYTHONPATH=site, **environment)
    assert done.status == 0, done.err
    return done.out


def library(version):
    write("site-packages/scale.py", "SHARE = 0.5")
    write("site-packages/scale-0.dist-info/METADATA", f"Metadata-Version: 2.1\nName: scale\nVersion: {version}\n")
    return str(Path("site-packages").absolute())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "content", "code"),
    [
        ("site/beside.py", "def share(): return {}", {"imports": "import beside", "share": "beside.share()"}),
        ("site/deep/inner.py", "SHARE = {}", {"inside": "from deep.inner import SHARE", "share": "SHARE"}),
        ("site/guess/data/weights", "{}", {"share": "float((Path(__file__).parent / 'data/weights').read_text())"}),
        (
            "far",
            "{}",
            {"imports": "SHARE = {'a': [float(open(os.getcwd() + '/far').read())]}", "share": "SHARE['a'][0]"},
        ),
    ],
    ids=["a module", "a module imported late", "package data", "data read on import"],
)
def test_the_key_follows_what_a_plugin_rests_on(file, content, code):
    site, keys = installed(**code), []
    for share in (0.25, 0.75, 0.25):
        write(file, content.format(share))
        keys.append(key(site))
    assert keys[0] == keys[2] != keys[1]


@pytest.mark.slow
def test_the_key_follows_the_code_that_left_the_host():
    """A copy of the plugins comes first on the path."""
    shutil.copytree(ROOT / "plugins/workbench_plugins", "site/workbench_plugins")
    keys = {key("site", "ihr")}
    for name in ("formats/formulas/algebra.py", "solvers/diagnostics/__init__.py", "lab/report/figures.py"):
        path = Path("site/workbench_plugins", name)
        path.write_text(path.read_text() + "\nEDITED = True\n")
        keys.add(key("site", "ihr"))
    assert len(keys) == 3, "the first two decide results, and the report does not"


@pytest.mark.slow
def test_a_parts_library_is_in_the_key_in_the_tags_and_in_replays_answer(mlflow):
    site = f"{installed(inside='import scale', share='scale.SHARE')}:{library('1.0')}"
    before = key(site)
    run_id = run(*WORKBENCH, "method=guess", "problem=camel", "format=json", PYTHONPATH=site).json["run_id"]
    assert logged_runs(mlflow)[0].data.tags["version.scale"] == "1.0"
    library("2.0")
    assert key(site) != before
    assert run(*WORKBENCH, "replay", run_id, "format=json", PYTHONPATH=site).json["changes"] == {
        "scale": ["1.0", "2.0"]
    }


@pytest.mark.slow
def test_a_late_import_comes_before_the_trial():
    write("site/slow.py", "")
    site = installed(inside="import sys; run.stats['ready'] = 'slow' in sys.modules; import slow")
    words = ("-m", "method=guess", "problem=camel", "tracking=none", "format=json")
    assert run(*WORKBENCH, *words, PYTHONPATH=site).json["trials"][0]["stats"]["ready"]


@pytest.mark.usefixtures("scratch_registry")
def test_a_logged_config_tells_that_its_table_was_edited(cli):
    workbench.register(
        "tracker", "config", lambda record: write("kept/run.yaml", record.files()["config.yaml"]) and None
    )
    write("p.yaml", "n: 1\nlower: -9\nupper: 9\nparameters: {d: d.csv, k: 1}\nminimize: k * sum((d.y - x[0])^2)")
    write("d.csv", "t,y\n1,1\n2,3\n")
    cli("problem=p.yaml", "tracking=config")
    assert (
        "differ"
        not in cli("kept/run.yaml", "tracking=none").err + cli("kept/run.yaml", "problem.k=2", "tracking=none").err
    )
    write("d.csv", "t,y\n1,1\n2,5\n")
    assert "the problem's data differ" in cli("kept/run.yaml", "tracking=none").err


STUDY = """
import importlib, pathlib, workbench, beside, guess
def study(**options):
    spec = {"methods": ["guess"], "problems": [workbench.Problem(sum, [(0, 1)])], "seeds": 1}
    found = workbench.study(spec, **{"tracking": "none"} | options)
    print(found.reused, found.trials[0].fun)
"""


def studied(site, script):
    done = run(sys.executable, "-B", "-c", STUDY + script, PYTHONPATH=site)
    assert done.status == 0, done.err
    return done.out.splitlines(), done.err


@pytest.mark.slow
def test_a_reloaded_or_replaced_helper_runs_again():
    write("site/beside.py", "def share(): return 0.25")
    script = """
study()
pathlib.Path(beside.__file__).write_text("def share(): return 0.125")
importlib.reload(beside)
study()
beside.share = lambda: 0.75
study()
study()
"""
    lines, _ = studied(installed("import beside", share="beside.share()"), script)
    assert lines == ["0 0.25", "0 0.125", "0 0.75", "1 0.75"]


@pytest.mark.slow
def test_a_trial_on_a_worker_that_missed_an_assignment_is_not_kept():
    write("site/beside.py", "SHARE = 0.25")
    script = "study(trial_timeout=99); study(); beside.SHARE = 0.75; study(trial_timeout=99); study()"
    lines, err = studied(installed("import beside", share="beside.SHARE"), script)
    assert lines == ["0 0.25", "1 0.25", "0 0.25", "0 0.75"]
    assert err.count("the module beside (for Guess) holds other values") == 1


@pytest.mark.slow
def test_the_file_that_a_plugins_tracker_writes_is_not_its_methods_data():
    write("site/beside.py", "")
    tracker = """
LOG = Path("runs.txt")
def tally(record):
    LOG.write_text("more" * (1 + LOG.exists()))
@workbench.hookimpl
def workbench_trackers():
    return {"tally": tally}
"""
    assert studied(installed(tracker), "study(tracking='tally'); study()")[0] == ["0 0.5", "1 0.5"]


@pytest.mark.usefixtures("scratch_registry")
def test_a_logged_config_tells_so_too_of_a_problem_that_it_spells_out(cli):
    workbench.register("tracker", "config", lambda record: write("kept.yaml", record.files()["config.yaml"]) and None)
    write("run.yaml", "problem: {variables: {a: [-9, 9]}, parameters: {d: d.csv}, minimize: sum((d.y - a)^2)}")
    write("d.csv", "t,y\n1,1\n2,3\n")
    cli("run.yaml", "tracking=config")
    assert "differ" not in cli("kept.yaml", "tracking=none").err
    write("d.csv", "t,y\n1,1\n2,5\n")
    assert "the problem's data differ" in cli("kept.yaml", "tracking=none").err
