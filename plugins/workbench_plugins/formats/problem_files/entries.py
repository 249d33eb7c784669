"""The numbers of a problem file, wherever they stand: typed, as constant formulas, or in a table's file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench.errors import InputError, brief, located
from workbench.model import limits
from workbench.model.arrays import Array, as_array
from workbench.model.text import number, user_path
from workbench_plugins.formats.problem_files.problem_keys import DISCRETE, HOW_TO_SAY_INTEGERS
from workbench_plugins.formats.tables import reading as tables
from workbench_plugins.formats.tables.matching import Matcher, linear_terms, matches
from workbench_plugins.formats.tables.table import Table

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
        self._operations = self._entries = 0

    def array(self, value: Any, missing: float | None = None, key: str = "") -> Array:
        return self.plain(self.labelled(value, missing, key=key))

    def plain(self, value: Any) -> Array:
        if isinstance(value, Mapping):
            raise InputError(f"expected a number, not {brief(value)}")
        return as_array(Matcher(self._variables).matched(value).matrix() if isinstance(value, Table) else value, "it")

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
            if str(item).lower().endswith(tables.SUFFIXES) and item is value:
                with located(item):
                    path = (folder or self._folder) / user_path(item)
                    table = tables.read_table(
                        path, self._variables, vector=key in _VECTORS, totals=key in _ROWS, must_be_sure=not key
                    )
                    if isinstance(table, Table) and key:
                        self.readings[key] = table.description() + matches(table, self._variables)
                    return table
            return self._constant(str(item))

        return entry(value)

    def _constant(self, text: str) -> Any:
        if (plain := number(text)) is not None:
            return plain
        if text.strip().lower() in DISCRETE:
            raise InputError(HOW_TO_SAY_INTEGERS)
        if text.strip().lower().endswith((".xlsx", ".xls", ".ods", ".npz", ".mat")):
            raise InputError(f"{text}: save the data as CSV or NPY")
        from workbench_plugins.formats.formulas.scope import Scope

        # One budget serves the whole file, or many small formulas could each fill the memory.
        scope = Scope(parameters=self.constants)
        scope.algebra.spend(self._operations)
        value = scope.expression(text)
        self._operations, self._entries = scope.algebra.operations, self._entries + value.size
        if self._entries > limits.ARRAY_ENTRIES:
            raise InputError(f"the file's formulas make more than the limit of {limits.ARRAY_ENTRIES:,} numbers")
        return value

    def terms(self, given: Mapping[str, Any]) -> list[Array]:
        """Matrices in turn with their constants, matched by any labels that they have."""
        labelled, arrays = {}, []
        for key, value in given.items():
            with located(key):
                labelled[key] = self.labelled(value, key=key)
        for key, value in zip(given, linear_terms(labelled, self._variables), strict=True):
            with located(key):
                arrays.append(self.plain(value))
        return arrays


def _has_text(column: Any) -> bool:
    """Whether a list under a name is a column of text, or has gaps. Such a column holds no formulas."""
    return isinstance(column, list | tuple) and any(cell is None or isinstance(cell, str) for cell in column)
