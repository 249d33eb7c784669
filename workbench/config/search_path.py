"""Where configs are found: the root config, the registered names, and the user's folders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from workbench.config.config_file import ConfigFile, read_config_file
from workbench.config.settings import GROUPS, KEYS
from workbench.errors import InputError, unknown
from workbench.model.documents import SUFFIXES
from workbench.registry import NOUNS, registry

ROOT = "config"
# The name under which Hydra is given the user's own primary config.
PRIMARY = "_primary_"
# Every group has this empty option, which stands in where the command line gives a path, a list or a mapping.
NONE = "none"


class SearchPath:
    """Maps Hydra's config paths, such as method/mine, to files. The first folder that has one wins."""

    def __init__(self, folders: Sequence[Path] = (), primary: Path | None = None):
        self.folders, self.primary = list(folders), primary
        shipped = Path(str(files("workbench_conf")))
        self.root = read_config_file(shipped / f"{ROOT}.yaml")
        self._read: dict[Path, ConfigFile] = {}
        own = sorted({path.name for folder in folders for path in folder.iterdir() if _is_group(path)})
        *first, last = filter(None, map(_group_of, self.root.defaults))
        # An option can override only the groups that come before its own.
        self.groups = list(dict.fromkeys([*first, *(group for group in own if group != last), last]))
        for group in GROUPS:
            for name, path in self.own_options(group).items():
                # An edited copy of a file that ships takes its place. Other names may be inside other parts.
                is_taken = name in registry().entries[group] and not find_file([shipped], f"{group}/{name}")
                if is_taken or name == NONE:
                    raise InputError(f"{path}: the name of that {NOUNS[group]} is taken; rename the file")

    def own_options(self, group: str) -> dict[str, Path]:
        return {
            name: path
            for folder in reversed(self.folders)
            for path in sorted((folder / group).rglob("*"))
            if path.suffix in SUFFIXES
            and not (name := path.relative_to(folder / group).with_suffix("").as_posix()).startswith(".")
        }

    def options(self, group: str) -> list[str]:
        return sorted({*self.own_options(group), *_registered(group)})

    def is_group(self, path: str) -> bool:
        return path in self.groups or any((folder / path).is_dir() for folder in self.folders)

    def find(self, path: str) -> ConfigFile | None:
        if path == PRIMARY:
            return self._primary()
        if path == ROOT:
            return replace(self.root, defaults=[])
        group, _, name = path.rpartition("/")
        if name == NONE and group:
            return ConfigFile({})
        if file := find_file(self.folders, path):
            return self._with_slots_listed(self._file(file), group) if group else self._file(file)
        return ConfigFile({"name": name}) if group in GROUPS and name in _registered(group) else None

    def own_keys(self) -> set[str]:
        """The groups that the user's folders add, and the keys that the primary config does, also as packages."""
        own = self._file(self.primary) if self.primary else ConfigFile({})
        packages = [key.partition("@")[2].partition(".")[0] for key in self._listed(own, "", set()) if "@" in key]
        return {*self.groups, *own.values, *packages} - {*GROUPS, *KEYS}

    def unlisted_groups(self) -> list[str]:
        """The groups for which the user's primary config chooses nothing."""
        listed = set(self._listed(self._file(self.primary), "", set())) if self.primary else set()
        return [group for group in self.groups if group not in listed]

    def _primary(self) -> ConfigFile:
        """The user's primary config, set on the root's keys and groups as if it had listed them."""
        own = self._file(self.primary) if self.primary else ConfigFile({})
        overrides = [entry for entry in own.defaults if _group_of(entry).startswith("override ")]
        entries = [entry for entry in own.defaults if entry not in overrides and entry not in (ROOT, f"/{ROOT}")]
        entries += ["_self_"] * ("_self_" not in entries)
        unlisted = [{group: None} for group in self.unlisted_groups()]
        last = [entry for entry in unlisted if _group_of(entry) not in GROUPS]
        first = [entry for entry in unlisted if entry not in last]
        return replace(own, defaults=[ROOT, *first, *entries, *last, *overrides])

    def _with_slots_listed(self, file: ConfigFile, group: str) -> ConfigFile:
        """A registered part fills its slots with no defaults list, so Hydra would find nothing there to override."""
        if file.package == "_global_" or group.partition("/")[0] not in GROUPS:
            return file
        listed = set(self._listed(file, f"{group}/", set()))
        plain = {f"override /{slot}": f"/{slot}" for slot in GROUPS if slot not in listed}
        renamed = [
            {plain[key]: next(iter(entry.values()))} if (key := _group_of(entry)) in plain else entry
            for entry in file.defaults
        ]
        return replace(file, defaults=renamed)

    def _listed(self, file: ConfigFile, folder: str, seen: set[str]) -> Iterator[str]:
        """The groups that the file lists, or the files that it includes from its own folder."""
        for entry in file.defaults:
            is_inherited = bool(seen and folder)
            key = _group_of(entry).removeprefix("optional ")
            yield (key.removeprefix("override ") if is_inherited else key).lstrip("/")
            is_new = isinstance(entry, str) and entry != ROOT and entry not in seen
            if is_new and (inner := find_file(self.folders, folder + entry)):
                yield from self._listed(self._file(inner), folder, seen | {entry})

    def _file(self, path: Path) -> ConfigFile:
        if path not in self._read:
            self._read[path] = read_config_file(path)
        return self._read[path]


def _registered(group: str) -> set[str]:
    """A method serves as a local searcher too."""
    entries = registry().entries
    return {*entries.get(group, ()), *(entries["method"] if group == "local_search" else ())}


def find_file(folders: Sequence[Path], name: str) -> Path | None:
    names = [name] if name.endswith(SUFFIXES) else [name + suffix for suffix in SUFFIXES]
    return next((folder / each for folder in folders for each in names if (folder / each[:250]).is_file()), None)


def primary_file(folders: Sequence[Path], name: str) -> Path | None:
    """The file that --config-name means. None stands for the root config."""
    if (found := find_file(folders, name)) or name.removesuffix(".yaml") == ROOT:
        return found
    if not folders:
        raise InputError(f"--config-name {name} needs the folder that holds it: add --config-dir")
    raise unknown(
        "config", name, [path.stem for folder in folders for path in folder.iterdir() if path.suffix in SUFFIXES]
    )


def _is_group(path: Path) -> bool:
    return path.name.isascii() and path.name.isidentifier() and path.name != "hydra" and path.is_dir()


def _group_of(entry: Any) -> str:
    return " ".join(next(iter(entry), "").split()) if isinstance(entry, Mapping) else ""
