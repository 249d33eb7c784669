"""workbench new-plugin NAME: write an installable plugin to start from."""

import keyword
from importlib.util import find_spec
from pathlib import Path

from workbench import InputError
from workbench.ext import Screen, brief, command, registered, versions

_TEMPLATE = Path(__file__).with_name("template")


@command
def new_plugin(arguments: list[str], screen: Screen) -> bool:
    """Write a plugin package to start from: new-plugin NAME"""
    [name], _ = screen.arguments(arguments, (), "new-plugin NAME")
    if not (name.isidentifier() and name.isascii()) or keyword.iskeyword(name) or "_" in (name[0], name[-1]):
        raise InputError(f"{brief(name)} is no identifier; use ASCII letters, digits and inner _, a letter first")
    folder = Path(name)
    if folder.exists() or folder.is_symlink():
        raise InputError(f"{folder} exists already, and nothing is overwritten")
    kinds = ("method", "problem", "sampler", "local_search", "schedule", "stopping", "study")
    plugins = {key.removeprefix("plugin.") for key in versions()}
    taken = {known for kind in kinds for known in registered(kind)} | plugins | {"none"}
    if {name, f"{name}_step", f"{name}_study"} & taken or find_spec(name):
        raise InputError(f"the name {name!r} is taken by a plugin, a part or an installed module")
    for source in sorted(_TEMPLATE.rglob("*.in")):
        target = folder / str(source.relative_to(_TEMPLATE).with_suffix("")).replace("NAME", name)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(source.read_text("utf-8").replace("$NAME", name), "utf-8")
    screen.say(
        f"Wrote {folder}/. Next:\n  pip install -e ./{name}\n  workbench method={name} problem=camel\n"
        f"  workbench study {name}_study\n  pytest {name}"
    )
    screen.data({"folder": str(folder.absolute())})
    return True
