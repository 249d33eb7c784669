"""The rows of a table that sum up the others: totals, means, deviations and the like."""

import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench import Array
from workbench.ext import brief
from workbench_plugins.formats.tables.cells import is_date, is_word, numbers_in, value_of
from workbench_plugins.formats.tables.grid import Grid
from workbench_plugins.formats.tables.thousands import group_marks, ungrouped

_TOTAL = r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b.*|合計|合计"
_MEAN = r"mean|average|avg|mittelwert|moyenne|promedio|平均"
_DEVIATION = r"s\.?d|std|st(?:d|andard)?[. _]*dev(?:iation)?(?:\.[sp])?|standardabweichung|[ée]cart.type|σ"
_ERROR = r"s\.?e\.?m?|st(?:d|andard)?[. _]*err(?:or)?"
_ROUNDING = 1e-9
_MOST_SUMMARIES = 12
# With fewer terms, a number is too often the sum of those above it by chance.
_FEWEST_TERMS = 3
# A label this short, such as SD or Max, is as likely a name.
_LONGEST_NAME = 3


def _deviations(values: Array) -> Array:
    """That of a sample, and that of a population."""
    return np.array([values.std(ddof=1), values.std()])


# Each label, with the values that it may stand for.
_STATISTICS: dict[str, Callable[[Array], Any]] = {
    _TOTAL: np.sum,
    _MEAN: np.mean,
    _DEVIATION: _deviations,
    _ERROR: lambda values: _deviations(values) / len(values) ** 0.5,
    r"var(?:iance)?": lambda values: _deviations(values) ** 2,
    r"%? ?(?:cv|rsd)": lambda values: np.outer(_deviations(values) / values.mean(), [1, 100]),
    r"median": np.median,
    r"min(?:imum)?": np.min,
    r"max(?:imum)?": np.max,
    r"range": np.ptp,
    r"n|count": len,
}


class _Label(NamedTuple):
    """`kind` is a key of _STATISTICS. One that `leads` is the first thing in its row."""

    text: str
    kind: str
    place: int
    leads: bool


def end_of_data(grid: Grid, first: int, variables: Sequence[str] | None) -> int:
    """The row after the last of data. Rows that sum those up may follow."""
    apart = _start_of_last_block(grid, first)
    labels: dict[int, _Label | None] = {}
    for i in range(len(grid) - 1, max(first, len(grid) - 1 - _MOST_SUMMARIES), -1):
        label = _label(grid.row(i), variables)
        if not (label or i >= apart or not _is_named(grid, i, first)):
            break
        labels = {i: label} | labels
    for i, label in labels.items():
        if (label or i == apart or not _is_named(grid, i, first)) and _ends_data(grid, range(first, i), label):
            for later in range(i, len(grid)):
                _pass_over(grid, range(first, i), later, labels[later])
            return i
    return len(grid)


def doubt_subtotals(grid: Grid, rows: range, labels: Sequence[str]) -> None:
    text = "\n".join(labels)
    found = re.search(r"^sub[ -]?total.*|^.* total$|^total\W*$(?=\n)", text, re.I | re.M)
    # As the second row, a mean is a case of its own between a low and a high one.
    found = found or re.search(rf"^(?:{_MEAN})[^\w\n]*$(?=\n)", "\n".join(labels[2:]), re.I | re.M)
    if found:
        _doubt(grid, rows[labels.index(found[0])], f"{brief(found[0])}, is read as data")


def doubt_last_row(grid: Grid, rows: range, values: Array) -> None:
    """A total may have nothing to show for it but its numbers."""
    above, last = values[:-1], values[-1]
    with np.errstate(all="ignore"):
        is_sum = (np.abs(above.sum(axis=0) - last) <= _ROUNDING * np.abs(last)) & (last != 0)
    terms = (np.abs(above[:, is_sum]) > _ROUNDING * np.abs(last[is_sum])).sum(axis=0)
    if 2 * is_sum.sum() > len(last) and terms.max() >= _FEWEST_TERMS + (len(last) == 1):
        _doubt(grid, rows[-1], "which holds the sums of the rows above, is read as data")


def _doubt(grid: Grid, i: int, reading: str) -> None:
    if not any(doubt.startswith(f"Row {grid.lines[i]},") for doubt in grid.doubts):
        grid.doubts.append(f"Row {grid.lines[i]}, {reading}. Delete it if it is a summary.")


