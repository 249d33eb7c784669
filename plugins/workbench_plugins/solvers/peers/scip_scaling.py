"""Units in which SCIP's absolute tolerances suit a problem."""

from collections.abc import Callable

import numpy as np

from workbench import Array, Polytope

# How far above 1 a scaled term, or the scaled objective, may typically be.
RANGE = 1e3
_MODERATE = 100.0
# SCIP's feasibility tolerance, relative to the larger of a value and 1, and the coefficient that it takes for zero.
TOLERANCE, ZERO = 1e-6, 1e-9
# SCIP does better with no limit than with a scaled one beyond this. Either way, its cuts may then remove the optimum.
WIDEST = 1e9
# An operation's argument keeps its unit if its size is in this range.
_USUAL = (1 / 16, RANGE)


def variable_scales(polytope: Polytope, origin: Array, terms: Callable[[Array], Array], sizes: Array) -> Array:
    """Each variable's width, unless its bounds are generous: then a length over which the terms stay moderate."""
    scales, at_origin = polytope.scale.copy(), terms(origin)
    upwards = polytope.upper - origin >= origin - polytope.lower
    for j in np.flatnonzero(scales > _MODERATE):
        direction = (np.arange(polytope.n) == j) * (1.0 if upwards[j] else -1.0)
        while scales[j] > 1 and (np.abs(terms(origin + scales[j] * direction) - at_origin) > RANGE * sizes).any():
            scales[j] /= 4
    # A moderate range is left alone: in powers of the variables, scaling it would spread the coefficients.
    scales[(scales > 1) & (scales <= _MODERATE)] = 1.0
    # Powers of two scale without rounding.
    return np.exp2(np.round(np.log2(scales)))


def argument_unit(values: Array) -> float:
    """1, unless these values are typically far smaller or larger."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return 1.0
    size = np.quantile(sizes, 0.75)
    return 1.0 if _USUAL[0] <= size <= _USUAL[1] else float(np.exp2(np.floor(np.log2(size))))


def objective_unit(values: Array) -> float:
    """1, unless these values of the objective are mostly smaller, or all far larger."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return 1.0
    unit = np.clip(1.0, sizes.min() / RANGE, np.median(sizes))
    return float(np.exp2(np.floor(np.log2(unit))))
