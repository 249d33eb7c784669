"""From the text of a CSV file to rows of cells: the delimiter, quotes, comments and footnotes."""

import csv
import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from workbench import InputError
from workbench.ext import brief, limits, number
from workbench_plugins.formats.tables.cells import SPACED_THOUSANDS, SPREADSHEET_ERROR, UNIT, is_data, is_word, value_of

_DELIMITERS = ";\t|,"
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR})#")
_QUOTED = re.compile(r'"[^"]*"')
_OPENS_CELL = re.compile(rf'(?:^|[{_DELIMITERS}]) *"(?:[^"]|"")*+$')
_CLOSES_CELL = re.compile(rf'(?:[^"]|"")*+" *(?:[{_DELIMITERS}]|$)')
_GROUPED_LINE = re.compile(rf"{SPACED_THOUSANDS}|[-+−–]?[0-9]{{1,3}}(?:[.,][0-9]+)?")
_SAMPLED_LINES = 20
_MOST_LINES_IN_A_CELL = 20
_MOST_FOOTNOTES = 5
_MOST_CELLS_IN_A_FOOTNOTE = 3


@dataclass
class Grid:
    """The cells lie in one list, row after row, as a million small lists would keep the collector busy.

    `notes` tell how the file was read, and `doubts` where it could have been read otherwise.
    """

    delimiter: str = ","
    cells: list[str] = field(default_factory=list)
    ends: "array[int]" = field(default_factory=lambda: array("q", [0]))
    lines: list[int] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)
    continuations: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, i: int) -> list[str]:
        return self.cells[self.ends[i] : self.ends[i + 1]]

    def filled_row(self, i: int) -> list[str]:
        """The row without the empty cells at its end."""
        cells = self.row(i)
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def lengths(self, rows: range) -> "np.ndarray[tuple[int], np.dtype[np.int64]]":
        return np.diff(self.ends[rows.start : rows.stop + 1])

    def columns(self, rows: range) -> list[list[str]]:
        """Short rows end in empty cells."""
        lengths = self.lengths(rows)
        width, start, stop = int(lengths.max()), self.ends[rows.start], self.ends[rows.stop]
        if lengths.min() == width:
            return [self.cells[start + j : stop : width] for j in range(width)]
        if len(rows) * width > limits.ARRAY_ENTRIES:
            line = self.lines[rows[int(lengths.argmax())]]
            raise InputError(f"row {line} has {width:,} entries, but others have fewer")
        spans = list(zip(self.ends[rows.start : rows.stop], lengths.tolist(), strict=True))
        return [[self.cells[first + j] if j < length else "" for first, length in spans] for j in range(width)]

    def empty_lines(self, rows: range) -> list[int]:
        """The lines between the first and the last of these rows that hold no cell."""
        lines = self.lines[rows.start : rows.stop]
        if lines[-1] - lines[0] + 1 == len(lines):
            return []
        return sorted(set(range(lines[0], lines[-1])) - set(lines) - self.comments.keys() - self.continuations)

    def split(self, line: str) -> list[str]:
        return [cell.strip() for cell in next(_reader([line], self.delimiter), [])]


def read_grid(text: str, vector: bool, is_csv: bool, delimiter: str = "") -> Grid:
    """Where a `vector` is expected, lines such as "1,5" can only be decimals."""
    grid, lines = Grid(), text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0].lstrip(" "), re.I)
    if declared:
        lines[0] = ""
    if '"' in text:
        grid.continuations = _join_broken_cells(lines)
    if "#" in text:
        grid.comments = {i: line for i, line in enumerate(lines, 1) if "#" in line and _COMMENT.match(line)}
    numbers = [i for i, line in enumerate(lines, 1) if line.strip() and i not in grid.comments]
    kept = [lines[i - 1] for i in numbers]
    if footnotes := _count_footnotes(kept, numbers):
        grid.notes.append(f"The text from row {numbers[-footnotes]} on is passed over.")
        del kept[-footnotes:], numbers[-footnotes:]
    if not kept:
        raise InputError("holds no numbers")
    grid.delimiter = delimiter or (declared[1] if declared else _delimiter(kept, vector))
    if grid.delimiter == " " and not declared and _spaces_group_thousands(kept, numbers, vector, is_csv, grid):
        grid.delimiter = "\t"
    if grid.delimiter == "," and _is_title_with_comma(kept[:3]):
        kept[0] = f'"{kept[0]}"'
    if not delimiter and _has_row_numbers(grid, kept, numbers):
        kept[0] = f'""{grid.delimiter}{kept[0].lstrip()}'
    _fill(grid, [line.strip() for line in kept] if grid.delimiter == " " else kept, numbers)
    return grid


