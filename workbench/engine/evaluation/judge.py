"""Which points meet the nonlinear constraints and are whole, and so which one is the answer."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from workbench.engine.evaluation.evaluation import Evaluation
from workbench.engine.evaluation.integer_points import is_whole
from workbench.engine.evaluation.ledger import Ledger
from workbench.engine.evaluation.record import Record
from workbench.engine.evaluation.tolerance import Tolerance
from workbench.model.arrays import Array, Matrix, zeroed_where_not_finite
from workbench.model.objectives.nonlinear_constraints import StandardForm
from workbench.model.problem import Problem

# A constraint is active within this share of its terms.
_ACTIVE = 1e-6
_FAR_INSIDE = -1e150


class Judge:
    """`answer` is the best point, or else the least violating one. `active` marks the inequalities that it lies on.

    `noise` gives the standard deviation of each of a record's levels.
    """

    def __init__(self, problem: Problem, ledger: Ledger, noise: Callable[[Record], Array | None], knows_sizes: bool):
        self._problem, self._ledger, self._noise, self._knows_sizes = problem, ledger, noise, knows_sizes
        self.answer: Evaluation | None = None
        self.active: NDArray[np.bool_] = np.zeros(0, dtype=bool)
        self._has_integers, self._least_violation = bool(problem.integers.any()), math.inf
        # A function's size is known only once it has been called.
        self._form: StandardForm | None = None
        self._tolerance: Tolerance

    @property
    def form(self) -> StandardForm:
        assert self._form
        return self._form

    def joined(self, levels: list[Array]) -> list[Array] | None:
        """All the levels as one array. A function that fails may return one NaN or inf in place of several values."""
        sizes = [len(each) for each in levels]
        if self._form is None:
            if not self._knows_sizes and any(map(_is_failure, levels)):
                return None
            self._form = StandardForm(self._problem.nonlinear, sizes)
            self._tolerance = Tolerance(self._form, self._problem.polytope, self._problem.integers)
        if sizes != self._form.sizes:
            pairs = zip(levels, self._form.sizes, strict=True)
            levels = [np.full(size, np.nan) if _is_failure(each) else each for each, size in pairs]
            self._form.check_sizes([len(each) for each in levels])
        return levels if len(levels) == 1 else [np.concatenate([np.zeros(0), *levels])]

    def verdict(self, x: Array, record: Record, is_new: bool = False) -> Evaluation | None:
        """A point that missed the tolerance is judged anew each time, since that is learnt from its neighbours."""
        if record.levels is None:
            return None
        form, ledger = self.form, self._ledger
        excess = form.excess(record.levels[0])
        if not math.isfinite(excess.sum()):
            is_far_inside = (excess == -np.inf) & ~form.is_equality
            excess = np.where(is_far_inside, _FAR_INSIDE, np.where(np.isfinite(excess), excess, np.inf))
        violations = np.where(form.is_equality, np.abs(excess), excess)
        worst = float(violations.max(initial=0.0))
        record.is_feasible = record.is_feasible or worst == 0 or self._is_tolerated(x, record, excess, violations)
        found = Evaluation(x, record.value, excess, form.is_equality, form.is_kept, record.is_feasible)
        is_lower = record.value < ledger.best_value and not ledger.has_recommendation
        if record.is_feasible and is_lower and self.is_whole(x):
            self.accept(found)
            ledger.promote(x.tobytes(), record.value)
        elif not ledger.best_bytes and (worst < self._least_violation or not self.answer) and self.is_whole(x):
            self.answer, self._least_violation = found, worst
        if is_new:
            self._tolerance.see(x, excess)
        return found

    def accept(self, found: Evaluation) -> None:
        """Make this point the answer."""
        terms = self._tolerance.terms(found.x, found.excess)[0]
        self.answer, self.active = found, ~found.is_equality & (found.excess >= -_ACTIVE * terms)

    def names(self, marked: NDArray[np.bool_]) -> list[str]:
        return list(dict.fromkeys(self.form.name(i) for i in np.flatnonzero(marked).tolist()))

    def is_whole(self, x: Array) -> bool:
        return not self._has_integers or is_whole(x, self._problem.integers)

    def jacobian(self, x: Array, of_levels: Matrix, is_exact: bool) -> Matrix:
        """That of the excesses. An exact one also shows the size of their terms."""
        jacobian = zeroed_where_not_finite(self.form.jacobian(of_levels))
        if is_exact:
            self._tolerance.see_jacobian(x, jacobian)
        return jacobian

    def _is_tolerated(self, x: Array, record: Record, excess: Array, violations: Array) -> bool:
        if not self._tolerance.could_allow(violations):
            return False
        noise = self._noise(record)
        allowed = self._tolerance.at(x, excess, 0.0 if noise is None else noise[self.form.sources])
        return bool((violations <= allowed).all())


def _is_failure(levels: Array) -> bool:
    return len(levels) == 1 and not math.isfinite(levels[0])
