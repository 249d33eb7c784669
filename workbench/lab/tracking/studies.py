"""Tracking a study: a parent run, a child for each method and problem, and the view that compares them."""

import re
import secrets

from workbench.config.settings import Settings
from workbench.lab.report.colours import colour
from workbench.lab.report.scores import Score
from workbench.lab.tracking import entries, outbox
from workbench.lab.tracking.views import GROUP, ORDER, View
from workbench.records.provenance import environment


def track(parent: outbox.Entry, kind: str, scored: list[Score], settings: Settings) -> tuple[str | None, list[str]]:
    """Returns the parent's id and, for each trial, that of the run holding it."""
    context = environment()
    parent.name, parent.tags = settings.run_name or parent.name, entries.tags(kind, context)
    runs, holders = [parent], []
    problems = list(dict.fromkeys(score.series.problem_label for score in scored))
    labels = _short_labels(scored)
    methods = list(dict.fromkeys(labels))
    for number, (score, method) in enumerate(zip(scored, labels, strict=True)):
        whole, *singles = entries.series_entries(score, context, bool(settings.trial_runs))
        problem = score.series.problem_label
        whole.parent, place = 0, len(runs)
        # The methods lie side by side, for each problem and seed.
        for rank, run in enumerate([whole, *singles]):
            run.tags["mlflow.runColor"] = colour(methods.index(method))
            run.tags[ORDER] = f"{problems.index(problem):06}-{rank:07}-{number:06}"
        for single, trial in zip(singles, score.trials, strict=False):
            # What differs comes first, since the UI cuts names short.
            single.name = f"s{trial.result.seed} {method}" + f" on {problem}" * (len(problems) > 1)
            single.parent = place
        holders += [place + 1 + i for i in range(len(singles))] or [place] * len(score.trials)
        runs += [whole, *singles]
    views = [_view(runs, "trial" if settings.trial_runs else "series")] if scored else []
    ids = outbox.try_sending(outbox.post(runs, settings.experiment, dict(view.tag() for view in views)))
    return (ids[0], [ids[i] for i in holders]) if ids else (None, [])


def _short_labels(scored: list[Score]) -> list[str]:
    """multistart(slsqp) for multistart(local_search=slsqp), unless two methods would then be one."""
    labels = [score.series.method_label for score in scored]
    short = [re.sub(r"[\w.]+=(?!true|false|none)(?=[a-z])", "", label) for label in labels]
    return short if len(set(short)) == len(set(labels)) else labels


def _view(runs: list[outbox.Entry], kind: str) -> View:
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
