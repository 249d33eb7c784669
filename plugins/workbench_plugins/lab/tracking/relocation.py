"""Letting a SQLite store follow its folder. MLflow records where a run's files are as an absolute path."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import unquote, urlsplit

_BUSY_SECONDS = 20
_OUR_RUNS = """
    SELECT runs.run_uuid FROM runs JOIN tags ON tags.run_uuid = runs.run_uuid
    WHERE runs.experiment_id = ? AND tags.key = 'workbench.kind'
"""


def follow_folder(database: Path) -> None:
    """Point each experiment of ours, and its runs, to their files here, if the folder was moved or copied."""
    # A store that cannot be written to keeps its old paths.
    with suppress(sqlite3.Error), closing(sqlite3.connect(database, timeout=_BUSY_SECONDS)) as connection:
        for experiment, old in connection.execute(
            "SELECT experiment_id, artifact_location FROM experiments"
        ).fetchall():
            if new := _new_location(connection, experiment, old or "", database):
                with connection:
                    connection.execute(
                        "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (new, experiment)
                    )
                    connection.execute(
                        "UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1) "
                        "WHERE experiment_id = :id AND substr(artifact_uri, 1, length(:old) + 1) = :old || '/'",
                        {"new": new, "old": old, "id": experiment},
                    )


def location_of(folder: Path) -> str:
    """MLflow decodes a plain path as if it were a URL."""
    return folder.as_uri() if "%" in str(folder) else str(folder)


def _new_location(connection: sqlite3.Connection, experiment: int, old: str, database: Path) -> str | None:
    before = Path(unquote(old.removeprefix("file://")))
    if urlsplit(old).scheme not in ("", "file") or len(before.parts) < 3:
        return None
    for folder in (database.parent, Path.cwd()):
        new = folder.joinpath(*before.parts[-2:])
        if not new.is_dir() or (before.is_dir() and new.samefile(before)):
            continue
        if any((new / run_id).is_dir() for (run_id,) in connection.execute(_OUR_RUNS, (experiment,)).fetchall()):
            return location_of(new)
    return None
