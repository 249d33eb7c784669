"""A study from start to end: trials, report, tracking."""

import shutil
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from workbench import InputError, Result
from workbench.ext import Record, Settings, StudyRecord, Tracking, check_format, find, known_keys, located
from workbench_plugins.lab.report import tables
from workbench_plugins.lab.report.colours import colour
from workbench_plugins.lab.report.final_values import best_methods, head_to_head
from workbench_plugins.lab.report.scores import Score, scores
from workbench_plugins.lab.report.study_report import write_report
from workbench_plugins.lab.study import design as designs
from workbench_plugins.lab.study.design import Design
from workbench_plugins.lab.study.gather import Progress, gather

STUDY_KEYS = (
    *("tracking", "experiment", "run_name", "trial_runs", "export"),
    *("workers", "cluster", "trial_timeout", "allow_code"),
)
# A file from someone else must not choose a server or allow its own code.
_KEYS_OF_FILES = (*designs.KEYS, "format", "workers", "trial_timeout", "experiment", "tracking", "export")
_MOST_ROWS, _MOST_SKIPPED = 60, 8


@dataclass(repr=False)
class StudyResult:
    """What a study returns.

    trials: each trial's Result, with its `method`, `problem` and `seconds` added.
    summary: a row of statistics for each method and problem.
    skipped: the pairs that cannot work, as {"method", "problem", "reason"}.
    reused: how many trials an earlier study had already run.
    report: the HTML page. The CSV and LaTeX tables and the PDF figures lie beside it.
    run_id: the parent run, if the tracker takes studies whole.
    head_to_head: for each two methods, the `share` of comparisons in which the `first` ends better than the
        `second`, on a `family` of `problems`. The family None is all of them.
    best_methods: for each `problem`, the `methods` with the best `median` final value.
    exports: each exporter's name, with the path that it wrote.
    """

    trials: list[Result]
    summary: list[dict[str, Any]]
    skipped: list[dict[str, str]]
    reused: int
    report: Path
    run_id: str | None = None
    head_to_head: list[dict[str, Any]] = field(default_factory=list)
    best_methods: list[dict[str, Any]] = field(default_factory=list)
    exports: dict[str, Path] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle lacks the later fields.
        vars(self).update(vars(StudyResult([], [], [], 0, Path())) | state)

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


def read_study(spec: Any, options: Mapping[str, Any]) -> tuple[Design, Settings]:
    data, path, name = designs.find_study(spec)
    if designs.is_reproduction(data):
        raise InputError(f"{name} is a reproduction; run it with `workbench reproduce {name}`")
    given = known_keys(options, (*designs.KEYS, *STUDY_KEYS))
    with located(path or name):
        if isinstance(data, Mapping):
            check_format(data, designs.FORMAT)
        data = known_keys(data, _KEYS_OF_FILES) | given
        settings = Settings.of({key: data.pop(key) for key in STUDY_KEYS if key in data})
        folder = path.parent if path and "problems" not in given else Path()
        return designs.read_design(data, name, folder, settings.allow_code), settings


def run_study(
    design: Design,
    settings: Settings,
    command: str,
    progress: Progress | None = None,
    show: Callable[[StudyResult], None] | None = None,
) -> tuple[StudyResult, Tracking]:
    """`show` sees the result before the slow step of tracking it."""
    if not design.series:
        raise InputError(f"no method fits any problem. For instance: {design.skipped[0]['reason']}")
    exporters = {name: find("exporter", name) for name in settings.exporters}
    start, tracking = time.monotonic(), Tracking(settings.tracking, design.series)
    reused = gather(design.series, settings, progress)
    scored = scores(design.series, design.scoring)
    trials = [
        Result(trial.result, method=series.method_label, problem=series.problem_label, seconds=trial.seconds)
        for series in design.series
        for trial in series.finished
    ]
    name = settings.run_name or design.name
    files = write_report(name, command, scored, design.scoring, design.skipped)
    result = StudyResult(trials, [score.summary() for score in scored], design.skipped, reused, files[0])
    result.head_to_head, result.best_methods = head_to_head(scored), best_methods(scored)
    if show:
        show(result)
    failed = sum(not trial.success for trial in trials)
    whole = StudyRecord(
        kind="study",
        name=name,
        success=not failed,
        seconds=time.monotonic() - start,
        config=vars(design.scoring),
        counts={"trials": len(trials), "reused": reused, "failed": failed},
        files={file.name: file.read_bytes() for file in files},
    )
    result.run_id, ids = track(tracking, whole, scored, settings)
    for trial, run_id in zip(trials, ids, strict=False):
        trial["run_id"] = run_id
    for each, exporter in exporters.items():
        _export(each, exporter, result)
    return result, tracking


def track(
    tracking: Tracking, whole: StudyRecord, scored: list[Score], settings: Settings, with_series: bool = True
) -> tuple[str | None, list[str | None]]:
    """The id of the whole's run, and for each trial that of the run which holds it."""
    methods = list(dict.fromkeys(score.series.method_label for score in scored))
    series = [
        (
            score.summary() | {"colour": colour(methods.index(score.series.method_label))},
            [Record(score.series, trial, settings.experiment) for trial in score.trials],
        )
        for score in scored
    ]
    whole = replace(
        whole, series=series * with_series, experiment=settings.experiment, trial_runs=bool(settings.trial_runs)
    )
    return tracking.log_study(whole, [record for _, records in series for record in records])


def _export(name: str, exporter: Any, result: StudyResult) -> None:
    """Into an empty folder beside the report. An exporter that fails costs neither the result nor the others."""
    folder = result.report.parent / name
    shutil.rmtree(folder, ignore_errors=True)
    try:
        folder.mkdir()
        written = getattr(exporter, "export", exporter)(result, folder)
    except Exception as error:
        warnings.warn(f"the export {name} failed: {type(error).__name__}: {error}", stacklevel=2)
    else:
        result.exports[name] = folder / written if isinstance(written, str | Path) else folder
