"""What the peers share: the problem as a library wants it, and restarts."""

import importlib
import math
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from workbench import Array, Coordinates, InputError, Run, Sampler, Step, StoppingRule, dense, option, slot
from workbench_plugins.solvers.peers.generations import PausedLibrary

# The libraries do arithmetic on values, so one that is not finite reaches them as this.
_WORST = 1e20
_LARGEST = 1e100
# Their tolerances are absolute, and suit ranges and values of these sizes.
_USUAL_RANGES, _USUAL_VALUES = (1e-3, 1e5), (1e-12, 1e12)
# And a box that lies within this many ranges of zero.
_USUAL_OFFSET = 1e3
# The libraries count in C's int, and some overshoot their budget.
_MOST_CALLS = 2**30
# What every peer ran with before it had these options.
FORMERLY = {"stopping": None, "ask_after": "restart"}


def library(name: str) -> Any:
    try:
        # Importing fcmaes changes how NumPy prints, for the whole program.
        with np.printoptions():
            return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(f"it needs the package {package}: pip install 'opt-workbench[peers]'") from None


class Callbacks:
    """The problem as a library wants it: over the free variables or, under equalities, coordinates that keep them.

    The units are the user's, as if they had called the library, unless they are far from the usual ones. A point
    outside is evaluated there if the problem is defined everywhere, and else at its projection.
    """

    def __init__(self, run: Run, paused: PausedLibrary | None = None):
        self.paused = paused
        # Integers keep the user's variables, and so the equalities too.
        self.coordinates = None if run.integers.any() else _coordinates(run)
        self._value_unit = 0.0
        self.run, self.view = run, run.view(self.coordinates)
        polytope = self.view.polytope
        self.lower, self.upper = polytope.bounding_box
        self.rows = dense(polytope.A_ub)
        self.sides = polytope.b_ub
        self.n, self.bounds = polytope.n, optimize.Bounds(self.lower, self.upper)
        self.best = Step(polytope.center, math.inf)
        # A library needs to know how many constraints there are, which only an evaluation tells.
        self._is_equality = np.zeros(0, dtype=bool)
        self.raised: BaseException | None = None
        self._is_box = polytope.is_box

    def locate(self, x: Array) -> Array:
        return np.clip(self.coordinates.of(x) if self.coordinates else x, self.lower, self.upper)

    def point(self, y: Array) -> Array:
        return self.coordinates.point(y) if self.coordinates else y

    def calls_left(self, default: int) -> int:
        """The budget to tell a library. It is at least 1, since only a further call lets the gate end the run."""
        budget = self.run.max_evals
        return min(max(budget - self.run.nfev, 1), _MOST_CALLS) if budget else default

    def constraints(self, start: Callable[[], Array]) -> list[Any]:
        """The rows and the nonlinear constraints as SciPy's objects. It evaluates starts until one has a value."""
        polytope, found = self.view.polytope, []
        if len(self.sides):
            found.append(optimize.LinearConstraint(self.rows, ub=self.sides))
        if len(polytope.b_eq):
            found.append(optimize.LinearConstraint(polytope.A_eq, polytope.b_eq, polytope.b_eq))
        while self.run.has_constraints and not len(self._is_equality):
            if point := self._through_gate(self.view.evaluate, self._admissible(start())):
                self._is_equality = point.is_equality
        for is_equality in np.unique(self._is_equality).tolist():
            chosen = self._is_equality == is_equality
            fun, jac = partial(self._excess, chosen), partial(self._jacobian, chosen)
            found.append(optimize.NonlinearConstraint(fun, 0.0 if is_equality else -np.inf, 0.0, jac))
        return found

    def value(self, y: Array) -> float:
        y = self._admissible(y)
        value = self._through_gate(self.view.value, y)
        if value < self.best.value and self._is_feasible(y):
            self.best = Step(y.copy(), value)
        if not self._value_unit and 0 < abs(value) < math.inf:
            self._value_unit = 1.0 if _USUAL_VALUES[0] <= abs(value) <= _USUAL_VALUES[1] else abs(value)
        return min(max(value / (self._value_unit or 1.0), -_LARGEST), _LARGEST) if value < math.inf else _WORST

    def gradient(self, y: Array) -> Array:
        return self._through_gate(self.view.gradient, self._admissible(y)) / (self._value_unit or 1.0)

    def end_generation(self) -> None:
        """For the library's callback."""
        if self.paused:
            self.paused.ask()

    def step(self, restart: int) -> Step:
        return Step(self.point(self.best.x), self.best.value, facts={"restart": restart})

    def local_search(self) -> dict[str, Any]:
        """Arguments for `scipy.optimize.minimize`: L-BFGS-B or SLSQP, with the gradient if there is one."""
        arguments = {"method": "L-BFGS-B", "bounds": self.bounds}
        if len(self.sides):
            rows = {"type": "ineq", "fun": lambda y: self.sides - self.rows @ y, "jac": lambda _: -self.rows}
            arguments |= {"method": "SLSQP", "constraints": [rows], "options": {"ftol": 1e-9}}
        if self.run.has_constraints:
            constraints = self.constraints(lambda: self.run.rng.uniform(self.lower, self.upper))
            return arguments | {
                "method": "SLSQP",
                "constraints": constraints,
                "options": {"ftol": 1e-10},
                "jac": self.gradient,
            }
        # Differences of projected points would hide the slope across a face.
        own = self.run.has_gradient or not (self._is_box or self.run.defined_everywhere)
        return arguments | {"jac": self.gradient} if own else arguments

    def _excess(self, chosen: NDArray[np.bool_], y: Array) -> Array:
        point = self._through_gate(self.view.evaluate, self._admissible(y))
        return np.minimum(point.excess[chosen], _WORST) if point else np.full(chosen.sum(), _WORST)

    def _jacobian(self, chosen: NDArray[np.bool_], y: Array) -> Array:
        jacobian = self._through_gate(lambda y: self.view.linearize(y)[1], self._admissible(y))[chosen]
        return dense(jacobian)

    def _is_feasible(self, y: Array) -> bool:
        if self.run.has_constraints:
            return bool((point := self.view.evaluate(y)) and point.is_feasible)
        return self._is_box or self.view.polytope.snap(y) is not None

    def _admissible(self, y: Array) -> Array:
        if not self.coordinates:
            return np.where(self.run.integers, np.round(y), y)
        if self._is_box or self.run.defined_everywhere or not np.isfinite(y).all():
            return y
        return self.view.polytope.project(y)

    def _through_gate(self, call: Callable[[Array], Any], x: Array) -> Any:
        """Libraries wrap or swallow some exceptions, so the first is kept and raised again."""
        if self.raised:
            raise self.raised
        try:
            return self.paused.ask(partial(call, x)) if self.paused else call(x)
        except BaseException as raised:
            self.raised = raised
            raise


