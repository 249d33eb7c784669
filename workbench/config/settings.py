"""The keys that are not parts: how a command runs, tracks and prints."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from workbench.engine.options import option, options_of
from workbench.engine.solve import Budget
from workbench.errors import InputError, unknown
from workbench.registry import registry


@dataclass(frozen=True)
class Settings(Budget):
    seed: int | None = option(0, "decides every random choice; none draws one", at_least=0)
    format: Literal["text", "json"] = option("text", "how the result is printed")
    plot: bool = option(False, "draw a single run's convergence, and its path in two dimensions")
    allow_code: bool = option(False, "run the Python that a problem file or a stored run names")
    tracking: str = option("mlflow", "the tracker that logs the runs, or none")
    experiment: str | None = option(None, "the MLflow experiment; without one, MLflow's own choice, or else workbench")
    export: str | tuple[str, ...] | None = option(None, "exporters for a sweep's or a study's results, as in [a,b]")
    run_name: str | None = option(None, "the MLflow run's name")
    trial_runs: bool | None = option(None, "log each trial as a run; the default for sweeps of up to 100")
    checkpoint: str | None = option(None, "a file in which one run journals its calls, and from which it goes on")
    workers: int = option(1, "local processes: for one run's batches, or a study's trials", at_least=1, at_most=1024)
    cluster: str | None = option(None, "the address of a Dask scheduler to run on instead")
    trial_timeout: float | None = option(None, "seconds after which a trial is failed", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tracking != "none" and self.tracking not in registry().entries["tracker"]:
            raise unknown("tracking", self.tracking, [*registry().entries["tracker"], "none"])
        for name in set(self.exporters) - registry().entries["exporter"].keys():
            raise unknown("exporter", name, registry().entries["exporter"])
        # MLflow would refuse these only after the run, which could then never be uploaded.
        for key, text in (("experiment", self.experiment), ("run_name", self.run_name)):
            if text is not None and not 1 <= len(text.strip()) <= len(text) <= 250:
                raise InputError(f"{key} must have from 1 to 250 characters")

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Settings":
        for key in values.keys() - KEYS.keys():
            raise unknown("key", key, list(KEYS))
        checked = {key: KEYS[key].checked(value) for key, value in values.items()}
        if values.get("experiment") == "none":
            # That is a name like any other.
            checked["experiment"] = "none"
        return cls(**checked)

    @property
    def exporters(self) -> list[str]:
        names = [self.export] if isinstance(self.export, str) else self.export or ()
        return list(dict.fromkeys(names))

    @property
    def budget(self) -> Budget:
        return Budget(**{key: getattr(self, key) for key in options_of(Budget)})


KEYS = options_of(Settings)
SLOTS = ("sampler", "local_search", "schedule", "stopping")
GROUPS = ("problem", "method", *SLOTS)
FREE_TEXT = ("experiment", "run_name", "cluster", "checkpoint")
