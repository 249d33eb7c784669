"""Putting labelled numbers in the order of the variables, or of others that bear the same labels."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from workbench import Array, InputError
from workbench.ext import brief, located, unknown
from workbench_plugins.formats.tables.labelled import as_table
from workbench_plugins.formats.tables.table import Table, spelling

Names = Sequence[str]


def order_of(labels: Names, wanted: Names | None) -> list[int] | None:
    """Where each wanted name stands, if the labels are just those names."""
    if not wanted or len(labels) != len(wanted):
        return None
    for spelled in (str, lambda name: spelling(name).casefold()):
        places = {spelled(label): place for place, label in enumerate(labels)}
        if len(places) == len(labels) and places.keys() == set(map(spelled, wanted)):
            return [places[spelled(name)] for name in wanted]
    return None


class Matcher:
    """Orders tables one after another. Rows that are not the variables follow the first table with their labels."""

    def __init__(self, variables: Names | None = None, must_match: bool = False):
        self._variables, self._must_match = variables, must_match
        self._known: list[Names] = []

    def matched(self, table: Table) -> Table:
        """The table in order, without its rows' labels, which have then served."""
        is_vector = table.values.ndim == 1
        if ordered := _columns_in_order(table, self._variables, "the variables"):
            table = ordered
        elif is_vector:
            _refuse(_mismatch(table, self._variables))
            table = self._entries_in_known_order(table)
        else:
            # Such a table may still serve by its columns' names, so only its use as a matrix is refused.
            table = replace(table, refusal=_mismatch(table, self._variables))
        return table if is_vector else replace(self._rows_in_order(table), row_labels=())

    def _entries_in_known_order(self, table: Table) -> Table:
        for known in self._known:
            if ordered := _columns_in_order(table, known, "an earlier table's labels"):
                return ordered
        self._remember(table.headers[0])
        return table

    def _rows_in_order(self, table: Table) -> Table:
        if ordered := _rows_by_variable(table, self._variables):
            return ordered
        for labels in table.row_labels:
            _refuse(_misplaced(labels, self._variables))
            for known in self._known:
                if labels == known:
                    return table
                if order := order_of(labels, known):
                    # A square table, such as one of covariances, keeps its diagonal.
                    table = _columns_in_order(table, known, "an earlier table's labels") or table
                    return table.with_rows(order).noting("The rows are matched to an earlier table's labels by name.")
        for labels in table.row_labels:
            self._remember(labels)
        return table

    def _remember(self, labels: Names) -> None:
        """Labels that repeat, such as categories, name no rows."""
        if len(set(labels)) < len(labels):
            return
        if any(_misplaced(labels, known) for known in self._known):
            cause = f"the labels {brief(labels[:8])} are partly those of an earlier table, in other places"
            if self._must_match:
                raise InputError(cause)
            warnings.warn(f"{cause}, and are read by position", stacklevel=2)
        self._known.append(labels)


def per_variable(value: Any, variables: Names | None, name: str) -> Any:
    """A vector with labels as an array in the variables' order. Anything else stays as it is."""
    if type(value) is np.ndarray and not value.dtype.names:
        return value
    with located(name):
        table = as_table(value)
        if table is None:
            return value
        if isinstance(value, Mapping) and not variables:
            raise InputError("has names, but the variables have none; give a list, or bounds by name")
        if table.values.ndim == 2 and len(table.values) > 1:
            return Matcher(variables).matched(table).matrix()
        return _by_variable(table, variables, isinstance(value, Mapping)).matrix()


def linear_terms(given: Mapping[str, Any], variables: Names | None) -> list[Any]:
    """Matrices of coefficients in turn with their constants, as in A_ub, b_ub, with any labels matched.

    Columns follow the variables, or else the first matrix. Rows follow the first that has labels.
    """
    tables = {}
    for name, value in given.items():
        with located(name):
            if table := as_table(value):
                tables[name] = table
    matrices = [name for name in list(given)[::2] if name in tables]
    in_dicts = [name for name in matrices if _is_dicts(given[name])]
    columns = variables
    if not columns and (named := [name for name in matrices if not tables[name].from_file]):
        columns = list(dict.fromkeys(label for name in named for label in _labels(tables[name])))
        columns = columns if in_dicts or all(order_of(_labels(tables[name]), columns) for name in named) else None
    rows, arrays = Matcher(must_match=True), dict(given)
    for name, table in tables.items():
        with located(name):
            if name in in_dicts:
                assert columns
                table = _with_zeros(table, columns, given[name])
            elif name in matrices and not (table.from_file and not variables):
                table = _by_variable(table, columns, False)
            if table.from_file and variables:
                table = _file_by_variable(table, variables)
            if name not in matrices or table.values.ndim == 2:
                table = rows.matched(table)
            arrays[name] = table.matrix()
    return list(arrays.values())


