"""workbench key=value ...: one method on one problem."""

import sys
import traceback
from contextlib import nullcontext

from workbench.api.job import Job, Record
from workbench.api.tracking import Tracking
from workbench.calls.routing import routed
from workbench.cli.screen import Screen
from workbench.config.config import Config
from workbench.engine.evaluation.gate import Gate
from workbench.engine.run import GivenRun, Run
from workbench.errors import InputError
from workbench.records.folders import results_folder
from workbench.records.trials import Trial
from workbench.registry import service


def run(config: Config, screen: Screen) -> bool:
    settings = config.settings
    screen.as_json = settings.format == "json"
    if settings.trial_timeout:
        raise InputError("trial_timeout applies to sweeps and studies; add -m, or set max_seconds")
    if settings.exporters:
        raise InputError("export applies to sweeps and studies; add -m")
    problem = config.load_problem()
    ready = config.plan(problem)
    job = Job(problem, ready, settings.budget)
    tracking = Tracking(settings.tracking, [job])
    plots = results_folder("plots") if settings.plot else None
    runs, best_points = list[Run](), list[bytes]()

    def on_start(gate: Gate) -> None:
        gate.context.ledger.path = best_points if plots else None
        runs.append(GivenRun(gate, None))

    route = {key: getattr(settings, key) for key in ("workers", "cluster", "checkpoint")}
    shown = service("progress_line")(runs, stays=False) if sys.stderr.isatty() else nullcontext()
    with routed(problem, ready, settings.seed, settings.budget, **route) as started, shown:
        outcome = started.execute(on_start=on_start)
    result, job.budget = outcome.result, started.budget
    record = Record(job, Trial.of(outcome), settings.experiment, settings.run_name)
    if outcome.error and not isinstance(outcome.error, InputError):
        _print_users_frames(outcome.error)
    screen.say(service("run_text")(record, outcome.failed_point))
    result["run_id"] = tracking.log(record)
    if result.run_id and not screen.as_json:
        place, page = tracking.whereabouts(result.run_id)
        screen.say(f"  {'run':<9}{result.run_id} in {place}" + f"\n  {'ui':<9}{page}" * bool(page))
    screen.data(result)
    if plots and outcome.trace:
        path = service("run_plot")(record, best_points)
        print(f"  {'plot':<9}{path}") if screen.as_json else screen.say(f"  {'plot':<9}{path}")
    if isinstance(outcome.error, InputError):
        raise outcome.error
    return bool(result.success and not tracking.has_failed)


def _print_users_frames(error: Exception) -> None:
    """From the last frame of ours on, if the user's code came after that."""
    frames, start = error.__traceback__, error.__traceback__
    while frames:
        if str(frames.tb_frame.f_globals.get("__name__")).startswith("workbench."):
            start = frames.tb_next
        frames = frames.tb_next
    traceback.print_exception(
        type(error), error, start or (None if hasattr(error, "__notes__") else error.__traceback__)
    )
