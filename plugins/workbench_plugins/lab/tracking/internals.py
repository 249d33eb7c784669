"""All that we use of MLflow's insides, for want of a public way. A test holds each against MLflow's behaviour."""

import sys
from functools import cache
from typing import Any


def active_run() -> Any:
    """The user's own. Nothing is imported: without MLflow there is none."""
    fluent = sys.modules.get("mlflow.tracking.fluent")
    return fluent and fluent.active_run()


def chosen_experiment_id() -> str | None:
    """What `mlflow.set_experiment` chose."""
    return getattr(sys.modules.get("mlflow.tracking.fluent"), "_active_experiment_id", None)


@cache
def schema_version() -> str:
    """The layout to which this MLflow migrates any database that it opens."""
    from mlflow.store.db.utils import _get_latest_schema_revision

    return str(_get_latest_schema_revision())


def create_schema(uri: str, artifacts: str) -> None:
    """Unlike a client, this lets go of the file, which can then be renamed."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    SqlAlchemyStore(uri, artifacts).engine.dispose()
