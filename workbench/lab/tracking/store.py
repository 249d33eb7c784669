"""Opening the MLflow store. MLflow is imported here and no earlier, with its telemetry off."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

_SQLITE = "sqlite:///"


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or _SQLITE + "mlflow.db"


def address() -> str:
    """The tracking URI as it may be printed or saved."""
    return _without_credentials(tracking_uri())


def _without_credentials(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)


def database() -> Path | None:
    """The store's file, if it is SQLite."""
    uri = tracking_uri()
    return Path(uri.removeprefix(_SQLITE)).absolute() if uri.startswith(_SQLITE) and "?" not in uri else None


def open_client() -> Any:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    from mlflow import MlflowClient

    path = database()
    if path is None:
        return MlflowClient(tracking_uri())
    if not path.exists():
        _create(path)
    # MLflow caches engines by URI, so a relative one would outlive a change of folder.
    return MlflowClient(_uri(path))


def _uri(path: Path) -> str:
    return _SQLITE + str(path).replace("%", "%25").replace("?", "%3F")


def _create(path: Path) -> None:
    """Build the schema under another name: parallel first runs, or Ctrl-C, would leave half of one."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{path}.lock"):
        if path.exists():
            return
        draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.new")
        try:
            SqlAlchemyStore(_uri(draft), str(Path("mlruns").absolute())).engine.dispose()
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def patience(seconds: int, retries: int) -> Iterator[None]:
    """Bound MLflow's wait for a server, which is minutes by default, unless the user has set it."""
    wanted = {"MLFLOW_HTTP_REQUEST_TIMEOUT": str(seconds), "MLFLOW_HTTP_REQUEST_MAX_RETRIES": str(retries)}
    added = {key: value for key, value in wanted.items() if key not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for key in added:
            del os.environ[key]


def experiment_id(client: Any, name: str) -> str:
    from mlflow.exceptions import MlflowException

    with patience(seconds=4, retries=0):
        found = client.get_experiment_by_name(name)
    if found is None:
        try:
            # Without this tag the UI opens on its pages for language models, which hide the runs.
            return client.create_experiment(name, tags={"mlflow.experimentKind": "custom_model_development"})
        except MlflowException:
            # Another process may have created it in the meantime.
            found = client.get_experiment_by_name(name)
            if found is None:
                raise
    return found.experiment_id


def reason(error: Exception) -> str:
    """One line on why the store could not be used."""
    text = _without_credentials(" ".join(str(error).split()))
    if re.search(r"Max retries exceeded|timed out|timeout|Connection", text):
        return "the server does not answer"
    return text[:300]
