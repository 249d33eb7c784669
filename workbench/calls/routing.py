"""From the keys workers, cluster and checkpoint to the route of one run's calls."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from workbench.calls.checkpoint import check_header, header_of
from workbench.calls.deadline import Deadline
from workbench.calls.distortion import distorted_route
from workbench.calls.journal import JournalFile
from workbench.calls.processes import Processes
from workbench.calls.remote import Mapped, OnCluster
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.route import Answerer, Route
from workbench.engine.options import Option
from workbench.engine.solve import Budget, Outcome, Watcher, checked_seed, execute, usual_batch
from workbench.engine.specs import Plan
from workbench.errors import InputError, brief
from workbench.model.problem import Problem
from workbench.model.text import user_path
from workbench.registry import service

_WORKERS = Option("workers", int, ranges={"at_least": 1, "at_most": 1024})


@dataclass(frozen=True)
class Routed:
    """A run that is ready to start. Its seed and its batch may be the journal's."""

    problem: Problem
    plan: Plan
    seed: int
    budget: Budget
    route: Route
    journal: JournalFile | None
    header: dict[str, Any]
    deadline: Deadline

    def execute(self, on_step: Watcher | None = None, on_start: Watcher | None = None) -> Outcome:
        def start(gate: Gate) -> None:
            self.deadline.start()
            if self.journal:
                self.journal.begin(self.header, gate.context, retries_failures=self.budget.on_error == "raise")
            if on_start:
                on_start(gate)

        return execute(self.problem, self.plan, self.seed, self.budget, on_step, start, self.route)


@contextmanager
def routed(
    problem: Problem,
    plan: Plan,
    seed: int | None,
    budget: Budget,
    *,
    workers: Any = 1,
    cluster: Any = None,
    checkpoint: Any = None,
    answerer: Answerer | None = None,
) -> Iterator[Routed]:
    with ExitStack() as stack:
        journal = None
        if checkpoint is not None:
            if not isinstance(checkpoint, str | os.PathLike):
                raise InputError(f"checkpoint must be the path of a file, not {brief(checkpoint)}")
            journal = JournalFile(user_path(checkpoint))
            stack.callback(journal.close)
        earlier = (journal and journal.header) or {}
        called = problem.distortion.original if problem.distortion else problem
        is_told, deadline = answerer is not None, Deadline(budget.max_seconds)
        answerer, width = (answerer, 1) if answerer else _workers(called, workers, cluster, deadline, stack)
        batch = budget.batch or earlier.get("batch") or (width if width > 1 else usual_batch(problem, budget))
        seed = checked_seed(earlier.get("seed") if seed is None else seed)
        header = header_of(problem, plan, seed, batch) if journal else {}
        if journal:
            check_header(journal, header, problem.for_run(seed), has_objective=not is_told)
        budget = replace(budget, batch=batch) if batch != usual_batch(problem, budget) else budget
        problem, route = problem.for_run(seed), Route(answerer, journal)
        if problem.distortion:
            route = distorted_route(route, problem.distortion)
        yield Routed(problem, plan, seed, budget, route, journal, header, deadline)


def _workers(
    problem: Problem, workers: Any, cluster: Any, deadline: Deadline, stack: ExitStack
) -> tuple[Answerer | None, int]:
    """With how many calls they make at once."""
    if cluster is not None:
        mapper, threads = stack.enter_context(service("cluster")(cluster))
        return OnCluster(problem, mapper, deadline), threads
    if callable(workers):
        pool = getattr(workers, "__self__", None)
        # Neither kind of Python's pools tells its size in public.
        width = getattr(pool, "_max_workers", None) or getattr(pool, "_processes", None)
        return Mapped(problem, workers, deadline), width if isinstance(width, int) else os.cpu_count() or 1
    count = os.cpu_count() or 1 if workers == -1 else _WORKERS.checked(workers)
    if count == 1:
        return None, 1
    if not hasattr(os, "fork"):
        raise InputError("this system cannot fork workers; pass a pool's map, as in workers=ProcessPoolExecutor(4).map")
    processes = Processes(problem, count, deadline)
    stack.callback(processes.close)
    return processes, count
