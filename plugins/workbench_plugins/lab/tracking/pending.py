"""Runs wait in a folder until the store has them, so a dead server or a crash loses nothing."""

import json
import secrets
import shutil
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock

from workbench.ext import Screen, check_format, command, results_folder, write_file
from workbench_plugins.lab.tracking import store
from workbench_plugins.lab.tracking.destination import resolve

FORMAT = 1
# A key, a value, a step, and the seconds into the run, which are none for a final value.
Metric = tuple[str, float, int, float | None]


@dataclass
class Entry:
    """An MLflow run as plain data. `parent` is an earlier entry's index."""

    name: str
    status: str
    params: dict[str, str]
    metrics: list[Metric]
    tags: dict[str, str]
    seconds: float
    files: dict[str, bytes] = field(default_factory=dict)
    parent: int | None = None


def save(entries: list[Entry], destination: Mapping[str, Any], experiment_tags: Mapping[str, str]) -> Path:
    """Save the runs. The folder counts as pending once its index, written last, exists."""
    folder = results_folder("pending", time.strftime("%Y%m%d-%H%M%S-") + secrets.token_hex(3))
    runs = [{key: value for key, value in vars(entry).items() if key != "files"} for entry in entries]
    index = {"format": FORMAT, **destination, "experiment_tags": dict(experiment_tags)}
    try:
        for number, entry in enumerate(entries):
            (folder / str(number)).mkdir()
            for name, content in entry.files.items():
                (folder / str(number) / name).write_bytes(content)
        write_file(folder / "runs.json", json.dumps(index | {"ended": time.time(), "runs": runs}))
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder


def folders() -> list[Path]:
    return sorted(index.parent for index in results_folder("pending", make=False).glob("*/runs.json"))


@command
def upload(words: list[str], screen: Screen) -> bool:
    """Send the runs that a dead server missed, which wait in this folder: upload"""
    screen.arguments(words, (), "upload", range(1))
    sent = [run_id for folder in folders() for run_id in try_sending(folder)]
    waiting = len(folders())
    screen.say(
        f"Sent {len(sent)} runs to {store.address()}." if sent or waiting else "No run is waiting in this folder."
    )
    screen.data({"run_ids": sent, "waiting": waiting})
    return not waiting


def try_sending(folder: Path) -> list[str]:
    """The runs' ids, or none, with a warning, if the store cannot be used."""
    try:
        return send(folder)
    except (Exception, KeyboardInterrupt) as error:
        cause = store.reason(error) if isinstance(error, Exception) else "interrupted"
        warnings.warn(
            f"not logged to {store.address()}: {cause}. "
            f"The result is saved in {folder}; send it later with `workbench upload`",
            stacklevel=2,
        )
        return []


def send(folder: Path) -> list[str]:
    with FileLock(folder / "lock"):
        if not (folder / "runs.json").exists():
            return []
        index = json.loads((folder / "runs.json").read_bytes())
        check_format(index, FORMAT)
        client = store.open_client()
        experiment, users_run = resolve(client, index)
        with store.patience(seconds=30, retries=2):
            ids: list[str] = []
            for number, run in enumerate(index["runs"]):
                parent = users_run if run["parent"] is None else ids[run["parent"]]
                ids.append(_send_run(client, experiment, run, folder / str(number), parent, index["ended"]))
            for key, value in index.get("experiment_tags", {}).items():
                # A user may be allowed to log runs, but not to change the experiment. The UI then shows its own view.
                with suppress(Exception):
                    client.set_experiment_tag(experiment, key, value)
        (folder / "runs.json").unlink()
    shutil.rmtree(folder, ignore_errors=True)
    return ids


def _send_run(client: Any, experiment: str, run: dict[str, Any], files: Path, parent: str | None, ended: float) -> str:
    from mlflow import entities

    end = int(ended * 1000)
    start = end - int(run["seconds"] * 1000)
    tags = run["tags"] | ({"mlflow.parentRunId": parent} if parent else {})
    # A second attempt completes the run that the first began, instead of making a twin.
    begun = files.with_suffix(".begun")
    place, _, run_id = (begun.read_text("utf-8") if begun.exists() else "").rpartition(" ")
    earlier = _active_run(client, run_id) if place == store.address() else None
    if earlier is None:
        run_id = client.create_run(experiment, start, tags, run["name"][:250]).info.run_id
        write_file(begun, f"{store.address()} {run_id}")
    elif parent:
        client.set_tag(run_id, "mlflow.parentRunId", parent)
    metrics = [
        # The first release kept no seconds.
        entities.Metric(key, value, start + int(seconds[0] * 1000) if seconds and seconds[0] is not None else end, step)
        for key, value, step, *seconds in run["metrics"]
    ]
    if not (earlier and earlier.data.metrics):
        client.log_batch(run_id, metrics, [entities.Param(key, value) for key, value in run["params"].items()])
    client.log_artifacts(run_id, str(files))
    client.set_terminated(run_id, run["status"], end)
    return run_id


def _active_run(client: Any, run_id: str) -> Any:
    from mlflow.exceptions import MlflowException

    try:
        run = client.get_run(run_id)
    except MlflowException as error:
        if error.error_code != "RESOURCE_DOES_NOT_EXIST":
            raise
        return None
    return run if run.info.lifecycle_stage == "active" else None
