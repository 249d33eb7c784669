"""Running reproductions: trials, verdicts, the comparison with the expected figures, report and tracking."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from workbench.ext import Settings, StudyRecord, Tracking, plain, registered, results_folder, write_file
from workbench_plugins.lab.report.scores import Scoring, scores
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.report.study_report import trial_rows
from workbench_plugins.lab.report.tables import as_csv, file_name
from workbench_plugins.lab.reproduction.document import Reproduction, read_reproduction
from workbench_plugins.lab.reproduction.expectations import compare, expected_of, read_expected, write_expected
from workbench_plugins.lab.reproduction.findings import Row, judge
from workbench_plugins.lab.reproduction.report import Chapter, report
from workbench_plugins.lab.study.design import find_study, is_reproduction
from workbench_plugins.lab.study.gather import Progress, gather
from workbench_plugins.lab.study.running import track

# A child run takes MLflow a tenth of a second, and a grid can have thousands of points.
_MOST_CHILDREN = 50


@dataclass(frozen=True)
class Reproduced:
    """`failed` counts trials that raised.

    A claim has `changed` if its figure has moved by more than chance allows, and `drifted` if only its verdict has.
    """

    headlines: dict[str, str]
    claims: list[Row]
    changed: list[Row]
    drifted: list[Row]
    failed: int
    report: Path
    run_ids: list[str] = field(default_factory=list)


def reproduce(
    spec: str, quick: bool, update: bool, settings: Settings, progress: Progress, show: Callable[[Reproduced], None]
) -> tuple[Reproduced, Tracking]:
    papers = [read_reproduction(name, quick) for name in _names(spec)]
    expectations = [read_expected(paper) for paper in papers]
    mode, start = "quick" if quick else "full", time.monotonic()
    series = [each for paper in papers for each in (*_series(paper), *_controls(paper))]
    tracking = Tracking(settings.tracking, series)
    gather(series, settings, progress)
    chapters = [Chapter(paper, judge(paper)) for paper in papers]
    changed, drifted = list[Row](), list[Row]()
    for chapter, expected in zip(chapters, expectations, strict=True):
        if update:
            write_expected(chapter.paper, expected | {mode: expected_of(chapter.findings)})
        elif mode in expected:
            moved, turned = compare(chapter.paper.name, chapter.findings, expected[mode])
            changed, drifted = changed + moved, drifted + turned
    claims = [row for chapter in chapters for row in chapter.rows]
    folder = results_folder("reports", file_name(f"reproduce-{spec if spec == 'all' else papers[0].name}-{mode}"))
    write_file(folder / "claims.csv", as_csv(claims))
    for chapter in chapters:
        if chapter.plot:
            write_file(folder / f"{file_name(chapter.paper.name)}.png", chapter.plot)
    page = write_file(folder / "report.html", report(chapters, quick))
    # Equal series share their trials.
    failed = len({id(trial) for each in series for trial in each.finished if trial.result.status == "error"})
    headlines = {chapter.paper.name: chapter.headline for chapter in chapters}
    result = Reproduced(headlines, claims, changed, drifted, failed, page)
    show(result)
    for chapter in chapters if settings.tracking != "none" else ():
        has_changed = any(row["paper"] == chapter.paper.name for row in changed)
        if run_id := _track(tracking, chapter, mode, has_changed, time.monotonic() - start, settings):
            result.run_ids.append(run_id)
    return result, tracking


def _names(spec: str) -> list[str]:
    if spec != "all":
        return [spec]
    return [name for name in registered("study") if is_reproduction(find_study(name)[0])]


def _series(paper: Reproduction) -> list[Series]:
    return [point.series for point in paper.points if point.series.seeds]


def _controls(paper: Reproduction) -> list[Series]:
    return [point.control.series for point in paper.points if point.control and point.control.series.seeds]


def _track(
    tracking: Tracking, chapter: Chapter, mode: str, has_changed: bool, seconds: float, settings: Settings
) -> str | None:
    paper, quick = chapter.paper, mode == "quick"
    parent = StudyRecord(
        kind="reproduction",
        name=settings.run_name or f"reproduce {paper.name}" + ", quick" * quick,
        success=not has_changed,
        seconds=seconds,
        config={"paper": paper.name, "version": paper.version, "content_hash": paper.content_hash, "mode": mode},
        counts=chapter.counts,
        files={
            "report.html": report([chapter], quick).encode(),
            "claims.json": json.dumps(plain(chapter.rows)).encode(),
        },
    )
    scored = scores(_series(paper), Scoring())
    if scored:
        parent.files["trials.csv"] = as_csv(trial_rows(scored)).encode(errors="replace")
    return track(tracking, parent, scored, settings, bool(settings.trial_runs) or len(scored) <= _MOST_CHILDREN)[0]
