"""The hooks. Each only registers: it returns names with what they stand for.

A plugin is a module named in the entry-point group `workbench`, whose hooks carry `@workbench.hookimpl`.

A name stands for a part or a preset. A part is a frozen dataclass: its fields are its options and its
docstring is its help. A preset is plain data, `{"name": other, "help": text, option: value, ...}`.
Names are unique within a kind.

A reader, tracker, exporter, command, diagnostic or service may be given as the text "module:attribute",
or "module", and is then imported when it is first used. Given a class, the host makes an instance for each use.
"""

from collections.abc import Mapping
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("workbench")
hookimpl = pluggy.HookimplMarker("workbench")


@hookspec
def workbench_methods() -> Mapping[str, Any]:
    """Methods: parts with `steps(run)`, a generator of `Step`s."""
    raise NotImplementedError


@hookspec
def workbench_samplers() -> Mapping[str, Any]:
    """Samplers: parts with `points(run)`, an endless generator of feasible points."""
    raise NotImplementedError


@hookspec
def workbench_local_searchers() -> Mapping[str, Any]:
    """Local searchers: parts with `minimize(run, start)`, which returns a `Step`."""
    raise NotImplementedError


@hookspec
def workbench_schedules() -> Mapping[str, Any]:
    """Perturbation schedules: parts with `scales(run, draws)`, a generator of noise levels."""
    raise NotImplementedError


@hookspec
def workbench_stopping_rules() -> Mapping[str, Any]:
    """Stopping rules: parts with `watch(run)`, which returns a function that is asked after each step."""
    raise NotImplementedError


@hookspec
def workbench_problems() -> Mapping[str, Any]:
    """Problems: the `Path` of a problem file, its content as a mapping, a `Problem`, or a function.

    A function's keyword arguments are the problem's parameters, its docstring is the help, and it
    returns a `Problem`.
    """
    raise NotImplementedError


@hookspec
def workbench_studies() -> Mapping[str, Any]:
    """Studies and reproductions: the `Path` of a file, or its content as a mapping."""
    raise NotImplementedError


@hookspec
def workbench_readers() -> Mapping[str, Any]:
    """Readers: objects with `reads(source) -> bool` and `read(source, parameters) -> Problem`.

    A source is a `Path`, or any object that was given as a problem.
    """
    raise NotImplementedError


@hookspec
def workbench_trackers() -> Mapping[str, Any]:
    """Trackers: objects with `log(record)`, which returns the run's id or None."""
    raise NotImplementedError


@hookspec
def workbench_exporters() -> Mapping[str, Any]:
    """Exporters: objects with `export(study, folder)`, where `study` is what `workbench.study` returns."""
    raise NotImplementedError


@hookspec
def workbench_commands() -> Mapping[str, Any]:
    """Commands: functions from the remaining words to an exit status. The docstring is the help."""
    raise NotImplementedError


@hookspec
def workbench_diagnostics() -> Mapping[str, Any]:
    """Diagnostics: objects that examine every finished run, and add to its result."""
    raise NotImplementedError


@hookspec
def workbench_services() -> Mapping[str, Any]:
    """Services: what the host asks for by name, such as the compiler of formulas. Yours replaces ours."""
    raise NotImplementedError
