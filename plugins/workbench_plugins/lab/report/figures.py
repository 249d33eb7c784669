"""A study's figures."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from workbench import Array
from workbench_plugins.lab.report.drawing import literal, panels, style
from workbench_plugins.lab.report.scores import Score, by_method
from workbench_plugins.lab.report.statistics import ecdf, expected_cost, performance_ratios, simplex_gradients

MOST_PANELS = 12
_TITLE_WIDTH = 40


def convergence(scored: list[Score]) -> Figure:
    """For each of the first problems: the median error against cost, with the quartiles as a band."""
    table = by_method(scored)
    problems = list(dict.fromkeys(score.series.problem_label for score in scored))[:MOST_PANELS]
    columns = min(3, len(problems))
    rows = math.ceil(len(problems) / columns)
    figure, axes = panels(rows, columns, max(6.5, 3.4 * columns), 2.7 * rows + 0.9)
    for panel, problem in zip(axes, problems, strict=False):
        for index, scores in enumerate(table.values()):
            if problem in scores and np.isfinite(scores[problem].errors).any():
                _draw_quartiles(panel, scores[problem], style(index))
        if panel.lines:
            _log_scale(panel, "x", "y")
        panel.set_title(literal(textwrap.fill(problem, _TITLE_WIDTH)), fontsize=10)
    for unused in axes[len(problems) :]:
        unused.remove()
    for panel in axes[len(problems) - columns : len(problems)]:
        panel.set_xlabel("evaluations, derivatives charged")
    for panel in axes[::columns]:
        panel.set_ylabel("error")
    return _with_legend(figure, list(table))


def _draw_quartiles(panel: Any, score: Score, look: dict[str, Any]) -> None:
    costs = np.geomspace(1, max(score.spent[:, 0].max(), 2), 120)
    errors = np.full((len(score.trials), len(costs)), np.inf)
    for row, trial in zip(errors, score.trials, strict=True):
        if trial.trace:
            trace = np.array(trial.trace)
            reached = np.append(np.inf, score.series.problem.sign * (trace[:, -1] - score.reference))
            row[:] = reached[np.searchsorted(trace[:, :3] @ score.weights, costs * (1 + 1e-12), side="right")]
    tolerance = abs(score.level - score.reference) or 1e-12
    low, middle, high = np.quantile(np.maximum(errors, tolerance / 1000), (0.25, 0.5, 0.75), axis=0, method="higher")
    panel.plot(costs, middle, **look)
    panel.fill_between(costs, low, high, color=look["color"], alpha=0.15, linewidth=0)
    panel.axhline(tolerance, color="grey", linewidth=0.7, linestyle=":")


def profiles(scored: list[Score]) -> Figure:
    """The runtime ECDF over trials, and the performance and data profiles over problems."""
    table = by_method(scored)
    sizes = {score.series.problem_label: score.series.problem.n for score in scored}
    seeds = {score.series.problem_label: len(score.trials) for score in scored}
    # A method has not solved a problem that it refused.
    runtimes = [
        np.concatenate([own[name].to_target[:, 0] if name in own else np.full(seeds[name], np.inf) for name in sizes])
        for own in table.values()
    ]
    expected = np.array(
        [
            [
                expected_cost(own[name].to_target[:, 0], own[name].spent[:, 0]) if name in own else np.inf
                for name in sizes
            ]
            for own in table.values()
        ]
    )
    figure, axes = panels(1, 3, 10.2, 3.7)
    _draw_ecdfs(axes[0], runtimes)
    axes[0].set(title="Runtime ECDF", xlabel="evaluations, derivatives charged", ylabel="share of trials solved")
    _draw_ecdfs(axes[1], list(performance_ratios(expected)))
    axes[1].set(title="Performance profile", xlabel="expected cost over the best", ylabel="share of problems")
    _draw_ecdfs(axes[2], list(simplex_gradients(expected, np.array(list(sizes.values())))))
    axes[2].set(title="Data profile", xlabel="expected cost over n + 1", ylabel="share of problems")
    return _with_legend(figure, list(table))


def _draw_ecdfs(panel: Any, samples: list[Array]) -> None:
    curves = [ecdf(sample) for sample in samples]
    reached = np.concatenate([levels for levels, _ in curves])
    first, last = (reached.min() / 1.2, max(2 * reached.max(), 10 * reached.min())) if len(reached) else (1, 10)
    for index, (levels, shares) in enumerate(curves):
        heights = np.append(0.0, shares)
        panel.step([first, *levels, last], [*heights, heights[-1]], where="post", **style(index))
    _log_scale(panel, "x")
    panel.set(xlim=(first, last), ylim=(-0.02, 1.02))


def _log_scale(panel: Any, *axes: str) -> None:
    for axis in axes:
        getattr(panel, f"set_{axis}scale")("log")
        # Minor ticks take most of the time to draw, and add little.
        getattr(panel, f"{axis}axis").set_minor_locator(NullLocator())


def _with_legend(figure: Figure, methods: list[str]) -> Figure:
    columns = max(1, min(len(methods), int(11 * figure.get_figwidth()) // (max(map(len, methods)) + 8)))
    figure.set_figheight(figure.get_figheight() + 0.22 * (math.ceil(len(methods) / columns) - 1))
    handles = [Line2D([], [], **style(index)) for index in range(len(methods))]
    figure.legend(handles, list(map(literal, methods)), loc="outside lower center", ncols=columns, frameon=False)
    return figure
