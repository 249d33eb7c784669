"""What MLflow is told of a trial, of a series of trials, and of a study."""

import json
import math
import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from workbench.ext import Job, Record, plain
from workbench_plugins.lab.tracking.curves import BEST, series_curves, trial_curves
from workbench_plugins.lab.tracking.pending import FORMAT, Entry, Metric

_COUNTS = ("fun", "bound", "nfev", "njev", "nhev", "nit")


def trial_entry(record: Record, reference: float | None) -> Entry:
    """Errors are measured from `reference`."""
    job, trial, result = record.job, record.trial, record.result
    finals = {key: result[key] for key in _COUNTS} | {"maxcv": result.maxcv, "seconds": trial.seconds}
    finals |= {"error": None if reference is None or not trial.trace else abs(result.fun - reference)}
    finals |= {f"stats.{key}": value for key, value in result.stats.items()}
    return Entry(
        name=record.run_name or f"{job.method_label} on {job.problem_label}, seed {result.seed}",
        status="FINISHED" if result.success else "KILLED" if result.status == "interrupted" else "FAILED",
        params=_parameters(job) | {"seed": str(result.seed)},
        metrics=metrics(finals) + trial_curves(trial, reference),
        tags=tags("trial", job.environment) | {key: str(result[key])[:5000] for key in ("status", "message", "digest")},
        seconds=trial.seconds,
        files=record.files(),
    )


def series_entries(row: dict[str, Any], records: list[Record], each: bool) -> list[Entry]:
    """The run for a method and a problem with this `row` of the summary, then one for `each` trial if asked."""
    job, trials, reference = records[0].job, [record.trial for record in records], row["reference"]
    columns = ("seed", "status", *_COUNTS, "digest")
    rows = [[*(trial.result[key] for key in columns), trial.seconds] for trial in trials]
    table = json.dumps(plain({"columns": [*columns, "seconds"], "data": rows})).encode()
    # This tag makes MLflow's UI show the file as a table.
    as_table = {"mlflow.loggedArtifacts": json.dumps([{"path": "seeds.json", "type": "table"}])}
    # The curve of that name ends at the best value. The rest line up with a trial's columns.
    summary = {key: value for key, value in row.items() if key != BEST}
    summary |= {"fun": row["median"], "error": abs(row["median"] - reference), "nfev": row["mean_nfev"]}
    whole = Entry(
        name=f"{job.method_label} on {job.problem_label}",
        status="FINISHED" if all(trial.result.success for trial in trials) else "FAILED",
        params=_parameters(job) | {"seeds": str(len(trials))},
        metrics=metrics(summary) + series_curves(trials, job.problem.sign, reference),
        tags=tags("series", job.environment) | as_table,
        seconds=sum(trial.seconds for trial in trials),
        files={"seeds.json": table} | job.files(trials),
    )
    singles = [trial_entry(record, reference) for record in records if each]
    for entry in (whole, *singles):
        entry.tags |= {"reference_is": row["reference_is"], "mlflow.runColor": row["colour"]}
    return [whole, *singles]


def _parameters(job: Job) -> dict[str, str]:
    """The method and the problem go by the names that the user gave. What those stand for is added."""
    config = job.config
    method, problem = config["method"]["name"], config["problem"]["name"]
    shown = {"method": job.plan.name, "problem": job.problem.name or job.problem_label}
    behind = {"method.name": method} if method != shown["method"] else {}
    if isinstance(problem, str) and problem != shown["problem"]:
        behind["problem.file" if Path(problem).is_absolute() else "problem.name"] = problem
    return flattened(config | {key: config[key] | {"name": name} for key, name in shown.items()} | behind)


def tags(kind: str, environment: dict[str, Any]) -> dict[str, str]:
    found = {"workbench.kind": kind, "workbench.format": str(FORMAT), "mlflow.source.name": "workbench"}
    found |= {_key(f"version.{name}"): number for name, number in environment["versions"].items()}
    found["blas_threads"] = str(environment["blas_threads"])
    return found | ({"mlflow.source.git.commit": environment["git_commit"]} if environment["git_commit"] else {})


def metrics(values: Mapping[str, Any]) -> list[Metric]:
    """The finite numbers among the values. MLflow would turn an infinity into 1.8e308."""
    return [
        (_key(key), float(value), 0, None)
        for key, value in values.items()
        if isinstance(value, Real) and math.isfinite(value)
    ]


def flattened(config: Mapping[str, Any]) -> dict[str, str]:
    """Parameters keyed as on the command line, so that the same slot lines up across methods."""
    flat: dict[str, str] = {}

    def add(key: str, value: Any) -> None:
        parts = value if isinstance(value, list) else [value]
        if not (parts and all(isinstance(part, Mapping) and "name" in part for part in parts)):
            flat[_key(key)] = ("none" if value is None else str(value))[:500]
            return
        flat[_key(key)] = ", ".join(str(part["name"]) for part in parts)[:500]
        for part in parts:
            for name, inner in part.items():
                is_group = key == "method" and name in ("sampler", "local_search", "schedule", "stopping")
                shared = sum(name in other for other in parts) > 1
                if name != "name":
                    add(name if is_group else f"{key}.{part['name']}.{name}" if shared else f"{key}.{name}", inner)

    for name, item in config.items():
        add(name, item)
    return flat


def _key(text: str) -> str:
    return re.sub(r"[^\w. -]|\.(?=\.)", "_", text)[:250]
