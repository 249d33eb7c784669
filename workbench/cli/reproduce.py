"""workbench reproduce PAPER|all [quick=true] [update=true]"""

from functools import partial

from workbench.cli.arguments import split
from workbench.cli.screen import Screen, trial_progress
from workbench.cli.ui import say_address
from workbench.engine.options import Option
from workbench.lab.config.settings import STUDY_KEYS, settings_from
from workbench.lab.reproduction.verification import Reproduced, figure_text, overview, reproduce

_MOST_CHANGES = 20


def run(arguments: list[str], screen: Screen) -> bool:
    keys = [key for key in ("quick", "update", *STUDY_KEYS) if key != "allow_code"]
    [name], options = split(arguments, keys, "reproduce PAPER|all [quick=true]")
    quick, update = (Option(key, bool).checked(options.pop(key, False)) for key in ("quick", "update"))
    with trial_progress() as progress:
        result = reproduce(name, quick, update, settings_from(options), progress, partial(_show, screen))
    for run_id in result.run_ids:
        say_address(screen, run_id, "MLflow: ")
    screen.data(vars(result) | {"report": str(result.report)})
    return not result.changed and not result.failed


def _show(screen: Screen, result: Reproduced) -> None:
    screen.table(overview(result.claims))
    screen.say()
    for row in result.claims:
        if row["table"] == "Conclusions":
            screen.say(f"{row['verdict']:<12}{row['paper']}: {row['row']}")
    for row in result.changed[:_MOST_CHANGES]:
        screen.say(
            f"CHANGED from {row['expected'] or 'no verdict'} to {row['verdict']}: {row['paper']}, {row['table']}, "
            f"{row['row']}, {row['column']}: printed {row['printed']}, measured {figure_text(row['measured'])}"
        )
    drifted = f", and {len(result.drifted)} moved within sampling noise" * bool(result.drifted)
    failed = f" {result.failed} trials failed." * bool(result.failed)
    screen.say(
        f"\n{len(result.claims)} claims; {len(result.changed)} verdicts changed{drifted}.{failed} "
        f"Report: {result.report}"
    )
