"""BiteOpt from fcmaes, and ARRDE and BIPOP-aCMA-ES from minionpy. They need the extra `peers`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from workbench import Array, option
from workbench_plugins.solvers.peers.adapter import FORMERLY, Callbacks, StartedPeer, library

# What both libraries allow themselves when they are told no budget.
_DEFAULT_CALLS = 100_000


@dataclass(frozen=True)
class Biteopt(StartedPeer):
    """Vaneev's BiteOpt from the package fcmaes, for boxes. It needs the extra `peers`."""

    M: int = option(1, "the depth; above 1, several populations", at_least=1, at_most=36)
    popsize: int | None = option(None, "the first population; none leaves it to the library", at_least=8)
    stall_criterion: int = option(0, "above 0, how long it may stall before a restart", at_least=0)

    libraries: ClassVar = ("fcmaes", "fcmaes.bitecpp")
    formerly: ClassVar = FORMERLY | {"M": 1, "popsize": None, "stall_criterion": 0}

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        library("fcmaes.bitecpp").minimize(
            lambda y: problem.value(np.array(y)),
            problem.bounds,
            start(),
            max_evaluations=problem.calls_left(_DEFAULT_CALLS),
            rg=problem.run.rng,
            **self.options("M", "popsize", "stall_criterion"),
        )


@dataclass(frozen=True)
class _Minion(StartedPeer):
    population_size: int | None = option(None, "the first population; none leaves it to the library", at_least=8)
    bound_strategy: Literal["reflect-random", "random", "clip"] = option("reflect-random", "mends a point outside")

    libraries: ClassVar = ("minionpy",)
    has_generations: ClassVar = True
    formerly: ClassVar[dict[str, Any]] = FORMERLY | {"population_size": None, "bound_strategy": "reflect-random"}
    algorithm: ClassVar[str]
    passed_on: ClassVar[tuple[str, ...]] = ("population_size", "bound_strategy")

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        getattr(library("minionpy"), self.algorithm)(
            lambda points: [problem.value(y) for y in np.array(points)],
            list(zip(problem.lower, problem.upper, strict=True)),
            x0=[start().tolist()],
            maxevals=problem.calls_left(_DEFAULT_CALLS),
            seed=int(problem.run.rng.integers(2**31)),
            callback=(lambda _: problem.end_generation()) if problem.paused else None,
            options=self.options(*self.passed_on),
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

    rel_initial_step: float = option(0.3, "the first step size, as a share of each range", above=0, at_most=1)

    algorithm: ClassVar = "BIPOP_aCMAES"
    passed_on: ClassVar = (*_Minion.passed_on, "rel_initial_step")
    formerly: ClassVar = _Minion.formerly | {"rel_initial_step": 0.3}
