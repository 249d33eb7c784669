"""NLopt's CRS2, MLSL and BOBYQA, and Hansen's BIPOP-CMA-ES. They need the extra `peers`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from workbench import Array
from workbench_plugins.solvers.peers.adapter import Callbacks, StartedPeer, library

# BOBYQA's last trust radius, as a share of its first.
_LAST_RADIUS = 1e-8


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

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        optimizer = nlopt.opt(nlopt.GN_CRS2_LM, problem.n)
        optimizer.set_xtol_abs(1e-8 * (problem.upper - problem.lower))
        return optimizer


@dataclass(frozen=True)
class Mlsl(_Nlopt):
    """NLopt's multi-level single linkage, for boxes. It needs the extra `peers`.

    Its local search is L-BFGS if the problem has a gradient, and else BOBYQA.
    """

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        local = nlopt.opt(nlopt.LD_LBFGS if problem.run.has_gradient else nlopt.LN_BOBYQA, problem.n)
        local.set_ftol_rel(1e-9)
        local.set_xtol_abs(1e-7 * (problem.upper - problem.lower))
        optimizer = nlopt.opt(nlopt.G_MLSL, problem.n)
        optimizer.set_local_optimizer(local)
        return optimizer


@dataclass(frozen=True)
class Bobyqa(_Nlopt):
    """Powell's BOBYQA from NLopt, a local search on quadratic models, for boxes. It needs the extra `peers`."""

    def optimizer(self, nlopt: Any, problem: Callbacks) -> Any:
        optimizer = nlopt.opt(nlopt.LN_BOBYQA, problem.n)
        # NLopt has no default tolerance, and would spend on rounding errors what a restart could use.
        optimizer.set_xtol_rel(_LAST_RADIUS)
        return optimizer


@dataclass(frozen=True)
class BipopCmaEs(StartedPeer):
    """BIPOP-CMA-ES from Hansen's package cma, for boxes. It needs the extra `peers`."""

    libraries: ClassVar = ("cma",)

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        width, run = problem.upper - problem.lower, problem.run
        # The package takes no fewer than two variables, so a single one gets an idle companion.
        size = max(problem.n, 2)
        options = {"bounds": [0, 1], "verbose": -9, "verb_log": 0, "signals_filename": ""}
        # The package draws from NumPy's global generator, whose state is the user's.
        state = np.random.get_state()  # noqa: NPY002
        try:
            library("cma").fmin2(
                lambda unit: problem.value(np.minimum(problem.lower + width * unit[: problem.n], problem.upper)),
                lambda: np.resize((start() - problem.lower) / width, size),
                0.25,
                options | {"seed": int(run.rng.integers(1, 2**30))},
                restarts=9 if run.max_evals or run.max_seconds else 2,
                bipop=True,
            )
        finally:
            np.random.set_state(state)  # noqa: NPY002
