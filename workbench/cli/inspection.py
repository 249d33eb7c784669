"""--cfg job and --info: showing a config, or how it came about, and running nothing."""

from collections.abc import Iterator, Mapping
from typing import Any

from workbench.cli.flags import TOPICS, Flags
from workbench.cli.screen import Screen
from workbench.config.composition import compose, config
from workbench.config.defaults_list import Layer
from workbench.config.merging import nested
from workbench.config.printing import config_text
from workbench.config.search_path import PRIMARY, SearchPath
from workbench.config.settings import SLOTS
from workbench.errors import InputError, unknown
from workbench.registry import registry


def run(flags: Flags, search: SearchPath, given: Mapping[str, Any], screen: Screen) -> bool:
    if (topic := flags.value("--info")) is not None:
        _tell(topic, search, given, screen)
    elif flags.value("--cfg") not in ("job", "all"):
        raise InputError("write --cfg job. Hydra's own settings do not apply, so there are none to show")
    else:
        _print_config(config(search, given).spelled_out(), flags.value("--package"), screen)
    return True


def _print_config(whole: dict[str, Any], package: str | None, screen: Screen) -> None:
    part: Any = whole
    path = [] if package in (None, "_global_") else str(package).split(".")
    for key in ["method"] * (bool(path) and path[0] in SLOTS) + path:
        if not isinstance(part, dict) or key not in part:
            raise unknown("package", key, part if isinstance(part, dict) else ())
        part = part[key]
    is_section = bool(path) and isinstance(part, dict)
    text = f"# @package {package}\n{config_text(part)}" if is_section else config_text(nested(path, part))
    screen.say(text.rstrip("\n"))
    screen.data(nested(path, part))


def _tell(topic: str, search: SearchPath, given: Mapping[str, Any], screen: Screen) -> None:
    if topic not in TOPICS:
        raise unknown("topic of --info", topic, TOPICS)
    layers = [layer for layer in compose(search, given).layers if search.primary or layer.config_path != PRIMARY]
    tables = {
        "searchpath": [
            {"Search path": str(place)} for place in (*search.folders, "pkg://workbench_conf", "the registered names")
        ],
        "plugins": [{"Plugin": name, "Version": version} for name, version in registry().versions.items()],
        "defaults-tree": [{"Defaults tree": line} for line in _tree(search, layers, PRIMARY, 0)],
        "defaults": [_row(search, layer) for layer in layers],
    }
    shown = {name: rows for name, rows in tables.items() if topic in (name, "all")}
    for rows in shown.values():
        screen.table(rows)
        screen.say()
    whole = {"config": config(search, given).spelled_out()} if topic in ("config", "all") else {}
    for each in whole.values():
        screen.say(config_text(each).rstrip("\n"))
    screen.data(shown | whole)


def _row(search: SearchPath, layer: Layer) -> dict[str, Any]:
    return {
        "Config path": _name(search, layer.config_path),
        "Package": layer.package,
        "_self_": layer.is_self,
        "Parent": _name(search, layer.parent) if layer.parent else "",
        "Source": str(layer.file.path or "a registered name"),
    }


def _tree(search: SearchPath, layers: list[Layer], path: str, depth: int) -> Iterator[str]:
    yield "  " * depth + _name(search, path)
    for layer in layers:
        if layer.parent == path:
            yield from _tree(search, layers, layer.config_path, depth + 1)


def _name(search: SearchPath, path: str) -> str:
    return path if path != PRIMARY else search.primary.stem if search.primary else "<root>"
