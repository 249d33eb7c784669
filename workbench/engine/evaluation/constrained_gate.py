"""The gate for problems with nonlinear constraints or integers.

Bounds, rows and integrality hold at every call of the user's functions. Nonlinear constraints decide only which point
is the best. A point is paid for once, however often it is asked for.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.engine.evaluation.caller import Outputs
from workbench.engine.evaluation.evaluation import Evaluation
from workbench.engine.evaluation.gate import Gate
from workbench.engine.evaluation.tolerance import Tolerance
from workbench.errors import SearchError, point_text
from workbench.model import integers
from workbench.model.arrays import Array, Matrix, zeroed_where_not_finite
from workbench.model.geometry.polytope import Polytope
from workbench.model.geometry.slices import sliced
from workbench.model.objectives.joint_differences import JointDifferences, usual_units
from workbench.model.objectives.nonlinear_constraints import StandardForm
from workbench.model.problem import Problem

# The oldest points are forgotten beyond this many bytes, of which an entry takes the second besides its numbers.
_MEMORY, _ENTRY = 100_000_000, 350
# A constraint is active within this share of its terms.
_ACTIVE = 1e-6
_FAR_INSIDE = -1e150


@dataclass(slots=True)
class _Paid:
    """`outputs` are the minimised value, and then the levels. None stands for a call that gave nothing."""

    outputs: Array | None
    gradient: Array | None = None
    terms: tuple[Array, Array] | None = None
    is_feasible: bool = False


def gate_for(problem: Problem, *arguments: Any) -> Gate:
    """The other arguments are the Gate's."""
    return (ConstrainedGate if problem.is_constrained else Gate)(problem, *arguments)


