"""Changed problems. Each stands on a parent, through which it evaluates: a box, a merit, a repair, coordinates."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from workbench.engine.differences.precision import Precision
from workbench.engine.evaluation.evaluation import Evaluation
from workbench.engine.evaluation.record import Needs, Record
from workbench.engine.evaluation.source import Source
from workbench.engine.evaluation.squares import Squares
from workbench.engine.step import UNITS, Step
from workbench.model.arrays import Array, Matrix, dense
from workbench.model.geometry.coordinates import Coordinates
from workbench.model.geometry.polytope import Polytope
from workbench.model.geometry.slices import sliced
from workbench.model.objectives.ratios import MinOfRatios, NonlinearRatios, SumOfRatios

# A point this near a side of a smaller box, as a share of its width, is held there by that side.
_TOUCHING = 1e-6


class Layer(Source):
    """One change to a parent problem."""

    def __init__(self, parent: Source, polytope: Polytope):
        super().__init__(parent.context, polytope, parent.precision)
        self._parent = parent
        self.batched = parent.batched
        self.has_constraints, self.has_jacobian = parent.has_constraints, parent.has_jacobian
        self.is_relaxable = parent.is_relaxable
        # Whether the parent's best point is not simply its lowest.
        self._is_constrained = parent.has_constraints or bool(parent.integers.any())

    def to_parent(self, step: Step) -> Step:
        raise NotImplementedError


class _Separate(Layer):
    """A problem with another optimum than its parent's, and so with a best point of its own."""

    def __init__(self, parent: Source, polytope: Polytope):
        super().__init__(parent, polytope)
        self._best_x: Array | None = None
        self._best_value = math.inf
        self.integers = parent.integers & (polytope.lower < polytope.upper)

    @property
    def best_value(self) -> float:
        return self._best_value

    @property
    def best_x(self) -> Array | None:
        return None if self._best_x is None else self._best_x.copy()

    def _enter(self, x: Array, value: float) -> bool:
        """Whether x is the new best point."""
        self._last_value = x.tobytes(), value
        is_lower = value < self._best_value and not np.count_nonzero(x[self.integers] % 1)
        snapped = self.polytope.snap(x) if is_lower else None
        if snapped is not None:
            self._best_x, self._best_value = snapped, value
        return snapped is not None


class SmallerBox(_Separate):
    """The part of the parent's set within a box. Equal sides fix a variable. If relaxed, it has no integers."""

    def __init__(self, parent: Source, bounds: tuple[Array, Array] | None, is_relaxed: bool):
        narrowed = sliced if parent.integers.any() else Polytope.within
        super().__init__(parent, narrowed(parent.polytope, *bounds) if bounds else parent.polytope)
        self.integers &= not is_relaxed
        self.has_gradient, self.has_hessp = parent.has_gradient, parent.has_hessp
        self.ratios, self.convex_concave = parent.ratios, parent.convex_concave
        self.is_fit, self.is_judged = parent.is_fit, self._is_constrained

    def linearize(self, x: Array, units: Array | None, within: Polytope | None = None) -> tuple[Array, Matrix]:
        if not self.is_judged:
            return super().linearize(x, units)
        return self._parent.linearize(x, units, within or self.polytope)

    def record(self, x: Array, needs: Needs = "") -> Record:
        point = self._in_box(np.asarray(x))
        if point is None:
            return Record(math.inf)
        return self._entered(point, self._parent.record(point, needs))

    def records(self, points: Array, needs: Needs = "") -> list[Record]:
        if not ((self._lower <= points) & (points <= self._upper)).all():
            return super().records(points, needs)
        return list(map(self._entered, points, self._parent.records(points, needs)))

    def values(self, points: Array) -> Array:
        if not self.batched or not ((self._lower <= points) & (points <= self._upper)).all():
            return super().values(points)
        values = self._parent.values(points)
        for i in np.flatnonzero(values < self._best_value):
            self.record(points[i]) if self.is_judged else self._enter(points[i], float(values[i]))
        return values

    def hessp(self, x: Array, v: Array) -> Array:
        return self._parent.hessp(x, v) if self.has_hessp else super().hessp(x, v)

    def terms(self, x: Array) -> tuple[Array, Array]:
        assert self.ratios is not None
        point = self.derivative_point(x)
        numerators, denominators = self._parent.terms(point)
        self._enter(point, self.ratios.value_of(numerators, denominators))
        return numerators, denominators

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        return self._parent.term_jacobians(x)

    @cached_property
    def squares(self) -> Squares | None:
        return self._parent.squares and self._parent.squares.in_box(self)

    def symbolic(self) -> Any:
        return self._parent.symbolic()

    def symbolic_constraints(self) -> Any:
        return self._parent.symbolic_constraints()

    def recommend(self, x: Array, estimate: float) -> None:
        self._parent.recommend(x, estimate)

    def to_parent(self, step: Step) -> Step:
        if not step.minimum:
            return step
        own, outer = self.polytope, self._parent.polytope
        near = _TOUCHING * own.scale
        held_below = (step.x - own.lower <= near) & (own.lower > outer.lower)
        held_above = (own.upper - step.x <= near) & (own.upper < outer.upper)
        return Step(step.x, step.value, not (held_below | held_above).any(), {UNITS: own.scale, **step.facts})

    def _entered(self, point: Array, record: Record) -> Record:
        if not self.is_judged:
            # A parent that is defined everywhere evaluates a point that misses a row.
            self._enter(point, record.value)
        elif record.evaluation and record.is_feasible:
            self._enter(record.evaluation.x, record.value)
        return record

    def _in_box(self, x: Array) -> Array | None:
        """The rows are the parent's, which checks them."""
        clipped = np.fmin(np.fmax(x, self._lower), self._upper)
        return clipped if clipped.tobytes() == x.tobytes() else self._admitted(x)[0]

    def _gradient(self, point: Array) -> Array:
        if self.is_judged:
            return self.linearize(point, None)[0]
        return self._parent.gradient(point) if self.has_gradient else super()._gradient(point)