def matches(table: Table, variables: Names | None) -> list[str]:
    """Sentences that tell what in a file's table the variables' names put in order."""
    return list(_file_by_variable(replace(table, notes=()), variables).notes) if variables else []


def _file_by_variable(table: Table, variables: Names) -> Table:
    """In a file, the variables' names set the order wherever they stand."""
    table = _columns_in_order(table, variables, "the variables") or table
    return _rows_by_variable(table, variables) or table


def _rows_by_variable(table: Table, variables: Names | None) -> Table | None:
    for labels in table.row_labels:
        if order := order_of(labels, variables):
            return table.with_rows(order).noting("The rows are matched to the variables by name.")
    return None


def _is_dicts(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list | tuple) else value, Mapping)


def _with_zeros(table: Table, variables: Names, given: Any) -> Table:
    """A variable that a dict of coefficients leaves out has the coefficient zero."""
    if not isinstance(given, Mapping):
        labels = table.headers[0]
        table = as_table([dict.fromkeys(labels, 0.0) | dict(row.items()) for row in given]) or table
    places = {spelling(name): j for j, name in enumerate(variables)}
    values: Array = np.zeros((*table.values.shape[:-1], len(variables)))
    for label in table.headers[0]:
        if spelling(label) not in places:
            raise unknown("variable", label, variables)
    values[..., [places[spelling(label)] for label in table.headers[0]]] = replace(table, aside=()).matrix()
    return Table(values, [variables], table.row_labels)


def _by_variable(table: Table, variables: Names | None, must_match: bool) -> Table:
    """The table, which needs a column for each variable, with its columns in their order."""
    if ordered := _columns_in_order(table, variables, "the variables"):
        return ordered
    if table.from_file or not variables:
        _refuse(_mismatch(table, variables))
        return table
    labels = _labels(table)
    if must_match or set(labels) & set(variables):
        raise InputError(_difference(labels, variables))
    if not all(map(str.isdecimal, labels)):
        warnings.warn(f"the labels {brief(labels)} name no variable, so they are read by position", stacklevel=2)
    return table


def _labels(table: Table) -> list[str]:
    return [table.headers[0][j] for j in table.kept]


def _columns_in_order(table: Table, wanted: Names | None, whose: str) -> Table | None:
    kept = table.kept
    for header in table.headers:
        if order := order_of([header[j] for j in kept], wanted):
            what = "entries" if table.values.ndim == 1 else "columns"
            return table.with_columns(order).noting(f"The {what} are matched to {whose} by name.")
    return None


def _mismatch(table: Table, variables: Names | None) -> str:
    """Why columns that are not just the variables cannot be taken by position, if they cannot."""
    if not table.headers or not variables:
        return ""
    labels = _labels(table)
    if table.values.ndim == 1 and len(labels) == len(variables) and set(labels) & set(variables):
        return _difference(labels, variables)
    return _misplaced(labels, variables)


def _misplaced(labels: Names, variables: Names | None) -> str:
    if not variables or len(labels) != len(variables):
        return ""
    names = set(variables)
    if any(label in names and label != name for label, name in zip(labels, variables, strict=True)):
        return _difference(labels, variables)
    return ""


def _difference(labels: Names, variables: Names) -> str:
    names, given = set(variables), set(labels)
    causes = [f"{brief(label)} is no variable" for label in labels if label not in names][:3]
    causes += [f"{brief(name)} is missing" for name in variables if name not in given][:3]
    return "its labels do not match the variables: " + (", ".join(causes) or "one is given twice")


def _refuse(cause: str) -> None:
    if cause:
        raise InputError(cause)
