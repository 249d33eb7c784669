"""Addresses in MLflow's UI that open on runs, with the columns and charts that compare them.

The UI reads a view from the experiment's tag mlflow.sharedViewState.KEY when the address holds viewStateShareKey=KEY.
It ignores the tag if the address also holds a filter or an order, so those go in the tag too.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from workbench.ext import results_folder, write_file
from workbench_plugins.lab.tracking import store
from workbench_plugins.lab.tracking.curves import BEST, ELAPSED, ERROR

DEFAULT_PORT = 5000
# Runs of one sweep share a group. Ordering by anything but the date also keeps the UI from folding them away.
GROUP, ORDER, KIND = "workbench.group", "workbench.order", "workbench.kind"
ALL_TRIALS = "workbench"
_PORT_FILE = "ui-port"
_METRICS = {
    "trial": ("nfev", "fun", "error", "seconds"),
    "series": ("solved", "nfev", "fun", "error", "expected_evaluations"),
}
_PIXELS_A_LETTER, _MARGIN, _WIDEST = 6.5, 28, 400
# The UI prints every digit, and a number cut short would lose its exponent.
_LETTERS = {"name": 34, "method": 16, "problem": 16, "seed": 4, "seeds": 5, "nfev": 6}
_NUMBER_LETTERS, _DOT_LETTERS = 22, 5
# The column of dates cannot be hidden. This much of it shows the run's status.
_STATUS_COLUMN = {"runDateAndNestInfo": 40}


@dataclass(frozen=True)
class View:
    """The runs of one `kind` and, if given, one `group`. `letters` is the longest text in a column, if known."""

    kind: str
    group: str | None = None
    letters: Mapping[str, int] = field(default_factory=dict)

    def tag(self) -> tuple[str, str]:
        parameters = ["method", "problem", "seed" if self.kind == "trial" else "seeds"]
        columns = {f"params.`{key}`": key for key in parameters}
        columns |= {f"metrics.`{key}`": key for key in _METRICS[self.kind]}
        widths = {"attributes.`Run Name`": self._width("name", _DOT_LETTERS), **_STATUS_COLUMN}
        widths |= {column: self._width(key) for column, key in columns.items()}
        conditions = {KIND: self.kind} | ({GROUP: self.group} if self.group else {})
        state = {
            "searchFilter": " and ".join(f"tags.`{key}` = '{value}'" for key, value in conditions.items()),
            "orderByKey": f"tags.`{ORDER}`" if self.group else "params.`problem`",
            "orderByAsc": True,
            "selectedColumns": list(columns),
            "columnOrder": list(widths),
            "columnWidths": widths,
            "runsHiddenMode": "FIRST_20_RUNS",
            **self._charts(),
        }
        return f"mlflow.sharedViewState.{self.group or ALL_TRIALS}", json.dumps(state, separators=(",", ":"))

    def _width(self, key: str, extra: int = 0) -> int:
        letters = max(len(key), self.letters.get(key) or _LETTERS.get(key, _NUMBER_LETTERS)) + extra
        return min(_WIDEST, round(_MARGIN + _PIXELS_A_LETTER * letters))

    def _charts(self) -> dict[str, Any]:
        section = {
            "uuid": "convergence",
            "name": "Convergence",
            "display": True,
            "isReordered": True,
        }
        charts = [
            {
                "uuid": f"{metric}-{axis}",
                "type": "LINE",
                "metricSectionId": section["uuid"],
                "metricKey": metric,
                "selectedMetricKeys": [metric],
                "xAxisKey": axis,
                "selectedXAxisMetricKey": ELAPSED if axis == "metric" else "",
                "useGlobalXaxisKey": False,
                "xAxisScaleType": "log",
                "scaleType": "log" if metric == ERROR else "linear",
                "lineSmoothness": 0,
                "runsCountToCompare": 20,
            }
            for metric in (ERROR, BEST)
            for axis in ("step", "metric")
        ]
        return {"compareRunSections": [section | {"columns": 2}], "compareRunCharts": charts}


def runs_page(experiment_id: str, key: str | None) -> str:
    # Without the workflow type the UI opens on its pages for language models, which hide the runs.
    return f"#/experiments/{experiment_id}/runs?workflowType=machine_learning" + f"&viewStateShareKey={key}" * bool(key)


def page_of(run: Any) -> str:
    """The comparison that a study's run heads, or else the run's own page."""
    experiment, group = run.info.experiment_id, run.data.tags.get(GROUP)
    if group and run.data.tags.get(KIND) not in _METRICS:
        return runs_page(experiment, group)
    return f"#/experiments/{experiment}/runs/{run.info.run_id}?workflowType=machine_learning"


def opening_pages(client: Any) -> dict[str, str]:
    """By title, the pages to start from. The first is about what was logged last."""
    experiments = [each.experiment_id for each in client.search_experiments()]
    ours = f"tags.`{KIND}` LIKE '%'"
    [latest] = (experiments and client.search_runs(experiments, ours, max_results=1, order_by=["end_time DESC"])) or [
        None
    ]
    if latest is None:
        return {"experiments": "#/experiments?workflowType=machine_learning"}
    experiment, group = latest.info.experiment_id, latest.data.tags.get(GROUP)
    pages = {"latest study": runs_page(experiment, group)} if group else {}
    if client.search_runs([experiment], f"tags.`{KIND}` = 'trial'", max_results=1):
        # A store that cannot be written to still shows its runs, in the UI's own columns.
        with suppress(Exception):
            client.set_experiment_tag(experiment, *View("trial").tag())
            pages["all trials"] = runs_page(experiment, ALL_TRIALS)
    return pages | {"all runs": runs_page(experiment, None)}


def address_of(run_id: str) -> str | None:
    """Where a browser finds the run: on the user's server, or in this folder's `workbench ui`."""
    with suppress(Exception), store.patience(seconds=4, retries=0):
        client = store.open_client()
        return f"{base_address()}/{page_of(client.get_run(run_id))}"
    return None


def base_address() -> str:
    if store.is_server():
        return store.address().rstrip("/")
    with suppress(OSError, ValueError):
        return f"http://127.0.0.1:{int((results_folder(make=False) / _PORT_FILE).read_text('ascii'))}"
    return f"http://127.0.0.1:{DEFAULT_PORT}"


def remember_port(port: int) -> None:
    """So that later runs in this folder print addresses on it."""
    with suppress(OSError, ValueError):
        write_file(results_folder() / _PORT_FILE, str(port))
