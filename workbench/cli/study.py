"""workbench study NAME_OR_FILE [key=value ...]"""

from collections import Counter
from functools import partial

from workbench.cli.arguments import split
from workbench.cli.screen import Screen, trial_progress
from workbench.cli.ui import say_address
from workbench.config.settings import STUDY_KEYS
from workbench.lab.report import tables
from workbench.lab.report.study_report import BEST_FOUND
from workbench.lab.study import design
from workbench.lab.study.running import StudyResult, run_named_study
from workbench.lab.tracking import store

_MOST_ROWS, _MOST_REASONS = 60, 8


def run(arguments: list[str], screen: Screen) -> bool:
    [name], options = split(arguments, (*design.KEYS, *STUDY_KEYS), "study NAME_OR_FILE [key=value ...]")
    with trial_progress() as progress:
        return finish(screen, run_named_study(name, options, screen.command, progress, partial(show, screen)))


def show(screen: Screen, result: StudyResult) -> None:
    if len(result.summary) <= _MOST_ROWS:
        screen.table(tables.readable(result.summary))
        if any(row["reference_is"] == "best found" for row in result.summary):
            screen.say(BEST_FOUND)
        screen.say()
    if len({row["problem"] for row in result.summary}) > 1:
        screen.table(tables.overall(result.summary))
        screen.say()
    for rows in result.comparisons():
        screen.table(rows)
        screen.say()
    if stated := tables.calibration(result.summary):
        screen.table(stated)
        screen.say()
    failures = Counter((trial.method, trial.problem, trial.message) for trial in result.trials if not trial.success)
    notes = [f"failed: {method} on {problem}, {n}x: {message}" for (method, problem, message), n in failures.items()]
    notes += [f"skipped: {pair['method']} on {pair['problem']}: {pair['reason']}" for pair in result.skipped]
    for note in notes[:_MOST_REASONS] + [f"... and {len(notes) - _MOST_REASONS} more"] * (len(notes) > _MOST_REASONS):
        screen.say(note)
    screen.say(f"{len(result.trials)} trials, {result.reused} of them reused. Report: {result.report}")


def finish(screen: Screen, result: StudyResult) -> bool:
    if result.run_id:
        screen.say(f"MLflow run {result.run_id} in {store.address()}")
        say_address(screen, result.run_id, "Compare the runs at ")
    screen.data(vars(result) | {"report": str(result.report)})
    return all(trial.success for trial in result.trials)
