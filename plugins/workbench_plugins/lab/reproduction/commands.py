"""The command `reproduce`."""

from functools import partial

from workbench.ext import Option, Screen, Settings, command
from workbench_plugins.lab.reproduction.findings import overview
from workbench_plugins.lab.reproduction.verification import Reproduced, reproduce
from workbench_plugins.lab.study.progress import trial_progress
from workbench_plugins.lab.study.running import STUDY_KEYS

_MOST_CHANGES = 20
_TEXTS = ("paper", "table")


@command
def reproduce_command(words: list[str], screen: Screen) -> bool:
    """Rerun a paper's tables: reproduce PAPER|all [quick=true]

    quick=true runs fewer seeds and settings. update=true rewrites the expected figures. It also takes workers,
    cluster and tracking.
    """
    keys = [key for key in ("quick", "update", *STUDY_KEYS) if key not in ("allow_code", "export")]
    [name], options = screen.arguments(words, keys, "reproduce PAPER|all [quick=true]")
    quick, update = (Option(key, bool).checked(options.pop(key, False)) for key in ("quick", "update"))
    with trial_progress() as progress:
        result, tracking = reproduce(name, quick, update, Settings.of(options), progress, partial(_show, screen))
    for run_id in () if screen.as_json else result.run_ids:
        place, page = tracking.whereabouts(run_id)
        screen.say(f"{tracking.title}: {page or f'{run_id} in {place}'}")
    screen.data(vars(result) | {"report": str(result.report)})
    return not (result.changed or result.failed or tracking.has_failed)


def _show(screen: Screen, result: Reproduced) -> None:
    screen.table(overview(result.claims), _TEXTS)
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
