"""BiteOpt from fcmaes, and ARRDE and BIPOP-aCMA-ES from minionpy. They need the extra `peers`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench import Array
from workbench_plugins.solvers.peers.adapter import Callbacks, StartedPeer, library

# What both libraries allow themselves when they are told no budget.
_DEFAULT_CALLS = 100_000


@dataclass(frozen=True)
class Biteopt(StartedPeer):
    """Vaneev's BiteOpt from the package fcmaes, for boxes. It needs the extra `peers`."""

    libraries: ClassVar = ("fcmaes", "fcmaes.bitecpp")

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        library("fcmaes.bitecpp").minimize(
            lambda y: problem.value(np.array(y)),
            problem.bounds,
            start(),
            max_evaluations=problem.calls_left(_DEFAULT_CALLS),
            rg=problem.run.rng,
        )


@dataclass(frozen=True)
class _Minion(StartedPeer):
    libraries: ClassVar = ("minionpy",)
    algorithm: ClassVar[str]

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        getattr(library("minionpy"), self.algorithm)(
            lambda points: [problem.value(y) for y in np.array(points)],
            list(zip(problem.lower, problem.upper, strict=True)),
            x0=[start().tolist()],
            maxevals=problem.calls_left(_DEFAULT_CALLS),
            seed=int(problem.run.rng.integers(2**31)),
        ).optimize()


@dataclass(frozen=True)
class Arrde(_Minion):
    """Adaptive restart-refine differential evolution from the package minionpy, for boxes. It needs the extra `peers`.

    Its population shrinks as the budget is spent, so give it `max_evals`.
    """

    algorithm: ClassVar = "ARRDE"


@dataclass(frozen=True)
class BipopAcmaEs(_Minion):
    """BIPOP-CMA-ES with active updates from the package minionpy, for boxes. It needs the extra `peers`."""

    algorithm: ClassVar = "BIPOP_aCMAES"