class Merit(_Separate):
    """A function of x and of the parent's value there. It stands in for the nonlinear constraints too."""

    def __init__(self, parent: Source, merit: Callable[[Array, float], float], slope: Callable[[Array], Array] | None):
        super().__init__(parent, parent.polytope)
        self.has_constraints, self._slope = False, slope
        self.has_gradient = bool(slope and parent.has_gradient and parent.has_jacobian)
        self.defined_everywhere, self.precision = parent.defined_everywhere, Precision()
        self._merit, self._parents_value_at_best = merit, math.inf
        ratios = parent.ratios
        if self._is_constrained and ratios and not (isinstance(ratios, SumOfRatios) and len(ratios.num0) > 1):
            # A penalty can join each numerator, so methods for ratios can run under constraints.
            is_least = isinstance(ratios, MinOfRatios) or getattr(ratios, "combine", "") == "min"
            numerators, denominators = (lambda x: self.terms(x)[0]), (lambda x: self.terms(x)[1])
            self.ratios = NonlinearRatios(numerators, denominators, combine="min" if is_least else "max")

    def record(self, x: Array, needs: Needs = "") -> Record:
        return Record(self._rated(np.array(x, dtype=float), self._parent.record(x).value))

    def values(self, points: Array) -> Array:
        values = self._parent.values(points).tolist()
        return np.array([self._rated(x, value) for x, value in zip(points, values, strict=True)])

    def to_parent(self, step: Step) -> Step:
        """A merit means nothing to the parent, so it gets the point of least merit, with its own value there."""
        return Step(step.x if self._best_x is None else self._best_x, self._parents_value_at_best, facts=step.facts)

    def terms(self, x: Array) -> tuple[Array, Array]:
        point = self.derivative_point(x)
        numerators, denominators = self._parent.terms(point)
        return numerators + (self.value(point) - self._parent.value(point)) * denominators, denominators

    def _gradient(self, point: Array) -> Array:
        return self._slope(point) if self._slope else super()._gradient(point)

    def _rated(self, x: Array, value: float) -> float:
        merit = float(self._merit(x.copy(), value)) if value < math.inf or self._parent.has_constraints else math.inf
        merit = merit if math.isfinite(merit) else math.inf
        if self._enter(x, merit):
            self._parents_value_at_best = value
        return merit


