"""The gate through which every evaluation passes: is the point feasible, and is there budget left?"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy import asarray, fmax, fmin

from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.context import Context
from workbench.engine.evaluation.lanes import Lanes
from workbench.engine.evaluation.ledger import Ledger
from workbench.engine.evaluation.proof import Proof
from workbench.engine.evaluation.source import Source, finite
from workbench.engine.evaluation.squares import JUST_INSIDE, ResidualCalls, Squares
from workbench.model.arrays import Array
from workbench.model.objectives.precision import Precision
from workbench.model.objectives.ratios import NonlinearRatios
from workbench.model.problem import Problem

# Fewer points than this are quicker one by one.
_LEAST_BATCH = 4


class Gate(Source):
    """The user's problem, minimised. The host holds it; a method sees it through a Run."""

    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        max_evals: int | None = None,
        max_seconds: float | None = None,
        target: float | None = None,
        batch: int = 1,
        caller: Caller | None = None,
    ):
        self._sign = sign = problem.sign
        ledger = Ledger(problem.n, max_evals, max_seconds, None if target is None else sign * target)
        self._lanes = Lanes(batch)
        super().__init__(Context(ledger, np.random.default_rng(seed), sign, self._lanes), problem.polytope, Precision())
        self._caller = caller = caller or Caller(problem)
        self.has_gradient, self.has_hessp, self.batched = caller.has_gradient, caller.has_hessp, caller.batched
        self.ratios, self.convex_concave = caller.ratios, problem.convex_concave
        self.defined_everywhere = problem.defined_everywhere
        self.proof: Proof = Proof(ledger)
        self._meets_rows = None if self.polytope.is_box else self.polytope.membership.meets_rows
        self._call = self._call_and_keep_gradient if caller.returns_gradient else caller.value
        self.is_fit, self._residual_calls = caller.is_fit, ResidualCalls(caller, ledger)
        if caller.returns_residuals:
            self._call = self._residual_calls.value
        self._least_batch = _LEAST_BATCH if batch == 1 else 2
        if batch > 1:
            self.batched = True
            self._open_lanes()

    @property
    def best_value(self) -> float:
        return self._ledger.best_value

    @property
    def best_x(self) -> Array | None:
        return np.frombuffer(self._ledger.best_bytes).copy() if self._ledger.best_bytes else None

    def value(self, x: Array) -> float:
        ledger = self._ledger
        if ledger.nfev >= ledger.unchecked_until:
            ledger.admit()
        x = asarray(x)
        point: Any = fmax(x, self._lower)
        key, feasible = fmin(point, self._upper, point).tobytes(), True
        if key != x.tobytes() or x.ndim != 1 or (self._meets_rows and not self._meets_rows(point)):
            point, feasible = self._admitted(x)
            if point is None:
                return math.inf
            key = point.tobytes()
        try:
            value = self._sign * self._call(point)
        except Exception as error:
            ledger.enter(key, math.nan, False)
            if isinstance(error, OverflowError) and self.polytope.is_vast:
                return math.inf
            ledger.failed_point = np.frombuffer(key).copy()
            raise
        value = ledger.enter(key, value, feasible)
        self._last_value = key, value
        return value

    def values(self, points: Array) -> Array:
        if not self.batched or len(points) < self._least_batch:
            return np.array([self.value(x) for x in points])
        ledger = self._ledger
        ledger.admit()
        batch = fmin(fmax(points, self._lower), self._upper)
        feasible = (batch == points).all(axis=1)
        if self._meets_rows:
            feasible &= self.polytope.membership.each_meets_rows(batch)
        called = feasible.copy()
        for i in np.flatnonzero(~feasible):
            point, feasible[i] = self._admitted(points[i])
            if point is not None:
                batch[i], called[i] = point, True
        wanted, values = np.flatnonzero(called), np.full(len(points), np.inf)
        rows = wanted[: int(min(len(wanted), ledger.limit - ledger.nfev))]
        if len(rows):
            found = self._sign * self._caller.values(batch[rows])
            values[rows] = ledger.enter_batch(batch[rows], found, feasible[rows])
        if self._caller.held_error:
            ledger.failed_point, error = self._caller.held_error
            self._caller.held_error = None
            raise error
        if len(rows) < len(wanted):
            ledger.admit()
        return values

    def hessp(self, x: Array, v: Array) -> Array:
        if not self.has_hessp:
            return super().hessp(x, v)
        point = self.derivative_point(x)
        self._ledger.nhev += 1
        product = self._exact(lambda y: self._caller.hessp(y, np.array(v, dtype=float)), point)
        return finite(product, "Hessian product", point)

    def terms(self, x: Array) -> tuple[Array, Array]:
        self._ledger.admit()
        point = self.derivative_point(x)
        numerators, denominators = self._caller.terms(point)
        if isinstance(self.ratios, NonlinearRatios):
            value = self.ratios.value_of(numerators, denominators)
            self._ledger.enter(point.tobytes(), value, self.polytope.contains(point))
        else:
            self.value(point)
        return numerators, denominators

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        assert isinstance(self.ratios, NonlinearRatios)
        point = self.derivative_point(x)
        self._ledger.njev += 1
        if self.ratios.has_jacobians:
            both = np.vstack(self._caller.term_jacobians(point))
        else:
            both = self._differences.jacobian(lambda y: np.concatenate(self.terms(y)), point)
        numerators, denominators = np.split(finite(both, "Jacobian of the ratios", point), 2)
        return numerators, denominators

    @cached_property
    def squares(self) -> Squares | None:
        if (form := self._caller.squares) is None:
            return None
        # Only now, so that other runs on a formula pay nothing for it.
        self._call = self._residual_calls.value
        return Squares(self, form, self._residual_calls, self._ledger)

    def symbolic(self) -> Any:
        return self._caller.symbolic(self._sign)

    def recommend(self, x: Array, estimate: float) -> None:
        point = self.polytope.snap(x)
        if point is None or not math.isfinite(estimate):
            raise ValueError("only a feasible point with a finite estimate can be recommended")
        self._ledger.recommend(point.tobytes(), estimate)

    def _open_lanes(self) -> None:
        """In a lane, points wait for the batch. Other runs keep the plain methods, and their speed."""
        lanes, value, values = self._lanes, self.value, self.values
        if self._caller.returns_gradient or self._caller.returns_residuals:
            # What such a call gives besides the value is kept only until the next.
            return

        def value_in_lane(x: Array) -> float:
            if not lanes.current:
                return value(x)
            x = np.array(x, dtype=float)
            found = float(lanes.current.ask([x])[0])
            self._last_value = x.tobytes(), found
            return found

        def values_in_lane(points: Array) -> Array:
            return np.array(lanes.current.ask(points)) if lanes.current and len(points) else values(points)

        lanes.evaluate = lambda points: values(np.array(points)).tolist()
        vars(self).update(value=value_in_lane, values=values_in_lane)

    def _call_and_keep_gradient(self, point: Array) -> float:
        key = point.tobytes()
        value, gradient = self._caller.value_and_gradient(point)
        self._ledger.njev += 1
        self._last_gradient = key, self._sign * gradient
        return value

    def _gradient(self, point: Array) -> Array:
        if self._caller.returns_gradient:
            self.value(point)
            return self._last_gradient[1]
        if not self.has_gradient:
            return super()._gradient(point)
        if self._caller.returns_residuals:
            return self._sign * self._residual_calls.gradient(point, self)
        self._ledger.njev += 1
        return self._exact(self._caller.gradient, point)

    def _exact(self, derivative: Callable[[Array], Array], point: Array) -> Array:
        self._ledger.tick()
        result = derivative(point.copy())
        if self._caller.is_formula and not math.isfinite(result @ result):
            result = derivative(point + JUST_INSIDE * (self.polytope.center - point))
        return result if self._sign > 0 else -result
