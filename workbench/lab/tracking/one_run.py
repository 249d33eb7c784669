"""Tracking one run."""

import warnings
from pathlib import Path

from workbench.config.settings import Settings
from workbench.engine.specs import Plan
from workbench.errors import InputError
from workbench.lab.tracking import outbox
from workbench.lab.tracking.entries import trial_entry
from workbench.model.problem import Problem
from workbench.records.folders import results_folder
from workbench.records.ingredients import ingredient_files
from workbench.records.provenance import environment
from workbench.records.trials import Series


def save(series: Series, settings: Settings, ingredients: dict[str, bytes]) -> Path | None:
    """Put the series' one trial on disk, ready to be sent. A full disk costs the record, but not the result."""
    entry = trial_entry(series, series.finished[0], series.problem.optimum, environment(), ingredients)
    entry.name = settings.run_name or entry.name
    try:
        return outbox.post([entry], settings.experiment)
    except (OSError, InputError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        warnings.warn(f"the run is neither saved nor logged: {cause}", stacklevel=2)
        return None


def prepare(problem: Problem, plan: Plan) -> dict[str, bytes]:
    """Before the run: refuse a folder that cannot hold it, and store the objective while its state is fresh."""
    results_folder("pending")
    return ingredient_files(problem, plan)


def send(folder: Path | None) -> str | None:
    return next(iter(outbox.try_sending(folder)), None) if folder else None
