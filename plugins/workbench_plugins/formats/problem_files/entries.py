"""The numbers of a problem file, wherever they stand: typed, as constant formulas, or in a table's file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench import Array, InputError
from workbench.ext import as_array, brief, located, number, service, user_path
from workbench_plugins.formats.problem_files.problem_keys import DISCRETE, HOW_TO_SAY_INTEGERS

_VECTORS = ("lower", "upper", "x0", "b_ub", "b_eq", "num0", "den0")
# A constraint may well be named Total.
_ROWS = ("A_ub", "b_ub", "A_eq", "b_eq")


class Entries:
    """Reads those of one file.

    Attributes:
        constants: the parameters so far, which later formulas may name.
        readings: for each key that names a table, how that was read.
    """

    def __init__(self, folder: Path, variables: list[str] | None):
        self._folder, self._variables = folder, variables
        self.constants: dict[str, Any] = {}
        self.readings: dict[str, list[str]] = {}
        self._tables = service("tables")
        self._matcher = self._tables.Matcher(variables)
        self._calculator: Any = None

    def array(self, value: Any, missing: float | None = None, key: str = "") -> Array:
        return self.plain(self.labelled(value, missing, key=key))

    def plain(self, value: Any) -> Array:
        if isinstance(value, Mapping):
            raise InputError(f"expected a number, not {brief(value)}")
        if isinstance(value, self._tables.Table):
            value = self._tables.Matcher(self._variables).matched(value).matrix()
        return as_array(value, "it")

    def parameter(self, value: Any) -> Any:
        """An array, or a table in the order of the variables or of the earlier parameters."""
        table = self._tables.as_table(value)
        return self._matcher.matched(table) if table else self.plain(value)

    def labelled(self, value: Any, missing: float | None = None, folder: Path | None = None, key: str = "") -> Any:
        """Numbers, lists and mappings of them, constant formulas such as pi/2, or the path of a table."""

        def entry(item: Any) -> Any:
            if isinstance(item, Mapping) and item:
                return {name: inner if _has_text(inner) else entry(inner) for name, inner in item.items()}
            if isinstance(item, list | tuple):
                return [inner if type(inner) in (int, float) else entry(inner) for inner in item]
            if item is None and missing is not None:
                return missing
            if item is None or isinstance(item, bool | Mapping):
                raise InputError(f"expected a number, not {brief(item)}")
            if not isinstance(item, str | Path):
                return item
            if item is value and self._tables.is_table_file(str(item)):
                with located(item):
                    path = (folder or self._folder) / user_path(item)
                    table = self._tables.read_table(
                        path, self._variables, vector=key in _VECTORS, totals=key in _ROWS, must_be_sure=not key
                    )
                    if isinstance(table, self._tables.Table) and key:
                        self.readings[key] = table.description() + self._tables.matches(table, self._variables)
                    return table
            return self._constant(str(item))

        return entry(value)

    def _constant(self, text: str) -> Any:
        if (plain := number(text)) is not None:
            return plain
        if text.strip().lower() in DISCRETE:
            raise InputError(HOW_TO_SAY_INTEGERS)
        if text.strip().lower().endswith((".xls", ".ods", ".npz", ".mat")):
            raise InputError(f"{text}: save the data as CSV, XLSX or NPY")
        self._calculator = self._calculator or service("formulas").Calculator()
        return self._calculator.value(text, self.constants)

    def terms(self, given: Mapping[str, Any]) -> list[Array]:
        """Matrices in turn with their constants, matched by any labels that they have."""
        labelled, arrays = {}, []
        for key, value in given.items():
            with located(key):
                labelled[key] = self.labelled(value, key=key)
        for key, value in zip(given, self._tables.linear_terms(labelled, self._variables), strict=True):
            with located(key):
                arrays.append(self.plain(value))
        return arrays


def _has_text(column: Any) -> bool:
    """Whether a list under a name is a column of text, or has gaps. Such a column holds no formulas."""
    return isinstance(column, list | tuple) and any(cell is None or isinstance(cell, str) for cell in column)
