"""What MLflow is told of a trial, of a series of trials, and of a study."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import yaml

from workbench.engine.result import plain
from workbench.lab.records.ingredients import ingredient_files, record_file
from workbench.lab.records.trials import FORMAT, Series, Trial, to_json
from workbench.lab.tracking.outbox import Entry

_CURVE_POINTS = 100
_COUNTS = ("fun", "bound", "nfev", "njev", "nhev", "nit")


def trial_entry(series: Series, trial: Trial, environment: dict[str, Any], ingredients: dict[str, bytes]) -> Entry:
    result, optimum = trial.result, series.problem.optimum
    config = series.config() | {"seed": result.seed}
    finals = {key: result[key] for key in _COUNTS} | {"seconds": trial.seconds}
    finals |= {"error": None if optimum is None else abs(result.fun - optimum)}
    finals |= {f"stats.{key}": value for key, value in result.stats.items()}
    stride = math.ceil(len(trial.trace) / _CURVE_POINTS) or 1
    curve = {row[0]: row[-1] for row in (*trial.trace[::stride], *trial.trace[-1:])}
    curve |= {result.nfev: result.fun} if curve else {}
    files = {
        "result.json": to_json(plain(result), indent=1).encode(),
        "config.yaml": yaml.safe_dump(config, sort_keys=False, allow_unicode=True).encode(),
    }
    return Entry(
        name=f"{series.method_label} on {series.problem_label}, seed {result.seed}",
        status="FINISHED" if result.success else "KILLED" if result.status == "interrupted" else "FAILED",
        params=flattened(config),
        metrics=metrics(finals) + [("best", value, step) for step, value in curve.items()],
        tags=tags("trial", environment) | {key: str(result[key])[:5000] for key in ("status", "message", "digest")},
        seconds=trial.seconds,
        files=files | record_file(series, [trial], environment) | ingredients,
    )


def series_entries(series: Series, summary: Mapping[str, Any], environment: dict[str, Any], each: bool) -> list[Entry]:
    """The run for a method and a problem, followed by one for `each` trial if asked."""
    trials, ingredients = series.finished, ingredient_files(series.problem, series.plan)
    columns = ("seed", "status", *_COUNTS, "digest")
    rows = [[*(trial.result[key] for key in columns), trial.seconds] for trial in trials]
    table = to_json(plain({"columns": [*columns, "seconds"], "data": rows})).encode()
    # This tag makes MLflow's UI show the file as a table.
    as_table = {"mlflow.loggedArtifacts": to_json([{"path": "seeds.json", "type": "table"}])}
    whole = Entry(
        name=f"{series.method_label} on {series.problem_label}",
        status="FINISHED" if all(trial.result.success for trial in trials) else "FAILED",
        params=flattened(series.config() | {"seeds": len(trials)}),
        metrics=metrics(summary),
        tags=tags("series", environment) | as_table,
        seconds=sum(trial.seconds for trial in trials),
        files={"seeds.json": table} | record_file(series, trials, environment) | ingredients,
    )
    return [whole, *(trial_entry(series, trial, environment, ingredients) for trial in trials if each)]


def tags(kind: str, environment: dict[str, Any]) -> dict[str, str]:
    found = {"workbench.kind": kind, "workbench.format": str(FORMAT), "mlflow.source.name": "workbench"}
    found |= {_key(f"version.{name}"): number for name, number in environment["versions"].items()}
    found["blas_threads"] = str(environment["blas_threads"])
    return found | ({"mlflow.source.git.commit": environment["git_commit"]} if environment["git_commit"] else {})


def metrics(values: Mapping[str, Any]) -> list[tuple[str, float, int]]:
    """The finite numbers among the values. MLflow would turn an infinity into 1.8e308."""
    return [
        (_key(key), float(value), 0)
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
