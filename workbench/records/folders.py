"""Where results go on disk, and writing them so that a crash leaves no half of a file."""

import secrets
from pathlib import Path
from tempfile import TemporaryFile

from workbench.errors import InputError


def results_folder(*parts: str, make: bool = True) -> Path:
    """A folder under ./workbench-results. If it is to be made, it is also known to be writable."""
    folder = Path("workbench-results", *parts).absolute()
    if not make:
        return folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Work in a folder that you may write to; "
            "a single run with tracking=none writes nothing"
        ) from None
    return folder


def write_file(path: Path, content: str | bytes) -> Path:
    """Whole or not at all."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    return draft.replace(path)
