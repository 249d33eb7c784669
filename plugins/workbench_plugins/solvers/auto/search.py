"""What the searches of this plugin have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from workbench import LocalSearcher, Run, Sampler, Step, StoppingRule, slot
from workbench_plugins.solvers.auto.geometry.space import space_of
from workbench_plugins.solvers.auto.state.explorer import Explorer
from workbench_plugins.solvers.auto.state.landscape import Landscape

BUILT_IN_DESCENT = "projected_bfgs"
# A search with this share hardly runs until the others have ended.
IDLE = 1e-3


def sampler_slot(role: str) -> Any:
    return slot(Sampler, None, f"{role}; none is a well-spread sequence of its own")


def descent_slot(role: str) -> Any:
    return slot(LocalSearcher, BUILT_IN_DESCENT, role)


@dataclass(frozen=True)
class Search:
    """A method that builds on `run.findings` in a portfolio. Alone, it begins with a start of its own."""

    stopping: StoppingRule | None = slot(StoppingRule, {"name": "stall", "patience": 100}, "when to stop, if alone")

    runs_in_copies: ClassVar = True
    opens_with_a_descent: ClassVar = True

    def steps(self, run: Run) -> Iterator[Step]:
        explorer = self.explorer(run)
        if explorer.progress.start is None:
            start = explorer.start()
            yield explorer.first_descent(*start) if self.opens_with_a_descent else explorer.step_at(*start)
        yield from self.search(explorer)

    def search(self, explorer: Explorer) -> Iterator[Step]:
        raise NotImplementedError

    def share(self, run: Run) -> float:
        return self.claim(run.findings.landscape) if isinstance(run.findings, Explorer) else 1.0

    def claim(self, landscape: Landscape) -> float:
        """Its share of auto's budget, given what is believed of the function. The usual one is 1."""
        return 1.0

    def explorer(self, run: Run) -> Explorer:
        shared = run.findings if isinstance(run.findings, Explorer) else Explorer(space_of(run))
        return shared.using(getattr(self, "sampler", None), getattr(self, "local_search", None))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release's pickle lacks the slots that have been added since.
        defaults = vars(type(self)()) if getattr(self, "formerly", {}).keys() - state.keys() else {}
        vars(self).update(defaults | state)
