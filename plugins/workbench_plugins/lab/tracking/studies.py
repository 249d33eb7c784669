"""Tracking a study: a parent run, a child for each method and problem, and the view that compares them."""

import re
import secrets

from workbench.ext import StudyRecord
from workbench_plugins.lab.tracking import entries, pending
from workbench_plugins.lab.tracking.views import GROUP, ORDER, View


def study_entries(study: StudyRecord) -> tuple[list[pending.Entry], list[int], dict[str, str]]:
    """The runs, for each trial the index of the run that holds it, and the experiment's tags."""
    parent = pending.Entry(
        name=study.name,
        status="FINISHED" if study.success else "FAILED",
        params=entries.flattened(study.config),
        metrics=entries.metrics(study.counts),
        tags=entries.tags(study.kind, study.environment),
        seconds=study.seconds,
        files=study.files,
    )
    runs, holders = [parent], []
    problems = list(dict.fromkeys(row["problem"] for row, _ in study.series))
    labels = _short_labels([row["method"] for row, _ in study.series])
    for number, ((row, records), method) in enumerate(zip(study.series, labels, strict=True)):
        whole, *singles = entries.series_entries(row, records, study.trial_runs)
        whole.parent, place = 0, len(runs)
        # The methods lie side by side, for each problem and seed.
        for rank, run in enumerate([whole, *singles]):
            run.tags[ORDER] = f"{problems.index(row['problem']):06}-{rank:07}-{number:06}"
        for single, record in zip(singles, records, strict=False):
            # What differs comes first, since the UI cuts names short.
            single.name = f"s{record.result.seed} {method}" + f" on {row['problem']}" * (len(problems) > 1)
            single.parent = place
        holders += [place + 1 + i for i in range(len(singles))] or [place] * len(records)
        runs += [whole, *singles]
    views = [_view(runs, "trial" if study.trial_runs else "series")] if study.series else []
    return runs, holders, dict(view.tag() for view in views)


def _short_labels(labels: list[str]) -> list[str]:
    """multistart(slsqp) for multistart(local_search=slsqp), unless two methods would then be one."""
    short = [re.sub(r"[\w.]+=(?!true|false|none)(?=[a-z])", "", label) for label in labels]
    return short if len(set(short)) == len(set(labels)) else labels


def _view(runs: list[pending.Entry], kind: str) -> View:
    """Marks the runs as one group."""
    group = secrets.token_hex(6)
    for run in runs:
        run.tags[GROUP] = group
    shown = [run for run in runs if run.tags["workbench.kind"] == kind]
    texts = [
        run.params | {"name": run.name} | {key: repr(value) for key, value, step, _ in run.metrics if not step}
        for run in shown
    ]
    return View(kind, group, {key: max(len(each.get(key, "")) for each in texts) for key in texts[0]})
