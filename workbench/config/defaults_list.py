"""Hydra's defaults list: which files make up a config, in what order, and where each one's values go.

Hydra is handed the files by our own source, so that it neither loads its plugins nor touches the state that a
user's own Hydra application holds. Its public `compose` does both, and merges without telling the layers. So this
file, and no other, imports its private modules.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.defaults_list import DefaultsList, create_defaults_list
from hydra.core.object_type import ObjectType
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from workbench.config.config_file import ConfigFile
from workbench.config.search_path import PRIMARY, SearchPath
from workbench.errors import InputError, unknown


@dataclass(frozen=True)
class Layer:
    """One file's place in a config. `parent` is the config path of the file that listed it."""

    config_path: str
    package: str
    parent: str | None
    is_self: bool
    file: ConfigFile


def is_placed(key: str) -> bool:
    """Whether a key chooses from a group that the root does not list: as group@package, or as group/subgroup."""
    return "@" in key or "/" in key


def defaults_list(
    search: SearchPath, chosen: Mapping[str, str], placed: Mapping[str, Any]
) -> tuple[list[Layer], dict[str, str | None]]:
    """The layers, of which later ones win, and the option that each group ends up with.

    A `placed` choice overrides a file's, or is added if there is none. None deletes it.
    """
    lines = [f"{group}={_quoted(option)}" for group, option in chosen.items()]
    found = _from_hydra(search, lines)
    for key, option in placed.items():
        group, is_listed = key.partition("@")[0], key in found.overrides.known_choices
        if not search.is_group(group):
            raise unknown("group", group, search.groups)
        if option is not None:
            lines.append(f"{'' if is_listed else '+'}{key}={_quoted(str(option))}")
        elif is_listed:
            lines.append(f"~{key}")
        found = _from_hydra(search, lines)
    layers = [
        Layer(path, each.package or "", each.parent, each.is_self, file)
        for each in found.defaults
        if (path := each.config_path) and (file := search.find(path))
    ]
    return layers, found.overrides.known_choices


def _from_hydra(search: SearchPath, overrides: list[str]) -> DefaultsList:
    repository = ConfigRepository(ConfigSearchPathImpl())
    repository.sources = [_Source(search)]
    try:
        return create_defaults_list(
            repository, PRIMARY, OverridesParser.create().parse_overrides(overrides), False, False
        )
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, TypeError, AssertionError, RecursionError) as error:
        raise _refusal(error, search) from None


def _quoted(option: str) -> str:
    return "'" + option.replace("'", "\\'") + "'"


def _refusal(error: Exception, search: SearchPath) -> InputError:
    if isinstance(error, RecursionError):
        return InputError("a config includes itself through its defaults list")
    text = " ".join(str(error).split()).replace(PRIMARY, str(search.primary))
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        place = text.partition(": ")[0] + ": " if text.startswith("In '") else ""
        if search.is_group(group):
            return InputError(place + str(unknown(group or "config", name, search.options(group))))
        return InputError(f"{place}there is no group {group!r}. From within a group, name another as in /sampler")
    return InputError(text or "a defaults list cannot be read")


class _Source(ConfigSource):
    def __init__(self, search: SearchPath):
        super().__init__("workbench", "workbench://")
        self._search = search

    @staticmethod
    def scheme() -> str:
        return "workbench"

    def load_config(self, config_path: str) -> ConfigResult:
        file = self._search.find(config_path)
        assert file
        content = OmegaConf.create({"defaults": file.defaults})
        return ConfigResult(self.provider, self.full_path(), content, {"package": file.package})

    def is_group(self, config_path: str) -> bool:
        return self._search.is_group(config_path)

    def is_config(self, config_path: str) -> bool:
        return self._search.find(config_path) is not None

    def available(self) -> bool:
        return True

    def list(self, config_path: str, results_filter: ObjectType | None) -> Any:
        return self._search.options(config_path)
