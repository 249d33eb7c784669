"""The picture of a fit: its data and model, its residuals, and its parameters."""

from typing import Any

import numpy as np

from workbench import Array, Problem, Result
from workbench.ext import service
from workbench_plugins.lab.report.colours import colour
from workbench_plugins.lab.report.drawing import literal

_MOST_POINTS, _MOST_PARAMETERS = 20_000, 16
# An axis is logarithmic if half its places lie within this share of the largest, as doses do.
_CROWDED = 0.02


def draw_fit(problem: Problem, result: Result, curve_panel: Any, residual_panel: Any, text_panel: Any) -> None:
    """Where the residuals cannot be parted into data and a model, they are drawn in order, and counted by size."""
    found = service("formulas").curves(problem, result.x)
    for i, curve in enumerate(found):
        line_colour, name = colour(i) if len(found) > 1 else colour(1), literal(curve.data_name)
        data = _points(curve_panel, curve.places, curve.data, colour(i))
        if curve.line:
            [fit] = curve_panel.plot(*curve.line, color=line_colour, linewidth=1.6)
        else:
            fit = _points(curve_panel, curve.places, curve.fitted, line_colour, marker="x")
        data.set_label(f" {name}" if len(found) > 1 else " data")
        fit.set_label(" fit" if len(found) == 1 else None)
        _points(residual_panel, curve.places, curve.data - curve.fitted, colour(i))
    if found:
        place_name = literal(", ".join(dict.fromkeys(curve.place_name for curve in found)))
        curve_panel.set(ylabel=literal(found[0].data_name) if len(found) == 1 else "data")
        curve_panel.legend(loc="upper right" if len(found[0].data) > _MOST_POINTS else "best")
        residual_panel.set(xlabel=place_name, ylabel="data − fit")
        residual_panel.sharex(curve_panel)
        _choose_scale(curve_panel, np.concatenate([curve.places for curve in found]))
        residual_panel.axhline(0, color="black", linewidth=0.8)
    else:
        _draw_residuals(problem, result.x, curve_panel, residual_panel)
    _list_parameters(text_panel, problem, result)


def _draw_residuals(problem: Problem, x: Array, in_order: Any, by_size: Any) -> None:
    form = problem.objective.squares(problem.sign)
    assert form is not None
    residuals = form.residuals(x.copy())
    _points(in_order, np.arange(1.0, len(residuals) + 1), residuals, colour(0))
    in_order.axhline(0, color="black", linewidth=0.8)
    in_order.set(xlabel="row", ylabel="residual")
    by_size.hist(residuals, bins="sturges", color=colour(0))
    by_size.set(xlabel="residual", ylabel="count")


def _points(panel: Any, places: Array, values: Array, shade: str, marker: str = "o") -> Any:
    shown = np.random.default_rng(0).permutation(len(places))[:_MOST_POINTS]
    size = float(np.clip(40 / np.sqrt(len(shown)), 0.8, 5))
    return panel.plot(places[shown], values[shown], marker, color=shade, markersize=size, alpha=0.7)[0]


def _choose_scale(panel: Any, places: Array) -> None:
    positive = np.unique(places[places > 0])
    if places.min() >= 0 and len(positive) and np.median(positive) < _CROWDED * positive[-1]:
        if places.min() > 0:
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(positive[0])), linscale=0.5)
            panel.set_xlim(-0.3 * 10 ** np.floor(np.log10(positive[0])), 1.5 * positive[-1])


def _list_parameters(panel: Any, problem: Problem, result: Result) -> None:
    lines = []
    for j in range(min(problem.n, _MOST_PARAMETERS)):
        name = problem.polytope.labels.variable(j)
        error = "" if result.stderr is None else f" ± {result.stderr[j]:.2g}"
        remark = "  (not determined)" if name in result.stats.get("undetermined", ()) else ""
        remark = remark or "  (on a bound)" * (name in result.stats.get("on_bound", ()))
        lines.append(f"{name} = {result.x[j]:.6g}{error}{remark}")
    lines += [f"... {problem.n - _MOST_PARAMETERS} more"] * (problem.n > _MOST_PARAMETERS)
    panel.axis("off")
    panel.text(0, 1, literal("\n".join(lines)), va="top", fontsize=10, linespacing=1.4, in_layout=False)
