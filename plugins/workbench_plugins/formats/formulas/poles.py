"""Formulas such as 100 / x + 2 * x on [0, 50], whose poles lie on the boundary and repel the search."""

from typing import Any

import numpy as np
from scipy import sparse

from workbench import Array, InputError, Polytope, SearchError, dense
from workbench.ext import LinearRatios, Objective

# As shares of their terms: a denominator that is 0 but for rounding, and a numerator that is clearly not.
_ZERO, _CLEAR = 1e-12, 1e-6


class RatiosWithPoles(Objective):
    """Linear ratios as an ordinary function. It has no value where a denominator is 0, or past 0 by rounding."""

    has_gradient = has_hessp = batched = True

    def __init__(self, ratios: LinearRatios, signs: Array):
        self._ratios, self._signs = ratios, signs

    def value(self, x: Array) -> float:
        return float(self.values(x[None])[0])

    def values(self, points: Array) -> Array:
        ratios = self._ratios
        is_defined = (self._signs * (points @ ratios.den.T + ratios.den0) > 0).all(axis=1)
        with np.errstate(all="ignore"):
            return np.where(is_defined, ratios.values(points), np.nan)

    def gradient(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._ratios.gradient(x)

    def hessp(self, x: Array, v: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._ratios.hessp(x, v)


def with_harmless_poles(ratios: LinearRatios, polytope: Polytope, sign: float, refusal: InputError) -> Objective:
    """The ratios, if no pole draws `sign` times one of them to minus infinity. Else the refusal, with a way out."""
    signs = np.sign(ratios.terms(polytope.center)[1])
    num, num0 = sparse.diags_array(sign * signs) @ ratios.num, sign * signs * ratios.num0
    den, den0 = sparse.diags_array(signs) @ ratios.den, signs * ratios.den0
    least_denominators = _least_in_the_box(den, polytope) + den0
    # Term by term, so that no rounding can make a numerator negative where it is 0 / 0.
    is_never_negative = (num0 >= 0) & (_least_in_the_box(num, polytope, only_negative_terms=True) == 0)
    is_settled = (least_denominators > 0) | ((least_denominators == 0) & is_never_negative)
    for i in np.flatnonzero(~is_settled | (signs == 0)):
        numerator, denominator = (dense(num[[i]])[0], num0[i]), (dense(den[[i]])[0], den0[i])
        if not (signs[i] and _is_harmless(numerator, denominator, polytope, is_never_negative[i])):
            raise InputError(
                f"{refusal}. The objective may {'fall' if sign > 0 else 'rise'} without end at a pole of ratio "
                f"{i + 1}; keep that denominator away from zero, by a bound or a constraint"
            ) from None
    return RatiosWithPoles(ratios, signs)


def _is_harmless(
    numerator: tuple[Array, float], denominator: tuple[Array, float], polytope: Polytope, is_never_negative: bool
) -> bool:
    """Whether the denominator is never negative, and the numerator is positive wherever that is 0."""
    try:
        least, size = _least(*denominator, polytope)
        if abs(least) > _ZERO * size:
            return least > 0
        if is_never_negative:
            return True
        # The set may stop just short of the pole, so the numerator is judged wherever the denominator passes for 0.
        row, constant = denominator
        matrix = sparse.vstack([sparse.csr_array(polytope.A_ub), sparse.csr_array(row[None])], format="csr")
        rows = matrix, np.append(polytope.b_ub, 2 * _ZERO * size - constant)
        least, size = _least(*numerator, Polytope(polytope.lower, polytope.upper, *rows, polytope.A_eq, polytope.b_eq))
        return least > _CLEAR * size
    except (SearchError, InputError):
        return False


def _least(row: Array, constant: float, polytope: Polytope) -> tuple[float, float]:
    """The least value of row @ x + constant, and the size of its terms there."""
    x = polytope.oracle()(row)
    return float(row @ x + constant), float(np.abs(row) @ np.abs(x) + abs(constant))


def _least_in_the_box(matrix: Any, polytope: Polytope, only_negative_terms: bool = False) -> Array:
    least = np.zeros(matrix.shape[0])
    lower, upper = polytope.lower, polytope.upper
    if only_negative_terms:
        lower, upper = np.minimum(lower, 0.0), np.maximum(upper, 0.0)
    for side, bound in ((matrix > 0, lower), (matrix < 0, upper)):
        part, is_open = matrix * side, np.isinf(bound)
        least = np.where(part @ (1.0 * is_open) != 0, -np.inf, least + part @ np.where(is_open, 0.0, bound))
    return least
