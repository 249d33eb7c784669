"""Every registered name, gathered once a process from the plugins' hooks."""

import pkgutil
import time
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

import workbench.hookspecs as hookspecs
from workbench.containers import plain_containers
from workbench.errors import InputError, brief, unknown

HOOKS = {
    "method": "workbench_methods",
    "problem": "workbench_problems",
    "sampler": "workbench_samplers",
    "local_search": "workbench_local_searchers",
    "schedule": "workbench_schedules",
    "stopping": "workbench_stopping_rules",
    "study": "workbench_studies",
}
# These take no options, so text cannot be a spec, and names what to import.
EXTENSIONS = {
    "reader": "workbench_readers",
    "tracker": "workbench_trackers",
    "exporter": "workbench_exporters",
    "command": "workbench_commands",
    "diagnostic": "workbench_diagnostics",
    "service": "workbench_services",
}
HOOKS |= EXTENSIONS
NOUNS = {kind: kind for kind in HOOKS} | {"local_search": "local searcher", "stopping": "stopping rule"}
SCRIPT = "register()"
DISTRIBUTION = "opt-workbench"
# Source files that changed later may differ from the code that this process runs.
IMPORTED_AT = time.time()


@dataclass(frozen=True)
class Entry:
    value: Any
    plugin: str


@dataclass(frozen=True)
class Shorthand:
    """A name from a config folder. Records hold the spec that it stands for, so that they need no folder."""

    spec: Callable[[], Any]
    help: Callable[[], str]


