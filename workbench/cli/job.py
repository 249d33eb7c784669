"""workbench [FILE] key=value ...: a config, which is run, swept or shown."""

from typing import Any

from workbench.cli.flags import Flags, is_config_file
from workbench.cli.screen import Screen
from workbench.config.composition import config
from workbench.config.overrides import parse
from workbench.config.search_path import SearchPath
from workbench.config.settings import GROUPS, KEYS
from workbench.config.shorthands import own_names
from workbench.errors import InputError


def run(flags: Flags, arguments: list[str], screen: Screen) -> bool:
    files = [word for word in arguments if is_config_file(word)]
    if len(files) > 1:
        raise InputError(f"give one config file, not {' and '.join(files)}; its defaults list can include others")
    search, sweeps = flags.search_path(next(iter(files), None)), "--multirun" in flags.given
    with own_names(search):
        overrides = parse(
            [word for word in arguments if word not in files], (*GROUPS, *KEYS), sweeps, search.own_keys()
        )
        if flags.given.keys() & {"--cfg", "--info"}:
            from workbench.cli import inspection

            return inspection.run(flags, search, _one_of_each(overrides), screen)
        if sweeps:
            from workbench.cli import sweep

            return sweep.run(search, _with_experiments_apart(search, overrides), screen)
        from workbench.cli import solve

        return solve.run(config(search, _one_of_each(overrides)), screen)


def _one_of_each(overrides: dict[str, list[Any]]) -> dict[str, Any]:
    for key, values in overrides.items():
        if len(values) > 1:
            raise InputError(f"--cfg and --info show one config, but {key} has several values")
    return {key: values[0] for key, values in overrides.items()}


def _with_experiments_apart(search: SearchPath, overrides: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """An experiment's name is free text, so a comma parts it only between the names of files."""
    names = overrides.get("experiment", [""])[0].split(",")
    return overrides | {"experiment": names} if set(names) <= set(search.options("experiment")) else overrides
