import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from matplotlib.figure import Figure

from support import Finished
from workbench.cli.main import main
from workbench.registry import registry
from workbench_plugins.lab.tracking import store

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Each test runs where a user would: in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    # Two tests that each press Ctrl-C are not one user who presses it twice.
    monkeypatch.setattr("workbench.api.solving._interruptions", [])


@pytest.fixture(autouse=True)
def unrendered_reports(request, monkeypatch):
    """A report's figures take seconds to lay out. They are built, but rendered only in tests marked `figures`."""
    save = Figure.savefig

    def only_pictures(figure, file, **options):
        return save(figure, file, **options) if options.get("format") == "png" else file.write(b"<svg/>")

    if not request.node.get_closest_marker("figures"):
        monkeypatch.setattr(Figure, "savefig", only_pictures)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        status = main([str(word) for word in arguments])
        printed = capsys.readouterr()
        return Finished(status, printed.out, printed.err)

    return run


@pytest.fixture(scope="session")
def blank_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "mlflow.db"
    store._create(path)
    return path


@pytest.fixture
def mlflow(blank_database, empty_folder):
    """A client for this folder's store, which is copied since creating one takes seconds."""
    shutil.copy(blank_database, "mlflow.db")
    return store.open_client()


@pytest.fixture
def scratch_registry(monkeypatch):
    """Forgets, after the test, whatever it registers."""
    monkeypatch.setattr(registry(), "entries", {kind: dict(names) for kind, names in registry().entries.items()})