def _is_title_with_comma(lines: list[str]) -> bool:
    """Whether the first line is prose, with a space after its comma, over a header that has none."""
    if len(lines) < 3 or ", " not in lines[0] or '"' in lines[0] or ", " in lines[1] + lines[2]:
        return False
    names = [name.strip(' "') for name in lines[1].split(",")]
    return not any(map(is_data, names + lines[0].split(",")[:1])) and not all(map(UNIT.fullmatch, names))


def _has_row_numbers(grid: Grid, lines: list[str], numbers: list[int]) -> bool:
    """Whether the rows begin with numbers that the header leaves out, as R's write.table has them."""
    if len(lines) < 3 or numbers[1] != numbers[0] + 1:
        return False
    with suppress(csv.Error):
        names, *rows = (grid.split(line.strip(" ")) for line in lines[:_SAMPLED_LINES])
        if not all(map(is_word, names)) or any(len(row) != len(names) + 1 or not row[0].isdecimal() for row in rows):
            return False
        if all(re.match(r'"\d+".[^"]', line) for line in lines[1:_SAMPLED_LINES]):
            return True
        is_title = len(names) == 1 or (grid.delimiter == " " and names[0].istitle() and '"' not in lines[0])
        if not is_title and [row[0] for row in rows] == [str(i + 1) for i in range(len(rows))]:
            grid.doubts.append(
                f"Row {numbers[0]} has a name too few, so the first column is read as row numbers. "
                "If it is data, give it a name."
            )
            return True
    return False


def _reader(lines: Sequence[str], delimiter: str) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _fill(grid: Grid, lines: list[str], numbers: list[int]) -> None:
    cells, reader = list[str](), _reader(lines, grid.delimiter)
    try:
        for count, row in enumerate(reader, 1):
            if reader.line_num != count:
                raise InputError(f"row {numbers[count - 1]}: a quotation mark is not closed")
            # Delimiters alone make an empty row, but "" alone is an empty cell.
            if len(row) == 1 or row[0].strip() or "".join(row).strip():
                cells += row
                grid.ends.append(len(cells))
                grid.lines.append(numbers[count - 1])
    except csv.Error as error:
        raise InputError(f"row {numbers[reader.line_num - 1]}: {error}") from None
    grid.cells = list(map(str.strip, cells))


def _join_broken_cells(lines: list[str]) -> set[int]:
    """A quoted cell may hold line breaks, which become spaces. Returns the lines that this empties."""
    emptied = set[int]()
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    for start, end in zip(odd, [*odd[1:], None], strict=False):
        if _COMMENT.match(lines[start]) or not _OPENS_CELL.search(lines[start]):
            continue
        if end is None or end - start > _MOST_LINES_IN_A_CELL or not _CLOSES_CELL.match(lines[end]):
            lines[start] += '"'
        else:
            lines[start : end + 1] = [" ".join(lines[start : end + 1]), *[""] * (end - start)]
            emptied.update(range(start + 2, end + 2))
    return emptied


