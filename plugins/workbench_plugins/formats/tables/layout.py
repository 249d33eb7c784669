"""Which rows of a CSV file are titles and headers, and where its data begin."""

import re
from collections.abc import Sequence
from itertools import compress, pairwise

from workbench import InputError
from workbench.ext import brief
from workbench_plugins.formats.tables.cells import (
    HEADS_NAMES,
    PLACEHOLDER,
    UNIT,
    is_data,
    is_date,
    is_quantity,
    is_word,
    value_of,
)
from workbench_plugins.formats.tables.grid import Grid
from workbench_plugins.formats.tables.matching import order_of

_SAMPLED_ROWS = 50
_YEARS = range(1900, 2101)
_YEAR_STEPS = (1, 2, 5, 10)
_ADD_NAMES = "If it is data, put a row of names above it; if it is a header, begin each name with a letter."


def first_row_of_data(grid: Grid, variables: Sequence[str] | None, must_be_sure: bool) -> int:
    """`must_be_sure` is for a table whose shape nothing else will check."""
    first = next((i for i in range(len(grid)) if any(map(is_data, grid.row(i)))), None)
    if first is None:
        raise InputError("holds no numbers")
    first = _past_settings(grid, first)
    below = [grid.filled_row(i) for i in range(first + 1, min(first + _SAMPLED_ROWS, len(grid)))]
    row = grid.filled_row(first)
    above = grid.filled_row(first - 1) if first else []
    has_header = len(above) >= len(row) > 0 or (len(above) == len(row) - 1 > 1 and is_word(row[0]))
    if below and not has_header:
        if row == list(map(str, range(len(row)))):
            if _is_pandas_header(grid, first, below, must_be_sure):
                return first + 1
        elif _is_header(grid, first, below, variables):
            return first + 1
    if max(map(len, [row, *below])) == 1:
        return _start_of_one_column(grid, first)
    if below and has_header and _are_units(row):
        return first + 1
    while first > 1 and _lacks_numbers(grid.row(first - 1), grid.filled_row(first - 2), row):
        first -= 1
    return first


def count_headings(grid: Grid, first: int) -> int:
    """How many columns have a heading, in the row above the data or, past a row of units, in the one above that."""
    count = 0
    for i in range(first - 1, max(first - 3, -1), -1):
        if len(grid.row(i)) == len(grid.row(first)):
            count = max(count, len(grid.filled_row(i)))
        if count < 2:
            break
    return count


def header_rows(grid: Grid, first: int, width: int) -> dict[int, list[str]]:
    """The rows above the data that name its `width` columns, by their lines, and best first."""
    above = {grid.lines[i]: grid.filled_row(i) for i in range(max(0, first - _SAMPLED_ROWS), first)}
    found = {line: cells for line, cells in above.items() if len(cells) == width}
    if first and len(nearest := above[grid.lines[first - 1]]) < width:
        if len(nearest) == width - 1 and is_word(grid.row(first)[0]) and nearest[:1] != [""]:
            # R leaves out the heading of the row names.
            found |= {line: ["", *cells] for line, cells in above.items() if len(cells) == width - 1}
        elif len(nearest) > 1 and len(grid.row(first - 1)) >= width:
            found[grid.lines[first - 1]] = grid.row(first - 1)[:width]
    if not found and (comment := grid.comments.get(grid.lines[first] - 1)):
        # NumPy writes its header as a comment.
        cells = grid.split(comment.strip().lstrip("#").strip())
        if len(cells) == width and not any(map(is_data, cells)):
            found[grid.lines[first] - 1] = cells
    # A title stands apart from the header, and names come before their units.
    start = max((later for earlier, later in pairwise(sorted(found)) if later > earlier + 1), default=0)
    return dict(sorted(found.items(), key=lambda item: (item[0] < start, item[1][1:].count(""), item[0])))


