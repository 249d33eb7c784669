"""A sheet of an Excel workbook as the text of a CSV file, so that its titles and totals are treated alike."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from datetime import date, datetime, time
from itertools import repeat
from pathlib import Path
from typing import Any

from workbench import InputError
from workbench.ext import brief, limits, unknown
from workbench_plugins.formats.tables.cells import MAYBE_GROUPED, UNCALCULATED, is_data

_MOST_ROWS = 2**20
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Libraries that write formulas ask Excel so to calculate them, and some store 0 meanwhile.
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def sheet_as_text(path: Path, name: str | None, byte_limit: int) -> tuple[str, str, list[str]]:
    """The text, split at tabs, the sheet's name, and any doubts. By default the sheet is the first with numbers."""
    try:
        # openpyxl warns of styles and extensions that it lacks, which do not matter here.
        with ExitStack() as files, warnings.catch_warnings(action="ignore"):
            book = _Workbook(path, byte_limit, files)
            if name is not None and name not in book.sheets:
                raise unknown("sheet", name, book.sheets)
            chosen, *others = [name] if name is not None else book.sheets_with_numbers()
            text = _as_text(list(book.rows(chosen)))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not an Excel workbook, or is damaged or locked by a password: {error}") from None
    doubt = f"The sheet {chosen!r} is read, and not {brief(others)[1:-1]}. Name one, as in {path.name}:{chosen}."
    return text, chosen, [doubt] if others else []


class _Workbook:
    def __init__(self, path: Path, byte_limit: int, files: ExitStack):
        import openpyxl

        self._byte_limit = byte_limit
        with zipfile.ZipFile(path) as archive:
            # No part unpacks to more than it declares.
            if (size := sum(part.file_size for part in archive.infolist())) > byte_limit:
                raise InputError(f"has {size / 2**20:.0f} MB when unpacked; the limit is {byte_limit // 2**20} MB")
            parts = [part for part in archive.namelist() if part.endswith(".xml")]
            has_formulas = any(_FORMULA.search(archive.read(part)) for part in parts)
            settings = (archive.read(part) for part in parts if part.endswith("workbook.xml"))
            self._awaits_calculation = any(map(_AWAITS_CALCULATION.search, settings))

        def opened(data_only: bool) -> Any:
            book = openpyxl.load_workbook(path, read_only=True, data_only=data_only, keep_links=False)
            return files.enter_context(closing(book))

        self._values, self._formulas = opened(True), opened(False) if has_formulas else None
        self.sheets = [sheet.title for sheet in self._values.worksheets]

    def sheets_with_numbers(self) -> list[str]:
        visible = [name for name in self.sheets if self._values[name].sheet_state == "visible"]
        found = [name for name in visible if any(any(map(is_data, row)) for row in self.rows(name))]
        if not found:
            raise InputError("holds no numbers")
        return found

    def rows(self, name: str) -> Iterator[list[str]]:
        """Without the empty cells at their ends."""
        sources = _cells(self._formulas[name]) if self._formulas else repeat(repeat(None))
        cells = characters = 0
        for count, (row, source_row) in enumerate(zip(_cells(self._values[name]), sources, strict=False), 1):
            texts = list(map(self._text, row, source_row))
            # A few bytes can name a far cell, or repeat a long text.
            cells, characters = cells + len(texts), characters + sum(map(len, texts))
            if count > _MOST_ROWS or cells > limits.ARRAY_ENTRIES or characters > self._byte_limit:
                raise InputError(f"the sheet {name!r} passes the limits on a table's size in row {count:,}")
            while texts and not texts[-1]:
                texts.pop()
            yield texts

    def _text(self, cell: Any, source: Any) -> str:
        value = cell.value
        is_formula = source is not None and source.data_type == "f"
        if is_formula and cell.data_type == "n" and (value is None or (value == 0 and self._awaits_calculation)):
            return UNCALCULATED
        if type(value) in (int, float):
            text = repr(value)
            # Unlike text, a number leaves no doubt what its point means.
            return text + "e0" if MAYBE_GROUPED.fullmatch(text) else text
        if isinstance(value, datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00")
        if isinstance(value, date | time):
            return value.isoformat()
        return "" if value is None else " ".join(str(value).split())


def _cells(sheet: Any) -> Iterator[Any]:
    # Some programs declare a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _as_text(rows: list[list[str]]) -> str:
    """A line for each row, from the first column that holds anything."""
    filled = list(filter(None, rows))
    start = min((next(j for j, cell in enumerate(row) if cell) for row in filled), default=0)
    width = max(map(len, filled), default=0)
    if len(filled) * (width - start) > limits.ARRAY_ENTRIES:
        raise InputError(f"the sheet has more than the limit of {limits.ARRAY_ENTRIES:,} cells")
    return "\n".join("\t".join(map(_quoted, row[start:])) + "\t" * (width - len(row)) if row else "" for row in rows)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if '"' in cell else cell
