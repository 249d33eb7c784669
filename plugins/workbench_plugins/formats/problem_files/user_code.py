"""A user's function, named in a problem file as "model.py:cost"."""

import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from workbench import InputError
from workbench.ext import brief, limits, located, read_text, unknown, user_path

# The modules that scripts imported from beside them, each with its folder.
_neighbours: dict[str, str] = {}


def load_function(reference: Any, folder: Path, allow_code: bool) -> Any:
    if not allow_code:
        raise InputError(f"this runs the code in {brief(reference)}; if you trust it, add allow_code=true")
    file, _, name = str(reference).rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"expected 'file.py:function', not {brief(reference)}")
    path = (folder / user_path(file)).resolve()
    with located(file):
        module = _run(path, read_text(path, limits.FILE_BYTES))
        if not callable(getattr(module, name, None)):
            raise unknown("function", name, [key for key, value in vars(module).items() if callable(value)])
    return getattr(module, name)


def _run(path: Path, source: str) -> ModuleType:
    module = ModuleType(f"_workbench_user_{path.stem}")
    module.__file__ = str(path)
    # Dataclasses look their module up by name.
    sys.modules[module.__name__] = module
    # The script may import its neighbours, which must not be those of another problem's folder.
    folder = str(path.parent)
    for name in [name for name, home in _neighbours.items() if home != folder]:
        sys.modules.pop(name, None)
        del _neighbours[name]
    before = set(sys.modules)
    sys.path.insert(0, folder)
    try:
        exec(compile(source, path, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)
        for name in sys.modules.keys() - before:
            top = path.parent / name.partition(".")[0]
            if top.is_dir() or top.with_suffix(".py").is_file():
                _neighbours[name] = folder
    return module
