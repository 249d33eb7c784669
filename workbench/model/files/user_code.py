"""A user's function, named in a problem file as "model.py:cost"."""

import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from workbench.model import limits
from workbench.model.errors import InputError, brief, located, unknown
from workbench.model.files.text import read_text


def load_function(reference: Any, folder: Path, allow_code: bool) -> Any:
    if not allow_code:
        raise InputError(f"this runs the code in {brief(reference)}; if you trust it, add allow_code=true")
    file, _, name = str(reference).rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"expected 'file.py:function', not {brief(reference)}")
    path = (folder / Path(file).expanduser()).resolve()
    with located(file):
        module = _run(path, read_text(path, limits.FILE_BYTES))
        if not callable(getattr(module, name, None)):
            raise unknown("function", name, [key for key, value in vars(module).items() if callable(value)])
    return getattr(module, name)


def _run(path: Path, source: str) -> ModuleType:
    module = ModuleType(f"_workbench_user_{path.stem}")
    module.__file__ = str(path)
    # Dataclasses look their module up by name, and the script may import its neighbours.
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    exec(compile(source, path, "exec"), vars(module))
    return module
