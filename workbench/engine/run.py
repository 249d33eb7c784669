"""The gate through which every evaluation passes."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy import asarray, fmax, fmin

from workbench.engine.ledger import Ledger
from workbench.engine.minima import Minima
from workbench.engine.parts import Step, StoppingRule
from workbench.model.arrays import Array
from workbench.model.differences import Differences
from workbench.model.errors import SearchError, point_text
from workbench.model.objectives import Function
from workbench.model.problem import Problem
from workbench.model.ratios import NonlinearRatios

_LARGEST = float(np.finfo(float).max)
_SMALL_BOX = 10


class Run:
    """All that a method sees of a problem. It always minimises, and it stops the method when a budget ends.

    Attributes:
        polytope, n, x0: the feasible set, its size, and the user's start or None.
        rng: the only source of randomness that a part may use.
        sign: 1 if the user minimises, -1 if not. The user's value is sign * value.
        has_gradient, has_hessp, batched: whether these are exact, or cheap, rather than emulated.
        defined_everywhere: whether points outside are evaluated. They never count as best.
        ratios: the minimised objective as SumOfRatios, MaxOfRatios or MinOfRatios with positive
            denominators, as NonlinearRatios, or None. Read its data; evaluate through the Run.
        convex_concave: the user's promise about nonlinear ratios.
        stats: the method's own counts and estimates, which end up in the result.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        max_evals: int | None = None,
        max_seconds: float | None = None,
        target: float | None = None,
    ):
        self.polytope, self.n = problem.polytope, problem.n
        self.x0 = None if problem.x0 is None else problem.x0.copy()
        self.rng = np.random.default_rng(seed)
        self.sign = problem._sign
        self._objective = objective = Function(problem.objective.value) if problem.black_box else problem.objective
        self.has_gradient, self.has_hessp = objective.has_gradient, objective.has_hessp
        self.batched = objective.batched
        self.defined_everywhere, self.convex_concave = problem.defined_everywhere, problem.convex_concave
        self.ratios = None if problem.black_box else problem._ratios
        self.stats: dict[str, Any] = {}
        self._ledger = Ledger(self.n, max_evals, max_seconds, None if target is None else self.sign * target)
        self._notes: dict[str, str] = {}
        self._minima = Minima(self.polytope)
        self._bound = -math.inf
        self._lower, self._upper = fmax(self.polytope.lower, -_LARGEST), fmin(self.polytope.upper, _LARGEST)
        self._meets_rows = None if self.polytope.is_box else self.polytope._membership.meets_rows
        self._paired = objective if isinstance(objective, Function) and objective.returns_gradient else None
        self._call = self._call_paired if self._paired else objective.value
        # The last value and gradient, by point, so that a derivative does not pay for them again.
        self._last_value: tuple[bytes, float] = (b"", math.nan)
        self._last_gradient: tuple[bytes, Array] = (b"", np.zeros(0))

    @property
    def nfev(self) -> int:
        return self._ledger.nfev

    @property
    def njev(self) -> int:
        return self._ledger.njev

    @property
    def nhev(self) -> int:
        return self._ledger.nhev

    @property
    def max_evals(self) -> int | None:
        """The user's budget, for planning only: the gate enforces it."""
        return self._ledger.max_evals

    @property
    def max_seconds(self) -> float | None:
        """The user's time limit, for planning only: the gate enforces it."""
        return self._ledger.max_seconds

    @property
    def best_value(self) -> float:
        return self._ledger.best_value

    @property
    def best_x(self) -> Array | None:
        """The best feasible point so far, or None if no value was finite."""
        return np.frombuffer(self._ledger.best_bytes).copy() if self._ledger.best_bytes else None

    @cached_property
    def best_vertex(self) -> Callable[[Array], Array]:
        """This run's linear oracle: a vertex that minimises cost @ x. No basis passes between runs."""
        return self.polytope.oracle()

    def value(self, x: Array) -> float:
        """The objective at x. It is +inf if that is not finite, or, with no call, if x is outside."""
        ledger = self._ledger
        ledger.admit()
        x = asarray(x)
        point = fmax(x, self._lower)
        key, feasible = fmin(point, self._upper, point).tobytes(), True
        if key != x.tobytes() or x.ndim != 1 or (self._meets_rows and not self._meets_rows(point)):
            point, feasible = self._admitted(x)
            if point is None:
                return math.inf
            key = point.tobytes()
        try:
            value = self.sign * self._call(point)
        except Exception:
            ledger.enter(key, math.nan, False)
            raise
        value = ledger.enter(key, value, feasible)
        self._last_value = key, value
        return value

    def values(self, points: Array) -> Array:
        """The `value` of each row, in one call where the objective takes batches."""
        points = np.asarray(points, dtype=float).reshape(-1, self.n)
        if not self.batched or len(points) < 4:
            return np.array([self.value(x) for x in points])
        ledger = self._ledger
        ledger.admit()
        batch = fmin(fmax(points, self._lower), self._upper)
        feasible = (batch == points).all(axis=1)
        if self._meets_rows:
            feasible &= self.polytope._membership.each_meets_rows(batch)
        called = feasible.copy()
        for i in np.flatnonzero(~feasible):
            point, feasible[i] = self._admitted(points[i])
            if point is not None:
                batch[i], called[i] = point, True
        wanted, values = np.flatnonzero(called), np.full(len(points), np.inf)
        rows = wanted[: int(min(len(wanted), ledger.limit - ledger.nfev))]
        if len(rows):
            found = self.sign * self._objective.values(batch[rows])
            values[rows] = ledger.enter_batch(batch[rows], found, feasible[rows])
        if len(rows) < len(wanted):
            ledger.admit()
        return values

    def gradient(self, x: Array) -> Array:
        """The gradient, exact or by feasible differences. Raises SearchError if it is not finite."""
        point = self._derivative_point(x)
        key = point.tobytes()
        if key != self._last_gradient[0]:
            gradient = self._gradient(point)
            self._last_gradient = key, gradient
        return self._finite(self._last_gradient[1], "gradient", point).copy()

    def hessp(self, x: Array, v: Array) -> Array:
        """The Hessian times a tangent direction v, exact or by a difference of gradients."""
        point = self._derivative_point(x)
        self._ledger.nhev += 1
        if self.has_hessp:
            product = self._exact(lambda y: self._objective.hessp(y, np.array(v, dtype=float)), point)
        elif not np.any(v):
            product = np.zeros(self.n)
        else:
            base, step = self._differences.probe(point, v, self.has_gradient)
            base = point if base is None else self._derivative_point(base)
            here = self.gradient(base)
            product = (self._gradient(self._derivative_point(base + step * v)) - here) / step
            self._last_gradient = base.tobytes(), here
        return self._finite(product, "Hessian product", point)

    def terms(self, x: Array) -> tuple[Array, Array]:
        """The numerators and the denominators of `ratios` at a feasible x. It counts as one evaluation."""
        assert self.ratios is not None
        self._ledger.admit()
        point = self._derivative_point(x)
        numerators, denominators = self.ratios.terms(point)
        if isinstance(self.ratios, NonlinearRatios):
            value = self.ratios.value_of(numerators, denominators)
            self._ledger.enter(point.tobytes(), value, self.polytope.contains(point))
        else:
            self.value(point)
        return numerators, denominators

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        """The Jacobians of nonlinear `terms`, a row per ratio, exact or by feasible differences."""
        assert isinstance(self.ratios, NonlinearRatios)
        point = self._derivative_point(x)
        self._ledger.njev += 1
        if self.ratios.has_jacobians:
            both = np.vstack(self.ratios.jacobians(point))
        else:

            def joined(points: Array) -> Array:
                return np.array([np.concatenate(self.terms(row)) for row in points])

            both = self._differences.derivative(joined, point, lambda: joined(point[None])[0]).T
        numerators, denominators = np.split(self._finite(both, "Jacobian of the ratios", point), 2)
        return numerators, denominators

    def symbolic(self) -> Any:
        """The minimised formula as a CasADi function, for solvers that read structure; else None."""
        return self._objective.symbolic(self.sign)

    def tick(self) -> None:
        """Call in any loop that may go on without evaluating, so that the clock and a cap can end it."""
        self._ledger.tick()

    def prove(self, bound: float) -> None:
        """Declare a proved lower bound on the minimised value."""
        self._bound = max(self._bound, float(bound))

    def note(self, topic: str, sentence: str) -> None:
        """Add a sentence to the result's message. A later one on the same topic replaces it."""
        self._notes[topic] = sentence

    def follow(self, steps: Iterable[Step], stopping: StoppingRule | None) -> Iterator[Step]:
        """Pass steps on until the rule says stop: the inner loop of a part that has a rule of its own."""
        judge = stopping.watch(self) if stopping else None
        for step in steps:
            yield step
            if judge and judge(step):
                return
            self._ledger.tick()

    def _admitted(self, x: Array) -> tuple[Any, bool]:
        """The point at which to call for x, or None, and whether it is feasible."""
        if x.shape != (self.n,):
            raise ValueError(f"a part asked for a point of shape {x.shape}, but there are {self.n} variables")
        x = x.astype(float)
        snapped = self.polytope.snap(x)
        if snapped is not None:
            return snapped, True
        self._ledger.outside += 1
        if self.defined_everywhere and np.isfinite(x).all():
            return x, False
        self._ledger.tick()
        return None, False

    def _derivative_point(self, x: Array) -> Array:
        self._ledger.check_clock()
        x = np.asarray(x, dtype=float)
        point = fmin(fmax(x, self._lower), self._upper)
        if point.tobytes() == x.tobytes() and (not self._meets_rows or self._meets_rows(point)):
            return point
        point = self._admitted(x)[0]
        if point is None:
            raise SearchError(f"a derivative was asked for outside the feasible set, at x = {point_text(x)}")
        return point

    def _call_paired(self, point: Array) -> float:
        assert self._paired
        key = point.tobytes()
        value, gradient = self._paired.value_and_gradient(point)
        self._ledger.njev += 1
        self._last_gradient = key, self.sign * gradient
        return value

    def _gradient(self, point: Array) -> Array:
        if self._paired:
            self.value(point)
            return self._last_gradient[1]
        self._ledger.njev += 1
        if self.has_gradient:
            return self._exact(self._objective.gradient, point)
        key, last = self._last_value
        known = key == point.tobytes()
        if self.n <= _SMALL_BOX and self.polytope.is_box and not self.batched and self.polytope.is_bounded:
            return self._differences.small_box_gradient(self.value, point, last if known else self.value(point))
        return self._differences.derivative(self.values, point, lambda: np.array(last if known else self.value(point)))

    def _exact(self, derivative: Callable[[Array], Array], point: Array) -> Array:
        self._ledger.tick()
        result = derivative(point.copy())
        if not isinstance(self._objective, Function) and not math.isfinite(result @ result):
            # Formulas such as sqrt(x) have no slope on a bound; one just inside serves a search as well.
            result = derivative(point + 1e-12 * (self.polytope.center - point))
        return result if self.sign > 0 else -result

    @staticmethod
    def _finite(derivative: Array, name: str, point: Array) -> Array:
        if not np.isfinite(derivative).all():
            raise SearchError(f"the {name} is not finite at x = {point_text(point)}")
        return derivative

    @cached_property
    def _differences(self) -> Differences:
        return Differences(self.polytope)