def _count_footnotes(lines: list[str], numbers: list[int]) -> int:
    """How many lines of prose follow a table with delimiters, after an empty row."""
    for count in range(1, min(_MOST_FOOTNOTES + 1, len(lines))):
        filled = list(filter(None, (cell.strip(' "') for cell in re.split(f"[{_DELIMITERS}]", lines[-count]))))
        if len(filled) > _MOST_CELLS_IN_A_FOOTNOTE or any(map(is_data, filled)):
            return 0
        above = lines[-count - 1]
        is_apart = numbers[-count] > numbers[-count - 1] + 1 or not above.strip(_DELIMITERS + " ")
        table_end = next((line for line in reversed(lines[-count - 3 : -count]) if line.strip(_DELIMITERS + " ")), "")
        cells = re.split(f"[{_DELIMITERS}]", _QUOTED.sub("0", table_end))
        if filled and is_apart and len(cells) > 1 and any(is_data(cell.strip()) for cell in cells):
            return count
    return 0


def _delimiter(lines: list[str], vector: bool) -> str:
    # The last rows are data, whatever titles come before them.
    sample = [_QUOTED.sub("", line).strip(" ") for line in lines[-_SAMPLED_LINES:]]
    last = sample[-1]
    signs = [sign for sign in _DELIMITERS if sign in last]
    if len(signs) > 1 and not all(map(is_data, last.split(signs[0]))):
        # Text may hold another delimiter, but not equally often in every row.
        signs = [sign for sign in signs if len({line.count(sign) for line in sample}) == 1] or signs
    delimiter = signs[0] if signs else " "
    is_one_cell = not signs and (number(last) is not None or " " not in last) and lines[-1].count('"') <= 2
    is_one_cell = is_one_cell and not re.match(r'"[^"]*" +\S', lines[-1])
    if not is_one_cell and not (vector and delimiter == ","):
        return delimiter
    numeric = [line.strip() for line in lines if "," in line and re.fullmatch(r"[-+−–0-9,eE ]+", line)]
    are_decimals = vector and all(number(line.replace(",", ".")) is not None for line in numeric)
    has_index = any(line.startswith(",") and not is_data(line) for line in lines[:_SAMPLED_LINES] if line.strip(", "))
    if (
        are_decimals
        and numeric
        and not has_index
        and len(numeric) + sum(number(line) is not None for line in lines) > 1
    ):
        return "\t"
    if not is_one_cell:
        return delimiter
    # One column, whose title may hold anything, unless this last row is merely short.
    enough = all if is_data(last) else any
    for sign in _DELIMITERS:
        if any(sign in line and enough(map(is_data, line.split(sign)[1:])) for line in sample[-2:]):
            return sign
    return "," if numeric else "\t"


def _spaces_group_thousands(lines: list[str], numbers: list[int], vector: bool, is_csv: bool, grid: Grid) -> bool:
    """Whether lines such as "1 250" are one number each. Raises where a CSV file does not settle it."""
    first = next((i for i, line in enumerate(lines) if is_data(line.strip())), len(lines))
    if first == len(lines) or not all(_GROUPED_LINE.fullmatch(line.strip()) for line in lines[first:]):
        return False
    body = [line.strip() for line in lines[first:]]
    widths = {line.count(" ") + 1 for line in body}
    title = re.sub(r"\(.*?\)|\[.*?\]", "", lines[first - 1]).split() if first else []
    has_heading = len(title) == 1 and numbers[first - 1] + 1 == numbers[first]
    if len(widths) > 1 or widths == {1} or (len(body) > 1 and (vector or has_heading)):
        if widths != {1}:
            grid.notes.append("Spaces group thousands.")
        return True
    if vector:
        return False
    cause = f"{brief(body[0])} may be the number {value_of(body[0]):.15g}, or a number for each column"
    fix = 'Add the first line sep=; for one column, or "sep= " for several'
    is_named = len(title) in widths or (first > 0 and len(lines[first - 1].split()) in widths)
    if is_csv and len(body) > 1 and not is_named:
        raise InputError(f"{cause}, which is ambiguous. {fix}")
    if is_csv or not is_named:
        grid.doubts.append(f"{cause}, as which it is read. {fix}.")
    return False
