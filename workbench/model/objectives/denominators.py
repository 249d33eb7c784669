"""The signs of linear denominators on a feasible set, and the form in which they are all positive."""

from typing import Any

import numpy as np
from scipy import sparse

from workbench.errors import InputError, point_text
from workbench.model.arrays import Array, dense, scale_rows, stack
from workbench.model.geometry.linear_programs import UnboundedError
from workbench.model.geometry.polytope import Polytope
from workbench.model.objectives.homogeneous import CrossSection, holds_origin
from workbench.model.objectives.ratios import LinearRatios, MaxOfRatios, MinOfRatios, SumOfRatios

# A denominator within this share of its terms is zero.
_ZERO = 1e-12
# A row must keep a denominator further from zero, since a feasible point may miss the row by rounding.
_CLEARANCE = 1e-9


def standard_form(ratios: LinearRatios, polytope: Polytope, inside: Array, sign: float) -> LinearRatios:
    """`sign` times the objective, with positive denominators. Refuses one that reaches zero.

    The exception is an extreme of homogeneous ratios that stay bounded near the origin, where they are 0 / 0.
    """
    is_sum = isinstance(ratios, SumOfRatios)
    if ratios.is_homogeneous and holds_origin(polytope) and not (is_sum and len(ratios.den0) > 1):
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
        if signs[i] * last <= _ZERO * (np.abs(row) @ np.abs(end) + abs(offset)):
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
    return signs * ratios.den0 - limits > _CLEARANCE * np.abs(ratios.den0)


def _keeps_sign(ratios: LinearRatios, signs: Array, lower: Array, upper: Array) -> Any:
    least, size = signs * ratios.den0, np.abs(ratios.den0)
    den = ratios.den if (signs > 0).all() else scale_rows(ratios.den, signs)
    for side, bound in ((den > 0, lower), (den < 0, upper)):
        part, endless = den * side, np.isinf(bound)
        finite = np.where(endless, 0.0, bound)
        least = np.where(part @ (1.0 * endless) != 0, -np.inf, least + part @ finite)
        size = size + np.abs(part @ np.abs(finite))
    return least > _ZERO * size
