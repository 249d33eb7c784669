"""What passes from a method to its stopping rule and to the host."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from workbench.model.arrays import Array

# The fact in which a minimum from a view carries the variables' units there, by which it is told from others.
UNITS = "units of the view"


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


class Findings(Protocol):
    """What the members of a portfolio have found, in the run's variables. A member adds to it by its steps."""

    def latest_points(self, count: int) -> tuple[Array, Array]:
        """Up to `count` of the latest points paid for, as rows, and their finite values."""
        ...

    def lowest_minima(self, count: int) -> tuple[Array, Array]:
        """Up to `count` of the lowest ends of local searches, as rows, and their values, lowest first."""
        ...
