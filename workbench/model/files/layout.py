"""Which rows of a CSV file are titles, headers, data and totals."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from workbench.model.errors import InputError, brief
from workbench.model.files.cells import is_data, is_date, is_quantity, is_word, numbers_in, value_of
from workbench.model.files.grid import Grid
from workbench.model.matching import order_of

_SAMPLED_ROWS = 50
_YEARS = range(1900, 2101)
_YEAR_STEPS = (1, 2, 5, 10)
# Words that head a column of row names, and hardly name a row.
_CORNER = re.compile(r"(?:name|label|id|item|site|plant|product|region|country|city|sample|row|index)s?|.*\\.*", re.I)
_TOTAL = re.compile(r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b.*|合計|合计", re.I)
_AVERAGE = re.compile(r"(?:mean|average|avg)\W*", re.I)
_UNIT = re.compile(r"\(.*\)|\[.*\]")
_ADD_NAMES = "If it is data, put a row of names above it; if it is a header, begin each name with a letter."


def first_row_of_data(grid: Grid, variables: Sequence[str] | None) -> int:
    first = next((i for i in range(len(grid)) if any(map(is_data, grid.row(i)))), None)
    if first is None:
        raise InputError("holds no numbers")
    first = _past_settings(grid, first)
    below = [grid.filled_row(i) for i in range(first + 1, min(first + _SAMPLED_ROWS, len(grid)))]
    row = grid.filled_row(first)
    has_header = first > 0 and len(row) <= len(grid.filled_row(first - 1))
    if below and not has_header and _is_header(grid, first, below, variables):
        return first + 1
    if max(map(len, [row, *below])) == 1:
        return _start_of_one_column(grid, first)
    if first > 1 and is_word(row[0]) and _lacks_numbers(grid.row(first - 1), grid.filled_row(first - 2), row):
        return first - 1
    return first


def header_rows(grid: Grid, first: int, width: int) -> dict[int, list[str]]:
    """The rows above the data that name its `width` columns, by their lines, and best first."""
    found, row = {}, grid.row(first)
    above = {grid.lines[i]: grid.filled_row(i) for i in range(max(0, first - _SAMPLED_ROWS), first)}
    for line, cells in above.items():
        # R leaves out the heading of the row names.
        if len(cells) == width - 1 > 1 and line == grid.lines[first - 1] and (is_word(row[0]) or row[0] == "1"):
            cells = ["", *cells]
        if len(cells) == width:
            found[line] = cells
    if not found and (comment := grid.comments.get(grid.lines[first] - 1)):
        # NumPy writes its header as a comment.
        cells = grid.split(comment.strip().lstrip("#").strip())
        if len(cells) == width and not any(map(is_data, cells)):
            found[grid.lines[first] - 1] = cells
    # A title stands apart from the data, and names come before their units.
    lines = [*found, grid.lines[first]]
    start = max((later for earlier, later in pairwise(lines[:-1]) if later > earlier + 1), default=0)
    return dict(sorted(found.items(), key=lambda item: (item[0] < start, item[1].count(""))))


def end_of_data(grid: Grid, first: int, variables: Sequence[str] | None) -> int:
    """The row after the last of data. Rows of totals and averages may follow."""
    end = len(grid)
    while end > first + 1 and _summary_label(grid.row(end - 1), variables):
        end -= 1
    for i in range(end, len(grid)):
        label, line = _summary_label(grid.row(i), variables), grid.lines[i]
        over = grid.row(end - 1)[grid.row(i).index(label) :][:1]
        if not (_sums_up(grid, range(first, end), i) or (over and is_data(over[0]))):
            grid.doubts.append(
                f"Row {line} is named {brief(label)} but does not sum up the rows above, so it is read as data. "
                "Delete it, or give it another name."
            )
            return len(grid)
    for i in range(end, len(grid)):
        grid.notes.append(f"Row {grid.lines[i]}, {brief(_summary_label(grid.row(i), variables))}, is passed over.")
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


def _past_settings(grid: Grid, first: int) -> int:
    """Instruments write lines such as "Rate,100" or "Date,2024-05-01" above the header."""
    for i in range(first, min(first + _SAMPLED_ROWS, len(grid) - 1)):
        cells = grid.filled_row(i)
        if i > first and len(cells) > 1 and not any(map(is_data, cells)) and all(cells[1:]):
            settings = [grid.filled_row(k) for k in range(first, i)]
            if all(len(row) != len(cells) or all(map(is_word, row)) or is_date(row[-1]) for row in settings) or (
                len(cells) == 2 and all(map(is_data, grid.filled_row(i + 1)))
            ):
                return next((k for k in range(i, len(grid)) if any(map(is_data, grid.row(k)))), first)
        if not cells or not is_word(cells[0]):
            break
    return first


def _is_header(grid: Grid, first: int, below: list[list[str]], variables: Sequence[str] | None) -> bool:
    """Whether a first row that holds numbers names the columns all the same."""
    row, line = grid.filled_row(first), grid.lines[first]
    if row == ["", *map(str, range(len(row) - 1))]:
        return True
    columns = [[cells[j] for cells in below if j < len(cells) and cells[j]] for j in range(len(row))]
    if row == list(map(str, range(len(row)))):
        return _is_pandas_header(grid, line, columns)
    numeric = [bool(column) and all(map(is_data, column)) for column in columns]
    over_numbers = [
        is_word(cell) and not is_quantity(cell) for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric
    ]
    if over_numbers and (
        2 * sum(over_numbers) > len(over_numbers) or (numeric[0] and over_numbers[0] and len(row) > 2)
    ):
        return True
    names, headings = [cells[0] for cells in below if cells], [cell for cell in row if not is_word(cell)]
    if not row[0] and names and all(map(is_word, names)) and all(row[1:]):
        return True
    if not is_word(row[0]) or order_of([row[0], *names], variables):
        return False
    if order_of(names, variables) or _CORNER.fullmatch(row[0]):
        return True
    are_dates = all(map(is_date, headings))
    if are_dates or _are_years(headings):
        rivals = [cell for cell in below[0] if not is_word(cell)]
        if (are_dates and not any(map(is_date, rivals))) or (len(headings) > 1 and not any(map(_is_year, rivals))):
            return True
        if are_dates:
            return False
    elif len(headings) < 3 or headings not in ([str(k + start) for k in range(len(headings))] for start in (0, 1)):
        return False
    grid.doubts.append(f"Row {line} may be a header, but is read as data. {_ADD_NAMES}")
    return False


def _is_pandas_header(grid: Grid, line: int, columns: list[list[str]]) -> bool:
    """pandas numbers the columns that have no names, and writes every float with a point."""
    if any(column and all(map(is_word, column)) for column in columns):
        return True
    are_floats = [all(re.search(r"[.,e]|inf", cell) for cell in column) for column in columns]
    values = [[j, *map(value_of, column)] for j, column in enumerate(columns)]
    if values == [list(row) for row in zip(*values, strict=False)]:
        # A symmetric matrix, such as one of distances.
        return False
    is_header = all(are_floats) and len(columns) > 1
    if (is_header and len(columns) == 2) or (not is_header and (len(columns) > 1 or all(are_floats))):
        reading = (
            "is read as pandas' header, but may be data" if is_header else "may be pandas' header, but is read as data"
        )
        grid.doubts.append(f"Row {line} {reading}. {_ADD_NAMES}")
    return is_header


def _is_year(cell: str) -> bool:
    return len(cell) == 4 and cell.isdecimal() and int(cell) in _YEARS


def _are_years(cells: list[str]) -> bool:
    if not all(map(_is_year, cells)):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    return len(steps) <= 1 and all(abs(step) in _YEAR_STEPS for step in steps)


def _start_of_one_column(grid: Grid, first: int) -> int:
    """In one column, only its place tells a header from a value that is text."""
    while first and not grid.row(first - 1)[0] and len(grid.row(first - 1)) == 1:
        first -= 1
    if first:
        text, line = grid.row(first - 1)[0], grid.lines[first - 1]
        is_second = first > 1 and grid.lines[first - 2] == line - 1 and not _UNIT.fullmatch(text)
        # A title is a phrase, so a single word above is the header already.
        if is_second and len(_UNIT.sub("", " ".join(grid.row(first - 2))).split()) == 1:
            raise InputError(
                f"row {line}: {brief(text)} is not a number, and row {line - 1} is the header. "
                "If it is a unit, put it in brackets; if the first is a title, leave an empty row after it"
            )
        if is_second or is_quantity(text):
            grid.doubts.append(f"Row {line}, {brief(text)}, is read as a header. If it is a value, make it a number.")
    return first


def _lacks_numbers(row: list[str], above: list[str], below: list[str]) -> bool:
    """Whether a row between the header and the data is data with a name and nothing else."""
    return len(above) == len(below) == len(row) and bool(row[0]) and not any(row[1:]) and all(above[1:])
