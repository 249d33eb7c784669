"""Having a file or an object read by whichever reader claims it.

A reader has `reads(source)` and `read(source, parameters)`. `read` gets each of these keywords that it names:
    allow_code: whether the source may run code.
    folder: where the relative paths start in a source that is no file.
    common: the given ones of x0, defined_everywhere and black_box. Otherwise the host applies those.
A reader may also have `describe(source)`, which returns the help, and the parameters with their defaults.
"""

import inspect
import traceback
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench.errors import InputError, brief
from workbench.model.problem import Problem
from workbench.registry import early_registry


def reader_of(source: Any) -> tuple[str, Any] | None:
    """The first reader that claims the source, with its name."""
    for name, reader in early_registry().each("reader"):
        try:
            if reader.reads(source):
                return name, reader
        except Exception as error:
            # One faulty reader must not keep the others from their files.
            warnings.warn(f"the reader {name!r} is skipped, as its `reads` raised {error!r}", stacklevel=2)
    return None


def read(source: Any, parameters: Mapping[str, Any], **offered: Any) -> tuple[Problem, set[str]]:
    """The problem, and which of the `offered` keywords its reader took."""
    name, reader = _claimed(source)
    try:
        taken = offered.keys() & inspect.signature(reader.read).parameters.keys()
        problem = reader.read(source, dict(parameters), **{key: offered[key] for key in taken})
    except (InputError, Warning):
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(f"the reader {name!r} met {error!r} in {frame.filename}, line {frame.lineno}") from error
    if not isinstance(problem, Problem):
        raise InputError(f"the reader {name!r} must return a Problem, not {brief(problem)}")
    return problem, taken


def describe(source: Any) -> tuple[str, dict[str, Any]]:
    """A source's help, and its parameters with their defaults, as far as its reader tells them."""
    _, reader = _claimed(source)
    return reader.describe(source) if hasattr(reader, "describe") else ("", {})


def _claimed(source: Any) -> tuple[str, Any]:
    if isinstance(source, Path):
        try:
            source.stat()
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if found := reader_of(source):
        return found
    if isinstance(source, Path):
        cause = "has no key minimize or maximize" if source.is_file() else "is not a regular file"
    elif isinstance(source, Mapping):
        cause = f"{brief(dict(source))} names no problem and has no minimize or maximize"
    else:
        cause = f"expected a Problem, a name or a path, not {brief(source)}"
    names = ", ".join(early_registry().names("reader"))
    raise InputError(f"{cause}, and no reader reads it. The readers are: {names}")
