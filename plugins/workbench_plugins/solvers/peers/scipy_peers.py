"""SciPy's five global optimizers, and its COBYQA."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy import optimize

from workbench import Array, InputError, Run, SearchError, option
from workbench_plugins.solvers.peers.adapter import FORMERLY, Callbacks, Peer, StartedPeer

_SHGO_DIMENSIONS = 8
# SciPy's own allowance for each variable.
_COBYQA_CALLS = 500
# The first trust radius of a restart, as a share of the narrowest range, where that is below SciPy's 1.
_RESTART_RADIUS = 0.1
_LARGEST_MUTATION = 2

# SciPy holds a lock while COBYQA runs. A run is known by its generator, which its views share.
_runs_in_cobyqa: set[int] = set()

Strategy = Literal[
    "best1bin", "best1exp", "best2bin", "best2exp", "rand1bin", "rand1exp", "rand2bin", "rand2exp",
    "randtobest1bin", "randtobest1exp", "currenttobest1bin", "currenttobest1exp",
]  # fmt: skip


@dataclass(frozen=True)
class DifferentialEvolution(StartedPeer):
    """SciPy's differential_evolution, from a feasible population, with a local search at its end."""

    population: int = option(15, "members for each variable: SciPy's popsize", at_least=1)
    strategy: Strategy = option("best1bin", "how a trial is made")
    mutation: float | tuple[float, ...] = option((0.5, 1.0), "the differential weight, or a range to draw it from")
    recombination: float = option(0.7, "the crossover probability", at_least=0, at_most=1)
    updating: Literal["immediate", "deferred"] = option("immediate", "when the best member changes")
    maxiter: int = option(1000, "the most generations before a restart", at_least=1)
    tol: float = option(0.01, "it ends when the values' spread is below atol plus this share of their mean", at_least=0)
    atol: float = option(0.0, "see tol", at_least=0)
    polish: bool = option(True, "end with a local search")

    takes_rows: ClassVar = True
    has_generations: ClassVar = True
    takes: ClassVar = ("constraints", "integers")
    formerly: ClassVar = (
        FORMERLY
        | {"strategy": "best1bin", "mutation": (0.5, 1.0), "recombination": 0.7, "updating": "immediate"}
        | {"maxiter": 1000, "tol": 0.01, "atol": 0.0, "polish": True}
    )

    def __post_init__(self) -> None:
        weights = np.atleast_1d(self.mutation)
        if np.shape(self.mutation) not in ((), (2,)) or not ((weights >= 0) & (weights < _LARGEST_MUTATION)).all():
            raise InputError(f"mutation must be a number from 0 to below 2, or a pair of such, not {self.mutation}")

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        def after_generation(intermediate_result: object) -> None:
            # A generation may hold no feasible trial, and then makes no call.
            problem.run.tick()
            problem.end_generation()

        # A trial is made of its parent and up to five other members.
        least = 6 if self.strategy.startswith("rand2") else 5
        found = optimize.differential_evolution(
            problem.value,
            problem.bounds,
            init=np.array([start() for _ in range(max(least, self.population * problem.n))]),
            constraints=problem.constraints(start),
            integrality=problem.view.integers,
            callback=after_generation,
            # SciPy would polish with trust-constr under constraints, which is far slower than SLSQP.
            polish=False,
            rng=problem.run.rng,
            **self.options("strategy", "mutation", "recombination", "updating", "maxiter", "tol", "atol"),
        )
        if not self.polish:
            return
        x, is_integer = found.x, problem.view.integers
        if is_integer.any():
            # As SciPy does, it polishes with the integers fixed.
            if is_integer.all() or not problem.view.polytope.contains(x):
                return
            fixed = problem.view.view(bounds=(np.where(is_integer, x, -np.inf), np.where(is_integer, x, np.inf)))
            if not fixed.polytope.dimension:
                return
            problem = Callbacks(fixed, problem.paused)
            x = problem.locate(x)
        optimize.minimize(problem.value, x, **problem.local_search())


@dataclass(frozen=True)
class DualAnnealing(StartedPeer):
    """SciPy's dual_annealing, for boxes."""

    initial_temp: float = option(5230.0, "the first temperature", above=0.01, at_most=5e4)
    restart_temp_ratio: float = option(2e-5, "it heats again at this share of that", above=0, below=1)
    visit: float = option(2.62, "higher gives the jumps a heavier tail", above=1, below=3)
    accept: float = option(-5.0, "lower accepts fewer rises", above=-1e4, at_most=-5)
    maxiter: int = option(1000, "the most iterations before a restart", at_least=1)
    no_local_search: bool = option(False, "anneal only")

    formerly: ClassVar = (
        FORMERLY
        | {"initial_temp": 5230.0, "restart_temp_ratio": 2e-5, "visit": 2.62, "accept": -5.0}
        | {"maxiter": 1000, "no_local_search": False}
    )

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        local = problem.local_search() if problem.run.has_gradient else None
        own = self.options("initial_temp", "restart_temp_ratio", "visit", "accept", "maxiter", "no_local_search")
        optimize.dual_annealing(
            problem.value, problem.bounds, x0=start(), minimizer_kwargs=local, rng=problem.run.rng, **own
        )


