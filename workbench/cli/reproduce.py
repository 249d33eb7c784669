"""workbench reproduce PAPER|all [quick=true] [update=true]"""

from functools import partial

from workbench.cli.arguments import split
from workbench.cli.screen import Screen, trial_progress
from workbench.cli.ui import say_address
from workbench.config.settings import STUDY_KEYS, settings_from
from workbench.engine.options import Option
from workbench.lab.reproduction.findings import overview
from workbench.lab.reproduction.verification import Reproduced, reproduce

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
    for paper, headline in result.headlines.items():
        screen.say(f"\n{paper}. {headline}")
        for row in result.claims:
            if (row["paper"], row["table"]) == (paper, "Conclusions"):
                control = f" (the control {row['control']})" if row["control"] else ""
                screen.say(f"  {row['verdict']:<14}{row['row']}{control}")
    screen.say()
    for row in result.changed[:_MOST_CHANGES]:
        place = ", ".join(str(row[key]) for key in ("paper", "table", "row", "column") if row[key] != "")
        screen.say(f"CHANGED {place}: {row['change']}")
    counted = sum(row["counted"] for row in result.claims)
    drifted = f" {len(result.drifted)} others have a new verdict, which fails nothing." * bool(result.drifted)
    failed = f" {result.failed} trials failed." * bool(result.failed)
    screen.say(
        f"{len(result.claims)} claims, {counted} of them counted; {len(result.changed)} changed by more than chance "
        f"allows.{drifted}{failed} Report: {result.report}"
    )
