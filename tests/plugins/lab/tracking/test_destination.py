"""The user's own experiments, runs and stores are respected."""

import errno
import shlex
import shutil
import sqlite3
import ssl
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import workbench
from support import logged_runs, run, write
from workbench_plugins.lab.tracking import pending

JOB = ("method=ihr", "problem=sor_ex1", "max_evals=30")


def test_the_environment_names_the_experiment_unless_the_command_does(cli, mlflow, monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "thesis")
    cli(*JOB)
    cli(*JOB, "experiment=other")
    assert [len(logged_runs(mlflow, name)) for name in ("thesis", "other")] == [1, 1]


@pytest.mark.slow
def test_a_set_experiment_is_used_and_an_active_run_becomes_the_parent(mlflow):
    script = (
        "import mlflow, workbench\n"
        "mlflow.set_experiment('mine')\n"
        "workbench.solve('camel', 'ihr', max_evals=5, seed=1, track=True)\n"
        "with mlflow.start_run(run_name='outer'):\n"
        "    workbench.solve('camel', 'ihr', max_evals=5, seed=2, track=True)\n"
        "    assert mlflow.active_run().info.status == 'RUNNING'\n"
    )
    done = run(sys.executable, "-c", script + "print(mlflow.get_tracking_uri())")
    assert done.status == 0, done.err
    # Which store is MLflow's default depends on its version.
    client = type(mlflow)(done.out.split()[-1])
    runs = {each.data.params.get("seed", "outer"): each for each in logged_runs(client, "mine")}
    parents = [runs[seed].data.tags.get("mlflow.parentRunId") for seed in "12"]
    assert parents == [None, runs["outer"].info.run_id]


def test_the_store_of_another_mlflow_is_left_untouched_and_the_run_is_kept(cli, blank_database, monkeypatch):
    shutil.copy(blank_database, "mlflow.db")
    with closing(sqlite3.connect("mlflow.db")) as connection, connection:
        # The last revision of MLflow 2.9.
        connection.execute("UPDATE alembic_version SET version_num = 'acf3f17fdcc7'")
    before = Path("mlflow.db").read_bytes()
    done = cli(*JOB)
    assert (done.status, "left untouched" in done.err, "mlflow db upgrade" in done.err) == (0, True, True)
    assert cli("ui").status == 2
    assert Path("mlflow.db").read_bytes() == before
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{shutil.copy(blank_database, 'new.db')}")
    assert len(cli("upload", "format=json").json["run_ids"]) == 1


def test_an_older_file_store_is_not_written_to(cli, mlflow):
    write("mlruns/0/meta.yaml", "name: Default\n")
    assert cli("replay", cli(*JOB, "format=json").json["run_id"]).status == 0
    assert sorted(map(str, Path("mlruns").rglob("*"))) == ["mlruns/0", "mlruns/0/meta.yaml"]


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_everything_follows_the_folder(cli, blank_database, monkeypatch, tmp_path, relocate):
    monkeypatch.chdir(write("old/marker", "").parent)
    shutil.copy(blank_database, "mlflow.db")
    first = cli(*JOB, "format=json").json["run_id"]
    monkeypatch.chdir(relocate(tmp_path / "old", tmp_path / "new%20é"))
    left_behind = sorted((tmp_path / "old").rglob("*"))
    second = cli(*JOB, "format=json").json["run_id"]
    assert sorted((tmp_path / "old").rglob("*")) == left_behind
    shutil.rmtree(tmp_path / "old", ignore_errors=True)
    assert [path.name for path in tmp_path.iterdir()] == ["new%20é"]
    replays = [cli("replay", run_id) for run_id in (first, second)]
    assert [(each.status, each.err) for each in replays] == [(0, "")] * 2


@pytest.mark.parametrize("deleted", ["experiment", "run"])
def test_an_upload_goes_through_after_a_deletion_in_the_ui(cli, mlflow, monkeypatch, deleted):
    with monkeypatch.context() as patch:
        patch.setattr(type(mlflow), "log_artifacts", lambda *_: 1 / 0)
        cli(*JOB)
    [half] = logged_runs(mlflow)
    mlflow.delete_run(half.info.run_id) if deleted == "run" else mlflow.delete_experiment(half.info.experiment_id)
    done = cli("upload", "format=json")
    sent = mlflow.get_run(done.json["run_ids"][0]).info
    assert (sent.status, sent.lifecycle_stage, pending.folders()) == ("FINISHED", "active", [])
    assert ("mlflow experiments restore" in done.err) == (deleted == "experiment")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_a_bad_certificate_is_named(cli, monkeypatch):
    run(*shlex.split("openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=127.0.0.1"))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert.pem", "key.pem")
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"https://127.0.0.1:{server.server_port}")
        done = cli(*JOB)
        server.shutdown()
    assert "its certificate is refused (self-signed certificate)" in done.err.replace("self signed", "self-signed")
    assert len(pending.folders()) == 1


def test_a_full_disk_costs_the_record_but_not_the_result(cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    done = cli(*JOB)
    assert (done.status, "maximum" in done.out, "No space left" in done.err) == (1, True, True)
    assert not pending.folders()


def test_a_curve_has_its_own_name_and_the_times_of_its_points(mlflow):
    def slow(x):
        threading.Event().wait(0.003)
        return x @ x

    run_id = workbench.minimize(slow, [(-1, 1)] * 3, method="ihr", max_evals=60, seed=0, track=True).run_id
    curve = sorted((point.step, point.timestamp) for point in mlflow.get_metric_history(run_id, "best"))
    times = [time for _, time in curve]
    assert len(times) > 2
    assert times == sorted(set(times))
    assert len(mlflow.get_metric_history(run_id, "fun")) == 1


@pytest.mark.slow
@pytest.mark.usefixtures("mlflow")
def test_a_run_that_a_part_starts_by_logging_becomes_no_parent():
    script = """
import mlflow, workbench
def chatty(x):
    mlflow.log_metric("loss", x[0])
    return x[0]
ids = [workbench.minimize(f, [(0, 1)], max_evals=2, track=True).run_id for f in (chatty, sum)]
print(mlflow.active_run(), [mlflow.get_run(each).data.tags.get("mlflow.parentRunId") for each in ids])
"""
    done = run(sys.executable, "-c", script, MLFLOW_TRACKING_URI="sqlite:///mlflow.db")
    assert (done.out, done.err.count("logged to MLflow by itself")) == ("None [None, None]\n", 1), done.err
