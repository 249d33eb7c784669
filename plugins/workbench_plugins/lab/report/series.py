"""What is scored: the trials of one method on one problem."""

from dataclasses import dataclass, field

from workbench.ext import Job, Trial


@dataclass(eq=False)
class Series(Job):
    """A job with its trials by seed. A `scored_target` counts in reports as the budget's would, but ends no trial."""

    seeds: list[int] = field(default_factory=list)
    trials: dict[int, Trial] = field(default_factory=dict)
    scored_target: float | None = None

    @property
    def target(self) -> float | None:
        return self.budget.target if self.scored_target is None else self.scored_target

    @property
    def finished(self) -> list[Trial]:
        return [self.trials[seed] for seed in self.seeds if seed in self.trials]
