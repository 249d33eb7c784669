"""The picture of one run: its convergence, with a fit's data or, in two dimensions, its path."""

from pathlib import Path
from typing import Any

import numpy as np

from workbench import Problem
from workbench.ext import LinearRatios, NonlinearText, Record, Trial, results_folder, write_file
from workbench_plugins.lab.report.drawing import literal, panels, rendered, style
from workbench_plugins.lab.report.fit_plot import draw_fit
from workbench_plugins.lab.report.run_text import title_of
from workbench_plugins.lab.report.tables import file_name

_GRID = 70


def run_plot(record: Record, path: list[bytes]) -> Path:
    """Draws one run, as a PNG file. `path` has the best points in turn.

    Only formulas and ratios get contours, since those take thousands of further evaluations.
    """
    problem, trial, title = record.job.problem, record.trial, title_of(record)
    if problem.objective.is_fit and problem.objective.squares(problem.sign):
        figure, axes = panels(2, 2, 11, 6.6)
        axes[0].get_gridspec().set_width_ratios((3, 2))
        axes[0].get_gridspec().set_height_ratios((3, 2))
        draw_fit(problem, trial.result, curve_panel=axes[0], residual_panel=axes[2], text_panel=axes[1])
        _draw_convergence(axes[3], problem, trial)
        axes[3].set_xlim(left=0.9)
    else:
        has_map = problem.n == 2 and problem.polytope.is_bounded and problem.polytope.dimension == 2
        figure, axes = panels(1, 1 + has_map, 5.5 * (1 + has_map), 4.4)
        _draw_convergence(axes[0], problem, trial)
        if has_map:
            _draw_map(axes[1], problem, np.array([np.frombuffer(point) for point in path]))
    figure.suptitle(literal(title))
    name = f"{file_name(title)}-{trial.result.digest[:6]}.png"
    return write_file(results_folder("plots") / name, rendered(figure, "png"))


def _draw_convergence(panel: Any, problem: Problem, trial: Trial) -> None:
    counts = [*(row[0] for row in trial.trace), trial.result.nfev]
    values = np.array([*(row[-1] for row in trial.trace), trial.result.fun])
    if problem.optimum is not None:
        values = np.maximum(np.abs(values - problem.optimum), 1e-16 * max(1.0, abs(problem.optimum)))
    if problem.optimum is not None or (problem.objective.is_fit and values.min() > 0):
        panel.set_yscale("log")
    panel.step(counts, values, where="post", marker=".", **style(0))
    label = "best value" if problem.optimum is None else "distance from the known optimum"
    panel.set(xscale="log", xlabel="evaluations", ylabel=label)


def _draw_map(panel: Any, problem: Problem, path: Any) -> None:
    from scipy.spatial import ConvexHull, HalfspaceIntersection

    polytope = problem.polytope
    low, high = polytope.bounding_box
    unit = polytope.rescaled(low, high - low)
    matrix, sides = unit.inequalities()
    corners = HalfspaceIntersection(np.column_stack([matrix, -sides]), unit.center.copy()).intersections
    corners = corners[ConvexHull(corners).vertices]
    [outline] = panel.fill(*(low + (high - low) * corners).T, fill=False, edgecolor="black")
    if isinstance(problem.given, str | LinearRatios):
        _draw_contours(panel, problem, outline, path[-1])
    if problem.nonlinear and _has_only_formulas(problem):
        _draw_constraints(panel, problem, outline)
    panel.plot(*path.T, marker="o", markersize=3, linewidth=1, label="best so far", **style(1))
    panel.plot(*path[-1], marker="*", markersize=13, color="black", linestyle="", label="result", clip_on=False)
    names = problem.variables or ("x[0]", "x[1]")
    panel.set(xlabel=names[0], ylabel=names[1])
    panel.use_sticky_edges = False
    panel.margins(0.04)
    panel.grid(visible=False)
    panel.legend()


def _has_only_formulas(problem: Problem) -> bool:
    return all(isinstance(each, NonlinearText) for one in problem.nonlinear for each in one.stated())


def _draw_contours(panel: Any, problem: Problem, outline: Any, best: Any) -> None:
    polytope = problem.polytope
    low, high = polytope.bounding_box
    unit, ticks = polytope.rescaled(low, high - low), np.linspace(0, 1, _GRID)
    # Outside, the nearest feasible value stands in; the outline then clips it away.
    grid = np.array([[low + (high - low) * unit.project(np.array([a, b])) for a in ticks] for b in ticks])
    heights = np.ma.masked_invalid([[problem(polytope.project(point)) for point in row] for row in grid])
    inside = np.array([[unit.contains(np.array([a, b])) for a in ticks] for b in ticks])
    levels = np.unique(np.quantile([*heights[inside].compressed(), problem(best)], np.linspace(0, 1, 16)))
    if len(levels) > 1:
        spans = np.linspace(low, high, _GRID).T
        shades = np.interp(heights, levels, np.linspace(0, 1, len(levels)))
        contours = panel.contourf(*spans, shades, np.linspace(0, 1, len(levels)), cmap="Blues_r", alpha=0.7)
        contours.set_clip_path(outline)
        bar = panel.figure.colorbar(contours, ax=panel, label="value")
        bar.set_ticks(np.linspace(0, 1, len(levels))[::3], labels=[f"{level:.4g}" for level in levels[::3]])


def _draw_constraints(panel: Any, problem: Problem, outline: Any) -> None:
    """Each as a line, and in grey where an inequality fails."""
    [formula], spans = problem.nonlinear, np.linspace(*problem.polytope.bounding_box, 2 * _GRID).T
    excess = np.array([[formula.levels(np.array([a, b])) for a in spans[0]] for b in spans[1]])
    worst = np.nan_to_num(excess[..., formula.lower < 0], nan=1.0).max(axis=-1, initial=-1.0)
    panel.contourf(*spans, worst, [0, np.inf], colors="0.6", alpha=0.7).set_clip_path(outline)
    for each in np.moveaxis(excess, -1, 0):
        if (each < 0).any() and (each > 0).any():
            panel.contour(*spans, each, [0], colors="black", linewidths=1).set_clip_path(outline)
