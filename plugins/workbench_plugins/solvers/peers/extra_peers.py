"""NLopt's CRS2, MLSL and BOBYQA, and Hansen's BIPOP-CMA-ES. They need the extra `peers`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from workbench import Array, InputError, Run, option
from workbench_plugins.solvers.peers.adapter import FORMERLY, Callbacks, StartedPeer, library


@dataclass(frozen=True)
class _Nlopt(StartedPeer):
    libraries: ClassVar = ("nlopt",)

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        raise NotImplementedError

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        nlopt = library("nlopt")
        nlopt.srand(int(problem.run.rng.integers(2**31)))
        optimizer = self.optimizer(nlopt, problem)

        def objective(y: Array, gradient: Array) -> float:
            # Some of NLopt's loops call again after an exception, so it is asked to stop instead.
            try:
                value = problem.value(y)
                if gradient.size:
                    gradient[:] = problem.gradient(y)
            except BaseException as raised:
                problem.raised = raised
                optimizer.force_stop()
                return 0.0
            return value

        optimizer.set_min_objective(objective)
        optimizer.set_lower_bounds(problem.lower)
        optimizer.set_upper_bounds(problem.upper)
        # No algorithm here is sure to end by a tolerance.
        optimizer.set_maxeval(problem.calls_left(2000 * problem.n))
        with suppress(nlopt.RoundoffLimited):
            optimizer.optimize(start())


@dataclass(frozen=True)
class Crs2(_Nlopt):
    """NLopt's controlled random search with local mutation, for boxes. It needs the extra `peers`."""

    population: int | None = option(None, "how many members; none is 10 (n + 1)", at_least=2)

    formerly: ClassVar = FORMERLY | {"population": None}

    def check(self, run: Run) -> None:
        super().check(run)
        if self.population and self.population <= run.polytope.dimension:
            raise InputError(f"population must be above the dimension, which is {run.polytope.dimension}")

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        optimizer = nlopt.opt(nlopt.GN_CRS2_LM, problem.n)
        optimizer.set_population(self.population or 0)
        optimizer.set_xtol_abs(1e-8 * (problem.upper - problem.lower))
        return optimizer


@dataclass(frozen=True)
class Mlsl(_Nlopt):
    """NLopt's multi-level single linkage, for boxes. It needs the extra `peers`.

    Its local search is L-BFGS if the problem has a gradient, and else BOBYQA.
    """

    population: int = option(4, "how many points an iteration adds", at_least=1)
    ftol_rel: float = option(1e-9, "a local search ends at this relative gain", at_least=0)

    formerly: ClassVar = FORMERLY | {"population": 4, "ftol_rel": 1e-9}

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        local = nlopt.opt(nlopt.LD_LBFGS if problem.run.has_gradient else nlopt.LN_BOBYQA, problem.n)
        local.set_ftol_rel(self.ftol_rel)
        local.set_xtol_abs(1e-7 * (problem.upper - problem.lower))
        optimizer = nlopt.opt(nlopt.G_MLSL, problem.n)
        optimizer.set_population(self.population)
        optimizer.set_local_optimizer(local)
        return optimizer


@dataclass(frozen=True)
class Bobyqa(_Nlopt):
    """Powell's BOBYQA from NLopt, a local search on quadratic models, for boxes. It needs the extra `peers`."""

    # NLopt has no default tolerance, and would spend on rounding errors what a restart could use.
    xtol_rel: float = option(1e-8, "the last trust radius, as a share of the first", above=0, below=1)
    initial_step: float | None = option(None, "the first radius, as a share of each range", above=0, below=0.5)

    formerly: ClassVar = FORMERLY | {"xtol_rel": 1e-8, "initial_step": None}

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        optimizer = nlopt.opt(nlopt.LN_BOBYQA, problem.n)
        optimizer.set_xtol_rel(self.xtol_rel)
        if self.initial_step:
            optimizer.set_initial_step(self.initial_step * (problem.upper - problem.lower))
        return optimizer


@dataclass(frozen=True)
class BipopCmaEs(StartedPeer):
    """BIPOP-CMA-ES from Hansen's package cma, for boxes. It needs the extra `peers`."""

    sigma0: float = option(0.25, "the first step size, as a share of each range", above=0, at_most=1)
    popsize: int | None = option(None, "the first population; none is 4 + 3 ln n", at_least=2)
    incpopsize: int = option(2, "a restart multiplies the population by this", at_least=1)
    restarts: int | None = option(None, "restarts with a larger population; none is 9, or 2 with no budget", at_least=0)
    CMA_active: bool = option(True, "also learn from the worst points")

    libraries: ClassVar = ("cma",)
    has_generations: ClassVar = True
    formerly: ClassVar = FORMERLY | {
        "sigma0": 0.25,
        "popsize": None,
        "incpopsize": 2,
        "restarts": None,
        "CMA_active": True,
    }

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        width, run = problem.upper - problem.lower, problem.run
        # The package takes no fewer than two variables, so a single one gets an idle companion.
        size = max(problem.n, 2)
        options = {"bounds": [0, 1], "verbose": -9, "verb_log": 0, "signals_filename": ""}
        options |= self.options("popsize", "CMA_active")
        restarts = {"restarts": 9 if run.max_evals or run.max_seconds else 2} | self.options("restarts", "incpopsize")
        # The package draws from NumPy's global generator, whose state is the user's.
        state = np.random.get_state()  # noqa: NPY002
        try:
            library("cma").fmin2(
                lambda unit: problem.value(np.minimum(problem.lower + width * unit[: problem.n], problem.upper)),
                lambda: np.resize((start() - problem.lower) / width, size),
                self.sigma0,
                options | {"seed": int(run.rng.integers(1, 2**30))},
                bipop=True,
                callback=lambda _: problem.end_generation(),
                **restarts,
            )
        finally:
            np.random.set_state(state)  # noqa: NPY002
