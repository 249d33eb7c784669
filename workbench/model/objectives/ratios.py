"""Objectives made of ratios: their sum, their largest or their smallest."""

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from functools import cached_property
from typing import Any, Literal

import numpy as np

from workbench.errors import InputError, brief
from workbench.model.arrays import Array, Matrix, as_array, as_matrix, as_vector, dense
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.functions import Objective
from workbench.model.objectives.homogeneous import CrossSection, holds_origin
from workbench.model.services import linear_terms


class LinearRatios(Objective):
    """The ratios (num @ x + num0) / (den @ x + den0), one a row. Matrices may be sparse.

    DataFrames, Series and dicts are matched by label, to one another and to the variables of a problem.
    """

    has_gradient = has_hessp = batched = True
    # The arguments, if their columns have labels that wait for the variables' names.
    _labelled: dict[str, Any] | None = None

    def __init__(self, num: Any, num0: Any, den: Any, den0: Any):
        given = {"num": num, "num0": num0, "den": den, "den0": den0}
        num, num0, den, den0 = linear_terms(given, None)
        if num is not given["num"] or den is not given["den"]:
            self._labelled = deepcopy(given)
        self.num: Matrix = as_matrix(num, "num")
        self.den: Matrix = as_matrix(den, "den")
        if self.num.shape != self.den.shape or 0 in self.num.shape:
            raise InputError(
                "num and den need the same shape, a row per ratio and a column per variable, "
                f"but have shapes {self.num.shape} and {self.den.shape}"
            )
        self.num0 = as_vector(num0, "num0", self.num.shape[0], "ratio")
        self.den0 = as_vector(den0, "den0", self.num.shape[0], "ratio")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.num.shape[0]} ratios, {self.num.shape[1]} variables)"

    def in_order_of(self, variables: Sequence[str] | None) -> "LinearRatios":
        """The ratios with a column for each variable in turn, and no labels."""
        if self._labelled is None:
            return self
        ordered = copy(self)
        vars(ordered).pop("_labelled")
        LinearRatios.__init__(ordered, *linear_terms(self._labelled, variables))
        return ordered

    def terms(self, x: Array) -> tuple[Array, Array]:
        return self.num @ x + self.num0, self.den @ x + self.den0

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether all the constants are zero, so that only the direction of x matters."""
        return not (self.num0.any() or self.den0.any())

    def cross_section(self, polytope: Polytope) -> CrossSection | None:
        """If the ratios are 0 / 0 at a feasible origin, the directions on which the denominators add up to 1."""
        if not (self.is_homogeneous and holds_origin(polytope)):
            return None
        return CrossSection(polytope, np.ones(len(self.den0)) @ self.den)

    def value(self, x: Array) -> float:
        return float(self._combine((self.num @ x + self.num0) / self._divisors(self.den @ x + self.den0)))

    def value_of(self, numerators: Array, denominators: Array) -> float:
        return float(self._combine(numerators / self._divisors(denominators)))

    def values(self, points: Array) -> Array:
        return self._combine((points @ self.num.T + self.num0) / self._divisors(points @ self.den.T + self.den0))

    def gradient(self, x: Array) -> Array:
        ratios, weights, _ = self._weighted(x)
        return weights @ self.num - (weights * ratios) @ self.den

    def hessp(self, x: Array, v: Array) -> Array:
        ratios, weights, denominators = self._weighted(x)
        rise, stretch = self.num @ v, self.den @ v
        weights = weights / denominators
        return (weights * (2 * ratios * stretch - rise)) @ self.den - (weights * stretch) @ self.num

    def _weighted(self, x: Array) -> tuple[Array, Array, Array]:
        numerators, denominators = self.terms(x)
        denominators = self._divisors(denominators)
        ratios = numerators / denominators
        return ratios, self._active(ratios) / denominators, denominators

    def _divisors(self, denominators: Array) -> Array:
        """Homogeneous ratios may be 0 / 0 at a feasible point. Dividing by NaN there gives no warning."""
        return np.where(denominators == 0, np.nan, denominators) if self.is_homogeneous else denominators

    def _combine(self, ratios: Array) -> Any:
        raise NotImplementedError

    def _active(self, ratios: Array) -> Array:
        """1 for each ratio that the value depends on here, else 0."""
        raise NotImplementedError


class SumOfRatios(LinearRatios):
    """The sum over i of (num[i] @ x + num0[i]) / (den[i] @ x + den0[i])."""

    def _combine(self, ratios: Array) -> Any:
        return ratios.sum(axis=-1)

    def _active(self, ratios: Array) -> Array:
        return np.ones(len(ratios))


class MaxOfRatios(LinearRatios):
    """The largest over i of (num[i] @ x + num0[i]) / (den[i] @ x + den0[i])."""

    def _combine(self, ratios: Array) -> Any:
        return ratios.max(axis=-1)

    def _active(self, ratios: Array) -> Array:
        return 1.0 * (np.arange(len(ratios)) == ratios.argmax())


class MinOfRatios(LinearRatios):
    """The smallest over i of (num[i] @ x + num0[i]) / (den[i] @ x + den0[i])."""

    def _combine(self, ratios: Array) -> Any:
        return ratios.min(axis=-1)

    def _active(self, ratios: Array) -> Array:
        return 1.0 * (np.arange(len(ratios)) == ratios.argmin())


class NonlinearRatios(Objective):
    """The largest, or the smallest, of numerators(x) / denominators(x).

    Each function returns one number a ratio. The optional Jacobians return one row a ratio.
    """

    # Known only of a formula.
    has_linear_denominators = False

    def __init__(
        self,
        numerators: Callable[[Array], Any],
        denominators: Callable[[Array], Any],
        *,
        combine: Literal["max", "min"] = "max",
        numerators_jac: Callable[[Array], Any] | None = None,
        denominators_jac: Callable[[Array], Any] | None = None,
    ):
        if combine not in ("max", "min"):
            raise InputError(f"combine is 'max' or 'min', not {brief(combine)}")
        if not (callable(numerators) and callable(denominators)):
            raise InputError("numerators and denominators are functions that return one number a ratio")
        if (numerators_jac is None) != (denominators_jac is None):
            raise InputError("give both numerators_jac and denominators_jac, or neither")
        self.combine = combine
        # How many ratios there are, where that is known without evaluating them.
        self.count: int | None = None
        self._functions = numerators, denominators
        self._jacobians = [jac for jac in (numerators_jac, denominators_jac) if jac is not None]

    @property
    def has_jacobians(self) -> bool:
        return bool(self._jacobians)

    def terms(self, x: Array) -> tuple[Array, Array]:
        f, g = (as_array(function(x.copy()), "the ratios' terms").ravel() for function in self._functions)
        if f.shape != g.shape or not f.size:
            raise InputError(f"there are {f.size} numerators and {g.size} denominators")
        return f, g

    def jacobians(self, x: Array) -> tuple[Array, Array]:
        df, dg = (as_array(dense(jac(x.copy())), "a Jacobian") for jac in self._jacobians)
        if df.size != dg.size or df.size % len(x):
            raise InputError(f"the Jacobians need a row of {len(x)} per ratio, not {df.shape} and {dg.shape}")
        return df.reshape(-1, len(x)), dg.reshape(-1, len(x))

    def value(self, x: Array) -> float:
        return self.value_of(*self.terms(x))

    def value_of(self, numerators: Array, denominators: Array) -> float:
        with np.errstate(all="ignore"):
            ratios = numerators / denominators
        return float(ratios.max() if self.combine == "max" else ratios.min())

    def negated(self) -> "NonlinearRatios":
        """Minus this objective, as the other extreme of the negated ratios."""
        numerators, denominators = self._functions
        numerators_jac, denominators_jac = self._jacobians or (None, None)
        opposite = NonlinearRatios(
            _negation(numerators),
            denominators,
            combine="min" if self.combine == "max" else "max",
            numerators_jac=numerators_jac and _negation(numerators_jac),
            denominators_jac=denominators_jac,
        )
        opposite.count = self.count
        opposite.has_linear_denominators = self.has_linear_denominators
        return opposite


def _negation(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
    return lambda x: -as_array(dense(function(x)), "the numerators")