@dataclass(frozen=True)
class Basinhopping(StartedPeer):
    """SciPy's basinhopping around L-BFGS-B or SLSQP, with steps in proportion to the variables' ranges."""

    step: float = option(0.25, "the first step size, as a share of each range; SciPy adapts it", above=0)
    T: float = option(1.0, "the temperature, in the values' unit; 0 accepts no rise", at_least=0)
    niter: int = option(100, "the most hops before a restart", at_least=0)
    niter_success: int | None = option(None, "it ends after this many hops with no gain", at_least=1)
    interval: int = option(50, "hops between changes of the step size", at_least=1)
    target_accept_rate: float = option(0.5, "the step size aims at this", above=0, below=1)
    stepwise_factor: float = option(0.9, "the step size changes by this", above=0, below=1)

    takes_rows: ClassVar = True
    has_generations: ClassVar = True
    takes: ClassVar = ("constraints",)
    formerly: ClassVar = (
        FORMERLY
        | {"T": 1.0, "niter": 100, "niter_success": None}
        | {"interval": 50, "target_accept_rate": 0.5, "stepwise_factor": 0.9}
    )

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        hop, local = _Hop(problem, self.step), problem.local_search()
        optimize.basinhopping(
            problem.value,
            start(),
            take_step=hop,
            minimizer_kwargs=local,
            callback=lambda *_: problem.end_generation(),
            rng=problem.run.rng,
            **self.options("T", "niter", "niter_success", "interval", "target_accept_rate", "stepwise_factor"),
        )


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
    iters: int = option(1, "rounds of sampling in an attempt", at_least=1)
    sampling_method: Literal["sobol", "halton"] = option("sobol", "the sequence of points")

    takes_rows: ClassVar = True
    takes: ClassVar = ("constraints",)
    ignores_x0: ClassVar = True
    formerly: ClassVar = FORMERLY | {"iters": 1, "sampling_method": "sobol"}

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
                minimizer_kwargs=local | {"options": {"ftol": 1e-12}},
                **self.options("iters", "sampling_method"),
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

    eps: float = option(1e-4, "a box must promise this gain to be divided; smaller is more local", at_least=0)
    locally_biased: bool | None = option(None, "which form; none alternates them")
    vol_tol: float = option(1e-16, "it ends when the best box has this share of the volume", at_least=0, at_most=1)
    len_tol: float = option(1e-6, "it ends when the best box has this half length", at_least=0, at_most=1)

    has_generations: ClassVar = True
    ignores_x0: ClassVar = True
    formerly: ClassVar = FORMERLY | {"eps": 1e-4, "locally_biased": None, "vol_tol": 1e-16, "len_tol": 1e-6}

    def attempts(self, problem: Callbacks) -> Callable[[int], object]:
        def attempt(restart: int) -> None:
            # The library allocates its tables for the whole allowance at once.
            affordable = max(20_000_000 // (problem.n + 10), 4 * problem.n)
            calls = min(100 * problem.n * 4 ** min((restart - 1) // 2, 10), affordable)
            own = {"locally_biased": restart % 2 == 1} | self.options("eps", "locally_biased", "vol_tol", "len_tol")
            found = optimize.direct(
                problem.value,
                problem.bounds,
                maxfun=calls,
                maxiter=calls,
                callback=lambda _: problem.end_generation(),
                **own,
            )
            optimize.minimize(problem.value, found.x, **problem.local_search())

        return attempt


@dataclass(frozen=True)
class Cobyqa(StartedPeer):
    """SciPy's COBYQA, a local search on quadratic models of the objective and the constraints."""

    initial_tr_radius: float | None = option(None, "the first trust radius; none is 1, or less at a restart", above=0)
    final_tr_radius: float = option(1e-6, "the last trust radius", above=0)
    scale: bool = option(False, "scale the variables by their bounds")

    takes_rows: ClassVar = True
    has_generations: ClassVar = True
    takes: ClassVar = ("constraints",)
    runs_one_at_a_time: ClassVar = True
    formerly: ClassVar = FORMERLY | {"initial_tr_radius": None, "final_tr_radius": 1e-6, "scale": False}

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        options: dict[str, float] = {"maxfev": problem.calls_left(_COBYQA_CALLS * problem.n)}
        if problem.run.nfev:
            # COBYQA moves a start onto a bound or a radius away from it, so in a small box restarts would repeat.
            options["initial_tr_radius"] = min(1.0, _RESTART_RADIUS * (problem.upper - problem.lower).min())
        options |= self.options("initial_tr_radius", "scale")
        options["final_tr_radius"] = min(self.final_tr_radius, options.get("initial_tr_radius", 1.0))
        # A second search of this run would wait for the first, which waits for its turn.
        run_key = id(problem.run.rng)
        if run_key in _runs_in_cobyqa:
            raise SearchError("SciPy runs one COBYQA at a time; use bobyqa for the others")
        _runs_in_cobyqa.add(run_key)
        try:
            optimize.minimize(
                problem.value,
                start(),
                method="COBYQA",
                bounds=problem.bounds,
                constraints=problem.constraints(start),
                callback=lambda intermediate_result: problem.end_generation(),
                options=options,
            )
        finally:
            _runs_in_cobyqa.discard(run_key)
