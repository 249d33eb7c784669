"""The tracker that the user chose, called so that its failure costs no result."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from workbench.api.job import Job, Record, StudyRecord
from workbench.registry import registry


class Tracking:
    """Made before the jobs run. `has_failed` once the tracker has raised."""

    def __init__(self, name: str, jobs: Sequence[Job] = ()):
        self._name, self.has_failed = name, False
        self._tracker: Any = None if name == "none" else registry().find("tracker", name)
        if self._tracker is not None and hasattr(self._tracker, "begin"):
            self._tracker.begin(jobs)

    @property
    def title(self) -> str:
        return getattr(self._tracker, "title", self._name)

    def log(self, record: Record) -> str | None:
        if self._tracker is None or self.has_failed:
            return None
        run_id = self._guarded(getattr(self._tracker, "log", self._tracker), record)
        return None if run_id is None else str(run_id)

    def log_study(self, study: StudyRecord, records: Sequence[Record]) -> tuple[str | None, list[str | None]]:
        """The id of the study's run, and for each record that of the run which holds it."""
        if not hasattr(self._tracker, "log_study"):
            return None, [self.log(record) for record in records]
        return self._guarded(self._tracker.log_study, study) or (None, [])

    def whereabouts(self, run_id: str) -> tuple[str, str | None]:
        """Where the run is kept, and the address of its page if it has one."""
        return self._tracker.whereabouts(run_id) if hasattr(self._tracker, "whereabouts") else (self._name, None)

    def _guarded(self, log: Callable[[Any], Any], record: Record | StudyRecord) -> Any:
        try:
            return log(record)
        except Exception as error:
            cause = getattr(error, "strerror", None) or f"{type(error).__name__}: {error}"
            warnings.warn(f"the run is neither saved nor logged by the tracker {self._name}: {cause}", stacklevel=2)
            self.has_failed = True
            return None
