"""The gate through which every evaluation passes: is the point inside, is there budget left, and is it the best?

Bounds, rows and integrality hold at every call of the user's functions. Nonlinear constraints decide only which point
is the best. With those or with integers, a point is paid for once, however often it is asked for.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy import asarray, fmax, fmin
from numpy.typing import NDArray

from workbench.engine.differences.constraint_steps import ConstraintSteps, usual_units
from workbench.engine.differences.precision import Precision
from workbench.engine.evaluation import integer_points
from workbench.engine.evaluation.caller import Caller, Kind
from workbench.engine.evaluation.context import Context
from workbench.engine.evaluation.interleaving import Interleaver
from workbench.engine.evaluation.judge import Judge
from workbench.engine.evaluation.ledger import Ledger
from workbench.engine.evaluation.memory import Memory
from workbench.engine.evaluation.proof import Proof
from workbench.engine.evaluation.record import Needs, Record
from workbench.engine.evaluation.residual_calls import JUST_INSIDE, ResidualCalls
from workbench.engine.evaluation.source import Source, finite
from workbench.engine.evaluation.squares import Squares
from workbench.errors import SearchError, point_text
from workbench.model.arrays import Array, Matrix, zeroed_where_not_finite
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.ratios import NonlinearRatios
from workbench.model.problem import Problem

# Fewer points than this are quicker one by one.
_LEAST_BATCH = 4


class Gate(Source):
    """The user's problem, minimised. The host holds it; a method sees it through a Run.

    `judge` is None unless the problem has nonlinear constraints or integers.
    """

    # What `value` reads. Beyond 30 attributes, CPython finds those of a dict more slowly.
    __slots__ = ("_last_value", "_ledger", "_lower", "_meets_rows", "_sign", "_upper", "_value_alone")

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
        self._caller = caller = caller or Caller(problem)
        self._interleaver, polytope = Interleaver(batch), problem.polytope
        super().__init__(Context(ledger, np.random.default_rng(seed), sign, self._interleaver), polytope, Precision())
        self.proof: Proof = Proof(ledger)
        self.has_gradient, self.has_hessp, self.batched = caller.has_gradient, caller.has_hessp, caller.batched
        self.batched |= batch > 1
        self.ratios, self.is_fit = caller.ratios, caller.is_fit
        self.has_constraints, self.has_jacobian = bool(problem.nonlinear), caller.has_jacobian
        self.integers = problem.integers & (polytope.lower < polytope.upper)
        self.is_judged = problem.is_constrained
        self.is_relaxable = self.is_judged and caller.is_all_formulas
        # These two promises are about the polytope, which is then not the feasible set.
        self.convex_concave = problem.convex_concave and not self.is_judged
        self.defined_everywhere = problem.defined_everywhere and not self.is_judged

        self._has_integers = bool(self.integers.any())
        self._meets_rows = None if polytope.is_box else polytope.membership.meets_rows
        self._value_alone = caller.value_alone() if batch == 1 else None
        self._least_batch = _LEAST_BATCH if batch == 1 else 2
        self._residual_calls = ResidualCalls(caller, ledger, (polytope.lower < polytope.upper) & ~self.integers)
        self.judge = Judge(problem, ledger, self._noise_of_levels, self.is_relaxable) if self.is_judged else None
        if batch > 1 and self.is_judged:
            self._interleaver.pay = self._remembered
        elif batch > 1 and not (caller.returns_gradient or caller.returns_residuals):
            # A batch gives values alone, so searches that live on the other fields do not wait for one.
            self._interleaver.pay = lambda points: self.values(np.array(points)).tolist()

    @property
    def best_value(self) -> float:
        return self._ledger.best_value

    @property
    def best_x(self) -> Array | None:
        return np.frombuffer(self._ledger.best_bytes).copy() if self._ledger.best_bytes else None

    def record(self, x: Array, needs: Needs = "") -> Record:
        if self.is_judged:
            return self._remembered([x], needs)[0]
        if self._interleaver.current and not needs:
            return self._from_shared_batch(np.array(x, dtype=float))
        self._ledger.admit()
        point, is_inside = self._placed(asarray(x))
        if point is None:
            return Record(math.inf)
        key, record = point.tobytes(), self._pay(point, needs, is_inside)
        self._last_value = key, record.value
        return record

    def value(self, x: Array) -> float:
        """The ordinary case is spelled out: a record with no other field would add a third to the time of a call."""
        if self._value_alone is None:
            return self.record(x).value
        ledger, x = self._ledger, asarray(x)
        point: Any = fmax(x, self._lower)
        key = fmin(point, self._upper, point).tobytes()
        if key != x.tobytes() or x.ndim != 1 or (self._meets_rows and not self._meets_rows(point)):
            return self.record(x).value
        if ledger.nfev >= ledger.unchecked_until:
            ledger.admit()
        try:
            value = self._value_alone(point)
        except Exception as error:
            return self._failed(key, error).value
        value = ledger.enter(key, self._sign * value, True)
        self._last_value = key, value
        return value

    def values(self, points: Array) -> Array:
        if self.is_judged:
            return np.array([record.value for record in self._remembered(points)])
        if self._interleaver.current and len(points):
            return np.array(self._interleaver.current.ask(points))
        if not self.batched or len(points) < self._least_batch:
            return np.array([self.value(x) for x in points])
        return self._pay_for_batch(points)

    def records(self, points: Array, needs: Needs = "") -> list[Record]:
        if self.is_judged:
            return self._remembered(points, needs)
        if self._interleaver.batch > 1 and not self._ledger.stop:
            affordable = points[: self._ledger.affordable(len(points))]
            self._caller.prefetch(affordable[self._are_inside(affordable)], needs)
        return super().records(points, needs)

    def draws(self, x: Array, count: int) -> Array:
        if not self.is_judged:
            return super().draws(x, count)
        if (point := self._whole_inside(x)) is None:
            return np.full(count, np.inf)
        return np.array([record.value for record in self._memory.draws(point, count)])

    def recommend(self, x: Array, estimate: float) -> None:
        found = self.evaluate(x) if self.judge else None
        if self.judge:
            point = found.x if found and found.is_feasible and self.judge.is_whole(found.x) else None
        else:
            point = self.polytope.snap(x)
        if point is None or not math.isfinite(estimate):
            raise ValueError("only a feasible point with a finite estimate can be recommended")
        if self.judge and found:
            self.judge.accept(found)
        self._ledger.recommend(point.tobytes(), estimate)

    def linearize(self, x: Array, units: Array | None, within: Polytope | None = None) -> tuple[Array, Matrix]:
        if self.judge is None:
            return super().linearize(x, units)
        record = self.record(x)
        if record.evaluation is None:
            raise SearchError(f"a derivative was asked for where there is no value, at x = {point_text(x)}")
        x, within = record.evaluation.x, within or self.polytope
        self._ledger.njev += not self._caller.returns_gradient
        if not (self.has_gradient and self.has_jacobian):
            units = usual_units(within, x) if units is None else units
            continuous = integer_points.continuous_part(within, x, self.integers)
            both = self._constraint_steps.jacobian(continuous, x, record.value_and_levels(), units)
            gradient, slopes = both[0], both[1:]
        if self.has_gradient:
            gradient = self._exact_gradient(x, record) if record.value < math.inf else np.zeros(len(x))
        if self.has_jacobian:
            slopes = self.judge.form.stacked(self._caller.call("constraint_jacobians", x), len(x))
        jacobian = self.judge.jacobian(x, slopes, self.has_jacobian)
        if not record.is_feasible:
            # The slopes may have shown that the tolerance is wider.
            self._memory.judge_again(x)
        return zeroed_where_not_finite(gradient), jacobian

    def hessp(self, x: Array, v: Array) -> Array:
        if not self.has_hessp:
            return super().hessp(x, v)
        point = self.derivative_point(x)
        self._ledger.nhev += 1
        return finite(self._exact("hessp", point, np.array(v, dtype=float)), "Hessian product", point)

    def terms(self, x: Array) -> tuple[Array, Array]:
        if self.is_judged:
            record = self.record(self.derivative_point(x))
            if record.evaluation is None or record.value == math.inf:
                raise SearchError(f"the ratios have no value at x = {point_text(x)}")
            return record.terms or self._caller.call("terms", record.evaluation.x)
        self._ledger.admit()
        point = self.derivative_point(x)
        numerators, denominators = self._caller.call("terms", point)
        if isinstance(self.ratios, NonlinearRatios):
            value = self.ratios.value_of(numerators, denominators)
            self._ledger.enter(point.tobytes(), value, self.polytope.contains(point))
        else:
            self.record(point)
        return numerators, denominators

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        assert isinstance(self.ratios, NonlinearRatios)
        point = self.derivative_point(x)
        self._ledger.njev += 1
        if not self.ratios.has_jacobians:
            return super().term_jacobians(point)
        both = np.vstack(self._caller.call("term_jacobians", point))
        numerators, denominators = np.split(finite(both, "Jacobian of the ratios", point), 2)
        return numerators, denominators

    @cached_property
    def squares(self) -> Squares | None:
        form = self._caller.squares
        return None if form is None else Squares(self, form, self._residual_calls)

    def symbolic(self) -> Any:
        return self._caller.symbolic()

    def symbolic_constraints(self) -> Any:
        return self._caller.symbolic_constraints()

    def derivative_point(self, x: Array) -> Array:
        point = super().derivative_point(x)
        whole = self._whole_inside(point) if self.is_judged else point
        if whole is None:
            raise SearchError(f"a derivative was asked for between the integers, at x = {point_text(x)}")
        return whole

    def _pay(self, point: Array, needs: Needs, may_be_best: bool) -> Record:
        """One evaluation, entered in the ledger. The function may write into `point`."""
        ledger, key = self._ledger, point.tobytes()
        try:
            record = self._caller.evaluate(point, needs)
        except Exception as error:
            return self._failed(key, error)
        if record.gradient is not None:
            record.gradient = self._sign * record.gradient
            ledger.njev += 1
            if not self.is_judged:
                self._last_gradient = key, record.gradient
        record.value = ledger.enter(key, self._sign * record.value, may_be_best)
        if record.residuals is not None:
            self._residual_calls.see(key, record)
        return record

    def _failed(self, key: bytes, error: Exception) -> Record:
        """Count a call that raised. Only an overflow far out lets the run go on."""
        self._ledger.enter(key, math.nan, False)
        if isinstance(error, OverflowError) and self.polytope.is_vast:
            return Record(math.inf)
        self._ledger.failed_point = np.frombuffer(key).copy()
        raise error

    def _pay_for_batch(self, points: Array) -> Array:
        ledger = self._ledger
        ledger.admit()
        batch, is_inside = fmin(fmax(points, self._lower), self._upper), self._are_inside(points)
        is_called = is_inside.copy()
        for i in np.flatnonzero(~is_inside):
            point, is_inside[i] = self._admitted(points[i])
            if point is not None:
                batch[i], is_called[i] = point, True
        wanted, values = np.flatnonzero(is_called), np.full(len(points), np.inf)
        rows = wanted[: ledger.affordable(len(wanted))]
        if len(rows):
            found = self._sign * self._caller.values(batch[rows])
            values[rows] = ledger.enter_batch(batch[rows], found, is_inside[rows])
        if self._caller.held_error:
            ledger.failed_point, error = self._caller.held_error
            self._caller.held_error = None
            raise error
        if len(rows) < len(wanted):
            ledger.admit()
        return values

    def _are_inside(self, points: Array) -> NDArray[np.bool_]:
        is_inside: Any = ((self._lower <= points) & (points <= self._upper)).all(axis=1)
        if self._meets_rows:
            is_inside &= self.polytope.membership.each_meets_rows(fmin(fmax(points, self._lower), self._upper))
        return is_inside

    def _from_shared_batch(self, x: Array) -> Record:
        value = float(self.values(x[None])[0])
        self._last_value = x.tobytes(), value
        return Record(value)

    def _remembered(self, points: Sequence[Array] | Array, needs: Needs = "") -> list[Record]:
        return self._memory.records([self._whole_inside(x) for x in points], needs)

    @cached_property
    def _memory(self) -> Memory:
        assert self.judge
        return Memory(self.context, self.judge, self._residual_calls, partial(self._pay, may_be_best=False))

    def _whole_inside(self, x: Array) -> Array | None:
        """The point at which to evaluate for x, or None. Formulas may be evaluated between the integers."""
        x, is_whole = np.asarray(x, dtype=float), False
        if self._has_integers and x.shape == self.integers.shape:
            x = integer_points.without_rounding(x, self.integers)
            is_whole = integer_points.is_whole(x, self.integers)
            if not (is_whole or self.is_relaxable):
                return self._refused()
        if (point := self._unchanged(x)) is not None:
            # Without the sign of a zero, which would make one point two.
            return point + 0.0
        if not is_whole:
            return self._admitted(x)[0]
        snapped = integer_points.snapped_whole(self.polytope, x, self.integers)
        return self._refused() if snapped is None else snapped

    def _refused(self) -> Array | None:
        self._ledger.outside += 1
        self._ledger.tick()
        return None

    @cached_property
    def _constraint_steps(self) -> ConstraintSteps:
        assert self.judge
        field = partial(self.field, "value_and_levels", size=1 + sum(self.judge.form.sizes))
        return ConstraintSteps(field, self.precision)

    def _noise_of_levels(self, record: Record) -> Array | None:
        noise = self._constraint_steps.noise(record.value_and_levels())
        return None if noise is None else noise[1:]

    def _gradient(self, point: Array) -> Array:
        if self.is_judged:
            return self.linearize(point, None)[0]
        if not self.has_gradient:
            return super()._gradient(point)
        if self._caller.returns_gradient:
            gradient = self.record(point, "gradient").gradient
            return np.full(len(point), np.nan) if gradient is None else gradient
        self._ledger.njev += 1
        return self._exact_gradient(point, None)

    def _exact_gradient(self, point: Array, record: Record | None) -> Array:
        if record and record.gradient is not None:
            return record.gradient
        if self._caller.returns_residuals:
            return self._sign * self._residual_calls.gradient(point, self)
        return self._exact("gradient", point)

    def _exact(self, kind: Kind, point: Array, *direction: Array) -> Array:
        self._ledger.tick()
        result = self._caller.call(kind, point.copy(), *direction)
        if self._caller.is_formula and not math.isfinite(result @ result):
            result = self._caller.call(kind, point + JUST_INSIDE * (self.polytope.center - point), *direction)
        return result if self._sign > 0 else -result
