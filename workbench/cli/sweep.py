"""workbench -m key=a,b ...: a Hydra sweep, run as a study."""

from functools import partial

from workbench.cli.screen import Screen, trial_progress
from workbench.cli.solve import NO_PROBLEM
from workbench.cli.study import finish, show
from workbench.lab.config.overrides import GROUPS, parse
from workbench.lab.config.settings import KEYS
from workbench.lab.study.running import run_study
from workbench.lab.study.sweep import sweep_design
from workbench.model.errors import InputError


def run(arguments: list[str], screen: Screen) -> bool:
    overrides = parse(arguments, (*GROUPS, *KEYS), sweeps=True)
    if "problem" not in overrides:
        raise InputError(NO_PROBLEM)
    with trial_progress() as progress:
        return finish(screen, run_study(*sweep_design(overrides), progress, partial(show, screen)))