def _start_of_last_block(grid: Grid, first: int) -> int:
    """The first of a few last rows that follow an empty one, unless empty rows part all the rows."""
    for i in range(len(grid) - 1, max(first + 1, len(grid) - 1 - _MOST_SUMMARIES), -1):
        if grid.empty_lines(range(i - 1, i + 1)) and not grid.empty_lines(range(i - 2, i)):
            return i
    return len(grid)


def _is_named(grid: Grid, i: int, first: int) -> bool:
    """False if a row leaves empty the column in which the data have their names."""
    return bool(grid.row(i)[0]) or not grid.row(first)[0]


def _label(cells: list[str], variables: Sequence[str] | None) -> _Label | None:
    text = next(filter(is_word, cells), "")
    if text.casefold() in map(str.casefold, variables or ()):
        return None
    kinds = (kind for kind in _STATISTICS if re.fullmatch(rf"(?:{kind})(?: ?\(.*\))?\W*", text, re.I))
    kind = next(kinds, None)
    return _Label(text, kind, cells.index(text), text == next(filter(None, cells))) if kind else None


def _ends_data(grid: Grid, rows: range, label: _Label | None) -> bool:
    """Whether the row after these is the first summary. Notes a doubt if it only looks like one."""
    if label is None:
        share = _agreement(grid, rows, rows.stop, [_TOTAL, _MEAN, _DEVIATION])
        if 0.5 <= share < 1:
            _doubt(grid, rows.stop, "which may sum up the rows above, is read as data")
        return share == 1
    over = grid.row(rows[-1])[label.place :][:1]
    if label.leads and any(is_date(cell) or value_of(cell) is not None for cell in over):
        return True
    # The other labels may be names, so all their numbers must agree.
    is_plain = label.leads and label.kind in (_TOTAL, _MEAN)
    if _agreement(grid, rows, rows.stop, [label.kind]) >= (0.5 if is_plain else 1):
        return True
    if is_plain or (label.leads and len(label.text) > _LONGEST_NAME):
        _doubt(grid, rows.stop, f"{brief(label.text)}, does not sum up the rows above, and is read as data")
    return False


def _pass_over(grid: Grid, rows: range, i: int, label: _Label | None) -> None:
    if label is None:
        grid.doubts.append(f"Row {grid.lines[i]} is passed over, as part of a summary of the rows above.")
        return
    # A mean with no total above it may be a case of its own, as after a low and a high one.
    is_sure = label.kind == _TOTAL if i == rows.stop else _agreement(grid, rows, i, [label.kind]) >= 0.5
    (grid.notes if is_sure else grid.doubts).append(f"Row {grid.lines[i]}, {brief(label.text)}, is passed over.")


def _agreement(grid: Grid, rows: range, summary: int, kinds: list[str]) -> float:
    """The share of a row's numbers that are such a statistic of their columns, as far as they were rounded."""
    if len(rows) < 2:
        return 0.0
    verdicts = []
    for cell, column in zip(grid.row(summary), grid.columns(rows), strict=False):
        cells = [*(list(filter(None, column)) or ["0"]), cell]
        *cells, cell = ungrouped(cells, "".join(group_marks(cells)))
        if (stated := value_of(cell)) is not None and np.isfinite(stated):
            values = numbers_in(cells, "," in "".join(cells))
            decimals = len(found[1]) if (found := re.search(r"[.,](\d+)[^.,]*$", cell)) else 0
            # Whole numbers add up exactly, but each rounded one may be off by half its last digit.
            slack = (10.0**-decimals * (len(values) + 1) ** 0.5 / 2 if decimals else 0.5) + _ROUNDING * abs(stated)
            verdicts.append(any(_is_near(_STATISTICS[kind], values, stated, slack) for kind in kinds))
    # A row that is named Total may have no numbers, as when its formulas were never calculated.
    return float(np.mean(verdicts)) if verdicts else float(kinds in ([_TOTAL], [_MEAN]))


def _is_near(statistic: Callable[[Array], Any], values: Array, stated: float, slack: float) -> bool:
    with warnings.catch_warnings(action="ignore"):
        return bool((np.abs(statistic(values) - np.float64(stated)) <= slack).any())
