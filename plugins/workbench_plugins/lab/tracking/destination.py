"""Which experiment a run goes to, and under which run of the user's own."""

import os
import warnings
from itertools import count
from typing import Any

from workbench_plugins.lab.tracking import store
from workbench_plugins.lab.tracking.internals import active_run, chosen_experiment_id

DEFAULT_EXPERIMENT = "workbench"


def destination(experiment: str | None) -> dict[str, Any]:
    """As plain data, for a run that may be sent later. Ids hold only in the store that they were taken from.

    Without a name, MLflow's own rules apply: the active run's experiment, set_experiment, then the environment.
    """
    active = active_run()
    chosen_id = active.info.experiment_id if active else chosen_experiment_id()
    name = experiment or (None if chosen_id else os.environ.get("MLFLOW_EXPERIMENT_NAME"))
    own = {
        "store": store.address(),
        "experiment_id": None if name else chosen_id or os.environ.get("MLFLOW_EXPERIMENT_ID"),
        "parent": active.info.run_id if active else os.environ.get("MLFLOW_RUN_ID"),
    }
    return {"experiment": name or DEFAULT_EXPERIMENT, "users_own": own}


def active_run_id() -> str | None:
    return active.info.run_id if (active := active_run()) else None


def resolve(client: Any, index: dict[str, Any]) -> tuple[str, str | None]:
    """The ids of the experiment and of the user's parent run."""
    own = index.get("users_own", {})
    own = own if own.get("store") == store.address() else {}
    with store.patience(seconds=4, retries=0):
        name = client.get_experiment(own["experiment_id"]).name if own.get("experiment_id") else index["experiment"]
    return _living_experiment(client, name), own.get("parent")


def _living_experiment(client: Any, name: str) -> str:
    """A deleted experiment keeps its name and takes no runs. Restoring it would undo what the user did."""
    first = _found_or_created(client, name)
    numbered = (_found_or_created(client, f"{name} ({number})") for number in count(2))
    if first.lifecycle_stage == "active":
        return first.experiment_id
    living = next(each for each in numbered if each.lifecycle_stage == "active")
    warnings.warn(
        f"the experiment {name!r} is deleted, so this goes to {living.name!r}. "
        f"`mlflow experiments restore -x {first.experiment_id}` would bring it back",
        stacklevel=2,
    )
    return living.experiment_id


def _found_or_created(client: Any, name: str) -> Any:
    from mlflow.exceptions import MlflowException

    with store.patience(seconds=4, retries=0):
        found = client.get_experiment_by_name(name)
    if found is not None:
        return found
    try:
        kind = {"mlflow.experimentKind": "custom_model_development"}
        return client.get_experiment(client.create_experiment(name, store.artifact_location(), kind))
    except MlflowException:
        # Another process may have created it in the meantime.
        if (found := client.get_experiment_by_name(name)) is None:
            raise
        return found
