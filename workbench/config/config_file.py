"""One config file, read as data: its defaults list, its package and its values."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from workbench.config.interpolation import Deferred, check_resolvers
from workbench.errors import InputError, brief, located
from workbench.model import limits
from workbench.model.documents import read_document
from workbench.model.text import read_text

_LAUNCHERS = "Hydra's launchers do not apply; use workers=N, or cluster=ADDRESS for a Dask cluster"
_SWEEPERS = "Hydra's sweepers do not apply; use -m with key=a,b or key='range(5)', or a study file"
_INSTEAD = {
    "launcher": _LAUNCHERS,
    "sweeper": _SWEEPERS,
    "mode": "add -m for a sweep",
    "callbacks": "Hydra's callbacks would run code, and a config is data",
    "searchpath": "name folders with --config-dir",
}
_NO_OUTPUT_FOLDERS = "Hydra's own settings do not apply; results go to workbench-results/ and to MLflow"


@dataclass(frozen=True)
class ConfigFile:
    """`path` is None for an option that is a registered name. `help` is the first comment."""

    values: dict[str, Any]
    defaults: list[Any] = field(default_factory=list)
    package: str | None = None
    path: Path | None = None
    help: str = ""


def read_config_file(path: Path) -> ConfigFile:
    with located(path):
        lines = [line.strip() for line in read_text(path, limits.FILE_BYTES).splitlines() if line.strip()]
        comments = [line.lstrip("# ") for line in _leading_comments(lines)]
        data = read_document(path) if len(comments) < len(lines) else {}
        if not isinstance(data, dict):
            raise InputError(f"expected keys with values, not {brief(data)}")
        defaults = data.pop("defaults", None) or []
        if not isinstance(defaults, list):
            raise InputError(f"defaults must be a list, as in [dmihrls, _self_], not {brief(defaults)}")
        _refuse_hydras_own(data.get("hydra", {}) if "hydra" in data else None, defaults)
        _marked(defaults)
        packages = [found[1] for line in comments if (found := re.match(r"@package\s+(\S+)", line))]
        words = "\n".join(line for line in comments if not line.startswith("@"))
        return ConfigFile(_marked(data), defaults, next(iter(packages), None), path, words)


def hydra_refusal(key: str) -> InputError:
    """For a key such as hydra/launcher or hydra.run.dir."""
    topic = [*re.split(r"[./@]", key), ""][1]
    return InputError(f"unknown key {brief(key)}: {_INSTEAD.get(topic, _NO_OUTPUT_FOLDERS)}")


def _leading_comments(lines: list[str]) -> Iterator[str]:
    for line in lines:
        if not line.startswith("#"):
            return
        yield line


def _refuse_hydras_own(section: Any, defaults: list[Any]) -> None:
    keys = [] if section is None else [f"hydra.{key}" for key in section] if isinstance(section, dict) else ["hydra"]
    for entry in defaults:
        for text in entry if isinstance(entry, Mapping) else [entry]:
            keys += re.findall(r"(?:^|[\s/])(hydra/\S+)", str(text))
    if keys:
        # Name what matters most: a file may set an output folder and a callback.
        raise hydra_refusal(min(keys, key=lambda key: not any(topic in key for topic in _INSTEAD)))


def _marked(value: Any) -> Any:
    """The value with the text marked that OmegaConf is to resolve."""
    if isinstance(value, dict):
        if "_target_" in value:
            raise InputError("_target_ would run code, and a config is data; give a registered name instead")
        for key in value:
            check_resolvers(key)
        return {key: _marked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_marked(item) for item in value]
    if isinstance(value, str) and ("${" in value or value == "???"):
        check_resolvers(value)
        return Deferred(value)
    return value
