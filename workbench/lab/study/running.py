"""A study from start to end: trials, report, tracking."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from workbench.config.settings import STUDY_KEYS, Settings, settings_from
from workbench.engine.result import Result
from workbench.errors import InputError, located
from workbench.lab.report import tables
from workbench.lab.report.final_values import best_methods, head_to_head
from workbench.lab.report.scores import scores
from workbench.lab.report.study_report import write_report
from workbench.lab.study import design as designs
from workbench.lab.study.design import Design
from workbench.lab.study.gather import Progress, gather
from workbench.lab.tracking import entries, outbox
from workbench.lab.tracking.studies import track
from workbench.model.documents import check_format, known_keys

_MOST_ROWS, _MOST_SKIPPED = 60, 8


@dataclass(repr=False)
class StudyResult:
    """What a study returns.

    trials: each trial's Result, with its `method`, `problem` and `seconds` added.
    summary: a row of statistics for each method and problem.
    skipped: the pairs that cannot work, as {"method", "problem", "reason"}.
    reused: how many trials an earlier study had already run.
    report: the HTML page. The CSV and LaTeX tables and the PDF figures lie beside it.
    run_id: the parent run in MLflow, if tracked.
    head_to_head: for each two methods, the `share` of comparisons in which the `first` ends better than the
        `second`, on a `family` of `problems`. The family None is all of them.
    best_methods: for each `problem`, the `methods` with the best `median` final value.
    """

    trials: list[Result]
    summary: list[dict[str, Any]]
    skipped: list[dict[str, str]]
    reused: int
    report: Path
    run_id: str | None = None
    head_to_head: list[dict[str, Any]] = field(default_factory=list)
    best_methods: list[dict[str, Any]] = field(default_factory=list)

    def __str__(self) -> str:
        rows = tables.readable(self.summary) if len(self.summary) <= _MOST_ROWS else tables.overall(self.summary)
        lines = ["\n\n".join(map(tables.as_text, [rows, *self.comparisons()]))]
        lines += [
            f"skipped: {pair['method']} on {pair['problem']}: {pair['reason']}" for pair in self.skipped[:_MOST_SKIPPED]
        ]
        return "\n".join([*lines, f"{len(self.trials)} trials, {self.reused} of them reused. Report: {self.report}"])

    __repr__ = __str__

    def comparisons(self) -> list[tables.Rows]:
        """The tables of final values that fit a screen. Of too many pairs, those of the first method are kept."""
        shares = tables.shares(self.head_to_head)
        if len(shares) > _MOST_ROWS:
            shares = [row for row in shares if row["method"] == shares[0]["method"]]
        return [rows for rows in (shares, tables.winners(self.best_methods)) if 0 < len(rows) <= _MOST_ROWS]


def run_named_study(
    spec: Any,
    options: Mapping[str, Any],
    command: str,
    progress: Progress | None = None,
    show: Callable[[StudyResult], None] | None = None,
) -> StudyResult:
    data, path, name = designs.find_study(spec)
    if designs.is_reproduction(data):
        raise InputError(f"{name} is a reproduction; run it with `workbench reproduce {name}`")
    given = known_keys(options, (*designs.KEYS, *STUDY_KEYS))
    with located(path or name):
        if isinstance(data, Mapping):
            check_format(data, designs.FORMAT)
        # A file from someone else must not choose a server or allow its own code.
        data = known_keys(data, (*designs.KEYS, "format", "workers", "trial_timeout", "experiment", "tracking")) | given
        settings = settings_from({key: data.pop(key) for key in STUDY_KEYS if key in data})
        folder = path.parent if path and "problems" not in given else Path()
        design = designs.read_design(data, name, folder, settings.allow_code)
    return run_study(design, settings, command, progress, show)


def run_study(
    design: Design,
    settings: Settings,
    command: str,
    progress: Progress | None,
    show: Callable[[StudyResult], None] | None,
) -> StudyResult:
    """`show` sees the result before the slow step of tracking it."""
    if not design.series:
        raise InputError(f"no method fits any problem. For instance: {design.skipped[0]['reason']}")
    start = time.monotonic()
    reused = gather(design.series, settings, progress)
    scored = scores(design.series, design.scoring)
    trials = [
        Result(trial.result, method=series.method_label, problem=series.problem_label, seconds=trial.seconds)
        for series in design.series
        for trial in series.finished
    ]
    files = write_report(settings.run_name or design.name, command, scored, design.scoring, design.skipped)
    result = StudyResult(trials, [score.summary() for score in scored], design.skipped, reused, files[0])
    result.head_to_head, result.best_methods = head_to_head(scored), best_methods(scored)
    if show:
        show(result)
    if settings.tracking == "mlflow":
        failed = sum(not trial.success for trial in trials)
        parent = outbox.Entry(
            name=design.name,
            status="FAILED" if failed else "FINISHED",
            params=entries.flattened(vars(design.scoring)),
            metrics=entries.metrics({"trials": len(trials), "reused": reused, "failed": failed}),
            tags={},
            seconds=time.monotonic() - start,
            files={file.name: file.read_bytes() for file in files},
        )
        result.run_id, ids = track(parent, "study", scored, settings)
        for trial, run_id in zip(trials, ids, strict=False):
            trial["run_id"] = run_id
    return result
