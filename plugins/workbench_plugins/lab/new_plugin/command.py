"""workbench new-plugin NAME: write an installable plugin to start from."""

import keyword
from importlib.util import find_spec
from pathlib import Path

from workbench import InputError
from workbench.ext import Screen, brief, command, registered, unknown, versions

_TEMPLATE, _KINDS = Path(__file__).with_name("template"), Path(__file__).with_name("kinds")
_STUDY = "workbench study $NAME_study"
# For each kind, the commands that try the new plugin.
_TRIALS = {
    "method": ["workbench method=$NAME problem=camel", _STUDY],
    "sampler": ["workbench method=multistart sampler=$NAME problem=camel", _STUDY],
    "local_search": ["workbench method=multistart local_search=$NAME problem=camel", _STUDY],
    "schedule": ["workbench method=hopping schedule=$NAME problem=camel", _STUDY],
    "stopping": ["workbench method=multistart stopping=$NAME problem=camel", _STUDY],
    "problem": ["workbench problem=$NAME problem.n=3"],
    "reader": ["echo -2 2 0 -3 0 1 > cubic.$NAME", "workbench problem=cubic.$NAME"],
    "tracker": ["workbench problem=camel tracking=$NAME"],
    "exporter": ["workbench -m method=ihr,ihrls problem=camel export=$NAME"],
    "command": ["workbench $NAME camel shekel5"],
}


@command
def new_plugin(arguments: list[str], screen: Screen) -> bool:
    """Write a plugin package to start from: new-plugin NAME [kind=KIND]

    KIND is method, which is the default, or sampler, local_search, schedule, stopping, problem, reader, tracker,
    exporter or command.
    """
    [name], keys = screen.arguments(arguments, ("kind",), "new-plugin NAME [kind=KIND]")
    if not isinstance(kind := keys.get("kind", "method"), str) or kind not in _TRIALS:
        raise unknown("kind", kind, _TRIALS)
    _check_name(name, kind)
    for path, source in _sources(kind).items():
        target = Path(name, path.replace("NAME", name))
        target.parent.mkdir(parents=True, exist_ok=True)
        text = source.read_text("utf-8").replace("$TRIAL", "\n".join(_TRIALS[kind]))
        target.write_text(text.replace("$NAME", name), "utf-8")
    lines = ["Wrote $NAME/. Next:", "pip install -e ./$NAME", *_TRIALS[kind], "pytest $NAME"]
    screen.say("\n  ".join(lines).replace("$NAME", name))
    screen.data({"folder": str(Path(name).absolute())})
    return True


def _check_name(name: str, kind: str) -> None:
    if not (name.isidentifier() and name.isascii()) or keyword.iskeyword(name) or "_" in (name[0], name[-1]):
        raise InputError(f"{brief(name)} is no identifier; use ASCII letters, digits and inner _, a letter first")
    if Path(name).exists() or Path(name).is_symlink():
        raise InputError(f"{name} exists already, and nothing is overwritten")
    kinds = ("method", "problem", "sampler", "local_search", "schedule", "stopping", "study", kind)
    plugins = {key.removeprefix("plugin.") for key in versions()}
    taken = {known for each in kinds for known in registered(each)} | plugins | {"none"}
    if {name, f"{name}_step", f"{name}_study"} & taken or find_spec(name):
        raise InputError(f"the name {name!r} is taken by a plugin, a part or an installed module")


def _sources(kind: str) -> dict[str, Path]:
    """The template of each file. Other kinds have the method's packaging and test, and one module."""
    sources = {each.relative_to(_TEMPLATE).with_suffix("").as_posix(): each for each in _TEMPLATE.rglob("*.in")}
    if kind == "method":
        return sources
    shared = {path: source for path, source in sources.items() if not path.startswith("src/")}
    return shared | {"README.md": _KINDS / "README.md.in", "src/NAME/__init__.py": _KINDS / f"{kind}.py.in"}
