"""What a run's views share of its residuals: the latest ones, and the Jacobians that are worth keeping."""

import math
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from workbench.engine.evaluation.caller import Caller
from workbench.engine.evaluation.ledger import Ledger
from workbench.engine.evaluation.record import Needs, Record
from workbench.errors import InputError, point_text
from workbench.model.arrays import Array
from workbench.model.geometry.polytope import Polytope

# Formulas such as sqrt(x) have no slope on a bound. One this share of the way to the centre serves as well.
JUST_INSIDE = 1e-12
# A Jacobian serves for a point this near: as a share of the residuals' length, or of each parameter.
_NEAR_IN_RESIDUALS, _NEAR = 1e-3, 1e-6


class Evaluated(Protocol):
    polytope: Polytope
    integers: NDArray[np.bool_]

    def record(self, x: Array, needs: Needs = "") -> Record: ...

    def field(self, name: Literal["residuals"], points: Array, size: int = 1) -> Array: ...

    def derivative_point(self, x: Array) -> Array: ...


class Linearised(NamedTuple):
    """The residuals and their Jacobian at x.

    error: about the Jacobian's relative error: 0 if it is exact, and larger in noise.
    steps: the step in each variable that gave its column, or 0.
    are_erratic: marks those for which a step of another length gave quite another slope.
    """

    x: Array
    residuals: Array
    jacobian: Array
    error: float
    steps: Array
    are_erratic: NDArray[np.bool_]

    def shift(self, x: Array) -> float:
        """By how much the residuals change on the way to x."""
        return float(np.linalg.norm(self.jacobian @ (x - self.x)))


class ResidualCalls:
    """`parameters` marks the variables that are neither fixed nor integers."""

    def __init__(self, caller: Caller, ledger: Ledger, parameters: NDArray[np.bool_]):
        self.caller, self.ledger, self.parameters = caller, ledger, parameters
        self._last: tuple[bytes, Array] = (b"", np.zeros(0))
        self._best, self._count = self._last, 0
        # Whole Jacobians by differences, from which the standard errors may cost nothing: the nearest, and the latest.
        self._kept: list[Linearised] = []

    def see(self, key: bytes, record: Record) -> None:
        assert record.residuals is not None
        if record.value < math.inf:
            self._count = self._count or len(record.residuals)
            if (count := len(record.residuals)) != self._count:
                place = point_text(np.frombuffer(key))
                raise InputError(f"there were {self._count} residuals, but at x = {place} there are {count}")
        self._last = key, record.residuals
        if key == self.ledger.best_bytes:
            self._best = self._last

    def known_at(self, x: Array) -> Array | None:
        """The residuals at a point that has been paid for, if they cost no call of the user's."""
        known = (residuals for key, residuals in (self._last, self._best) if key == x.tobytes())
        return self.caller.formulas_residuals(x) if self.caller.is_formula else next(known, None)

    def jacobian(self, point: Array, polytope: Polytope) -> Array:
        """The exact one, finite or not. Whoever asks for it counts it."""
        jacobian = self.caller.call("jacobian", point.copy())
        if self.caller.is_formula and not np.isfinite(jacobian).all():
            return self.caller.call("jacobian", point + JUST_INSIDE * (polytope.center - point))
        if self._count and len(jacobian) != self._count and np.isfinite(jacobian).all():
            raise InputError(f"jac must return a row for each of the {self._count} residuals, not {len(jacobian)}")
        return jacobian

    def gradient(self, point: Array, source: Evaluated) -> Array:
        """Of the user's own residuals and `jac`, with no call of the residuals that goes uncounted."""
        key, last = self._last
        residuals = last if key == point.tobytes() else source.record(point, "residuals").residuals
        self.ledger.tick()
        jacobian = self.jacobian(point, source.polytope)
        if residuals is None or len(residuals) != len(jacobian):
            return np.full(len(point), np.nan)
        with np.errstate(all="ignore"):
            return 2 * residuals @ jacobian

    def keep(self, latest: Linearised) -> None:
        """The lowest need not be the one to keep, as it may miss a constraint. The best point follows a Jacobian."""
        if self._kept and self.ledger.best_bytes:
            self._kept = [self._nearest(np.frombuffer(self.ledger.best_bytes), self._kept)]
        self._kept = [*self._kept[:1], latest]

    def kept_near(self, x: Array, residuals: Array, integers: NDArray[np.bool_]) -> Linearised | None:
        alike = [each for each in self._kept if np.array_equal(each.x[integers], x[integers])]
        if not alike:
            return None
        kept = self._nearest(x, alike)
        is_near = kept.shift(x) <= _NEAR_IN_RESIDUALS * np.linalg.norm(residuals)
        return kept._replace(x=x, residuals=residuals) if is_near or np.allclose(x, kept.x, _NEAR, 0) else None

    def _nearest(self, x: Array, among: list[Linearised]) -> Linearised:
        """A Jacobian does not see a move along its own flat directions, but the residuals do."""
        key, best = self._best
        if key != x.tobytes():
            return min(among, key=lambda each: each.shift(x))
        return min(among, key=lambda each: each.shift(x) + float(np.linalg.norm(each.residuals - best)))
