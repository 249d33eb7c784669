"""A study from Python. The work is the plugin's that gives the service `studies`."""

from typing import Any

from workbench.containers import plain_containers
from workbench.errors import brief
from workbench.registry import service


def study(spec_or_path: Any, **options: Any) -> Any:
    """Cross methods, problems and seeds. `spec_or_path` is a study's name, its file, or a mapping like one.

    `options` override the study's keys, and set workers, cluster, trial_timeout, tracking, experiment,
    run_name, trial_runs, export and allow_code. Trials that this folder already holds are reused.
    """
    spec, options = plain_containers((spec_or_path, options))
    arguments = [brief(spec), *(f"{key}={brief(value)}" for key, value in options.items())]
    return service("studies").study(spec, options, f"workbench.study({', '.join(arguments)})")
