"""workbench key=value ...: one method on one problem."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from workbench.api.job import Job, Record
from workbench.api.tracking import Tracking
from workbench.calls.progress import progress_line
from workbench.calls.routing import routed
from workbench.cli.parameters import parameter_lines
from workbench.cli.screen import Screen
from workbench.config.config import Config
from workbench.engine.evaluation.gate import Gate
from workbench.engine.solve import Outcome
from workbench.errors import InputError, point_text
from workbench.model.problem import Problem
from workbench.records.folders import results_folder
from workbench.records.trials import Trial
from workbench.registry import service

_MOST_NAMED, _MOST_ACTIVE = 20, 8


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
    gates: list[Gate] = []

    def on_start(gate: Gate) -> None:
        gate.context.ledger.path = [] if plots else None
        gates.append(gate)

    route = {key: getattr(settings, key) for key in ("workers", "cluster", "checkpoint")}
    shown = progress_line(gates, stays=False) if sys.stderr.isatty() else nullcontext()
    with routed(problem, ready, settings.seed, settings.budget, **route) as started, shown:
        outcome = started.execute(on_start=on_start)
    result, job.budget = outcome.result, started.budget
    record = Record(job, Trial.of(outcome), settings.experiment, settings.run_name)
    title = f"{ready.name} on {problem.name or 'unnamed'}, seed {result.seed}"
    if outcome.error and not isinstance(outcome.error, InputError):
        _print_users_frames(outcome.error)
    screen.say("\n".join([title, *(f"  {label:<9}{text}" for label, text in _lines(problem, outcome))]))
    result["run_id"] = tracking.log(record)
    if result.run_id and not screen.as_json:
        place, page = tracking.whereabouts(result.run_id)
        screen.say(f"  {'run':<9}{result.run_id} in {place}" + f"\n  {'ui':<9}{page}" * bool(page))
    screen.data(result)
    if plots and outcome.trace:
        path = service("plots").run_plot(record, title, gates[0].context.ledger.path or [])
        print(f"  {'plot':<9}{path}") if screen.as_json else screen.say(f"  {'plot':<9}{path}")
    if isinstance(outcome.error, InputError):
        raise outcome.error
    return bool(result.success and not tracking.has_failed)


def _lines(problem: Problem, outcome: Outcome) -> Iterator[tuple[str, str]]:
    result, polytope = outcome.result, problem.polytope
    is_infeasible = result.status == "infeasible" and np.isfinite(result.x).all()
    if outcome.trace or is_infeasible:
        title = "minimum" if problem.sense == "minimize" else "maximum"
        yield (
            ("value", f"{result.fun:.7g}, at a point that is not feasible")
            if is_infeasible
            else (title, f"{result.fun:.7g}")
        )
        noise = (
            (np.abs(result.x) < 1e-9 * np.minimum(polytope.frame.scale, 1))
            & (polytope.lower <= 0)
            & (polytope.upper >= 0)
        )
        x = np.where(noise, 0.0, result.x)
        named = [f"{name} = {value:.7g}" for name, value in zip(problem.variables or (), x, strict=False)]
        more = [f"... {len(named) - _MOST_NAMED} more"] * (len(named) > _MOST_NAMED)
        if result.stderr is None:
            yield "at", ", ".join(named[:_MOST_NAMED] + more) or point_text(x, 7)
        else:
            yield from parameter_lines(problem, result)
        active = result.stats.get("active", [])
        for number, name in enumerate(
            active[:_MOST_ACTIVE] + [f"... {len(active) - _MOST_ACTIVE} more"] * (len(active) > _MOST_ACTIVE)
        ):
            yield "" if number else "active", name
        if problem.nonlinear:
            yield "maxcv", f"{result.maxcv:.2g}"
        if result.bound is not None:
            proved = f"proved {result.stats.get('proved', '')}".strip()
            yield "bound", f"{result.bound:.7g}, {proved} (gap {abs(result.fun - result.bound):.2g})"
        if problem.optimum is not None and not is_infeasible:
            yield "known", f"{problem.optimum:.7g} (gap {abs(result.fun - problem.optimum):.2g})"
    if result.minima:
        best = ", ".join(f"{each['fun']:.7g} ({each['count']}x)" for each in result.minima[:4])
        yield "optima", f"{len(result.minima)} distinct: {best}" + ", ..." * (len(result.minima) > 4)
    yield "stopped" if result.success or result.status == "interrupted" else "FAILED", result.message
    if outcome.failed_point is not None:
        yield "raised", f"at {point_text(outcome.failed_point, 10)}; on_error=skip would count such a call as NaN"
    counts = {
        "evaluations": result.nfev,
        "gradients": result.njev,
        "Hessian products": result.nhev,
        "iterations": result.nit,
    }
    yield (
        "effort",
        ", ".join([*(f"{count:,} {name}" for name, count in counts.items() if count), f"{outcome.seconds:.2g} s"]),
    )
    stats = {key: value for key, value in result.stats.items() if not isinstance(value, bool)}
    numbers = [f"{key} {value:.7g}" for key, value in stats.items() if isinstance(value, int | float)]
    if numbers:
        yield "stats", ", ".join(numbers)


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
