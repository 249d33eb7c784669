"""The kinds of part.

Besides its protocol, any part may have:

- `check(run)`, called before the first evaluation. It raises InputError if the part cannot work there.
- `reports`, on a method or local searcher: the keys in the `facts` of its steps.
- `needs`, on a stopping rule: the facts that it reads. A tuple among them is met by any one of its facts.
- `takes`, on a method: the kinds of problem that it takes besides the ordinary one, as in ("unbounded",).
  `needs_bounded = False` says the same of that kind. A wrapper names first the kind that it adds.
- `ignores_x0 = True`, on a method that cannot start from a point, and so is no local searcher.
- `formerly`: for each option added in a later version, the value with which runs stored before are replayed.
- `checks_its_parts = True`, on a part that checks its parts itself: to choose among them, or on a view.

A stopping rule that states a probability puts it in `run.stats` as "confidence", with the distance from
the optimal value that it speaks of as "within", or the share of starts that may lead to a better value as
"better_share". Reports then set the measured probability beside it.
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from workbench.engine.run import Run
from workbench.engine.step import Step
from workbench.model.arrays import Array


@runtime_checkable
class Method(Protocol):
    def steps(self, run: Run) -> Iterator[Step]:
        """Yield after each iteration. A method that ends by itself may return the reason, as text."""
        ...


@runtime_checkable
class Sampler(Protocol):
    def points(self, run: Run) -> Iterator[Array]:
        """Yield feasible points without end, drawn with `run.rng`."""
        ...


@runtime_checkable
class LocalSearcher(Protocol):
    def minimize(self, run: Run, start: Array) -> Step:
        """Descend from a feasible start."""
        ...


@runtime_checkable
class Schedule(Protocol):
    def scales(self, run: Run, draws: int) -> Generator[Array, NDArray[np.float64], None]:
        """Yield each step's standard deviations, which broadcast to (draws, n).

        The method sends back each draw's gain: how far its value fell below the unperturbed one, or 0.
        """
        ...


@runtime_checkable
class StoppingRule(Protocol):
    def watch(self, run: Run) -> Callable[[Step], str | None]:
        """A fresh judge for one sequence of steps. It returns the reason to stop, or None to go on."""
        ...


PROTOCOLS: dict[str, type] = {
    "method": Method,
    "sampler": Sampler,
    "local_search": LocalSearcher,
    "schedule": Schedule,
    "stopping": StoppingRule,
}


@dataclass(frozen=True)
class AnyOf:
    """What a list of stopping rules means: stop when any of them says so."""

    rules: tuple[StoppingRule, ...]

    @property
    def needs(self) -> tuple[Any, ...]:
        return tuple(need for rule in self.rules for need in getattr(rule, "needs", ()))

    def watch(self, run: Run) -> Callable[[Step], str | None]:
        judges = [rule.watch(run) for rule in self.rules]

        def judge(step: Step) -> str | None:
            for each in judges:
                if reason := each(step):
                    return reason
            return None

        return judge


@dataclass(frozen=True)
class WithRule:
    """A method in a slot, with the stopping rule that its spec gave it although it has no field for one."""

    method: Method
    stopping: StoppingRule

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks for members before `method` is set.
        if name.startswith("_") or name == "method":
            raise AttributeError(name)
        return getattr(self.method, name)

    def steps(self, run: Run) -> Iterator[Step]:
        return self.method.steps(run)


def rules_in(stopping: StoppingRule | None) -> list[StoppingRule]:
    if isinstance(stopping, AnyOf):
        return [inner for rule in stopping.rules for inner in rules_in(rule)]
    return [] if stopping is None else [stopping]
