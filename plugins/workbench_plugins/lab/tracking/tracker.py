"""The tracker `mlflow`."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from workbench.ext import Job, Record, StudyRecord, results_folder
from workbench_plugins.lab.tracking import pending, store, views
from workbench_plugins.lab.tracking.destination import active_run_id, destination
from workbench_plugins.lab.tracking.entries import trial_entry
from workbench_plugins.lab.tracking.studies import study_entries


class MLflow:
    """Logs to MLflow: to this folder's mlflow.db, or to what MLFLOW_TRACKING_URI names."""

    title = "MLflow"

    def __init__(self) -> None:
        self._users_run = active_run_id()

    def begin(self, jobs: Sequence[Job]) -> None:
        """Refuse a folder that cannot hold the runs, and store one run's objective while its state is fresh."""
        results_folder("pending")
        if len(jobs) == 1:
            jobs[0].snapshot  # noqa: B018

    def log(self, record: Record) -> str | None:
        ids = self._send([trial_entry(record, record.job.problem.optimum)], record.experiment, {})
        return ids[0] if ids else None

    def log_study(self, study: StudyRecord) -> tuple[str | None, list[str]]:
        runs, holders, tags = study_entries(study)
        ids = self._send(runs, study.experiment, tags)
        return (ids[0], [ids[i] for i in holders]) if ids else (None, [])

    def whereabouts(self, run_id: str) -> tuple[str, str | None]:
        page = views.address_of(run_id)
        return store.address(), page and page + " (with `workbench ui` running)" * (not store.is_server())

    def _send(self, runs: list[pending.Entry], experiment: str | None, tags: dict[str, str]) -> list[str]:
        self._end_stray_run()
        return pending.try_sending(pending.save(runs, destination(experiment), tags))

    def _end_stray_run(self) -> None:
        """MLflow starts a run for a bare `log_metric`, which would become the parent of all later ones."""
        if (stray := active_run_id()) and self._users_run is None:
            with suppress(Exception):
                sys.modules["mlflow"].end_run()
            warnings.warn(
                f"a part or the objective logged to MLflow by itself. That is not kept with its trial, but in the run "
                f"{stray}, now ended. A part's numbers are logged if it puts them in run.stats",
                stacklevel=2,
            )