class Registry:
    """The hooks of other `kinds` are not called."""

    def __init__(self, kinds: Collection[str] = tuple(HOOKS)) -> None:
        self._kinds = kinds
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in HOOKS}
        self.versions: dict[str, str] = {}
        # What each name resolves to, kept because a deep method takes a millisecond to resolve.
        self.resolved: dict[tuple[str, str], Any] = {}
        # The top-level packages that hold plugins.
        self.packages = {"workbench"}
        # The plugins that ship with the host.
        self.built_in: set[str] = set()

    def load(self) -> "Registry":
        manager = pluggy.PluginManager("workbench")
        manager.add_hookspecs(hookspecs)
        # A distribution parses its metadata anew each time that it is asked.
        about = cache(lambda dist: dist.metadata if dist else {"Name": "", "Version": "unknown"})
        for point in sorted(entry_points(group="workbench"), key=lambda point: (point.name, point.value)):
            try:
                plugin = point.load()
            except Exception as error:
                warnings.warn(f"plugin {point.name!r} is skipped, as it failed to import: {error!r}", stacklevel=2)
                continue
            if not manager.is_registered(plugin):
                if about(point.dist)["Name"] == DISTRIBUTION:
                    self.built_in.add(point.name)
                self._add_plugin(manager, point.name, plugin)
                self.versions[point.name] = about(point.dist)["Version"]
                self.packages.add(point.module.partition(".")[0])
        return self

    def _add_plugin(self, manager: pluggy.PluginManager, name: str, plugin: object) -> None:
        try:
            manager.register(plugin, name)
        except (pluggy.PluginValidationError, ValueError) as error:
            raise InputError(f"plugin {name!r}: {str(error).splitlines()[0]}") from None
        kinds = {hook: kind for kind, hook in HOOKS.items()}
        for caller in dict.fromkeys(manager.get_hookcallers(plugin) or ()):
            # With `specname`, a plugin may implement one hook several times.
            for own in (hook for hook in caller.get_hookimpls() if hook.plugin is plugin):
                if caller.name in kinds:
                    self._add_names(kinds[caller.name], own.function, name)
                elif not own.optionalhook:
                    raise InputError(f"plugin {name!r}: {unknown('hook', caller.name, kinds)}")

    def _add_names(self, kind: str, hook: Callable[..., object], plugin: str) -> None:
        try:
            found = hook() if kind in self._kinds else None
        except Exception as error:
            warnings.warn(f"plugin {plugin!r} is skipped in {HOOKS[kind]}, which raised {error!r}", stacklevel=2)
            return
        # In pluggy, None means that a hook has nothing to add.
        if not isinstance(found, Mapping | None):
            raise InputError(f"plugin {plugin!r}: {HOOKS[kind]} must return a dict of names, not {brief(found)}")
        for key, value in (found or {}).items():
            self.add(kind, key, value, plugin)

    def add(self, kind: str, name: str, value: Any, plugin: str) -> None:
        if not (isinstance(name, str) and name.replace("-", "_").isidentifier()) or name == "none":
            raise InputError(f"{plugin}: {brief(name)} cannot name a {NOUNS[kind]}; use letters, digits and _")
        earlier = self.entries[kind].get(name)
        if earlier and kind == "service" and plugin in self.built_in:
            return
        is_default = earlier and kind == "service" and earlier.plugin in self.built_in
        if earlier and not is_default and not earlier.plugin == plugin == SCRIPT:
            raise InputError(
                f"the {NOUNS[kind]} {name!r} is registered by both {earlier.plugin!r} and {plugin!r}; "
                "rename one or uninstall its plugin"
            )
        self.entries[kind][name] = Entry(value, plugin)
        self.resolved.clear()

    @contextmanager
    def lent(self, entries: Mapping[tuple[str, str], Entry]) -> Iterator[None]:
        """Further names, by kind and name, for the length of a command."""
        hidden = {(kind, name): self.entries[kind].get(name) for kind, name in entries}
        for (kind, name), entry in entries.items():
            self.entries[kind][name] = entry
        try:
            yield
        finally:
            for (kind, name), earlier in hidden.items():
                del self.entries[kind][name]
                self.entries[kind] |= {name: earlier} if earlier else {}

    def find(self, kind: str, name: Any) -> Any:
        if not isinstance(name, str) or name not in self.entries[kind]:
            raise unknown(NOUNS[kind], name, self.entries[kind])
        entry = self.entries[kind][name]
        if kind not in EXTENSIONS:
            return entry.value
        try:
            found = pkgutil.resolve_name(entry.value) if isinstance(entry.value, str) else entry.value
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(f"the {kind} {name!r} of the plugin {entry.plugin!r} fails to import: {error}") from error
        return found() if isinstance(found, type) else found

    def each(self, kind: str) -> Iterator[tuple[str, Any]]:
        """Every name of a kind with its object. Other packages' come first, so that they can claim what ours would."""
        entries = self.entries[kind]
        for name in sorted(entries, key=lambda name: (entries[name].plugin in self.built_in, name)):
            try:
                yield name, self.find(kind, name)
            except InputError as error:
                warnings.warn(f"{error}; it is skipped", stacklevel=2)

    def names(self, kind: str) -> list[str]:
        return sorted(self.entries[kind])

    def name_of(self, part: type) -> str | None:
        entries = (item for names in self.entries.values() for item in names.items())
        return next((name for name, entry in entries if entry.value is part), None)


@cache
def registry() -> Registry:
    return Registry().load()


def early_registry() -> Registry:
    """A plugin may make a Problem as it is imported, or in a hook. That is too early to gather every name."""
    return registry() if registry.cache_info().currsize else _readers_and_services()


@cache
def _readers_and_services() -> Registry:
    return Registry(("reader", "service")).load()


def registered(kind: str, plugin: str | None = None) -> dict[str, Any]:
    """The names of a kind, or those that one plugin has, with what the hooks gave for them."""
    entries = sorted(registry().entries[kind].items())
    return {name: entry.value for name, entry in entries if plugin in (None, entry.plugin)}


def find(kind: str, name: str) -> Any:
    """What a name stands for, imported if need be. An unknown name is refused with the closest known ones."""
    return registry().find(kind, name)


def service(name: str) -> Any:
    """The service of this name."""
    return early_registry().find("service", name)


def register(kind: str, name: str, value: Any) -> None:
    """Register a name from a script or notebook, as a hook would.

    `kind` is one that `workbench list` shows, such as method, local_search, problem or tracker. Registering a name
    again replaces it, so a notebook cell can be rerun; a plugin's names cannot be replaced.
    """
    if kind not in HOOKS:
        raise unknown("kind", kind, HOOKS)
    registry().add(kind, name, plain_containers(value), SCRIPT)
