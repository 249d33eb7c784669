import json
import signal
import socket
import sys
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import psutil
import pytest

import workbench
from support import WORKBENCH, free_port, is_listening, logged_runs, run, started, wait_for, write
from workbench_plugins.lab.tracking import pending, store

JOB = ("method=ihrls", "problem=sor_ex1")
USERS_FILE = "n: 2\nlower: 0\nupper: 1\nminimize: {python: 'model.py:cost'}"


def test_a_run_records_what_is_needed_to_compare_and_repeat_it(cli, mlflow):
    printed = cli(*JOB, "method.c2=0.5", "experiment=a 'b' ${c}, é", "format=json").json
    [logged] = logged_runs(mlflow, "a 'b' ${c}, é")
    data, info = logged.data, logged.info
    assert (info.run_id, info.run_name, info.status) == (printed["run_id"], "ihrls on sor_ex1, seed 0", "FINISHED")
    assert {
        "method": "ihrls",
        "method.c2": "0.5",
        "sampler": "uniform",
        "stopping.patience": "1000",
    }.items() <= data.params.items()
    assert (data.metrics["fun"], data.metrics["nfev"]) == (printed["fun"], printed["nfev"])
    assert {"version.workbench", "version.numpy", "version.scipy", "version.plugin.hit_and_run"} <= data.tags.keys()
    curve = sorted((point.step, point.value) for point in mlflow.get_metric_history(info.run_id, "best"))
    assert 10 < len(curve) <= 102
    assert curve[-1] == (printed["nfev"], printed["fun"])
    stored = json.loads(Path(mlflow.download_artifacts(info.run_id, "result.json")).read_text())
    assert stored == printed | {"run_id": None}
    assert not pending.folders()


def test_the_git_commit_is_recorded_and_python_tracks_only_on_request(mlflow):
    run("git", "init")
    run("git", "-c", "user.name=t", "-c", "user.email=t@example.invalid", "commit", "--allow-empty", "-m", "t")
    assert workbench.solve("sor_ex1", "ihr", max_evals=5).run_id is None
    run_id = workbench.solve("sor_ex1", "ihr", max_evals=5, track=True).run_id
    [logged] = logged_runs(mlflow)
    assert (logged.info.run_id, logged.data.tags["mlflow.source.git.commit"]) == (
        run_id,
        run("git", "rev-parse", "HEAD").out.strip(),
    )


def test_an_objective_that_raises_shows_its_traceback_and_is_recorded_as_failed(cli, mlflow):
    write("model.py", "calls = []\ndef cost(x):\n    calls.append(1)\n    return 1 / (5 - len(calls))\n")
    done = cli(f"problem={write('p.yaml', USERS_FILE)}", "allow_code=true")
    [logged] = logged_runs(mlflow)
    assert (done.status, logged.info.status, logged.data.metrics["nfev"]) == (1, "FAILED", 5)
    assert 'model.py", line 4' in done.err


@pytest.mark.slow
def test_ctrl_c_prints_and_records_the_best_point_which_then_replays(cli, mlflow):
    write("model.py", "def cost(x):\n    open('running', 'w').close()\n    return x @ x\n")
    words = (
        f"problem={write('p.yaml', USERS_FILE)}",
        "method=ihr",
        "stopping=none",
        "max_seconds=100",
        "allow_code=true",
    )
    with started(*WORKBENCH, *words, "format=json") as process:
        wait_for(Path("running").exists)
        Path("running").unlink()
        wait_for(Path("running").exists)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate()[0])
    assert (printed["status"], printed["fun"] < 2, logged_runs(mlflow)[0].info.status) == (
        "interrupted",
        True,
        "KILLED",
    )
    assert cli("replay", printed["run_id"], "allow_code=true").status == 0


@pytest.mark.slow
def test_parallel_first_runs_share_one_new_store_and_experiment():
    with ThreadPoolExecutor(4) as pool:
        finished = list(pool.map(lambda seed: run(*WORKBENCH, *JOB, f"seed={seed}", "experiment=new"), range(4)))
    assert [(done.status, done.err) for done in finished] == [(0, "")] * 4
    assert [logged.info.status for logged in logged_runs(store.open_client(), "new")] == ["FINISHED"] * 4


@pytest.mark.slow
def test_ctrl_c_while_the_store_is_created_leaves_no_broken_store(cli, monkeypatch, tmp_path):
    folder = "50% é" + "?" * (not version("sqlalchemy").startswith("2.0"))
    monkeypatch.chdir(write(tmp_path / folder / "marker", "").parent)

    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("mlflow.store.db.utils._upgrade_db", interrupted)
        assert "workbench upload" in cli(*JOB).err
    assert not Path("mlflow.db").exists()
    assert cli("upload").status == 0
    assert len(logged_runs(store.open_client())) == 1
    assert [path.name for path in tmp_path.iterdir()] == [folder]


def test_a_server_that_never_answers_loses_nothing(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{silent.getsockname()[1]}")
        done = cli(*JOB)
    assert (done.status, "2.471429" in done.out, "does not answer" in done.err, "secret" in done.err) == (
        0,
        True,
        True,
        False,
    )
    assert len(pending.folders()) == 1


def test_an_upload_that_broke_off_makes_no_twin(cli, mlflow, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(type(mlflow), "log_artifacts", lambda *_: 1 / 0)
        cli(*JOB)
    assert cli("upload").status == 0
    assert [logged.info.status for logged in logged_runs(mlflow)] == ["FINISHED"]


@pytest.mark.slow
def test_a_real_server_gets_what_it_missed_and_the_ui_is_on_loopback_only(cli, mlflow, monkeypatch):
    port = free_port()
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        assert "workbench upload" in cli(*JOB).err
        assert cli("upload").status == 1
    # `mlflow ui` is another name for `mlflow server`.
    with started(*WORKBENCH, "ui", f"port={port}") as server:
        wait_for(lambda: is_listening(port))
        with urllib.request.urlopen(f"http://127.0.0.1:{port}", timeout=120) as page:
            assert b"MLflow" in page.read()
        family = psutil.Process(server.pid).children(recursive=True)
        assert {link.laddr.ip for member in family for link in member.net_connections()} == {"127.0.0.1"}
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        [late] = cli("upload", "format=json").json["run_ids"]
        trials = cli("-m", *JOB, "seed=1,2", "format=json").json["trials"]
        assert cli(*JOB).out.isascii()
        assert [cli("replay", run_id).status for run_id in (late, trials[1]["run_id"])] == [0, 0]
    assert len(logged_runs(mlflow)) == 6


@pytest.mark.slow
@pytest.mark.usefixtures("mlflow")
def test_the_result_is_printed_before_mlflow_is_imported_with_its_telemetry_off():
    script = (
        "import os, sys\n"
        "del os.environ['MLFLOW_DISABLE_TELEMETRY']\n"
        "def spy(event, args):\n"
        "    if event == 'import' and args[0] == 'mlflow':\n"
        "        print('importing', os.environ.get('MLFLOW_DISABLE_TELEMETRY'), file=sys.__stdout__, flush=True)\n"
        "sys.addaudithook(spy)\n"
        "from workbench.cli.main import launch; launch()"
    )
    printed = run(sys.executable, "-c", script, *JOB).out
    assert printed.index("2.471429") < printed.index("importing") == printed.index("importing true")
