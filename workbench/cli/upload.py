"""workbench upload: send the runs that are waiting in this folder."""

from workbench.cli.arguments import split
from workbench.cli.screen import Screen
from workbench.lab.tracking import outbox, store


def run(arguments: list[str], screen: Screen) -> bool:
    split(arguments, (), "upload", range(1))
    sent = [run_id for folder in outbox.pending() for run_id in outbox.try_sending(folder)]
    waiting = len(outbox.pending())
    place = store.address()
    screen.say(f"Sent {len(sent)} runs to {place}." if sent or waiting else "No run is waiting in this folder.")
    screen.data({"run_ids": sent, "waiting": waiting})
    return not waiting
