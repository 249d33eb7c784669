"""Hydra's flags, taken out of a command line."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from workbench.config.config_file import read_config_file
from workbench.config.search_path import SearchPath, primary_file
from workbench.config.settings import GROUPS, KEYS
from workbench.engine.problems import is_definition
from workbench.errors import InputError, unknown
from workbench.model.documents import SUFFIXES
from workbench.model.text import user_path

TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")
_SHORT = {"-cd": "--config-dir", "-cn": "--config-name", "-cp": "--config-path", "-c": "--cfg", "-p": "--package"}
_SHORT |= {"-i": "--info", "-m": "--multirun", "-r": "--run"}
_SWITCHES = ("--multirun", "--run", "--resolve")
_FOLDERS = ("--config-path", "--config-dir")
_WITH_VALUES = (*_FOLDERS, "--config-name", "--cfg", "--package", "--info")


@dataclass(frozen=True)
class Flags:
    """`given` maps each flag's long name to its values."""

    given: Mapping[str, list[str]]

    def value(self, flag: str) -> str | None:
        return self.given[flag][-1] if flag in self.given else None

    def folders(self) -> list[Path]:
        found = {user_path(text): flag for flag in _FOLDERS for text in self.given.get(flag, ())}
        for folder, flag in found.items():
            if not folder.is_dir():
                raise InputError(f"{flag}: there is no folder {folder}")
        return list(found)

    def refuse_all(self, command: str) -> None:
        for flag in sorted(self.given):
            raise InputError(f"{flag} applies to a run or a sweep, not to `workbench {command}`")

    def search_path(self, file: str | None) -> SearchPath:
        """`file` is a config named as an argument. Its defaults list starts from its own folder."""
        folders, name = self.folders(), self.value("--config-name")
        if file and name:
            raise InputError(f"give either {file} or --config-name, not both")
        if name and not folders and user_path(name).is_file():
            file = name
        if file:
            path = user_path(file)
            return SearchPath([*folders, *[path.parent] * bool(_config_defaults(path))], path)
        if name is None and "--config-path" in self.given:
            name = "config"
        return SearchPath(folders, primary_file(folders, name) if name else None)


def take_flags(arguments: list[str]) -> tuple[Flags, list[str]]:
    given: dict[str, list[str]] = {}
    words, rest = list(arguments), []
    while words:
        word = words.pop(0)
        if not word.startswith("-"):
            rest.append(word)
            continue
        flag, equals, value = word.partition("=")
        flag = _SHORT.get(flag, flag)
        if (key := flag.lstrip("-").replace("-", "_")) in (*KEYS, *GROUPS):
            given_value = value or (
                words[0] if words and "=" not in words[0] and not words[0].startswith("-") else "true"
            )
            raise InputError(f"unknown flag {flag!r}: write {key}={given_value}")
        if flag not in (*_SWITCHES, *_WITH_VALUES):
            raise unknown("flag", flag, (*_SWITCHES, *_WITH_VALUES, "--help", "--version"))
        if (
            flag == "--info"
            and not equals
            and (not words or "=" in words[0] or is_config_file(words[0]) or words[0].startswith("-"))
        ):
            value = "all"
        elif flag in _WITH_VALUES and not equals:
            if not words:
                raise InputError(f"{flag} needs a value" + ", as in --cfg job" * (flag == "--cfg"))
            value = words.pop(0)
        given.setdefault(flag, []).append(value)
    return Flags(given), rest


def take_folders(arguments: list[str]) -> tuple[Flags, list[str]]:
    """The flags that name config folders, which every command takes. The other words stay as they are."""
    is_flag = [_SHORT.get(flag := word.partition("=")[0], flag) in _FOLDERS for word in arguments]
    is_taken = [is_flag[i] or (i > 0 and is_flag[i - 1] and "=" not in arguments[i - 1]) for i in range(len(arguments))]
    taken = [word for word, flag in zip(arguments, is_taken, strict=True) if flag]
    return take_flags(taken)[0], [word for word, flag in zip(arguments, is_taken, strict=True) if not flag]


def is_config_file(word: str) -> bool:
    return word.lower().endswith(SUFFIXES) and ("=" not in word or user_path(word[:250]).is_file())


def _config_defaults(path: Path) -> list[object]:
    file = read_config_file(path)
    if is_definition(file.values):
        raise InputError(f"{path} is a problem file; write problem={path} to solve it")
    if {"methods", "problems"} & file.values.keys():
        raise InputError(f"{path} is a study; run it with `workbench study {path}`")
    return file.defaults