class ConstrainedGate(Gate):
    """`answer` is the best point, or else the least violating one. `active` marks the inequalities that it lies on."""

    def __init__(self, problem: Problem, *arguments: Any):
        super().__init__(problem, *arguments)
        caller, polytope = self._caller, self.polytope
        self.squares, self.is_fit, self.convex_concave = None, False, False
        self.integers = problem.integers & (polytope.lower < polytope.upper)
        self.has_constraints, self.has_jacobian = bool(problem.nonlinear), caller.has_jacobian
        self.is_relaxable = caller.is_all_formulas
        self.has_gradient &= not caller.returns_residuals
        self.has_hessp &= caller.is_formula
        self.defined_everywhere = False
        self.answer: Evaluation | None = None
        self.active = np.zeros(0, dtype=bool)
        self._constraints, self._has_integers = problem.nonlinear, bool(self.integers.any())
        self._paid: dict[bytes, _Paid] = {}
        self._joint = JointDifferences(self._outputs, self.precision)
        self._form: StandardForm | None = None
        self._tolerance: Tolerance | None = None
        self._least_violation = math.inf

    def value(self, x: Array) -> float:
        found = self.evaluate(x)
        return math.inf if found is None else found.value

    def values(self, points: Array) -> Array:
        return np.array([math.inf if found is None else found.value for found in self.evaluate_each(points)])

    def draws(self, x: Array, count: int) -> Array:
        if (point := self._inside(x)) is None:
            return np.full(count, np.inf)
        first, found = self._paid.get(key := point.tobytes()), self._pay_for([point] * count)
        if first:
            # Whether a point is feasible is settled once.
            self._paid[key] = first
        return np.array([math.inf if each is None else each.value for each in found])

    def recommend(self, x: Array, estimate: float) -> None:
        found = self.evaluate(x)
        if not (found and found.is_feasible and self._is_whole(found.x) and math.isfinite(estimate)):
            raise ValueError("only a feasible point with a finite estimate can be recommended")
        self._make_the_answer(found)
        self._ledger.recommend(found.x.tobytes(), estimate)

    def evaluate(self, x: Array) -> Evaluation | None:
        return self.evaluate_each([x])[0]

    def evaluate_each(self, points: Any) -> list[Evaluation | None]:
        ledger, admitted = self._ledger, [self._inside(x) for x in points]
        new = {key: x for x in admitted if x is not None and (key := x.tobytes()) not in self._paid}
        if not new:
            ledger.tick()
        found = dict(zip(new, self._pay_for(list(new.values())), strict=True))
        return [None if x is None else found.get(x.tobytes()) or self._judged(x) for x in admitted]

    def linearize(self, x: Array, units: Array | None, within: Polytope | None = None) -> tuple[Array, Matrix]:
        here, caller = self.evaluate(x), self._caller
        if here is None:
            raise SearchError(f"a derivative was asked for where there is no value, at x = {point_text(x)}")
        assert self._form and self._tolerance
        x, paid, within = here.x, self._paid[here.x.tobytes()], within or self.polytope
        has_value = here.value < math.inf
        self._ledger.njev += not caller.returns_gradient
        if not (self.has_gradient and self.has_jacobian):
            assert paid.outputs is not None
            units = usual_units(within, x) if units is None else units
            both = self._joint.jacobian(self._continuous_part(within, x), x, paid.outputs, units)
            gradient, slopes = both[0], both[1:]
        if self.has_gradient:
            gradient = self._exact_gradient(x, paid) if has_value else np.zeros(len(x))
        if self.has_jacobian:
            slopes = self._form.stacked(caller.constraint_jacobians(x), len(x))
        jacobian = zeroed_where_not_finite(self._form.jacobian(slopes))
        if self.has_jacobian:
            self._tolerance.see_jacobian(x, jacobian)
        if not here.is_feasible:
            self._judged(x)
        return zeroed_where_not_finite(gradient), jacobian

    def terms(self, x: Array) -> tuple[Array, Array]:
        found = self.evaluate(self.derivative_point(x))
        if found is None or found.value == math.inf:
            raise SearchError(f"the ratios have no value at x = {point_text(x)}")
        return self._paid[found.x.tobytes()].terms or self._caller.terms(found.x)

    def symbolic_constraints(self) -> Any:
        return self._caller.symbolic_constraints()

    def derivative_point(self, x: Array) -> Array:
        point = self._inside(super().derivative_point(x))
        if point is None:
            raise SearchError(f"a derivative was asked for between the integers, at x = {point_text(x)}")
        return point

    def constraint_name(self, i: int) -> str:
        assert self._form
        return self._form.name(i)

    def _gradient(self, point: Array) -> Array:
        return self.linearize(point, None)[0]

    def _exact_gradient(self, x: Array, paid: _Paid) -> Array:
        return self._exact(self._caller.gradient, x) if paid.gradient is None else paid.gradient

    def _inside(self, x: Array) -> Array | None:
        """The point at which to evaluate for x, or None."""
        x = np.asarray(x, dtype=float)
        if self._has_integers and x.shape == self.integers.shape:
            nearest = np.where(self.integers, np.round(x) + 0.0, x)
            is_whole = np.abs(nearest - x) <= integers.ROUNDING
            if not (is_whole.all() or self.is_relaxable):
                return self._refused()
            x = np.where(is_whole, nearest, x)
        clipped = np.fmin(np.fmax(x, self._lower), self._upper)
        is_in_box = clipped.tobytes() == x.tobytes() and x.ndim == 1
        if is_in_box and (not self._meets_rows or self._meets_rows(clipped)):
            return clipped + 0.0
        if not (self._has_integers and self._is_whole(x)):
            return self._admitted(x)[0]
        # A repair of the rows must leave the integers alone.
        if is_in_box and self.polytope.contains(clipped):
            return clipped + 0.0
        if self.polytope.snap(x) is None:
            return self._refused()
        snapped = self._continuous_part(self.polytope, clipped).snap(clipped)
        return self._refused() if snapped is None else snapped

    def _refused(self) -> Array | None:
        self._ledger.outside += 1
        self._ledger.tick()
        return None

    def _is_whole(self, x: Array) -> bool:
        return not (self._has_integers and np.count_nonzero(x[self.integers] % 1))

    def _continuous_part(self, polytope: Polytope, x: Array) -> Polytope:
        """The set with the integers fixed at those of x."""
        is_fixed = self.integers & (polytope.lower < polytope.upper)
        if not is_fixed.any():
            return polytope
        return sliced(polytope, np.where(is_fixed, x, -np.inf), np.where(is_fixed, x, np.inf))

    def _outputs(self, points: Array) -> Array:
        assert self._form
        rows = np.full((len(points), 1 + sum(self._form.sizes)), np.nan)
        for i, found in enumerate(self.evaluate_each(points)):
            if found is not None:
                rows[i] = self._paid[found.x.tobytes()].outputs
        return rows

    def _pay_for(self, points: list[Array]) -> list[Evaluation | None]:
        if self._lanes.current and points:
            return self._lanes.current.ask(points)
        ledger, together = self._ledger, 0
        found: list[Evaluation | None] = []
        if self._lanes.batch > 1 and len(points) > 1:
            ledger.admit()
            together = int(min(len(points), ledger.limit - ledger.nfev))
            self._caller.prefetch("outputs", points[:together])
        for i, x in enumerate(points):
            if i >= together and ledger.nfev >= ledger.unchecked_until:
                ledger.admit()
            try:
                outputs = self._caller.outputs(x)
            except Exception as error:
                ledger.enter(x.tobytes(), math.nan, False)
                if not (isinstance(error, OverflowError) and self.polytope.is_vast):
                    ledger.failed_point = x.copy()
                    raise
                self._paid[x.tobytes()] = _Paid(None)
                found.append(None)
            else:
                found.append(self._enter(x, outputs))
        return found

    def _open_lanes(self) -> None:
        self._lanes.evaluate = self.evaluate_each

    def _enter(self, x: Array, given: Outputs | None) -> Evaluation | None:
        ledger, key = self._ledger, x.tobytes()
        if given is None:
            self._paid[key] = _Paid(None)
            ledger.enter(key, math.nan, False)
            return None
        value, levels = math.nan if given.value is None else self._sign * given.value, self._in_form(given.levels)
        outputs = None if levels is None else np.concatenate([[value], levels])
        gradient = None if given.gradient is None else self._sign * given.gradient
        if len(self._paid) * (_ENTRY + 8 * (2 * len(x) + (0 if levels is None else len(levels)))) > _MEMORY:
            self._paid = dict(list(self._paid.items())[len(self._paid) // 2 :])
        self._paid[key] = _Paid(outputs, gradient, given.terms)
        ledger.enter(key, value, False)
        ledger.njev += gradient is not None
        ledger.nonfinite -= given.value is None
        found = self._judged(x)
        if found is not None and self._tolerance:
            self._tolerance.see(x, found.excess)
        return found

    def _in_form(self, levels: list[Array]) -> Array | None:
        """All the levels. A function that fails may return one NaN or inf in place of its several values."""
        sizes, form = [len(each) for each in levels], self._form
        if form is None:
            if any(len(each) == 1 and not math.isfinite(each[0]) for each in levels) and not self.is_relaxable:
                return None
            form = self._form = StandardForm(self._constraints, sizes)
            self._tolerance = Tolerance(form, self.polytope)
        if sizes != form.sizes:
            levels = [
                np.full(size, np.nan) if len(each) == 1 and not math.isfinite(each[0]) else each
                for each, size in zip(levels, form.sizes, strict=True)
            ]
            form.check_sizes([len(each) for each in levels])
        return levels[0] if len(levels) == 1 else np.concatenate([np.zeros(0), *levels])

    def _judged(self, x: Array) -> Evaluation | None:
        """A point that missed the tolerance is judged anew each time, since that is learnt from its neighbours."""
        paid, form, tolerance = self._paid[x.tobytes()], self._form, self._tolerance
        if paid.outputs is None or form is None or tolerance is None:
            return None
        value, excess = float(paid.outputs[0]), form.excess(paid.outputs[1:])
        if not math.isfinite(excess.sum()):
            is_far_inside = (excess == -np.inf) & ~form.is_equality
            excess = np.where(is_far_inside, _FAR_INSIDE, np.where(np.isfinite(excess), excess, np.inf))
        violations = np.where(form.is_equality, np.abs(excess), excess)
        worst = float(violations.max(initial=0.0))
        if not paid.is_feasible and (worst == 0 or tolerance.could_allow(violations)):
            noise = self._joint.noise(paid.outputs)
            noise = noise[1:][form.sources] if isinstance(noise, np.ndarray) else noise
            paid.is_feasible = worst == 0 or bool((violations <= tolerance.at(x, excess, noise)).all())
        value = value if math.isfinite(value) else math.inf
        found = Evaluation(x, value, excess, form.is_equality, form.is_kept, paid.is_feasible)
        is_lower = value < self._ledger.best_value and not self._ledger.has_recommendation
        if paid.is_feasible and is_lower and self._is_whole(x):
            self._make_the_answer(found)
            self._ledger.promote(x.tobytes(), value)
        elif not self._ledger.best_bytes and (worst < self._least_violation or not self.answer) and self._is_whole(x):
            self.answer, self._least_violation = found, worst
        return found

    def _make_the_answer(self, found: Evaluation) -> None:
        assert self._tolerance
        terms = self._tolerance.terms(found.x, found.excess)[0]
        self.answer, self.active = found, ~found.is_equality & (found.excess >= -_ACTIVE * terms)
