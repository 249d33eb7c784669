"""A wrapper that gives any method integer variables."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from workbench import Array, InputError, Method, Run, Step, delegate, refusal, slot
from workbench_plugins.solvers.constraints.lattice import Lattice

# A method asks for a value, a gradient and a step at one point, and all must mean the same whole one.
_REMEMBERED = 1024


@dataclass(frozen=True)
class Rounding:
    """Run any method with integer variables: each of its points stands for a near whole one that meets the rows.

    The method sees steps in those variables, with no slope. That suits random searches better than descents.
    """

    method: Method = slot(Method, "multistart", "what searches")

    takes: ClassVar = ("integers", "constraints", "unbounded")
    checks_its_parts: ClassVar = True

    def check(self, run: Run) -> None:
        if reason := refusal(self.method, _rounded(run)):
            raise InputError(reason)

    def steps(self, run: Run) -> Generator[Step, None, str]:
        return (yield from delegate(self.method, _rounded(run)))


def _rounded(run: Run) -> Run:
    if not run.integers.any():
        return run
    lattice = Lattice(run)

    @lru_cache(_REMEMBERED)
    def whole(key: bytes) -> Array:
        return lattice.rounded(np.frombuffer(key))

    return run.view(repair=lambda x: whole(np.asarray(x, dtype=float).tobytes()))