class Repaired(Layer):
    """The parent's problem with no integers: each point stands for the whole one that `repair` makes of it."""

    def __init__(self, parent: Source, repair: Callable[[Array], Array]):
        super().__init__(parent, parent.polytope)
        self._repair, self.is_relaxable = repair, False

    @property
    def best_value(self) -> float:
        return self._parent.best_value

    @property
    def best_x(self) -> Array | None:
        return self._parent.best_x

    def record(self, x: Array, needs: Needs = "") -> Record:
        point, _ = self._admitted(np.asarray(x))
        return Record(math.inf) if point is None else self._parent.record(self._repair(point), needs)

    def evaluate(self, x: Array) -> Evaluation | None:
        point, _ = self._admitted(np.asarray(x))
        return None if point is None else self._parent.evaluate(self._repair(point))

    def linearize(self, x: Array, units: Array | None, within: Polytope | None = None) -> tuple[Array, Matrix]:
        gradient, jacobian = self._parent.linearize(self._repair(x), units)
        is_continuous = ~self._parent.integers
        return gradient * is_continuous, jacobian * is_continuous

    def to_parent(self, step: Step) -> Step:
        return Step(self._repair(step.x), step.value, False, step.facts)

    def _gradient(self, point: Array) -> Array:
        return self.linearize(point, None)[0]


class OtherCoordinates(Layer):
    """The parent's problem in other coordinates."""

    def __init__(self, parent: Source, coordinates: Coordinates):
        super().__init__(parent, coordinates.polytope)
        if parent.integers.any():
            raise ValueError("integers have no other coordinates; fix them with bounds, or repair them, first")
        self._coordinates, self._point = coordinates, coordinates.point
        self.defined_everywhere, self.has_gradient = parent.defined_everywhere, parent.has_gradient
        self.has_hessp = parent.has_hessp and coordinates.is_linear
        self.is_fit, self.proof = parent.is_fit, parent.proof

    @cached_property
    def squares(self) -> Squares | None:
        return self._parent.squares and self._parent.squares.in_coordinates(self, self._coordinates)

    @property
    def best_value(self) -> float:
        return self._parent.best_value

    @property
    def best_x(self) -> Array | None:
        x = self._parent.best_x
        return None if x is None else self._coordinates.of(x)

    def record(self, x: Array, needs: Needs = "") -> Record:
        """Its gradient and its verdict are in the parent's variables."""
        record = self._parent.record(self._point(x), needs)
        if not self._coordinates.is_linear:
            self._last_value = np.asarray(x).tobytes(), record.value
        return record

    def values(self, points: Array) -> Array:
        return self._parent.values(self._point(points))

    def evaluate(self, x: Array) -> Evaluation | None:
        found = self._parent.evaluate(self._point(x))
        return found and replace(found, x=np.array(x, dtype=float))

    def linearize(self, x: Array, units: Array | None, within: Polytope | None = None) -> tuple[Array, Matrix]:
        coordinates = self._coordinates
        lengths = coordinates.lengths(x, self.polytope.scale if units is None else units)
        gradient, jacobian = self._parent.linearize(self._point(x), lengths)
        return coordinates.gradient(x, gradient), coordinates.gradient(x, dense(jacobian))

    def gradient(self, x: Array) -> Array:
        # The parent's differences suit its own coordinates, and so any that are linear in them.
        return self._chained_gradient(x) if self._coordinates.is_linear else super().gradient(x)

    def hessp(self, x: Array, v: Array) -> Array:
        coordinates = self._coordinates
        if not coordinates.is_linear:
            return super().hessp(x, v)
        return coordinates.gradient(x, self._parent.hessp(self._point(x), coordinates.direction(x, v)))

    def recommend(self, x: Array, estimate: float) -> None:
        self._parent.recommend(self._point(x), estimate)

    def recall(self, x: Array, value: float) -> None:
        super().recall(x, value)
        self._parent.recall(self._point(x), value)

    def to_parent(self, step: Step) -> Step:
        facts = step.facts
        if step.minimum and (UNITS in facts or not self._coordinates.is_linear):
            units = facts.get(UNITS, self.polytope.scale)
            facts = {**facts, UNITS: self._coordinates.lengths(step.x, units)}
        return Step(self._point(step.x), step.value, step.minimum, facts)

    def _gradient(self, point: Array) -> Array:
        return self._chained_gradient(point) if self.has_gradient else super()._gradient(point)

    def _chained_gradient(self, u: Array) -> Array:
        return self._coordinates.gradient(u, self._parent.gradient(self._point(u)))
