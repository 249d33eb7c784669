"""What we use of MLflow's insides still does what its public face does."""

import re
import sqlite3
import sys
from contextlib import closing

import pytest

from support import ROOT, run
from workbench.testing import conformance
from workbench_plugins.lab.tracking import internals

test_conformance = pytest.mark.slow(conformance(tracker="mlflow"))


def test_the_schema_is_the_one_that_mlflow_writes(mlflow):
    with closing(sqlite3.connect("mlflow.db")) as database:
        assert database.execute("SELECT version_num FROM alembic_version").fetchall() == [(internals.schema_version(),)]


@pytest.mark.slow
def test_the_chosen_experiment_and_the_active_run_are_seen(mlflow):
    script = f"""
import mlflow
from {internals.__name__} import active_run, chosen_experiment_id
assert not (active_run() or chosen_experiment_id())
assert mlflow.set_experiment("mine").experiment_id == chosen_experiment_id()
assert mlflow.start_run().info.run_id == active_run().info.run_id
"""
    done = run(sys.executable, "-c", script, MLFLOW_TRACKING_URI="sqlite:///mlflow.db")
    assert done.status == 0, done.err


def test_no_other_file_reaches_inside():
    sources = [*(ROOT / "workbench").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    reaching = [path.name for path in sources if re.search(r"mlflow\.(store|tracking|utils)\b", path.read_text())]
    assert reaching == ["internals.py"]
