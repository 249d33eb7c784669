"""The parameters with which the residuals jump, such as the place of a step.

A difference across a jump is no slope. It gives an error that depends on the step's length, and not on the data.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench import Array, Run
from workbench.ext import Stop

# Beyond this relative error of the Jacobian, the residuals have few digits, and small jumps are their rounding.
_EXACT = 1e-7
# A step may have crossed a jump if it changed some residual by between these multiples of the scatter.
# More than that is what every step does to an exact fit.
_LEAST_CHANGE, _MOST_CHANGE = 0.1, 100
# A jump that would bound an undetermined parameter is looked for within this share of its size.
_REACH = 0.2
# A change is a jump if this share of it is left after so many halvings of the step.
_LEFT, _HALVINGS = 1e-2, 24
_MOST_EXAMINED = 8


def jumping(run: Run, fit: Any, scatter: float, is_undetermined: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """`fit` is what `squares.linearised` gave, and `scatter` a residual's standard deviation.

    Only suspects cost calls. With no calls left, those whose differences disagreed are taken to jump.
    """
    is_exact = fit.error < _EXACT
    changes = np.abs(fit.jacobian).max(axis=0) * np.abs(fit.steps)
    is_large = changes > _LEAST_CHANGE * scatter
    is_suspect = is_large & (fit.are_erratic | (is_exact & (changes < _MOST_CHANGE * scatter)))
    # The slope between two jumps may be that of another parameter, which then seems undetermined too.
    may_be_bounded = is_undetermined & is_exact & (fit.jacobian.any(axis=0) | fit.are_erratic) & ~is_suspect
    reaches = _REACH * np.abs(fit.x) * np.where(fit.x > run.polytope.center, -1, 1)
    jumps: NDArray[np.bool_] = is_suspect & fit.are_erratic & is_exact
    with suppress(Stop):
        for j in [*np.flatnonzero(is_suspect), *np.flatnonzero(may_be_bounded)][:_MOST_EXAMINED]:
            end = fit.x + (fit.steps[j] if is_suspect[j] else reaches[j]) * (np.arange(run.n) == j)
            end = np.clip(end, run.polytope.lower, run.polytope.upper)
            jumps[j] = _jumps_between(run, [fit.x, end], fit.residuals, _LEAST_CHANGE * scatter)
    return jumps


def _jumps_between(run: Run, ends: list[Array], at_start: Array, least: float) -> bool:
    """By bisection towards the larger change. A smooth one fades."""
    assert run.squares is not None
    if (at_end := run.squares.evaluate(ends[1])[1]) is None:
        return False
    residuals = [at_start, at_end]
    least = max(least, _LEFT * _change(residuals))
    for _ in range(_HALVINGS):
        middle = (ends[0] + ends[1]) / 2
        if _change(residuals) <= least or (at_middle := run.squares.evaluate(middle)[1]) is None:
            return False
        replaced = int(_change([residuals[0], at_middle]) > _change([at_middle, residuals[1]]))
        ends[replaced], residuals[replaced] = middle, at_middle
    return _change(residuals) > least


def _change(pair: list[Array]) -> float:
    return float(np.abs(pair[1] - pair[0]).max())
