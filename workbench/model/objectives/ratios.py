"""Objectives made of ratios: their sum, their largest or their smallest."""

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from workbench.model.arrays import Array, Matrix, as_array, as_matrix, as_vector, dense, scale_rows, stack
from workbench.model.errors import InputError, brief, point_text
from workbench.model.geometry.linear_programs import UnboundedError
from workbench.model.geometry.polytope import Polytope
from workbench.model.matching import linear_terms
from workbench.model.objectives.functions import Objective
from workbench.model.objectives.homogeneous import CrossSection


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
        if not (self.is_homogeneous and _holds_origin(polytope)):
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


def standard_form(ratios: LinearRatios, polytope: Polytope, inside: Array, sign: float) -> LinearRatios:
    """`sign` times the objective, with positive denominators. Refuses one that reaches zero.

    The exception is an extreme of homogeneous ratios that stay bounded near the origin, where they are 0 / 0.
    """
    is_sum = isinstance(ratios, SumOfRatios)
    if ratios.is_homogeneous and _holds_origin(polytope) and not (is_sum and len(ratios.den0) > 1):
        signs = _homogeneous_signs(ratios, polytope)
        # Methods for sums rely on denominators that are positive everywhere.
        return _turned(ratios, MaxOfRatios if is_sum else _kind(ratios, sign), sign, signs)
    signs = _denominator_signs(ratios, polytope, inside)
    return ratios if sign > 0 and (signs > 0).all() else _turned(ratios, _kind(ratios, sign), sign, signs)


def _kind(ratios: LinearRatios, sign: float) -> type[LinearRatios]:
    if isinstance(ratios, SumOfRatios):
        return SumOfRatios
    return MaxOfRatios if isinstance(ratios, MaxOfRatios) == (sign > 0) else MinOfRatios


def _turned(ratios: LinearRatios, kind: type[LinearRatios], sign: float, signs: Array) -> LinearRatios:
    num, den = scale_rows(ratios.num, sign * signs), scale_rows(ratios.den, signs)
    return kind(num, sign * signs * ratios.num0, den, signs * ratios.den0)


def _holds_origin(polytope: Polytope) -> bool:
    in_box = (polytope.lower <= 0).all() and (polytope.upper >= 0).all()
    return bool(in_box and (polytope.b_ub >= 0).all() and not polytope.b_eq.any())


def _homogeneous_signs(ratios: LinearRatios, polytope: Polytope) -> Array:
    """The denominators' signs away from the origin. They may vanish only where all the terms do."""
    signs = np.sign(ratios.den @ polytope.center)
    section = CrossSection(polytope, signs @ ratios.den)
    if not (signs.all() and section.misses_only_zeros_of(stack(ratios.num, ratios.den))):
        raise InputError(
            f"the denominator of ratio 1 reaches zero on the feasible set, at x = {point_text(np.zeros(polytope.n))}, "
            "and near there a denominator changes sign or a ratio is unbounded"
        )
    if len(signs) == 1:
        return signs
    return _denominator_signs(ratios, section.polytope, section.polytope.feasible_point)


def _denominator_signs(ratios: LinearRatios, polytope: Polytope, start: Array) -> Array:
    signs = np.sign(ratios.terms(start)[1])
    # Interval arithmetic settles most signs; a linear program decides each of the rest.
    settled = _keeps_sign(ratios, signs, polytope.lower, polytope.upper)
    if not settled.all():
        settled |= _keeps_sign(ratios, signs, *polytope.outer_box)
    if not settled.all():
        settled |= _kept_by_a_row(ratios, signs, polytope)
    if settled.all():
        return signs
    best_vertex = polytope.oracle()
    for i in np.flatnonzero(~settled):
        row, offset = dense(ratios.den[[i]])[0], ratios.den0[i]
        try:
            end = best_vertex(signs[i] * row) if signs[i] else start
        except UnboundedError:
            plane = Polytope(
                polytope.lower,
                polytope.upper,
                polytope.A_ub,
                polytope.b_ub,
                np.vstack([dense(polytope.A_eq), row]),
                np.append(polytope.b_eq, -offset),
            )
            end = plane.feasible_point
        first, last = row @ start + offset, row @ end + offset
        if signs[i] * last <= 1e-12 * (np.abs(row) @ np.abs(end) + abs(offset)):
            zero = start + (end - start) * first / (first - last) if first * last < 0 else end
            raise InputError(
                f"the denominator of ratio {i + 1} reaches zero on the feasible set, at x = {point_text(zero)}"
            )
    return signs


def _kept_by_a_row(ratios: LinearRatios, signs: Array, polytope: Polytope) -> Any:
    """Which denominators a constraint of their own keeps from zero, as in `den @ x + den0 >= 0.01`."""
    if sparse.issparse(ratios.den) or sparse.issparse(polytope.A_ub):
        return False
    # Adding 0.0 turns -0.0 into 0.0, whose bytes differ.
    sides = {(row + 0.0).tobytes(): side for row, side in zip(polytope.A_ub, polytope.b_ub, strict=True)}
    limits = np.array([sides.get(row.tobytes(), np.inf) for row in -signs[:, None] * ratios.den + 0.0])
    return signs * ratios.den0 - limits > 1e-9 * np.abs(ratios.den0)


def _keeps_sign(ratios: LinearRatios, signs: Array, lower: Array, upper: Array) -> Any:
    least, size = signs * ratios.den0, np.abs(ratios.den0)
    den = ratios.den if (signs > 0).all() else scale_rows(ratios.den, signs)
    for side, bound in ((den > 0, lower), (den < 0, upper)):
        part, endless = den * side, np.isinf(bound)
        finite = np.where(endless, 0.0, bound)
        least = np.where(part @ (1.0 * endless) != 0, -np.inf, least + part @ finite)
        size = size + np.abs(part @ np.abs(finite))
    return least > 1e-12 * size
