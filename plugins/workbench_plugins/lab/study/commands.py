"""Starting a study: from Python, from a sweep, or by the command `study`."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from workbench.ext import Job, Screen, Settings, command
from workbench_plugins.lab.report import tables
from workbench_plugins.lab.report.series import Series
from workbench_plugins.lab.report.study_report import BEST_FOUND
from workbench_plugins.lab.study.design import KEYS, Design
from workbench_plugins.lab.study.progress import trial_progress
from workbench_plugins.lab.study.running import STUDY_KEYS, StudyResult, read_study, run_study

_MOST_ROWS, _MOST_REASONS = 60, 8
_TEXTS = ("problem", "method", "ends better than", "best method")
_LISTS = ("methods", "problems", "seeds", "export")


def study(spec: Any, options: Mapping[str, Any], call: str) -> StudyResult:
    """`call` is how the user asked for it, for the report."""
    return run_study(*read_study(spec, options), call)[0]


def sweep(jobs: list[tuple[Job, list[int]]], skipped: list[dict[str, str]], settings: Settings, screen: Screen) -> bool:
    """Each job comes with its seeds."""
    design = Design("sweep", skipped=skipped)
    for job, seeds in jobs:
        design.add(Series(job.problem, job.plan, job.budget, job.method_label, job.problem_label, seeds))
    return _run(design, settings, screen)


@command
def study_command(words: list[str], screen: Screen) -> bool:
    """Cross methods, problems and seeds: study NAME_OR_FILE [key=value ...]

    The keys override the file's: methods, problems, seeds, max_evals, workers, export and others.
    `workbench list study` shows the studies that are installed.
    """
    [name], options = screen.arguments(words, (*KEYS, *STUDY_KEYS), "study NAME_OR_FILE [key=value ...]", lists=_LISTS)
    return _run(*read_study(name, options), screen)


def _run(design: Design, settings: Settings, screen: Screen) -> bool:
    with trial_progress() as progress:
        result, tracking = run_study(design, settings, screen.command, progress, partial(_show, screen))
    for name, path in result.exports.items():
        screen.say(f"Export {name}: {path}")
    if result.run_id and not screen.as_json:
        place, page = tracking.whereabouts(result.run_id)
        screen.say(f"{tracking.title} run {result.run_id} in {place}" + f"\nCompare the runs at {page}" * bool(page))
    paths = {"report": str(result.report), "exports": {name: str(path) for name, path in result.exports.items()}}
    screen.data(vars(result) | paths)
    is_kept = len(result.exports) == len(settings.exporters) and not tracking.has_failed
    return is_kept and all(trial.success for trial in result.trials)


def _show(screen: Screen, result: StudyResult) -> None:
    if len(result.summary) <= _MOST_ROWS:
        screen.table(tables.readable(result.summary), _TEXTS)
        if any(row["reference_is"] == "best found" for row in result.summary):
            screen.say(BEST_FOUND)
        screen.say()
    if len({row["problem"] for row in result.summary}) > 1:
        screen.table(tables.overall(result.summary), _TEXTS)
        screen.say()
    for rows in result.comparisons():
        screen.table(rows, _TEXTS)
        screen.say()
    if stated := tables.calibration(result.summary):
        screen.table(stated, _TEXTS)
        screen.say()
    failures = Counter((trial.method, trial.problem, trial.message) for trial in result.trials if not trial.success)
    notes = [f"failed: {method} on {problem}, {n}x: {message}" for (method, problem, message), n in failures.items()]
    notes += [f"skipped: {pair['method']} on {pair['problem']}: {pair['reason']}" for pair in result.skipped]
    for note in notes[:_MOST_REASONS] + [f"... and {len(notes) - _MOST_REASONS} more"] * (len(notes) > _MOST_REASONS):
        screen.say(note)
    screen.say(f"{len(result.trials)} trials, {result.reused} of them reused. Report: {result.report}")
