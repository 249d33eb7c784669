"""DataFrames, Series, dicts and record arrays as tables. They are known by their members, so pandas is not imported."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from workbench import Array, InputError
from workbench.ext import as_array, brief
from workbench_plugins.formats.tables.table import Table


def as_table(value: Any) -> Table | None:
    """None for a value that has no labels."""
    if isinstance(value, Table):
        return value
    if isinstance(value, np.ndarray):
        return _of_columns({name: value[name] for name in value.dtype.names}) if value.dtype.names else None
    if sparse.issparse(value):
        return None
    if hasattr(value, "columns"):
        return _of_frame(value)
    if (isinstance(value, Mapping) and value) or labels_of(value):
        entries = [entry for _, entry in value.items()]
        if all(isinstance(entry, int | float) or not _is_column(entry) for entry in entries):
            return _of_entries([str(key) for key, _ in value.items()], entries)
        return _of_columns(dict(value.items())) if isinstance(value, Mapping) else None
    if isinstance(value, list | tuple) and value and all(map(_is_labelled_vector, value)):
        return _of_rows([dict(row.items()) for row in value])
    return None


def labels_of(value: Any) -> list[str] | None:
    """The index of a Series or a DataFrame, if it is text. Numbers and dates there only count the rows."""
    index = getattr(value, "index", None)
    if index is None or getattr(getattr(index, "dtype", None), "kind", "") not in ("O", "U", "T"):
        return None
    labels = index.tolist()
    return labels if labels and all(isinstance(label, str) for label in labels) else None


def _is_column(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _is_labelled_vector(value: Any) -> bool:
    return isinstance(value, Mapping) or (getattr(value, "ndim", 0) == 1 and labels_of(value) is not None)


def _of_entries(labels: list[str], entries: list[Any]) -> Table:
    values = np.array([_number(entry) for entry in entries])
    faults = {j: f"the entry {brief(labels[j])} is {brief(entries[j])}, not a number" for j in _gaps(values)}
    return Table(values, [labels], faults=faults)


def _of_frame(frame: Any) -> Table:
    names = list(frame.columns)
    if not hasattr(frame, "iloc"):
        # Polars names its columns, and Arrow lists them.
        return _of_columns({name: frame[name] for name in getattr(frame, "column_names", names)})
    columns = [column for _, column in frame.items()]
    if frame.index.name is None or frame.index.name in names:
        return _assembled(names, columns, labels_of(frame))
    table = _assembled([*names, frame.index.name], [*columns, frame.index], labels_of(frame))
    return replace(table, aside=sorted({*table.aside, len(names)}))


def _of_columns(columns: Mapping[Any, Any]) -> Table:
    for name, column in columns.items():
        if not _is_column(column) or getattr(column, "ndim", 1) != 1:
            raise InputError(f"the column {brief(name)} must be a vector, not {brief(column)}")
    (first, leader), *others = columns.items()
    for name, column in others:
        if len(column) != len(leader):
            raise InputError(
                f"the column {brief(name)} has {len(column)} entries, but {brief(first)} has {len(leader)}"
            )
    labelled = {name: column for name, column in columns.items() if _is_labelled_vector(column)}
    labels = [[label for label, _ in column.items()] for column in labelled.values()]
    ordered = dict(columns)
    for (name, column), own in zip(labelled.items(), labels, strict=True):
        if set(own) != set(labels[0]) or (own != labels[0] and len(set(own)) < len(own)):
            raise InputError(f"the column {brief(name)} has other labels than {brief(next(iter(labelled)))}")
        if isinstance(column, Mapping) or own != labels[0]:
            ordered[name] = [column[label] for label in labels[0]]
    return _assembled(list(ordered), list(ordered.values()), list(map(str, labels[0])) if labels else None)


def _of_rows(rows: list[dict[Any, Any]]) -> Table:
    names = list(dict.fromkeys(name for row in rows for name in row))
    return _assembled(names, [[row.get(name) for row in rows] for name in names], None)


def _assembled(names: Sequence[Any], columns: Sequence[Any], row_names: list[str] | None) -> Table:
    values = np.full((len(columns[0]) if columns else 0, len(columns)), np.nan)
    faults, aside, row_labels = {}, [], [row_names] if row_names else []
    for j, (name, column) in enumerate(zip(names, columns, strict=True)):
        cells = np.array(column.tolist(), dtype=object) if np.ma.is_masked(column) else _cells(column, name)
        if cells.dtype.kind in "Mm":
            faults[j] = f"the column {brief(name)} holds dates or times; convert them to numbers, such as days"
            aside.append(j)
            continue
        values[:, j] = _numbers(cells, name)
        gaps = _gaps(values[:, j])
        if len(gaps) == len(cells) and any(map(_is_text, cells)):
            faults[j] = f"the column {brief(name)} holds text or dates, not numbers"
            aside.append(j)
            if all(isinstance(cell, str) for cell in cells):
                row_labels.append(cells.tolist())
        elif gaps:
            [cell] = cells[gaps[0] : gaps[0] + 1].tolist()
            faults[j] = f"row {gaps[0] + 1}, column {brief(name)}: {brief(cell)} is not a number"
    return Table(values, [list(map(str, names))], row_labels, faults, aside)


def _cells(column: Any, name: Any) -> Any:
    try:
        cells = np.asarray(column)
    except ValueError:
        cells = None
    if cells is None or cells.ndim != 1:
        raise InputError(f"the column {brief(name)} must be a vector, not {brief(column)}")
    return cells


def _numbers(cells: Any, name: Any) -> Array:
    """NaN for each cell that is no number."""
    if cells.dtype.kind not in "OUST":
        return as_array(cells, f"the column {brief(name)}")
    return np.array([_number(cell) for cell in cells.tolist()])


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, complex) else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _gaps(values: Array) -> list[int]:
    return np.flatnonzero(np.isnan(values)).tolist()


def _is_text(cell: Any) -> bool:
    """Whether a cell holds a word or a date, and not a number in disguise, such as "$5" or "1,5"."""
    if isinstance(cell, str):
        return any(map(str.isalpha, cell)) or max(map(cell.count, "-/.")) > 1 or ":" in cell
    return isinstance(cell, bytes) or hasattr(cell, "strftime")
