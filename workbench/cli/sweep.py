"""workbench -m key=a,b ...: a Hydra sweep, run as a study."""

from functools import partial
from typing import Any

from workbench.cli.screen import Screen, trial_progress
from workbench.cli.study import finish, show
from workbench.config.search_path import SearchPath
from workbench.lab.study.running import run_study
from workbench.lab.study.sweep import sweep_design


def run(search: SearchPath, overrides: dict[str, list[Any]], screen: Screen) -> bool:
    design, settings = sweep_design(search, overrides)
    screen.as_json = settings.format == "json"
    with trial_progress() as progress:
        return finish(screen, run_study(design, settings, screen.command, progress, partial(show, screen)))
