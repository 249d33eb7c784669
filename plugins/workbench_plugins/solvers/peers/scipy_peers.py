"""SciPy's five global optimizers, and its COBYQA."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import optimize

from workbench import Array, InputError, Run, option
from workbench_plugins.solvers.peers.adapter import Callbacks, Peer, StartedPeer

_SHGO_DIMENSIONS = 8
# SciPy's own allowance for each variable.
_COBYQA_CALLS = 500
# The first trust radius of a restart, as a share of the narrowest range, where that is below SciPy's 1.
_RESTART_RADIUS = 0.1


@dataclass(frozen=True)
class DifferentialEvolution(StartedPeer):
    """SciPy's differential_evolution, from a feasible population, with a local search at its end."""

    population: int = option(15, "members for each variable", at_least=1)
    takes_rows: ClassVar = True
    takes: ClassVar = ("constraints", "integers")

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        found = optimize.differential_evolution(
            problem.value,
            problem.bounds,
            init=np.array([start() for _ in range(max(5, self.population * problem.n))]),
            constraints=problem.constraints(start),
            integrality=problem.view.integers,
            # A generation may hold no feasible trial, and then makes no call.
            callback=lambda intermediate_result: problem.run.tick(),
            # SciPy would polish with trust-constr under constraints, which is far slower than SLSQP.
            polish=False,
            rng=problem.run.rng,
        )
        x, is_integer = found.x, problem.view.integers
        if is_integer.any():
            # As SciPy does, it polishes with the integers fixed.
            if is_integer.all() or not problem.view.polytope.contains(x):
                return
            fixed = problem.view.view(bounds=(np.where(is_integer, x, -np.inf), np.where(is_integer, x, np.inf)))
            if not fixed.polytope.dimension:
                return
            problem = Callbacks(fixed)
            x = problem.locate(x)
        optimize.minimize(problem.value, x, **problem.local_search())


@dataclass(frozen=True)
class DualAnnealing(StartedPeer):
    """SciPy's dual_annealing, for boxes."""

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        local = problem.local_search() if problem.run.has_gradient else None
        optimize.dual_annealing(problem.value, problem.bounds, x0=start(), minimizer_kwargs=local, rng=problem.run.rng)


@dataclass(frozen=True)
class Basinhopping(StartedPeer):
    """SciPy's basinhopping around L-BFGS-B or SLSQP, with steps in proportion to the variables' ranges."""

    step: float = option(0.25, "the first step size, as a share of each range; SciPy adapts it", above=0)
    takes_rows: ClassVar = True
    takes: ClassVar = ("constraints",)

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        hop, local = _Hop(problem, self.step), problem.local_search()
        optimize.basinhopping(problem.value, start(), take_step=hop, minimizer_kwargs=local, rng=problem.run.rng)


@dataclass
class _Hop:
    problem: Callbacks
    stepsize: float

    def __call__(self, y: Array) -> Array:
        lower, upper = self.problem.lower, self.problem.upper
        reach = self.stepsize * (upper - lower)
        y = np.clip(y, lower, upper)
        return self.problem.run.rng.uniform(np.maximum(y - reach, lower), np.minimum(y + reach, upper))


@dataclass(frozen=True)
class Shgo(Peer):
    """SciPy's shgo on Sobol points. It draws no random numbers, so each restart doubles the points.

    Its triangulation cannot be interrupted and grows steeply with the dimension, so it refuses more than 8.
    """

    points: int = option(64, "points of the first attempt", at_least=16)
    takes_rows: ClassVar = True
    takes: ClassVar = ("constraints",)

    def check(self, run: Run) -> None:
        if run.polytope.dimension > _SHGO_DIMENSIONS:
            raise InputError("its triangulation is too slow in more than 8 dimensions; use auto or basinhopping here")

    def attempts(self, problem: Callbacks) -> Callable[[int], object]:
        def attempt(restart: int) -> None:
            local = problem.local_search()
            optimize.shgo(
                problem.value,
                problem.bounds,
                constraints=local.get("constraints"),
                n=self.points * 2 ** min(restart - 1, 2 * (_SHGO_DIMENSIONS - problem.n)),
                sampling_method="sobol",
                minimizer_kwargs=local | {"options": {"ftol": 1e-12}},
            )
            if problem.best.value == np.inf:
                # No Sobol point fell inside, as on a thin set.
                optimize.minimize(problem.value, problem.locate(problem.run.polytope.center), **problem.local_search())

        return attempt


@dataclass(frozen=True)
class Direct(Peer):
    """SciPy's direct, for boxes, with a local search at its end.

    It draws no random numbers, so restarts alternate its locally biased and its original form, and
    each pair has four times the calls of the last.
    """

    def attempts(self, problem: Callbacks) -> Callable[[int], object]:
        def attempt(restart: int) -> None:
            # The library allocates its tables for the whole allowance at once.
            affordable = max(20_000_000 // (problem.n + 10), 4 * problem.n)
            calls = min(100 * problem.n * 4 ** min((restart - 1) // 2, 10), affordable)
            found = optimize.direct(
                problem.value, problem.bounds, maxfun=calls, maxiter=calls, locally_biased=restart % 2 == 1
            )
            optimize.minimize(problem.value, found.x, **problem.local_search())

        return attempt


@dataclass(frozen=True)
class Cobyqa(StartedPeer):
    """SciPy's COBYQA, a local search on quadratic models of the objective and the constraints."""

    takes_rows: ClassVar = True
    takes: ClassVar = ("constraints",)

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        options: dict[str, float] = {"maxfev": problem.calls_left(_COBYQA_CALLS * problem.n)}
        if problem.run.nfev:
            # COBYQA moves a start onto a bound or a radius away from it, so in a small box restarts would repeat.
            options["initial_tr_radius"] = min(1.0, _RESTART_RADIUS * (problem.upper - problem.lower).min())
        optimize.minimize(
            problem.value,
            start(),
            method="COBYQA",
            bounds=problem.bounds,
            constraints=problem.constraints(start),
            options=options,
        )