def _past_settings(grid: Grid, first: int) -> int:
    """Instruments write lines such as "Rate,100" or "Date,2024-05-01" above the header."""
    for i in range(first, min(first + _SAMPLED_ROWS, len(grid) - 1)):
        cells = grid.filled_row(i)
        if i > first and len(cells) > 1 and not any(map(is_data, cells)) and all(cells[1:]):
            if first and len(grid.filled_row(first - 1)) == len(cells):
                break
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
    if len(row) != max(map(len, below)):
        return False
    numeric = [bool(column) and all(map(is_data, column)) for column in _filled_columns(below, len(row))]
    words = [is_word(cell) and not is_quantity(cell) for cell in compress(row, numeric)]
    if 2 * sum(words) > len(words):
        return True
    names, headings = [cells[0] for cells in below if cells], [cell for cell in row if not is_word(cell)]
    if not row[0]:
        return bool(names) and all(map(is_word, names)) and all(row[1:])
    if not is_word(row[0]) or order_of([row[0], *names], variables):
        return False
    if order_of(names, variables):
        return True
    rivals = [cell for cell in below[0] if not is_word(cell)]
    if all(map(is_date, headings)):
        return not any(map(is_date, rivals))
    are_years, heads_names = _are_years(headings), bool(HEADS_NAMES.fullmatch(row[0]))
    are_counted = headings in ([str(k + start) for k in range(len(headings))] for start in (0, 1))
    if (are_years or are_counted) and (heads_names or numeric[0]) and (are_years or len(headings) > 1):
        return True
    if are_years and len(headings) > 1 and not any(map(_is_year, rivals)):
        return True
    if numeric[0] and len(row) > 2:
        grid.doubts.append(f"Row {line} is read as a header. If it is data, make {brief(row[0])} a number.")
        return True
    if are_years or heads_names or (are_counted and len(headings) > 2):
        grid.doubts.append(f"Row {line} may be a header, but is read as data. {_ADD_NAMES}")
    return False


def _filled_columns(rows: list[list[str]], width: int) -> list[list[str]]:
    return [[cells[j] for cells in rows if j < len(cells) and cells[j]] for j in range(width)]


def _is_pandas_header(grid: Grid, first: int, below: list[list[str]], must_be_sure: bool) -> bool:
    """pandas numbers the columns that have no names, and writes every float with a point."""
    line, columns = grid.lines[first], _filled_columns(below, len(grid.filled_row(first)))
    if any(column and all(map(is_word, column)) for column in columns):
        return True
    are_floats = [all(re.search(r"[.,e]|inf", cell) for cell in column) for column in columns]
    corner = [[j, *map(value_of, column)] for j, column in enumerate(columns[: len(below) + 1])]
    if len(grid) - first == len(columns) and corner == [list(row) for row in zip(*corner, strict=False)]:
        # A symmetric matrix, such as one of distances.
        return False
    is_header = all(are_floats) and len(columns) > 1
    if is_header and len(columns) == 2:
        grid.doubts.append(f"Row {line} is read as pandas' header. If it is data, put a row of names above it.")
    elif not is_header and len(columns) > 2 and must_be_sure:
        raise InputError(f"row {line} is ambiguous, as it may be the header that pandas writes. {_ADD_NAMES}")
    elif not is_header and (len(columns) > 1 or all(are_floats)):
        grid.doubts.append(f"Row {line} may be pandas' header, but is read as data. {_ADD_NAMES}")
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
        is_second = first > 1 and grid.lines[first - 2] == line - 1 and not UNIT.fullmatch(text)
        # A word in lower case is no title, so it is the header already.
        follows_header = is_second and re.fullmatch(r"[a-z]\w*", ",".join(grid.filled_row(first - 2)))
        if follows_header or (is_second and (PLACEHOLDER.fullmatch(text) or is_quantity(text))):
            return first - 1
        if is_second or (first == 1 and (is_quantity(text) or PLACEHOLDER.fullmatch(text))):
            grid.doubts.append(
                f"Row {line}, {brief(text)}, is not a number and is read as a header. If it is a value, mend it; "
                "if it is a header, leave an empty row above it, and begin it with a letter."
            )
    return first


def _are_units(row: list[str]) -> bool:
    """In a row of units, a dash marks a column that has none."""
    return any(map(UNIT.fullmatch, row)) and all(is_word(cell) or cell in ("", "-", "–") for cell in row)


def _lacks_numbers(row: list[str], above: list[str], data: list[str]) -> bool:
    """Whether a row between the header and the data is data, with a gap wherever a number belongs."""
    if not len(above) == len(data) == len(row) or not any(row):
        return False
    in_place_of_numbers = compress(row, (value_of(cell) is not None for cell in data))
    return all(not cell or PLACEHOLDER.fullmatch(cell) for cell in in_place_of_numbers)
