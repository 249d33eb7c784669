"""The rows of a CSV file that sum up the others."""

import re
from collections.abc import Sequence

import numpy as np

from workbench.ext import brief
from workbench_plugins.formats.tables.cells import is_date, numbers_in, value_of
from workbench_plugins.formats.tables.grid import Grid

_TOTAL = re.compile(r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b.*|合計|合计", re.I)
_AVERAGE = re.compile(r"(?:mean|average|avg)\W*", re.I)


def end_of_data(grid: Grid, first: int, variables: Sequence[str] | None) -> int:
    """The row after the last of data. Rows of totals and averages may follow."""
    end = len(grid)
    while end > first + 1 and _summary_label(grid.row(end - 1), variables):
        end -= 1
    for i in range(end, len(grid)):
        label, line = _summary_label(grid.row(i), variables), grid.lines[i]
        over = grid.row(end - 1)[grid.row(i).index(label) :][:1]
        if not (
            _sums_up(grid, range(first, end), i) or any(is_date(cell) or value_of(cell) is not None for cell in over)
        ):
            grid.doubts.append(
                f"Row {line} is named {brief(label)} but does not sum up the rows above, so it is read as data. "
                "Delete it, or give it another name."
            )
            return len(grid)
    for i in range(end, len(grid)):
        label = _summary_label(grid.row(i), variables)
        # A mean with no total above it may be a case of its own, as after a low and a high one.
        told = grid.doubts if i == end and _AVERAGE.fullmatch(label) else grid.notes
        told.append(f"Row {grid.lines[i]}, {brief(label)}, is passed over.")
    return end


def doubt_subtotals(grid: Grid, rows: range, labels: Sequence[str]) -> None:
    found = re.search(r"^sub[ -]?total.*|^.* total$|^total\W*$(?=\n)", "\n".join(labels), re.I | re.M)
    if found:
        line = grid.lines[rows[labels.index(found[0])]]
        grid.doubts.append(f"Row {line}, {brief(found[0])}, is read as data. Delete it, or give it another name.")


def _summary_label(cells: list[str], variables: Sequence[str] | None) -> str:
    label = next(filter(None, cells), "")
    is_summary = _TOTAL.fullmatch(label) or _AVERAGE.fullmatch(label)
    return label if is_summary and label.casefold() not in map(str.casefold, variables or ()) else ""


def _sums_up(grid: Grid, rows: range, summary: int) -> bool:
    """Whether most numbers of a row are the sums or means of their columns, as far as they were rounded."""
    verdicts = []
    for cell, column in zip(grid.row(summary), grid.columns(rows), strict=False):
        if (stated := value_of(cell)) is not None and np.isfinite(stated):
            values = numbers_in(list(filter(None, column)) or ["0"], "," in "".join(column))
            decimals = len(re.split(r"[.,]", cell + ".")[1])
            # Whole numbers add up exactly, but each rounded one may be off by half its last digit.
            slack = (10.0**-decimals * (len(values) + 1) ** 0.5 / 2 if decimals else 0.5) + 1e-9 * abs(stated)
            is_mean = _AVERAGE.fullmatch(_summary_label(grid.row(summary), None))
            verdicts.append(abs((values.mean() if is_mean else values.sum()) - stated) <= slack)
    return 2 * sum(verdicts) >= len(verdicts) and len(rows) > 1
