"""Where a Run gets its values: what the gate and the views have in common."""

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np

from workbench.engine.differences.precision import Precision
from workbench.engine.differences.value_steps import ValueSteps
from workbench.engine.evaluation.context import Context
from workbench.engine.evaluation.evaluation import Evaluation
from workbench.engine.evaluation.proof import Proof
from workbench.engine.evaluation.record import Needs, Record
from workbench.engine.evaluation.squares import Squares
from workbench.errors import SearchError, point_text
from workbench.model.arrays import Array, Matrix
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.ratios import LinearRatios, NonlinearRatios

_LARGEST = float(np.finfo(float).max)


class Source:
    """A minimised objective on a polytope. Its members mean what the Run's do.

    A subclass gives the records and the best point, and any exact derivatives. The others are differenced here.
    """

    has_gradient = has_hessp = batched = defined_everywhere = convex_concave = is_fit = False
    has_constraints, has_jacobian, is_relaxable = False, True, False
    # Whether records come with a verdict on constraints and integers, so that the lowest need not be the best.
    is_judged = False
    ratios: LinearRatios | NonlinearRatios | None = None
    # Unless a subclass shares its parent's, what is proved of a changed problem says nothing of the user's.
    proof: Proof | None = None

    def __init__(self, context: Context, polytope: Polytope, precision: Precision):
        self.context, self.polytope, self.precision = context, polytope, precision
        self._ledger = context.ledger
        self.integers = np.zeros(polytope.n, dtype=bool)
        # Finite, so that clipping also moves an infinite entry.
        self._lower, self._upper = np.fmax(polytope.lower, -_LARGEST), np.fmin(polytope.upper, _LARGEST)
        # The last value and gradient, by point, so that a derivative does not pay for them again.
        self._last_value: tuple[bytes, float] = (b"", math.nan)
        self._last_gradient: tuple[bytes, Array] = (b"", np.zeros(0))

    @property
    def best_value(self) -> float:
        raise NotImplementedError

    @property
    def best_x(self) -> Array | None:
        raise NotImplementedError

    def record(self, x: Array, needs: Needs = "") -> Record:
        """All that an evaluation at x gives. The value is +inf, with no call, if x is outside."""
        raise NotImplementedError

    def value(self, x: Array) -> float:
        return self.record(x).value

    def values(self, points: Array) -> Array:
        return np.array([self.value(x) for x in points])

    def records(self, points: Array, needs: Needs = "") -> list[Record]:
        """Workers may have these points at once."""
        return [self.record(x, needs) for x in points]

    def field(self, name: Literal["residuals", "value_and_levels"], points: Array, size: int = 1) -> Array:
        """A field to take differences of, a row for each point. A row that cannot be had is NaN, of at least `size`."""
        rows = [record.row(name) for record in self.records(points, "residuals" if name == "residuals" else "")]
        blank = np.full(max([size, *(len(row) for row in rows if row is not None)]), np.nan)
        return np.array([blank if row is None else row for row in rows]).reshape(-1, len(blank))

    def draws(self, x: Array, count: int) -> Array:
        return self.values(np.tile(x, (count, 1)))

    def evaluate(self, x: Array) -> Evaluation | None:
        record = self.record(x)
        if self.is_judged:
            return record.evaluation
        return Evaluation.unconstrained(np.array(x, dtype=float), record.value) if record.value < math.inf else None

    def linearize(self, x: Array, units: Array | None, within: Polytope | None = None) -> tuple[Array, Matrix]:
        """Differences keep `within` that part of the set."""
        return self.gradient(x), np.zeros((0, len(x)))

    def gradient(self, x: Array) -> Array:
        point = self.derivative_point(x)
        key = point.tobytes()
        if key != self._last_gradient[0]:
            gradient = self._gradient(point)
            self._last_gradient = key, gradient
        return finite(self._last_gradient[1], "gradient", point).copy()

    def hessp(self, x: Array, v: Array) -> Array:
        point = self.derivative_point(x)
        self._ledger.nhev += 1
        if not np.any(v):
            return np.zeros(len(point))
        base, step = self._differences.probe(point, v, self.units(point), self.has_gradient)
        base = point if base is None else self.derivative_point(base)
        here = self.gradient(base)
        ahead = self._gradient(self.derivative_point(base + step * v))
        self._last_gradient = base.tobytes(), here
        return finite((ahead - here) / step, "Hessian product", point)

    def terms(self, x: Array) -> tuple[Array, Array]:
        raise NotImplementedError("the objective has no ratios")

    def term_jacobians(self, x: Array) -> tuple[Array, Array]:
        both = self._differences.jacobian(lambda y: np.concatenate(self.terms(y)), self.derivative_point(x))
        numerators, denominators = np.split(finite(both, "Jacobian of the ratios", x), 2)
        return numerators, denominators

    @cached_property
    def squares(self) -> Squares | None:
        return None

    def symbolic(self) -> Any:
        return None

    def symbolic_constraints(self) -> Any:
        return None

    def units(self, x: Array) -> Array:
        return self._differences.units(x, self._known_value(x))

    def recommend(self, x: Array, estimate: float) -> None:
        """Unless a subclass passes it on, the best point of a changed problem says nothing of the user's."""

    def recall(self, x: Array, value: float) -> None:
        """The value at x has been paid for, so differences there need not pay again."""
        self._last_value = x.tobytes(), value

    def _gradient(self, point: Array) -> Array:
        """By differences, unless a subclass has better."""
        self._ledger.njev += 1
        return self._differences.gradient(point, self._known_value(point))

    def _known_value(self, x: Array) -> float | None:
        key, value = self._last_value
        return value if key == x.tobytes() else None

    def _unchanged(self, x: Array) -> Array | None:
        """A copy of x, if it is inside just as it is."""
        clipped, polytope = np.fmin(np.fmax(x, self._lower), self._upper), self.polytope
        is_in_box = clipped.tobytes() == x.tobytes() and x.ndim == 1
        return clipped if is_in_box and (polytope.is_box or polytope.membership.meets_rows(clipped)) else None

    def _placed(self, x: Array) -> tuple[Array | None, bool]:
        """The point at which to evaluate for x, or None, and whether it is feasible."""
        point = self._unchanged(x)
        return self._admitted(x) if point is None else (point, True)

    def _admitted(self, x: Array) -> tuple[Array | None, bool]:
        """`_placed`, with no quick test first."""
        if x.shape != (self.polytope.n,):
            raise ValueError(f"a part asked for a point of shape {x.shape}, but there are {self.polytope.n} variables")
        x = x.astype(float)
        snapped = self.polytope.snap(x)
        if snapped is not None:
            return snapped, True
        self._ledger.outside += 1
        if self.defined_everywhere and np.isfinite(x).all():
            return x, False
        self._ledger.tick()
        return None, False

    def derivative_point(self, x: Array) -> Array:
        self._ledger.check_clock()
        point, _ = self._placed(np.asarray(x, dtype=float))
        if point is None:
            raise SearchError(f"a derivative was asked for outside the feasible set, at x = {point_text(x)}")
        return point

    @cached_property
    def _differences(self) -> ValueSteps:
        return ValueSteps(self)


def finite(derivative: Array, name: str, point: Array) -> Array:
    if not np.isfinite(derivative).all():
        raise SearchError(f"the {name} is not finite at x = {point_text(point)}")
    return derivative
