"""workbench -m key=a,b ...: a Hydra sweep, run as a study."""

from functools import partial

from workbench.cli.screen import Screen, trial_progress
from workbench.cli.single import NO_PROBLEM
from workbench.cli.study import finish, show
from workbench.lab.config import GROUPS, parse
from workbench.lab.settings import KEYS
from workbench.lab.study.conduct import conduct
from workbench.lab.study.sweep import sweep_design
from workbench.model.errors import InputError


def run(arguments: list[str], screen: Screen) -> bool:
    overrides = parse(arguments, (*GROUPS, *KEYS), sweeps=True)
    if "problem" not in overrides:
        raise InputError(NO_PROBLEM)
    with trial_progress() as progress:
        return finish(screen, conduct(*sweep_design(overrides), progress, partial(show, screen)))
