"""A job is a method on a problem under a budget, and a record is what one run of it leaves."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from workbench.config.printing import config_text
from workbench.engine.checks import plan_refusal
from workbench.engine.problems import find_problem
from workbench.engine.result import Result, plain
from workbench.engine.solve import Budget, execute
from workbench.engine.specs import Plan
from workbench.model.problem import Problem
from workbench.records import identity, provenance, stored_files
from workbench.records.pickling import pickled, plugin_spec
from workbench.records.trials import FORMAT, Trial, to_json
from workbench.records.true_values import in_true_values
from workbench.registry import service


@dataclass(eq=False)
class Job:
    """All that decides a run but its seed. The labels name the method and the problem in reports."""

    problem: Problem
    plan: Plan
    budget: Budget
    method_label: str = ""
    problem_label: str = ""

    def __post_init__(self) -> None:
        self.method_label = self.method_label or self.plan.name
        self.problem_label = self.problem_label or self.problem.name or "unnamed"

    def refusal(self) -> str | None:
        """Why the method cannot work on the problem; None if it can."""
        return plan_refusal(self.plan, self.problem)

    def run(self, seed: int, *, true_values: bool = True, halt_at: int | None = None) -> Trial:
        """On a noisy or rounded problem, the trial is restated in `true_values`.

        `halt_at` ends the run after so many evaluations, without the method's knowing it ahead.
        """
        for each in identity.part_classes(self.plan):
            service("provenance").import_ahead(each)
        problem = self.problem.for_run(seed)
        halt = None if halt_at is None else lambda gate: gate.context.ledger.halt_at(halt_at)
        trial = Trial.of(execute(problem, self.plan, seed, self.budget, on_start=halt))
        return in_true_values(trial, problem) if true_values else trial

    @property
    def config(self) -> dict[str, Any]:
        """Every option spelled out, as plain data. Infinite ones are text, which the options read back."""
        problem = self.problem.spec or {"name": self.problem_label}
        return plain({"method": self.plan.spec, "problem": problem, **asdict(self.budget)}, non_finite=repr)

    @cached_property
    def environment(self) -> dict[str, Any]:
        """The `versions` of Python, the libraries and the plugins; the `platform`; `blas_threads`; `git_commit`."""
        return provenance.environment(service("provenance").libraries(identity.makers(self.problem, self.plan)))

    @cached_property
    def snapshot(self) -> dict[str, bytes]:
        """Files with the problem and any parts that no plugin holds, as they are when this is first read."""
        return stored_files.snapshot(self.problem, self.plan)

    @cached_property
    def data_stamp(self) -> str:
        """A comment for its configs, with a hash of the data that the problem read from files."""
        return identity.data_stamp(self.problem)

    def files(self, trials: Sequence[Trial]) -> dict[str, bytes]:
        """What `Job.stored` reads back."""
        record = {"format": FORMAT, "config": self.config, "environment": self.environment}
        return {"record.json": to_json(record | {"trials": [each.data() for each in trials]}).encode()} | self.snapshot

    @staticmethod
    def stored(folder: Path, allow_code: bool = False) -> tuple["Job", list[Trial], dict[str, Any]]:
        """The job in a folder of `files`, its trials, and the environment in which they ran."""
        record = stored_files.read_record(folder)
        config = record["config"]
        budget = Budget(**{key: config[key] for key in asdict(Budget()) if key in config})
        job = Job(*stored_files.read_snapshot(folder, config, allow_code), budget)
        return job, [Trial.from_data(data) for data in record["trials"]], record["environment"]

    @staticmethod
    def keys(jobs: Sequence["Job"]) -> list[str]:
        """For each job, a key that changes with anything that could change its trials: options, data or code."""
        return identity.trial_keys([(job.problem, job.plan, job.budget) for job in jobs])

    def plugin_values(self) -> dict[str, str]:
        """Hashes of what its plugins' modules hold in this process. That does not travel with `pickled`."""
        return service("provenance").values(identity.makers(self.problem, self.plan))

    def pickled(self) -> bytes:
        """For `pickle.loads` in a process that has the plugins, but none of the user's files."""
        source = plugin_spec(self.problem) if callable(self.problem.given) else None
        return pickled(_Sent(source or self.problem, self), f"{self.method_label} on {self.problem_label}")


@dataclass
class _Sent:
    """A library's problem may not pickle, so its spec travels in its place."""

    source: Any
    job: Job

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.source, self.job.plan, self.job.budget)


def _arrived(source: Any, plan: Plan, budget: Budget) -> Job:
    return Job(find_problem(source), plan, budget)


@dataclass(frozen=True)
class Record:
    """One run, as a tracker gets it. `experiment` and `run_name` are the user's, or None."""

    job: Job
    trial: Trial
    experiment: str | None = None
    run_name: str | None = None

    @property
    def result(self) -> Result:
        return self.trial.result

    @property
    def config(self) -> dict[str, Any]:
        """The method, the problem, the budget and the seed, as plain data."""
        return self.job.config | {"seed": self.result.seed}

    def files(self) -> dict[str, bytes]:
        """The result, a config that runs it again, and the job's files."""
        problem, config = self.job.problem, self.config
        if not problem.spec:
            config["problem"] = service("problem_files").definition(problem) or {"name": stored_files.STORED}
        return {
            "result.json": json.dumps(plain(self.result), indent=1).encode(),
            "config.yaml": (config_text(config) + self.job.data_stamp).encode(errors="replace"),
        } | self.job.files([self.trial])


@dataclass(frozen=True)
class StudyRecord:
    """A study or a reproduction, as a tracker with `log_study` gets it.

    `series` has, for each method and problem, its row of the summary with a `colour` added, and its records.
    `trial_runs` is the user's wish for a run of its own for each trial.
    """

    kind: str
    name: str
    success: bool
    seconds: float
    config: dict[str, Any]
    counts: dict[str, Any]
    files: dict[str, bytes]
    series: Sequence[tuple[dict[str, Any], list[Record]]] = ()
    experiment: str | None = None
    trial_runs: bool = False

    @property
    def environment(self) -> dict[str, Any]:
        """As a job's, but for the libraries of its parts."""
        return provenance.environment()
