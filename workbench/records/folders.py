"""Where results go on disk, and writing them so that a crash leaves no half of a file."""

import re
import secrets
from pathlib import Path
from tempfile import TemporaryFile

from workbench.errors import InputError

ROOT = Path("workbench-results")


def results_folder(*parts: str) -> Path:
    """A folder under ./workbench-results, made and known to be writable."""
    folder = ROOT.joinpath(*parts).absolute()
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
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    return draft.replace(path)


def file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "unnamed"