def _coordinates(run: Run) -> Coordinates:
    plain = run.polytope.simplified
    is_free, ranges = plain.lower < plain.upper, run.polytope.scale
    is_usual = (
        (_USUAL_RANGES[0] <= ranges) & (ranges <= _USUAL_RANGES[1]) & (abs(plain.center) <= _USUAL_OFFSET * ranges)
    )
    if not is_usual[is_free].all():
        return Coordinates(run.polytope)
    origin = plain.center if len(plain.b_eq) else np.where(is_free, 0.0, plain.lower)
    return Coordinates(run.polytope, origin, units=np.ones(run.n))


@dataclass(frozen=True)
class Peer:
    """A library's solver. It is restarted while a budget lasts, and runs once if there is none."""

    stopping: StoppingRule | None = slot(StoppingRule, None, "when to stop, besides the library's own rule")
    ask_after: Literal["generation", "restart"] = option(
        "generation", "when the rule is asked; a restart if the library reports no generations, or the rule needs one"
    )

    takes_rows: ClassVar = False
    has_generations: ClassVar = False
    # The first is the solver's package. They are imported by name, so a study learns of them only from this.
    libraries: ClassVar[tuple[str, ...]] = ("scipy",)
    reports: ClassVar = ("restart",)

    def check(self, run: Run) -> None:
        library(self.libraries[0])
        if not (self.takes_rows or run.polytope.simplified.is_box):
            raise InputError("it keeps bounds but not linear constraints; use auto, basinhopping or shgo here")

    def attempts(self, problem: Callbacks) -> Callable[[int], object]:
        """A function that runs the library once, given the number of the restart, from 1."""
        raise NotImplementedError

    def options(self, *names: str) -> dict[str, Any]:
        """Those of the library's options that are not left to it."""
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def steps(self, run: Run) -> Generator[Step, None, str]:
        problem = Callbacks(run)
        attempt = self.attempts(problem)
        # A rule that needs any fact of a peer's steps needs them to be restarts.
        is_asked = self.stopping is not None and not getattr(self.stopping, "needs", ())
        for restart in count(1):
            problem.best, calls = Step(problem.best.x, math.inf), run.nfev
            if is_asked and self.has_generations and self.ask_after == "generation":
                yield from self._generations(problem, attempt, restart)
            else:
                with self._in_library(problem):
                    attempt(restart)
            yield problem.step(restart)
            # Under constraints or integers a known point costs no call, and a restart may meet no other.
            is_stuck = run.nfev == calls and (run.has_constraints or run.integers.any())
            if is_stuck or not (run.max_evals or run.max_seconds):
                break
        return f"The solver from {self.libraries[0]} ended by its own rule"

    def _generations(self, problem: Callbacks, attempt: Callable[[int], object], restart: int) -> Iterator[Step]:
        problem.paused = paused = PausedLibrary(partial(attempt, restart))
        try:
            while True:
                with self._in_library(problem):
                    if not paused.advance():
                        break
                yield problem.step(restart)
        finally:
            paused.close()

    @contextmanager
    def _in_library(self, problem: Callbacks) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module=rf"{self.libraries[0]}\b")
                yield
        except Exception:
            if not problem.raised:
                raise
        if problem.raised:
            raise problem.raised


@dataclass(frozen=True)
class StartedPeer(Peer):
    """A peer that takes starting points: x0 first, if there is one."""

    sampler: Sampler = slot(Sampler, "uniform", "where it starts")

    def attempt(self, problem: Callbacks, start: Callable[[], Array]) -> None:
        raise NotImplementedError

    def attempts(self, problem: Callbacks) -> Callable[[int], object]:
        given, drawn = [] if problem.run.x0 is None else [problem.run.x0], self.sampler.points(problem.run)
        return lambda _: self.attempt(problem, lambda: problem.locate(given.pop() if given else next(drawn)))
