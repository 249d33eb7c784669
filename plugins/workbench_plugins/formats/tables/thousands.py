"""Whether the point in 1.250, or the comma in 1,250, groups thousands or marks decimals."""

import re
from collections.abc import Iterable

from workbench.ext import number
from workbench_plugins.formats.tables.cells import DECIMAL_COMMA, GROUPED, MAYBE_GROUPED

_SECOND_MARK = re.compile(r"[.,][0-9]{3}[.,][0-9]")


def group_marks(cells: list[str]) -> set[str]:
    """Those that numbers such as 1,003.00 or 1.234.567 show beyond doubt."""
    if not _SECOND_MARK.search("\n".join(cells)):
        return set()
    return {match["mark"] for match in map(GROUPED.fullmatch, cells) if match} & {",", "."}


def ungrouped(cells: list[str], mark: str) -> list[str]:
    """The cells without that mark wherever it might have been taken for a decimal one."""
    return [cell.replace(mark, "") if MAYBE_GROUPED.fullmatch(cell) else cell for cell in cells] if mark else cells


def with_mark(cells: Iterable[str], mark: str) -> list[str]:
    """The numbers in which the mark may be a decimal one."""
    if mark == ",":
        return list(filter(DECIMAL_COMMA.fullmatch, cells))
    return [cell for cell in cells if "." in cell and number(cell) is not None]


def shows_decimals(columns: Iterable[list[str]], mark: str) -> bool:
    """Whether some number has the mark where it cannot group thousands."""
    for cell in (cell for column in columns for cell in column if mark in cell):
        if grouped := GROUPED.fullmatch(cell):
            if grouped["mark"] != mark:
                return True
        elif with_mark([cell], mark) and not MAYBE_GROUPED.fullmatch(cell):
            return True
    return False
