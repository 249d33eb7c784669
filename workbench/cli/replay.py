"""workbench replay RUN_ID [seed=K]"""

from workbench.cli.arguments import split
from workbench.cli.screen import Screen
from workbench.config.settings import settings_from
from workbench.lab.tracking.replay import replay


def run(arguments: list[str], screen: Screen) -> bool:
    [run_id], options = split(arguments, ("seed", "allow_code"), "replay RUN_ID [seed=K] [allow_code=true]")
    settings = settings_from({"seed": None} | options)
    found = replay(run_id, settings.seed, settings.allow_code)
    then, now = found.original, found.replayed
    if found.parted is None:
        screen.say(f"identical: {now.nfev:,} evaluations, value {now.fun:.7g}, digest {now.digest[:16]}")
    else:
        first, last = found.parted
        screen.say(
            "different: the runs part "
            + (f"at evaluation {first}" if first == last else f"between evaluations {first} and {last}")
        )
        for label, result in (("then", then), ("now", now)):
            screen.say(f"  {label:<6}{result.fun:.17g} after {result.nfev:,} evaluations ({result.status})")
        for name, (before, after) in found.changes.items():
            screen.say(f"  {name} was {before} and is {after or 'missing'}")
        if not found.changes:
            screen.say("  No version differs, so the code, the objective or the processor does.")
    screen.data(vars(found))
    return found.identical
