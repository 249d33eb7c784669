"""Tables from NPY files, from Excel workbooks, and from CSV as spreadsheets write it."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from workbench import Array, InputError
from workbench.ext import brief, check_file, limits, read_text
from workbench_plugins.formats.tables import layout
from workbench_plugins.formats.tables.cells import (
    HEADS_NAMES,
    MAYBE_GROUPED,
    UNCALCULATED,
    UNIT,
    is_data,
    is_word,
    kind_of_text,
    numbers_in,
    value_of,
)
from workbench_plugins.formats.tables.grid import Grid, read_grid
from workbench_plugins.formats.tables.table import Table
from workbench_plugins.formats.tables.thousands import group_marks, shows_decimals, ungrouped, with_mark
from workbench_plugins.formats.tables.totals import doubt_last_row, doubt_subtotals, end_of_data
from workbench_plugins.formats.tables.workbook import sheet_as_text

SUFFIXES = (".csv", ".tsv", ".txt", ".npy", ".xlsx", ".xlsm")
FILE_BYTES = 256 * 2**20

_WORKBOOK = re.compile(r"(?P<file>.*\.xls[xm])(?::(?P<sheet>[^/\\:]+))?", re.I | re.S)
_DELIMITER_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SAMPLED_CELLS = 1000
# A column of remarks is often left empty.
_REMARKS = re.compile(r"(?:note|comment|remark)s?", re.I)


def is_table_file(name: str) -> bool:
    return name.lower().endswith(SUFFIXES) or bool(_WORKBOOK.fullmatch(name))


def read_table(
    path: Path,
    variables: Sequence[str] | None = None,
    *,
    vector: bool = False,
    totals: bool = False,
    must_be_sure: bool = False,
) -> Table | Array:
    """The table in a file, in the file's order. The names of `variables` help to tell its header.

    A workbook's path may end in a sheet's name, as in book.xlsx:Prices.
    Where a `vector` is expected, lines such as "1,5" can only be decimals. With `totals`, a row named Total is data.
    With `must_be_sure`, a first row 0,1,2 that may be pandas' header is refused.
    """
    if path.suffix.lower() == ".npy":
        return _read_npy(path)
    if book := _WORKBOOK.fullmatch(str(path)):
        check_file(Path(book["file"]), FILE_BYTES)
        text, sheet, doubts = sheet_as_text(Path(book["file"]), book["sheet"], FILE_BYTES)
        grid, source = read_grid(text, vector, False, "\t"), f"the sheet {sheet!r} of {Path(book['file']).name}"
        grid.doubts += doubts
    else:
        grid, source = read_grid(read_text(path, FILE_BYTES), vector, path.suffix.lower() == ".csv"), path.name
    first = layout.first_row_of_data(grid, variables, must_be_sure)
    rows = range(first, len(grid) if totals else end_of_data(grid, first, variables))
    table = _Reader(grid, rows).table(source, totals)
    for doubt in grid.doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return table


def describe(path: Path) -> list[str]:
    table = read_table(path)
    return table.description() if isinstance(table, Table) else [f"An array of shape {table.shape}."]


def _read_npy(path: Path) -> Array:
    check_file(path, FILE_BYTES)
    try:
        # Mapping checks the header's shape against the file's size before anything is allocated.
        array = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:
        raise InputError(f"is not an NPY file of numbers: {error}") from None
    if array.dtype.kind not in "fiub" or array.size > limits.ARRAY_ENTRIES:
        raise InputError(f"must hold up to {limits.ARRAY_ENTRIES:,} real numbers, not {array.size:,} of {array.dtype}")
    return np.array(array, dtype=float)


class _Reader:
    def __init__(self, grid: Grid, rows: range):
        self._grid, self._rows = grid, rows
        self._columns = grid.columns(rows)
        filled = max(j + 1 for j, column in enumerate(self._columns) if any(column))
        # Empty cells at the rows' ends are a column only under a heading.
        named = layout.count_headings(grid, rows.start)
        width = named if filled < named <= len(self._columns) else filled
        del self._columns[width:]
        self._headers = layout.header_rows(grid, rows.start, width)
        self._names = next(iter(self._headers.values()), [""] * width)

    def table(self, source: str, totals: bool) -> Table:
        grid, columns = self._grid, self._columns
        aside = self._columns_aside()
        numeric = [j for j in range(len(columns)) if j not in aside]
        self._check_lengths(numeric)
        decimal_comma, faults = self._decimal_marks(numeric)
        values = np.full((len(self._rows), len(columns)), np.nan, order="F")
        for j, kind in aside.items():
            if kind == "an index":
                values[:, j] = numbers_in(columns[j], decimal_comma)
            else:
                faults[j] = f"the column {brief(self._names[j] or j + 1)} holds {kind}, not numbers"
        for j in numeric:
            values[:, j] = numbers_in(columns[j], decimal_comma)
            if np.isnan(values[:, j]).any():
                faults.setdefault(j, self._fault(j, int(np.isnan(values[:, j]).argmax())))
        labels = [columns[j] for j, kind in aside.items() if kind in ("text", "dates")]
        if labels and not totals:
            doubt_subtotals(grid, self._rows, labels[0])
        if not totals:
            doubt_last_row(grid, self._rows, values[:, numeric])
        if aside.get(0) == "text":
            self._doubt_comments()
            self._doubt_second_header()
        self._doubt_shape()
        notes = [self._account(source, decimal_comma), *self._rows_passed_over(), *grid.notes, *grid.doubts]
        return Table(values, list(self._headers.values()), labels, faults, list(aside), from_file=True, notes=notes)

    def _columns_aside(self) -> dict[int, str]:
        """The columns that are no part of the matrix, with what they hold."""
        aside: dict[int, str] = {}
        for j, (name, column) in enumerate(zip(self._names, self._columns, strict=True)):
            is_leading = len(aside) == j and j + 1 < len(self._columns)
            if not any(column):
                if _REMARKS.fullmatch(name) or (not name and (is_leading or self._headers)):
                    aside[j] = "nothing"
            elif kind := kind_of_text(column, is_leading):
                # In a single row, a word among the numbers is a value gone wrong.
                if is_leading or len(column) > 1 or (name and j + 1 == len(self._columns)):
                    aside[j] = kind
            elif is_leading and HEADS_NAMES.fullmatch(name) and any(map(is_word, column[:_SAMPLED_CELLS])):
                aside[j] = "text"
            elif is_leading and set(aside.values()) <= {"nothing"} and self._is_index(j):
                aside[j] = "an index"
        return aside

    def _is_index(self, j: int) -> bool:
        """pandas leaves the heading of its index empty."""
        header = self._grid.filled_row(self._rows.start - 1) if self._rows.start else []
        return len(header) == len(self._columns) and not header[j] and all(header[j + 1 :]) and not self._names[j]

    def _check_lengths(self, numeric: list[int]) -> None:
        """A short row may lack any of its cells, unless those after its end are only text."""
        lengths = self._grid.lengths(self._rows)
        needed = len(self._columns) if self._grid.delimiter == " " or not numeric else numeric[-1] + 1
        if (lengths < needed).any():
            self._refuse_length(int(np.argmax((lengths < needed) != (lengths[0] < needed))))

    def _refuse_length(self, i: int) -> None:
        grid, first = self._grid, self._rows.start
        found, wanted = len(grid.row(first + i)), len(grid.row(first))
        hint = ". If its commas are decimal marks, add the first line sep=;" * (grid.delimiter == "," and wanted <= 2)
        raise InputError(
            f"row {grid.lines[first + i]} has {found} entries, but row {grid.lines[first]} has {wanted}{hint}"
        )

    def _decimal_marks(self, numeric: list[int]) -> tuple[bool, dict[int, str]]:
        """Whether commas are decimal marks, and the columns in which a mark could also group thousands."""
        marks, contested = self._ungroup(numeric)
        texts = {j: "".join(self._columns[j]) for j in numeric}
        commas = {j: with_mark(self._columns[j], ",") for j in numeric if "," in texts[j]}
        doubtful = [(j, self._columns[j]) for j in contested]
        if not any(commas.values()):
            if self._grid.delimiter == ";" and not marks:
                self._doubt_points([j for j in numeric if "." in texts[j]])
        else:
            points = {j: with_mark(self._columns[j], ".") for j in numeric if "." in texts[j]}
            are_open = all(all(map(MAYBE_GROUPED.fullmatch, cells)) for cells in commas.values())
            if are_open and self._grid.delimiter != ";" and marks != {"."}:
                doubtful += commas.items()
            elif any(points.values()):
                doubtful += [*commas.items(), *points.items()]
        faults: dict[int, str] = {}
        for j, cells in doubtful:
            if cell := next(filter(MAYBE_GROUPED.fullmatch, cells), None):
                faults[j] = (
                    f"row {self._line(self._columns[j].index(cell))}: {cell!r} is ambiguous, as its mark may group "
                    "thousands. Save the numbers with decimal points and no grouping"
                )
        return any(commas.values()), faults

    def _ungroup(self, numeric: list[int]) -> tuple[set[str], list[int]]:
        """Lets a number such as 1,003.00 settle 1,250. Returns the marks found, and the columns left open."""
        totals = [self._grid.row(i) for i in range(self._rows.stop, len(self._grid))]
        own = {j: group_marks(self._columns[j] + [row[j] for row in totals if j < len(row)]) for j in numeric}
        marks, contested = set[str]().union(*own.values()), []
        for mark in sorted(marks):
            # A column such as 10.100.100.100 must not turn the decimals beside it into thousands.
            reach = [j for j in numeric if mark in own[j] or mark == "," or self._grid.delimiter == ";"]
            if shows_decimals((self._columns[j] for j in reach), mark):
                contested += reach
                continue
            for j in reach:
                self._columns[j] = ungrouped(self._columns[j], mark)
            self._grid.notes.append(f"{'Commas' if mark == ',' else 'Points'} group thousands.")
        return marks, contested

    def _doubt_points(self, columns: list[int]) -> None:
        """Where semicolons split the cells, points often group thousands."""
        if shows_decimals((self._columns[j] for j in columns), "."):
            return
        for j in columns:
            if cell := next(filter(MAYBE_GROUPED.fullmatch, self._columns[j]), None):
                self._grid.doubts.append(
                    f"In row {self._line(self._columns[j].index(cell))}, {cell!r} is read as {value_of(cell):g}, but "
                    f"may mean {cell.replace('.', '')}, with a point between thousands. If so, save it ungrouped."
                )
                return

    def _line(self, i: int) -> int:
        return self._grid.lines[self._rows[i]]

    def _fault(self, j: int, i: int) -> str:
        cell, heading = self._columns[j][i], f", under {brief(self._names[j])}" if self._names[j] else ""
        found = f"{brief(cell)} is not a number" if cell else "the cell is empty"
        if cell == UNCALCULATED:
            found = "the formula has no result until the workbook is saved in a spreadsheet program"
        return f"row {self._line(i)}, column {j + 1}: {found}{heading}"

    def _doubt_second_header(self) -> None:
        """Under the header, a named row with words for numbers may be data gone wrong."""
        last = max(self._headers, default=0)
        cells = self._headers.get(last, [""])
        if last - 1 in self._headers and cells[0] and not any(map(UNIT.fullmatch, cells)):
            self._grid.doubts.append(f"Row {last} holds no number, and is read as a second header.")

    def _doubt_comments(self) -> None:
        """A row's name may begin with #."""
        for line, text in self._grid.comments.items():
            cells = self._grid.split(text)
            if re.match(r"#\d", text) and len(cells) == len(self._columns) and is_data(cells[-1]):
                self._grid.doubts.append(f"Row {line} is read as a comment. If it is data, put its name in quotes.")
                return

    def _doubt_shape(self) -> None:
        grid, first, width = self._grid, self._rows.start, len(self._columns)
        if width == 1:
            empty = self._grid.empty_lines(self._rows)
            # Some programs leave an empty line after every row.
            if empty and (len(empty) < len(self._rows) - 1 or len(self._rows) == 2):
                grid.doubts.append(f"Row {empty[0]} is empty and is passed over. If it lacks a value, fill it in.")
        elif first and not self._headers and grid.lines[first - 1] + 1 == grid.lines[first]:
            above = grid.filled_row(first - 1)
            cause = (
                f"Row {grid.lines[first - 1]} has {len(above)} name(s) over {width} columns, and is read as a title."
            )
            if grid.delimiter == "," and width == 2 and len(grid.row(first - 1)) == 1:
                grid.doubts.append(f"{cause} If the commas are decimal marks, add the first line sep=;")
            elif len(above) > 1 and (grid.delimiter != " " or len(above) == width - 1):
                grid.doubts.append(f"{cause} If it is one, leave an empty row after it.")

    def _account(self, source: str, decimal_comma: bool) -> str:
        delimiter = _DELIMITER_NAMES.get(self._grid.delimiter, repr(self._grid.delimiter))
        rows = f"rows {self._line(0)} to {self._line(-1)}" if len(self._rows) > 1 else f"row {self._line(0)}"
        parts = [f"Read from {rows} of {source}"]
        parts += [f"split at {delimiter}"] * (len(self._columns) > 1 and not source.startswith("the sheet ")) + [
            "with decimal commas"
        ] * decimal_comma
        parts.append(f"with the header in row {next(iter(self._headers))}" if self._headers else "with no header")
        return ", ".join(parts) + "."

    def _rows_passed_over(self) -> list[str]:
        header = next(iter(self._headers), None)
        passed = {
            "Text above the data": [line for line in self._grid.lines[: self._rows.start] if line != header],
            "Comments": [line for line in self._grid.comments if line != header],
            "Empty rows": self._grid.empty_lines(self._rows),
        }
        return [
            f"{what}, passed over: row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:8]))}"
            + (f" and {len(lines) - 8:,} more." if len(lines) > 8 else ".")
            for what, lines in passed.items()
            if lines
        ]
