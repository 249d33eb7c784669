"""Hydra's defaults list: which files make up a config, in what order, and where each one's values go.

Hydra is handed the files by our own source, so that it neither loads its plugins nor touches the state that a
user's own Hydra application holds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.defaults_list import create_defaults_list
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


def defaults_list(search: SearchPath, chosen: Mapping[str, str]) -> tuple[list[Layer], dict[str, str | None]]:
    """The layers, of which later ones win, and the option that each group ends up with."""
    repository = ConfigRepository(ConfigSearchPathImpl())
    repository.sources = [_Source(search)]
    lines = [f"{group}={_quoted(option)}" for group, option in chosen.items()]
    try:
        found = create_defaults_list(repository, PRIMARY, OverridesParser.create().parse_overrides(lines), False, False)
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, TypeError, AssertionError, RecursionError) as error:
        raise _refusal(error, search) from None
    layers = [
        Layer(path, each.package or "", each.parent, each.is_self, file)
        for each in found.defaults
        if (path := each.config_path) and (file := search.find(path))
    ]
    return layers, found.overrides.known_choices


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
