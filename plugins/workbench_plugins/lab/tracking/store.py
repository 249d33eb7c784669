"""Opening the MLflow store. MLflow is imported here and no earlier, with its telemetry off."""

import logging
import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from filelock import FileLock

from workbench.ext import results_folder
from workbench_plugins.lab.tracking import internals
from workbench_plugins.lab.tracking.relocation import follow_folder, location_of

_SQLITE = "sqlite:///"
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")


class OtherSchemaError(RuntimeError):
    """The database is laid out for another version of MLflow."""


def tracking_uri() -> str:
    """MLflow's set_tracking_uri sets the variable too. A user's run or experiment may also be in its default store."""
    if named := os.environ.get("MLFLOW_TRACKING_URI"):
        return named
    if internals.active_run() or internals.chosen_experiment_id():
        return unquote(sys.modules["mlflow"].get_tracking_uri())
    return _SQLITE + "mlflow.db"


def address() -> str:
    """The tracking URI as it may be printed or saved."""
    return _without_credentials(tracking_uri())


def _without_credentials(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)


def database() -> Path | None:
    """The store's file, if it is SQLite."""
    uri = tracking_uri()
    return Path(uri.removeprefix(_SQLITE)).absolute() if uri.startswith(_SQLITE) and "?" not in uri else None


def is_server() -> bool:
    return tracking_uri().startswith(("http://", "https://"))


@contextmanager
def _quietly() -> Iterator[None]:
    """Older versions tell of every step of opening a database."""
    before = logging.root.manager.disable
    logging.disable(max(before, logging.INFO))
    try:
        yield
    finally:
        logging.disable(before)


@_quietly()
def open_client() -> Any:
    os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
    with _defaults({"MLFLOW_LOGGING_LEVEL": "WARNING"}):
        from mlflow import MlflowClient

    path = database()
    # MLflow caches engines by URI, so a relative one would outlive a change of folder.
    uri = _uri(path) if path else tracking_uri()
    if path and not path.exists():
        _create(path)
    elif uri.startswith(_DATABASES):
        _check_schema(uri)
    if path:
        follow_folder(path)
    return MlflowClient(uri)


def _check_schema(uri: str) -> None:
    """MLflow migrates an older database by merely opening it, after which the MLflow that made it cannot."""
    import sqlalchemy

    engine = sqlalchemy.create_engine(uri)
    try:
        with engine.connect() as connection:
            has_table = sqlalchemy.inspect(connection).has_table
            stamp = sqlalchemy.text("SELECT version_num FROM alembic_version")
            version = connection.execute(stamp).scalar() if has_table("alembic_version") else None
            is_other = has_table("experiments") and version != internals.schema_version()
    finally:
        engine.dispose()
    if is_other:
        raise OtherSchemaError(
            "another version of MLflow made that store, so it is left untouched. Either use a new one, with "
            f"MLFLOW_TRACKING_URI=sqlite:///workbench.db, or back it up and run `mlflow db upgrade {address()}`, "
            "after which an older MLflow cannot open it"
        )


def _uri(path: Path) -> str:
    """SQLAlchemy's versions differ in what they escape, and before 2.1 none can escape a question mark."""
    import sqlalchemy

    uri = sqlalchemy.URL.create("sqlite", database=str(path)).render_as_string()
    if sqlalchemy.make_url(uri).database != str(path):
        raise ValueError("this SQLAlchemy cannot open a file whose path has a question mark")
    return str(uri)


def _create(path: Path) -> None:
    """Build the schema under another name: parallel first runs, or Ctrl-C, would leave half of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{path}.lock"):
        if path.exists():
            return
        draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.new")
        try:
            internals.create_schema(_uri(draft), location_of(Path("mlruns").absolute()))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def patience(seconds: int, retries: int) -> AbstractContextManager[None]:
    """Bound MLflow's wait for a server, which is minutes by default, unless the user has set it."""
    wanted = {"MLFLOW_HTTP_REQUEST_TIMEOUT": str(seconds), "MLFLOW_HTTP_REQUEST_MAX_RETRIES": str(retries)}
    # MLflow would print two links for each run that ends.
    return _defaults(wanted | {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"})


@contextmanager
def _defaults(wanted: dict[str, str]) -> Iterator[None]:
    added = {key: value for key, value in wanted.items() if key not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for key in added:
            os.environ.pop(key, None)


def artifact_location() -> str | None:
    """For a new experiment. MLflow's own choice would litter an older file store, and misread a % in the path."""
    is_file_store = any(Path("mlruns").glob("*/meta.yaml"))
    is_misread = "%" in str(Path.cwd())
    return (
        location_of(results_folder("artifacts", make=False)) if database() and (is_file_store or is_misread) else None
    )


def reason(error: Exception) -> str:
    """One line on why the store could not be used."""
    text = _without_credentials(" ".join(str(error).split()))
    if isinstance(error, OtherSchemaError):
        return text
    if found := re.search(r"certificate verify failed: ([^(]*)", text):
        return f"its certificate is refused ({found[1].strip()}); MLFLOW_TRACKING_SERVER_CERT_PATH names one to trust"
    if "SSLError" in text:
        return "no secure connection can be made; the server may speak plain http"
    if "NameResolutionError" in text:
        return "no server of that name is known"
    if found := re.search(r"too many (\d+) error responses", text):
        return f"the server answers with the error {found[1]}"
    if re.search(r"Max retries exceeded|timed out|timeout|Connection", text):
        return "the server does not answer"
    return text[:300]
