"""A study from Python. Its libraries are imported only when one is run."""

from typing import TYPE_CHECKING, Any

from workbench.containers import plain_containers
from workbench.errors import brief

if TYPE_CHECKING:
    from workbench.lab.study.running import StudyResult


def study(spec_or_path: Any, **options: Any) -> "StudyResult":
    """Cross methods, problems and seeds. `spec_or_path` is a study's name, its file, or a mapping like one.

    `options` override the study's keys, and set workers, cluster, trial_timeout, tracking, experiment,
    run_name, trial_runs and allow_code. Trials that this folder already holds are reused.
    """
    from workbench.lab.study.running import run_named_study

    spec, options = plain_containers((spec_or_path, options))
    arguments = [brief(spec), *(f"{key}={brief(value)}" for key, value in options.items())]
    return run_named_study(spec, options, f"workbench.study({', '.join(arguments)})")
