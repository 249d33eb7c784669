"""Runs wait in a folder until the store has them, so a dead server or a crash loses nothing."""

import json
import secrets
import shutil
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock

from workbench.lab.records.folders import ROOT, results_folder, write_file
from workbench.lab.records.trials import FORMAT
from workbench.lab.tracking import store
from workbench.model.files.documents import check_format


@dataclass
class Entry:
    """An MLflow run as plain data. Metrics are (key, value, step); `parent` is an earlier entry's index."""

    name: str
    status: str
    params: dict[str, str]
    metrics: list[tuple[str, float, int]]
    tags: dict[str, str]
    seconds: float
    files: dict[str, bytes] = field(default_factory=dict)
    parent: int | None = None


def post(entries: list[Entry], experiment: str) -> Path:
    """Save the runs. The folder counts as pending once its index, written last, exists."""
    folder = results_folder("pending", time.strftime("%Y%m%d-%H%M%S-") + secrets.token_hex(3))
    for index, entry in enumerate(entries):
        (folder / str(index)).mkdir()
        for name, content in entry.files.items():
            (folder / str(index) / name).write_bytes(content)
    runs = [{key: value for key, value in vars(entry).items() if key != "files"} for entry in entries]
    index_data = {"format": FORMAT, "experiment": experiment, "ended": time.time(), "runs": runs}
    write_file(folder / "runs.json", json.dumps(index_data))
    return folder


def pending() -> list[Path]:
    return sorted(index.parent for index in (ROOT / "pending").glob("*/runs.json"))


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
        experiment = store.experiment_id(client, index["experiment"])
        with store.patience(seconds=30, retries=2):
            ids: list[str] = []
            for number, run in enumerate(index["runs"]):
                ids.append(_send_run(client, experiment, run, folder / str(number), ids, index["ended"]))
        (folder / "runs.json").unlink()
    shutil.rmtree(folder, ignore_errors=True)
    return ids


def _send_run(client: Any, experiment: str, run: dict[str, Any], files: Path, ids: list[str], ended: float) -> str:
    from mlflow.entities import Metric, Param

    end = int(ended * 1000)
    # A second attempt completes the run that the first began, instead of making a twin.
    begun = files.with_suffix(".begun")
    place, _, run_id = (begun.read_text("utf-8") if begun.exists() else "").rpartition(" ")
    if place != store.address():
        tags = run["tags"] | ({} if run["parent"] is None else {"mlflow.parentRunId": ids[run["parent"]]})
        run_id = client.create_run(experiment, end - int(run["seconds"] * 1000), tags, run["name"][:250]).info.run_id
        write_file(begun, f"{store.address()} {run_id}")
    metrics = [Metric(key, value, end, step) for key, value, step in run["metrics"]]
    client.log_batch(run_id, metrics, [Param(key, value) for key, value in run["params"].items()])
    client.log_artifacts(run_id, str(files))
    client.set_terminated(run_id, run["status"], end)
    return run_id
