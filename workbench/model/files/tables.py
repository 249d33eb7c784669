"""Matrices and vectors from NPY files, and from CSV as spreadsheets write it."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from workbench.model import limits
from workbench.model.arrays import Array
from workbench.model.errors import InputError, brief
from workbench.model.files.text import check_file, number, read_text

SUFFIXES = (".csv", ".tsv", ".txt", ".npy")
Row = tuple[int, list[str]]

_DECIMAL_COMMA = re.compile(r"[-+−–]?[0-9]*,[0-9]+(?:[eE][-+]?[0-9]+)?")
# A missing value, or a number such as $5 or 1/2, must not pass for a header, a row's name or a comment.
_MISSING = r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+)"
_COMMENT = re.compile(rf"\s*(?!{_MISSING})#")
_NO_VALUE = re.compile(rf"{_MISSING}|n/?a|null|none|[-?]|[\W_]*\d[\W\d_]*", re.I)
_MAYBE_GROUPED = re.compile(r"[-+−–]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_table(path: Path, variables: Sequence[str] | None = None, vector: bool = False) -> Array:
    """The numbers in a file. One row or one column is a vector. Names of `variables` set the order.

    Where a `vector` is expected, lines such as "1,5" can only be decimals.
    """
    if path.suffix.lower() == ".npy":
        return _read_npy(path)
    delimiter, rows = _split(read_text(path, limits.DATA_FILE_BYTES), vector)
    comma = _uses_decimal_comma(delimiter, rows)
    first = next((i for i, (_, cells) in enumerate(rows) if any(_is_data(cell, comma) for cell in cells)), None)
    if first is None:
        raise InputError("holds no numbers")
    header, body = rows[first - 1][1] if first else [], rows[first:]
    if _is_numbered_header(body[0][1]) and len(body) > 1:
        header, body = body[0][1], body[1:]
    skipped = _label_columns(header, body, comma)
    width = len(body[0][1]) - skipped
    table = np.empty((len(body), width))
    for i, (line, cells) in enumerate(body):
        if len(cells) - skipped != width:
            hint = ". If its commas are decimal marks, add the first line sep=;" * (delimiter == "," and width <= 2)
            raise InputError(f"row {line} has {len(cells) - skipped} entries, but row {body[0][0]} has {width}{hint}")
        values = [_cell(cell, comma) for cell in cells[skipped:]]
        if None in values:
            j = values.index(None) + skipped
            found = f"{brief(cells[j])} is not a number" if cells[j] else "the cell is empty"
            raise InputError(f"row {line}, column {j + 1}: {found}")
        table[i] = values
    orders = (_order(cells[-width:], variables) for _, cells in rows[:first] if len(cells) >= width)
    if columns := next(filter(None, orders), None):
        table = table[:, columns]
    if skipped and (lines := _order([cells[skipped - 1] for _, cells in body], variables)):
        table = table[lines]
    return table.ravel() if 1 in table.shape else table


def _order(names: list[str], variables: Sequence[str] | None) -> list[int] | None:
    """Where each variable stands, if the names are just the variables'."""
    for spelled in (str, str.casefold):
        found, wanted = list(map(spelled, names)), list(map(spelled, variables or ()))
        if sorted(found) == sorted(set(wanted)) and len(found) == len(wanted):
            return [found.index(name) for name in wanted]
    return None


def _read_npy(path: Path) -> Array:
    check_file(path, limits.DATA_FILE_BYTES)
    try:
        # Mapping checks the header's shape against the file's size before anything is allocated.
        array = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:
        raise InputError(f"is not an NPY file of numbers: {error}") from None
    if array.dtype.kind not in "fiub" or array.size > limits.ARRAY_ENTRIES:
        raise InputError(f"must hold up to {limits.ARRAY_ENTRIES:,} real numbers, not {array.size:,} of {array.dtype}")
    return np.array(array, dtype=float)


def _split(text: str, vector: bool) -> tuple[str, list[Row]]:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.I)
    kept = [(i, line) for i, line in enumerate(lines, 1) if line.strip() and not _COMMENT.match(line)]
    kept = kept[1:] if declared else kept
    # The last row is data, whatever titles come before it.
    last = re.sub(r'"[^"]*"', "", kept[-1][1]).strip(" ") if kept else ""
    delimiter = declared[1] if declared else next((sign for sign in ";\t|," if sign in last), " ")
    numeric = [line.strip() for _, line in kept if re.fullmatch(r"[-+−–0-9,eE ]+", line)]
    decimals = vector and len(numeric) > 1 and all(number(line.replace(",", ".")) is not None for line in numeric)
    if not declared and (number(last) is not None or (delimiter == "," and decimals)):
        # One column, whose title may hold anything.
        delimiter = "\t" if decimals or not any("," in line for line in numeric) else ","
    rows = []
    for line_number, line in kept:
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"row {line_number}: {error}") from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((line_number, cells))
    return delimiter, rows


def _uses_decimal_comma(delimiter: str, rows: list[Row]) -> bool:
    """Whether commas are decimal marks. Raises where a mark could also group thousands."""
    commas = [(line, cell) for line, cells in rows for cell in cells if "," in cell and _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return False
    points = [(line, cell) for line, cells in rows for cell in cells if "." in cell and number(cell) is not None]
    doubtful = [entry for entry in (commas + points if points else ()) if _MAYBE_GROUPED.fullmatch(entry[1])]
    if delimiter != ";" and all(_MAYBE_GROUPED.fullmatch(cell) for _, cell in commas):
        doubtful = commas
    if doubtful:
        line, cell = doubtful[0]
        raise InputError(
            f"row {line}: {cell!r} is ambiguous, as its mark may group thousands. "
            "Save the numbers with decimal points and no grouping"
        )
    return True


def _cell(text: str, decimal_comma: bool) -> float | None:
    return number(text.replace(",", ".") if decimal_comma else text)


def _is_data(text: str, decimal_comma: bool) -> bool:
    return _cell(text, decimal_comma) is not None or bool(_NO_VALUE.fullmatch(text))


def _is_numbered_header(cells: list[str]) -> bool:
    """The header ",0,1,2" that pandas writes over an index and unnamed columns."""
    return cells == ["", *map(str, range(len(cells) - 1))]


def _label_columns(header: list[str], body: list[Row], decimal_comma: bool) -> int:
    """How many leading columns are empty, or hold the rows' names or an index."""
    count = 0
    while all(len(cells) > count + 1 and not cells[count] for _, cells in body):
        count += 1
    named = all(
        len(cells) > count + 1 and cells[count][:1].isalpha() and not _is_data(cells[count], decimal_comma)
        for _, cells in body
    )
    indexed = len(header) == len(body[0][1]) > count + 1 and not header[count] and all(header[count + 1 :])
    return count + (named or indexed)
