"""A reproduction's plots: ours against printed, and the paper's own figures from our runs."""

import numpy as np
from matplotlib.figure import Figure

from workbench_plugins.lab.report.colours import colour
from workbench_plugins.lab.report.drawing import literal, panels
from workbench_plugins.lab.reproduction.claims import Cell, Verdict
from workbench_plugins.lab.reproduction.findings import Finding
from workbench_plugins.lab.reproduction.paper_figures import PaperFigure
from workbench_plugins.lab.reproduction.rules import FACTOR

_MARKS = {
    "the baseline": {"marker": "+", "color": "#b4bac4", "linewidths": 0.8},
    "inconclusive": {"marker": "o", "facecolors": "none", "edgecolors": "#b08c00", "linewidths": 0.8},
    "reproduced": {"marker": "o", "color": "#009E73", "linewidths": 0},
    "differs": {"marker": "x", "color": "#D55E00", "linewidths": 1.0},
}
_WIDEST_RATIO = 8
_MARKERS = "^ov"


def against_printed(findings: list[Finding]) -> Figure | None:
    """Each counted cell by its size, and by its ratio to the print. None if no cell has both."""
    pairs: dict[str, list[tuple[float, float]]] = {name: [] for name in _MARKS}
    for each in findings:
        if isinstance(each.claim, Cell) and not each.uncounted and each.ours.verdict in _MARKS:
            pairs[each.ours.verdict] += _sizes(each.claim, each.ours)
            pairs["the baseline"] += _sizes(each.claim, each.baseline) if each.baseline else []
    prints = [printed for own in pairs.values() for printed, _ in own]
    if not prints:
        return None
    ends = min(prints) / _WIDEST_RATIO, max(prints) * _WIDEST_RATIO
    figure, (left, right) = panels(1, 2, 9.0, 3.7)
    for name, mark in _MARKS.items():
        if pairs[name]:
            printed, ours = np.array(pairs[name]).T
            left.scatter(printed, np.clip(ours, *ends), s=16, label=name, clip_on=False, **mark)
            right.scatter(printed, np.clip(ours / printed, 1 / _WIDEST_RATIO, _WIDEST_RATIO), s=16, **mark)
    left.plot(ends, ends, color="black", linewidth=0.6, zorder=0)
    left.set(xscale="log", yscale="log", xlim=ends, ylim=ends, xlabel="printed", ylabel="ours")
    figure.legend(fontsize=9, frameon=False, loc="outside upper center", ncols=len(_MARKS), handletextpad=0.2)
    right.axhspan(1 / FACTOR, FACTOR, color="#009E73", alpha=0.12, linewidth=0)
    right.set(xscale="log", yscale="log", xlabel="printed", ylabel="ours / printed")
    right.set_ylim(1 / (1.2 * _WIDEST_RATIO), 1.2 * _WIDEST_RATIO)
    ticks = {1 / _WIDEST_RATIO: f"≤ 1/{_WIDEST_RATIO}", 0.5: "1/2", 1: "1", 2: "2", _WIDEST_RATIO: f"≥ {_WIDEST_RATIO}"}
    right.set_yticks(list(ticks), list(ticks.values()))
    right.minorticks_off()
    return figure


def _sizes(cell: Cell, verdict: Verdict) -> list[tuple[float, float]]:
    """Printed and ours, as distances from the cell's origin, if logarithmic axes can show them."""
    if not cell.compared or not isinstance(verdict.measured, float):
        return []
    printed, ours = cell.compared.value - cell.origin, verdict.measured - cell.origin
    # A print within a last digit of the origin has no size.
    is_shown = abs(printed) > 2 * cell.compared.rounding and 0 < ours / printed < np.inf
    return [(abs(printed), abs(ours))] if is_shown else []


def redrawn(original: PaperFigure, findings: list[Finding]) -> Figure:
    """The paper's figure from its table, beside the same from our runs."""
    measured = {id(each.claim): each.ours.measured for each in findings}
    figure, (left, right) = panels(1, 2, 9.0, 3.5)
    right.sharey(left)
    # Lines whose names agree up to a comma share a colour, and differ in their markers.
    families: dict[str, list[str]] = {}
    for name, line in original.lines.items():
        family = name.partition(",")[0]
        families.setdefault(family, []).append(name)
        marker = _MARKERS[(len(families[family]) - 1) % len(_MARKERS)]
        style = {"color": colour(list(families).index(family)), "marker": marker, "markersize": 4, "linewidth": 1}
        places = [x for x, _ in line]
        left.plot(places, [cell.compared and cell.compared.value for _, cell in line], label=literal(name), **style)
        right.plot(places, np.array([measured[id(cell)] for _, cell in line], dtype=float), **style)
    left.set(title="printed", xlabel=literal(original.x), ylabel=literal(original.y))
    right.set(title="ours", xlabel=literal(original.x))
    figure.legend(fontsize=9, frameon=False, loc="outside right center")
    return figure
