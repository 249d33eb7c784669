"""The form on a simplex, by the transformation of Charnes and Cooper for the mean of the denominators.

A projective map leaves the ratios as they are. Where the denominators grow together, it makes them vary less.
"""

from dataclasses import replace

import numpy as np

from workbench import Array
from workbench_plugins.solvers.branch_and_bound.form import Form, Indices

# The simplex suits better than the box once the mean denominator grows by this factor across the box.
_GROWTH = 3.0
# A row that holds a variable this close to its upper bound stands in for that bound.
_IMPLIED = 1e-6
_MOST_NEW_ROWS = 2000


def projected(form: Form, x: Array, most_active: int) -> Form:
    """The form on a simplex if that suits; else the same form.

    Upper bounds that no row implies become rows, of which only so many may be active at the best point x.
    """
    best = form.locate(x)
    budgets = _budgets(form)
    unimplied = np.flatnonzero(budgets.max(axis=0, initial=0.0) < 1 - _IMPLIED)
    if len(unimplied) > _MOST_NEW_ROWS or np.count_nonzero(best[unimplied] > 1 - _IMPLIED) > most_active:
        return form
    mean_den = (1 / np.maximum(form.den @ best, form.den_floor)) @ form.den
    grows = mean_den.min() > 0 and mean_den.sum() > _GROWTH * mean_den[-1]
    budget = _tightest(budgets)
    if budget is not None and (budget.min() >= 1 - _IMPLIED or not grows):
        weights = _with_slack(mean_den, budget)
        return _on_simplex(form, weights if weights.min() > 0 else np.append(budget, 1.0), budget, unimplied)
    return _on_simplex(form, mean_den, form.budget, unimplied) if grows else form


def _budgets(form: Form) -> Array:
    """The rows that say budget @ t <= 1 on the unit box, with no budget much below 0."""
    rows = form.rows[form.rows[:, -1] < 0]
    budgets = rows[:, :-1] / -rows[:, -1:]
    return budgets[(budgets >= -_IMPLIED / form.size).all(axis=1)]


def _tightest(budgets: Array) -> Array | None:
    """The budget whose simplex has the least volume, if that is no more than the unit box has."""
    budgets = budgets[(budgets > 0).all(axis=1)]
    log_volumes = -np.log(budgets * np.arange(1, budgets.shape[1] + 1)).sum(axis=1)
    return budgets[log_volumes.argmin()] if log_volumes.min(initial=np.inf) < 0 else None


def _with_slack(rows: Array, budget: Array) -> Array:
    """Rows for (t, 1) as rows for (t, 1 - budget @ t)."""
    return rows + rows[..., -1:] * np.append(budget, 0.0)


def _on_simplex(form: Form, weights: Array, budget: Array, unimplied: Indices) -> Form:
    def moved(rows: Array) -> Array:
        return _with_slack(rows, budget) / weights

    upper_bounds = 1.0 * (np.arange(form.size) == unimplied[:, None])
    upper_bounds[:, -1] = -1 - form.rounding
    rows = np.vstack([form.rows, upper_bounds])
    rows = moved(rows - form.rounding * np.abs(rows))
    rows = rows[rows.max(axis=1) > 0]
    den_sizes = np.abs(moved(form.den)).mean(axis=1, keepdims=True)
    den, den_error = moved(form.den) / den_sizes, moved(form.den_error) / den_sizes
    centre = weights * np.append(form.centre[:-1], 1 - budget @ form.centre[:-1])
    return replace(
        form,
        num=moved(form.num) / den_sizes,
        den=den,
        num_error=moved(form.num_error) / den_sizes,
        den_error=den_error,
        den_floor=np.maximum(form.den_floor / (den_sizes[:, 0] * weights.sum()), (den - den_error).min(axis=1)),
        rows=rows / np.abs(rows).max(axis=1, keepdims=True),
        on_simplex=True,
        weights=weights,
        budget=budget,
        centre=centre / centre.sum(),
    )
