"""Watched objectives in each ratio form, for the methods that say that they take "ratios"."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench import Array, MaxOfRatios, MinOfRatios, NonlinearRatios, Problem, SumOfRatios
from workbench.ext import LinearRatios

# Sees each point at which the objective is called and what it gives there, and returns what is given instead.
Hook = Callable[[Array, Any], Any]


@dataclass(frozen=True)
class Form:
    """`count` ratios, combined as `kind` does when minimised. Their denominators are positive for |x| <= 2."""

    name: str
    kind: type[LinearRatios] | type[NonlinearRatios]
    count: int

    @property
    def has_functions(self) -> bool:
        return self.kind is NonlinearRatios

    def problem(
        self,
        bounds: list[Any],
        constraints: Any = (),
        hook: Hook = lambda x, value: value,
        *,
        maximise: bool = False,
        slope: float = 1.0,
    ) -> Problem:
        """Maximised, it is the same problem with the sign turned. With no `slope` the objective is constant."""
        n, sign = len(bounds), -1.0 if maximise else 1.0
        angles = np.arange(1.0, self.count * n + 1).reshape(self.count, n) ** 2
        num, den = slope * np.cos(angles), slope * np.sin(2 * angles) / (3 * n)
        objective: Any
        if issubclass(self.kind, LinearRatios):
            kind = MinOfRatios if maximise and self.kind is MaxOfRatios else self.kind
            # Negative denominators give the method a turned copy, so only the run's own calls are watched.
            objective = _watched(kind, hook)(-sign * num, -sign, -den, -1)
        else:
            objective = NonlinearRatios(
                lambda x: hook(x, sign * (1 + slope * ((x - num) ** 2).sum(axis=1))),
                lambda x: 1 + den @ x,
                combine="min" if maximise else "max",
            )
        return Problem(objective, bounds, constraints, "maximize" if maximise else "minimize")


FORMS = [
    Form("one linear ratio", SumOfRatios, 1),
    Form("the largest of linear ratios", MaxOfRatios, 3),
    Form("a sum of linear ratios", SumOfRatios, 3),
    Form("ratios of functions", NonlinearRatios, 2),
]


def _watched(kind: type[LinearRatios], hook: Hook) -> Any:
    def value(self: LinearRatios, x: Array) -> float:
        return hook(x, kind.value(self, x))

    return type(kind.__name__, (kind,), {"value": value, "batched": False})


class Calls:
    """A hook that keeps every point, and raises `error` at the call with the number `at`."""

    def __init__(self, error: BaseException | None = None, at: int = 0):
        self.points, self._error, self._at = list[Array](), error, at

    def __call__(self, x: Array, value: Any) -> Any:
        self.points.append(x.copy())
        if self._error and len(self.points) == self._at:
            raise self._error
        return value
