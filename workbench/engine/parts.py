"""The kinds of part, and the steps that pass between them.

Besides its protocol, any part may have:

- `check(run)`, called before the first evaluation. It raises InputError if the part cannot work there.
- `reports`, on a method or local searcher: the keys in the `facts` of its steps.
- `needs`, on a stopping rule: the facts that it reads.
- `needs_bounded = False`, on a method that accepts an unbounded feasible set.
- `checks_its_parts = True`, on a part that calls its parts' `check` itself, to choose among them.

A stopping rule that states a probability puts it in `run.stats` as "confidence", with the distance from
the optimal value that it speaks of as "within". Reports then set the measured probability beside it.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from workbench.model.arrays import Array

if TYPE_CHECKING:
    from workbench.engine.run import Run


@dataclass(slots=True)
class Step:
    """Where a method or a local search stands. `value` is minimised, as the Run gives it.

    `minimum` says that a local search ended normally at x, which lists x in the result's `minima`.
    `facts` is what stopping rules read. A method whose steps are independent restarts reports "restart".
    """

    x: Array
    value: float
    minimum: bool = False
    facts: Mapping[str, Any] = field(default_factory=dict)


@runtime_checkable
class Method(Protocol):
    def steps(self, run: "Run") -> Iterator[Step]:
        """Yield after each iteration. A method that ends by itself may return the reason, as text."""
        ...


@runtime_checkable
class Sampler(Protocol):
    def points(self, run: "Run") -> Iterator[Array]:
        """Yield feasible points without end, drawn with `run.rng`."""
        ...


@runtime_checkable
class LocalSearcher(Protocol):
    def minimize(self, run: "Run", start: Array) -> Step:
        """Descend from a feasible start."""
        ...


@runtime_checkable
class Schedule(Protocol):
    def scales(self, run: "Run", draws: int) -> Generator[Array, NDArray[np.float64], None]:
        """Yield each step's standard deviations, which broadcast to (draws, n).

        The method sends back each draw's gain: how far its value fell below the unperturbed one, or 0.
        """
        ...


@runtime_checkable
class StoppingRule(Protocol):
    def watch(self, run: "Run") -> Callable[[Step], str | None]:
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

    def watch(self, run: "Run") -> Callable[[Step], str | None]:
        judges = [rule.watch(run) for rule in self.rules]

        def judge(step: Step) -> str | None:
            for each in judges:
                if reason := each(step):
                    return reason
            return None

        return judge


def rules_in(stopping: StoppingRule | None) -> list[StoppingRule]:
    if isinstance(stopping, AnyOf):
        return [inner for rule in stopping.rules for inner in rules_in(rule)]
    return [] if stopping is None else [stopping]
